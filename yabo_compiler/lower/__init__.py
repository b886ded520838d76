"""Takes a specialised program; gives the IR of all that its exports need, and of the native interface."""
