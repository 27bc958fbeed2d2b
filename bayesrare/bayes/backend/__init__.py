"""All that touches PyMC, nutpie and ArviZ."""
