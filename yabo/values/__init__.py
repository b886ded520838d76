"""Nodes as the Python interface hands them out."""
