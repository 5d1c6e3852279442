"""The ways of evaluating an objective in this process."""
