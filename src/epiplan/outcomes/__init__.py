"""One scenario under one policy: its figures, warnings, brittleness, stochastic runs and comparisons."""
