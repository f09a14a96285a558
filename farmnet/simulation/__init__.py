"""Chronological Monte Carlo simulation. It shares no inference with the exact answers."""
