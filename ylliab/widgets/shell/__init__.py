"""The window, its tabs and its commands, which join the other parts."""
