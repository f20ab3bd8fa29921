"""Questions about scenarios: outcomes, best plans, regret, robust choice, sweeps and frontiers."""
