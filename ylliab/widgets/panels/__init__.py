"""The docked panels. Each tab has its own."""
