"""The generalised logistic distribution of annual maxima (Hosking and Wallis 1997).

The level with a return period of T years is loc + scale ((T - 1)^shape - 1) / shape. A positive
shape is a heavy tail; Hosking's k has the other sign.
"""

from functools import partial
from types import MappingProxyType

import numpy as np

from bayesrare.distributions.central import CentralLaw, Tails, logistic_tails
from bayesrare.distributions.formulas import log_hazard, reduced, unreduced
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.families.curve import CentralCurve
from bayesrare.families.estimators import l_moments
from bayesrare.families.tail import MaximaFamily
from bayesrare.numerics import Array, Namespace, Params, Support


class GeneralisedLogistic(CentralLaw):
    """Its log odds are the reduced variate of a GEV."""

    title = "generalised logistic"
    positive = False

    @staticmethod
    def logpdf(z: Array, params: Params, xp: Namespace = np) -> Array:
        log_odds = reduced(z, params["shape"], xp)
        outside = xp.isinf(log_odds)
        inner = xp.where(outside, 0.0, log_odds)
        slope = log_hazard(inner, np.float64(1), params["shape"], xp)
        return xp.where(outside, -np.inf, sum(logistic_tails(inner, xp)) + slope)

    @staticmethod
    def log_tails(z: Array, params: Params, xp: Namespace = np) -> Tails:
        return logistic_tails(reduced(z, params["shape"], xp), xp)

    @staticmethod
    def quantile(tails: Tails, params: Params, xp: Namespace = np) -> Array:
        return unreduced(tails[0] - tails[1], params["shape"], xp)


def _by_weights(family: Family, samples: np.ndarray, *, unbiased: bool) -> Params:
    return l_moments.generalised_logistic(l_moments.of_samples(samples, unbiased=unbiased))


def _through_median(family: Family, samples: np.ndarray) -> Params:
    """The growth curve of the Flood Estimation Handbook, times the sample's median."""
    if np.any(family.data.values < 0):
        raise InputError("The method 'feh' multiplies the median, so it needs positive values.")
    found, median = _by_weights(family, samples, unbiased=True), np.median(samples, axis=1)
    return found | {"loc": median, "scale": found["scale"] * median / found["loc"]}


class GenLogisticFamily(MaximaFamily):
    name = "genlogistic"
    title = "Generalised logistic"
    curve = CentralCurve(GeneralisedLogistic, upper=True, log_per_year=0.0)
    shapes = Support(-1.0, 1.0)  # beyond these the density has a pole at its end
    reliable_shapes = (-0.5, 0.5)
    estimators = MappingProxyType(
        {
            "lmoments": partial(_by_weights, unbiased=True),
            "pwm": partial(_by_weights, unbiased=False),
            "feh": _through_median,
        }
    )
