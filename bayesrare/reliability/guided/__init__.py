"""Importance sampling that a surrogate guides, and calls of the true g correct."""
