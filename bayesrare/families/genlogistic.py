"""The generalised logistic distribution of annual maxima (Hosking and Wallis 1997).

The level with a return period of T years is loc + scale ((T - 1)^shape - 1) / shape. A positive
shape is a heavy tail; Hosking's k has the other sign.
"""

from functools import partial
from types import MappingProxyType

import numpy as np

from bayesrare.distributions.central import CentralLaw, Tails, logistic_tails
from bayesrare.distributions.formulas import log_hazard, reduced, unreduced
from bayesrare.families.base import Family
from bayesrare.families.curve import CentralCurve
from bayesrare.families.estimators import closed_forms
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
    """The shape is the L-skewness."""
    weights = closed_forms.unbiased_weights if unbiased else closed_forms.plotting_weights
    b0, b1, b2 = closed_forms.centred_moments(samples, weights(samples.shape[1]))
    spread = 2 * b1 - b0
    shape = (6 * b2 - 6 * b1 + b0) / spread
    scale = spread * np.sinc(shape)
    nearly_logistic = np.abs(shape) < closed_forms.SMALL_SHAPE
    offset = np.where(nearly_logistic, spread * np.pi**2 * shape / 6, (spread - scale) / shape)
    return {"shape": shape, "scale": scale, "loc": samples.mean(axis=1) - offset}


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
        }
    )
