"""Plots, drawn from results."""
