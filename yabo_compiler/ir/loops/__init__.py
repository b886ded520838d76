"""The passes that speed up simple loops in an optimised build. `fast_paths` runs them."""
