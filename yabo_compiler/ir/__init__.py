"""A small control-flow IR in SSA form. It knows words, flags and calls, and nothing of Yabo."""
