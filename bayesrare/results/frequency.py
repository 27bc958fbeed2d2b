"""Exact confidence limits from counts."""

import numpy as np
from scipy.special import betaincinv, gammaincinv

from bayesrare.numerics import Array


def binomial_limits(hits: Array, trials: Array, tail: float) -> tuple[Array, Array]:
    """The limits of Clopper and Pearson (1934) for a binomial probability."""
    return (
        np.where(hits > 0, betaincinv(np.maximum(hits, 1), trials - hits + 1, tail), 0.0),
        np.where(hits < trials, betaincinv(hits + 1, np.maximum(trials - hits, 1), 1 - tail), 1.0),
    )


def poisson_limits(hits: Array, exposure: float, tail: float) -> tuple[Array, Array]:
    """The limits of Garwood (1936) for a Poisson rate."""
    lower = np.where(hits > 0, gammaincinv(np.maximum(hits, 1), tail), 0.0)
    return lower / exposure, gammaincinv(hits + 1, 1 - tail) / exposure
