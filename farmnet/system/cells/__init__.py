"""The cells of a table of nodes, edges or parts as the values of attributes, and back."""
