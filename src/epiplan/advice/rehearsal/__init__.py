"""Rehearsals: reports, tracking and advice, played in simulated worlds beside other ways to decide."""
