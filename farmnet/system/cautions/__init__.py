"""Warnings: about a model that can hardly be meant, and about simplifications that bear on it."""
