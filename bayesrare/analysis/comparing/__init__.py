"""Methods, models and families side by side."""
