"""From a user's record to the values that a model is fitted to."""

import lazy_loader

__getattr__ = lazy_loader.attach(__name__, ["datasets"])[0]
