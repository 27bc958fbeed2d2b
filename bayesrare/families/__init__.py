"""Models bound to data: what both schools share before any estimate is made."""
