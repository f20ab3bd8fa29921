"""Estimates from a series of deaths: growth rates, a fitted scenario, and R over time."""
