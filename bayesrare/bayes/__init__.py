"""Priors, PyMC models, sampling engines and posteriors."""
