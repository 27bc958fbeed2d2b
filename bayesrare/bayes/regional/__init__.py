"""The hierarchical model of several sites."""
