"""From the bytes of a source file to its tree. Knows nothing of names or types."""
