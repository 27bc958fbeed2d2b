"""Distances between a sample and a distribution."""

import numpy as np

from bayesrare.distributions.central import Tails


def anderson_darling(tails: Tails) -> np.ndarray:
    """A² of each row, from the log cdf and the log sf of its sorted values."""
    size = tails[0].shape[-1]
    return -size - np.vecdot(tails[0] + tails[1][..., ::-1], np.arange(1, 2 * size, 2) / size)


def cramer_von_mises(tails: Tails) -> np.ndarray:
    """W² of each row."""
    size = tails[0].shape[-1]
    gaps = np.exp(tails[0]) - (np.arange(size) + 0.5) / size
    return 1 / (12 * size) + np.sum(gaps**2, axis=-1)
