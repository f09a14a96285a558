"""Offshore farms: platforms, transformers and export circuits behind a layout of turbines."""
