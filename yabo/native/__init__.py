"""A loaded library: its tables, a context to run it in, and the nodes that it gives."""
