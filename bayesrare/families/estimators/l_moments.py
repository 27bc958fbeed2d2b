"""Sample L-moments, and the distributions that match them (Hosking and Wallis 1997)."""

from typing import NamedTuple

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import betainc, poch

from bayesrare.families.estimators import closed_forms
from bayesrare.numerics import Array, Params, quiet

NEARLY_NORMAL = 1e-3  # an L-skewness under which a Pearson III's skew is in proportion to it
SKEW_PER_L_SKEWNESS = np.sqrt(12 * np.pi)


class LMoments(NamedTuple):
    mean: Array
    spread: Array  # the second L-moment
    skewness: Array


def of_samples(samples: np.ndarray, *, unbiased: bool = True) -> LMoments:
    """Of each sorted row."""
    weights = closed_forms.unbiased_weights if unbiased else closed_forms.plotting_weights
    b0, b1, b2 = closed_forms.centred_moments(samples, weights(samples.shape[1]))
    spread = 2 * b1 - b0
    return LMoments(samples.mean(axis=1), spread, (6 * b2 - 6 * b1 + b0) / spread)


def kurtosis_of(samples: np.ndarray) -> np.ndarray:
    """The L-kurtosis of each sorted row."""
    size = samples.shape[1]
    first, second = closed_forms.unbiased_weights(size)
    third = second * (np.arange(size) - 2) / (size - 3)
    values = samples - samples.mean(axis=1, keepdims=True)
    return values @ (20 * third - 30 * second + 12 * first) / (values @ (2 * first))


def gev(moments: LMoments) -> Params:
    shape = closed_forms.gev_shape((moments.skewness + 3) / 2)
    return closed_forms.gev_at_shape(moments.mean, moments.spread, shape)


@quiet
def generalised_logistic(moments: LMoments) -> Params:
    """The shape is the L-skewness."""
    mean, spread, shape = moments
    scale = spread * np.sinc(shape)
    nearly_logistic = np.abs(shape) < closed_forms.SMALL_SHAPE
    offset = np.where(nearly_logistic, spread * np.pi**2 * shape / 6, (spread - scale) / shape)
    return {"shape": shape, "scale": scale, "loc": mean - offset}


@quiet
def pearson(moments: LMoments) -> Params:
    """The gamma shape a solves 6 I(1/3; a, 2a) - 3 = |L-skewness|."""
    size = np.abs(moments.skewness)
    found = find_root(
        lambda skew, wanted: 6 * betainc(4 / skew**2, 8 / skew**2, 1 / 3) - 3 - wanted,
        (NEARLY_NORMAL, 200.0),
        args=(size,),
    ).x
    skew = np.where(size < NEARLY_NORMAL, SKEW_PER_L_SKEWNESS * size, found)
    shape = 4 / np.maximum(skew, 1e-6) ** 2
    scale = moments.spread * np.sqrt(np.pi * shape) / poch(shape, 0.5)
    return {"shape": np.sign(moments.skewness) * skew, "scale": scale, "loc": moments.mean}
