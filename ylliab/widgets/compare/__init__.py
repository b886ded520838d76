"""The comparison of two files or two nodes, in a window of its own."""
