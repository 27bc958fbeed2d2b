"""Estimates, and the questions that every fit answers."""
