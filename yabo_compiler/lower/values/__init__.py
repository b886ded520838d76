"""Writes the code that computes values: expressions, parsers, blocks and arrays."""
