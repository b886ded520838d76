"""Writes `yabo_print`, the native code that prints nodes as JSON."""
