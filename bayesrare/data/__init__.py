"""From a user's record to the values that a model is fitted to."""
