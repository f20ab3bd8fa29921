"""The best plan, the frontier of deaths against output, and sweeps over values."""
