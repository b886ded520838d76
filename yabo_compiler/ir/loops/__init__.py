"""The passes that speed up simple loops in an optimised build. `short_cuts` runs them."""
