"""Exact and simulated reliability of wind farms and the power systems around them."""

__version__ = "0.1.0"
