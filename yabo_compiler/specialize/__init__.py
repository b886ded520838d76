"""Takes a checked program; gives one copy of each definition per argument shapes, with its sizes and fallibility."""
