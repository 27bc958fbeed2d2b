"""Extremes of many variables, or of many sites, at once."""
