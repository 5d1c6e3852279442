"""Genomic selection: the choice of markers and of training lines."""
