"""The compiled engine: importance sampling and rejection over a compiled likelihood."""
