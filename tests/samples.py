"""Samples that need no seed."""

import numpy as np


def grid(law, n):
    """The quantiles of `law` at (i - 0.5) / n."""
    return law.ppf((np.arange(n) + 0.5) / n)
