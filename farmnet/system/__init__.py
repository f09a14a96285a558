"""The vocabulary of a model, its checks, and what each failure removes."""
