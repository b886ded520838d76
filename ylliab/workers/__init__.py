"""Code that runs in the worker processes and never in the window's. `compiler`, `evaluator` and `reader` are run."""
