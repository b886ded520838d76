"""Writes the code that makes and opens nodes, through which a caller looks at a file one field at a time."""
