"""A run of the C core, and its result."""
