"""Figures, percentiles, verdicts and warnings in the words that a client reads."""
