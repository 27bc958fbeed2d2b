"""The entry points that make a fit."""
