"""The `bayesrare` command."""
