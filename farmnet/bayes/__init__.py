"""The Bayesian network of a model, and exact answers from it."""
