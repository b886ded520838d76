"""The one tree that the window, the commands and Python all read a file through."""
