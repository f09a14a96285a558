"""The studies: each turns a model into indices and tables."""
