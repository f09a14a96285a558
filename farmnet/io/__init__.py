"""Models and records on disk, in our format and in other tools'."""
