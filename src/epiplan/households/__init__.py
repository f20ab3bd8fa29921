"""Households who look ahead: consumption, hours and the scenario's epidemic, solved together, and the best tax."""
