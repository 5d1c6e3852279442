"""The file of a saved search: writing it, and going on from it."""
