"""Priors and availabilities in closed form."""
