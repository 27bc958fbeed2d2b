"""Probability laws. Their PyMC counterparts are in `bayesrare.distributions.pymc`."""
