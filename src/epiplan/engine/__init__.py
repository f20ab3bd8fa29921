"""Solvers for a flow system: the compiled kernel, the reference solver and stochastic runs."""
