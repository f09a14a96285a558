"""The single-line diagram of a farm: what it holds, where each thing goes, its symbols, and the drawing."""
