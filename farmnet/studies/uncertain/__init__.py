"""Exact indices under many values of the data: uncertainty and sensitivity."""
