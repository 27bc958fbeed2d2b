"""Probabilities of rare events: Bayesian and classical tail models, with expert opinion."""

import lazy_loader

from bayesrare import former_modules

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

former_modules.install()
