"""Families of policies, limits on them, and the searches for the best."""
