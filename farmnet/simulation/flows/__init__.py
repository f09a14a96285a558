"""The flow through ratings in a simulated history: what is curtailed, of whom, and by whose fault."""
