"""The local page on which a facilitator interviews experts."""
