"""The editor for descriptions."""
