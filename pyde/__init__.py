"""Differential evolution with a C core."""
