"""Plots, the HTML report, and results as files."""
