"""Whether a tail fits, and how a method fares on a known truth."""
