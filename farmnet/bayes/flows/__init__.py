"""The flow to the grid where ratings can bind: its distribution, what is curtailed, and by whose fault."""
