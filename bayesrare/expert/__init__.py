"""What experts say, before any model or data."""
