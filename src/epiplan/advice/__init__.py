"""This week's decision, followed by a rule that reacts to reports; and rehearsals of it in simulated worlds."""
