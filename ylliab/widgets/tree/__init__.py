"""The tree: its rows, the loader that fetches them, and the view."""
