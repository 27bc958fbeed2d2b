"""Probability distributions. Their PyMC counterparts are in `bayesrare.distributions.pymc`."""
