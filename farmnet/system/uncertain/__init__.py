"""Uncertain data: what the user declares, and the places in a model that it changes."""
