"""The linear-hazard tail: Shao's second version, as a likelihood.

With z the excess over the scale, a peak passes it with probability exp(-H), where
H = (1 + shape) z - shape z². A shape of 0 is an exponential tail, and -1 a Rayleigh one.
"""

from dataclasses import dataclass
from types import MappingProxyType

import numpy as np
from scipy.optimize.elementwise import find_root

from bayesrare.families.base import LIKELIHOOD_TOLERANCE, Family
from bayesrare.families.curve import Curve
from bayesrare.families.excess import ExcessFamily
from bayesrare.families.parameters import SCALE, tail_shape
from bayesrare.families.tabulate import tabulated
from bayesrare.numerics import Array, Namespace, Params, Support, quiet


def quadratic_root(a: Array, b: Array, height: Array, xp: Namespace = np) -> Array:
    """The z on the rising branch at which a z² + b z has this height; NaN if it never does."""
    return 2 * height / (b + xp.sqrt(b * b + 4 * a * height))


@dataclass(frozen=True)
class LinearHazardCurve(Curve):
    def reduced_variate(self, params: Params, level: Array, xp: Namespace = np) -> Array:
        z = (level - params["loc"]) / params["scale"]
        return z * (1 + params["shape"] - params["shape"] * xp.clip(z, 0.0, np.float64(1e150)))

    def standard_level(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        z = quadratic_root(
            -params["shape"], 1 + params["shape"], xp.clip(variate, 1e-300, np.float64(1e300)), xp
        )
        return xp.where((variate > 0) & (variate < np.inf), z, variate)

    def standard_level_slope(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        z = self.standard_level(params, variate, xp)
        return z * (z - 1) / (1 + params["shape"] * (1 - 2 * z))

    def log_decay(self, params: Params, level: Array, variate: Array, xp: Namespace = np) -> Array:
        z = xp.maximum((level - params["loc"]) / params["scale"], 0.0)
        return xp.log((1 + params["shape"] * (1 - 2 * z)) / params["scale"])


@quiet
def _maximum_likelihood(family: Family, samples: np.ndarray) -> Params:
    """With the hazard c (1 - w + w y), c is closed and the likelihood has one maximum in w."""
    unit = (samples - family.threshold).mean(axis=1)
    y = (samples - family.threshold) / unit[:, None]
    half_square = np.mean(y * y, axis=1) / 2

    def slope(w: np.ndarray, row: np.ndarray) -> np.ndarray:
        own, moment = y[row.astype(int)] - 1, half_square[row.astype(int)] - 1
        return np.mean(own / (1 + w[:, None] * own), axis=1) - moment / (1 + w * moment)

    rows, top = np.arange(len(y)), 1 - 1e-9
    w = find_root(slope, (0.0, top), args=(rows,)).x
    w = np.where(half_square >= 1, 0.0, np.where(np.isnan(w), top, w))
    a, b = np.array([w / 2, 1 - w]) / (1 - w + w * half_square)
    scale = quadratic_root(a, b, 1.0)
    return {"shape": 0.0 - a * scale**2, "scale": scale * unit}


class LinearHazardFamily(ExcessFamily):
    name = "linear-hazard"
    title = "Linear-hazard tail"
    shapes = Support(-1.0, 0.0)
    parameters = (tail_shape(shapes), SCALE)
    curve = LinearHazardCurve()
    estimators = MappingProxyType({"mle": _maximum_likelihood})

    @quiet
    def log_likelihood(self, params: Params) -> np.ndarray:
        """But for two moments, the data enter through a function of one number, the ratio a / b."""
        y, scale = (self.values - self.threshold) / self.unit, params["scale"] / self.unit
        a, b = -params["shape"] / scale**2, (1 + params["shape"]) / scale
        allowed = (a >= 0) & (b > 0) & np.isfinite(a + b)
        log_ratio = np.clip(np.log(np.where(allowed, 2 * a / b, 1.0)), -40, 700)
        mean_log = tabulated(
            lambda at: np.log1p(np.exp(at)[:, None] * y).mean(axis=1),
            y.size,
            LIKELIHOOD_TOLERANCE / y.size,
            log_ratio,
        )
        mean = np.log(b / self.unit) + mean_log - a * np.mean(y * y) - b * y.mean()
        return np.where(allowed, y.size * mean, -np.inf)
