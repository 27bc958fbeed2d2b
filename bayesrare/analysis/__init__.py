"""The entry points that put the two schools side by side."""
