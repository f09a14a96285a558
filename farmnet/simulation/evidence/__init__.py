"""Histories under evidence: what it says of the processes, and how a block is made to meet it."""
