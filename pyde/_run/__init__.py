"""`optimize` and `Optimizer`: running a search to its end without losing work."""
