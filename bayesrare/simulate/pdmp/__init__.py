"""Piecewise-deterministic Markov processes, after Gonzalez (2010)."""
