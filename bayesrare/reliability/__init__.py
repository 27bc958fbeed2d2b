"""The probability that a limit state fails, and its worst case."""
