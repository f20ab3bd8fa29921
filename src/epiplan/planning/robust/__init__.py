"""Planning when the model may be wrong: regret, and one plan for a set of scenarios."""
