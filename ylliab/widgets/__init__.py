"""What is drawn, and the window that joins it."""
