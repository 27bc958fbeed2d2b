"""Priors as users give them, and bound to a model with any opinions."""
