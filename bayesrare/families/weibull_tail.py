"""A Weibull-type tail, which needs no origin.

The level is a power, 1 + shape, of minus the log of the probability that an observation passes it.
A shape of -0.5 is a Gaussian-type tail, 0 an exponential one, and above 0 a stretched one.
"""

from dataclasses import dataclass

import numpy as np

from bayesrare.data.extremes import Extremes
from bayesrare.distributions.formulas import reduced, unreduced, unreduced_slope
from bayesrare.families.base import LIKELIHOOD_TOLERANCE
from bayesrare.families.curve import Curve
from bayesrare.families.excess import ExcessFamily
from bayesrare.families.parameters import SCALE, tail_shape
from bayesrare.families.tabulate import tabulated
from bayesrare.numerics import Array, Namespace, Params, Support, quiet

LARGEST_SHARE = 0.1  # a larger share of peaks suggests a record that was thinned already


@dataclass(frozen=True)
class WeibullTailCurve(Curve):
    start: Array  # minus the log probability of passing the threshold

    def reduced_variate(self, params: Params, level: Array, xp: Namespace = np) -> Array:
        z = (level - params["loc"]) / (params["scale"] * self.start)
        return self.start * xp.expm1(reduced(z, 1 + params["shape"], xp))

    def standard_level(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        return self.start * unreduced(self._log_ratio(variate, xp), 1 + params["shape"], xp)

    def standard_level_slope(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        return self.start * unreduced_slope(self._log_ratio(variate, xp), 1 + params["shape"], xp)

    def log_decay(self, params: Params, level: Array, variate: Array, xp: Namespace = np) -> Array:
        decay = -xp.log(params["scale"]) - params["shape"] * self._log_ratio(variate, xp)
        return xp.where(variate > -self.start, decay, -np.inf)  # there every observation passes

    def _log_ratio(self, variate: Array, xp: Namespace) -> Array:
        return xp.log1p(xp.maximum(variate / self.start, -1 + 1e-12))


class WeibullTailFamily(ExcessFamily):
    name = "weibull-tail"
    title = "Weibull-type tail"
    shapes = Support(-1.0)
    parameters = (tail_shape(shapes), SCALE)

    def __init__(self, data: Extremes) -> None:
        super().__init__(data)
        share = min(len(data) / data.n_observations, LARGEST_SHARE)
        self.curve = WeibullTailCurve(-float(np.log(share)))

    @quiet
    def log_likelihood(self, params: Params) -> np.ndarray:
        def total(log_power: np.ndarray, log_scale: np.ndarray) -> np.ndarray:
            found = {"shape": np.expm1(log_power), "scale": self.unit * np.exp(log_scale)}
            return self.pointwise(self.fixed | found).sum(axis=-1)

        at = np.log1p(params["shape"]), np.log(params["scale"] / self.unit)
        held = (np.clip(np.nan_to_num(x), -700, 700) for x in at)
        result = tabulated(total, self.values.size, LIKELIHOOD_TOLERANCE, *held)
        return np.where((result < np.inf) & np.isfinite(sum(at)), result, -np.inf)
