"""Slow, plain and separate ways to the answers that the tests check."""
