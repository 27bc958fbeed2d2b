"""Stochastic processes in time, built from parts, and the maxima of their paths."""
