"""The GPD and the GEV, written once for NumPy and PyTensor.

Both are functions of the reduced variate H = log(1 + shape * z) / shape, z = (x - loc) / scale.
H is standard exponential under the GPD and standard Gumbel under the GEV. A positive shape is a
heavy tail.
"""

import numpy as np
from scipy.special import gamma, gammaln, zeta

from bayesrare.numerics import Array, Namespace, log1mexp, log_at_least_once

# The gradient of the quotient loses eps / |shape * z| to cancellation, and the series is
# truncated at (shape * z)**5: both errors are below 1e-12 here.
SERIES_LIMIT = 1e-3
NEGLIGIBLE_SHAPE = 1e-150


def reduced(z: Array, shape: Array, xp: Namespace = np) -> Array:
    """H at z: +inf beyond an upper endpoint and -inf beyond a lower one."""
    if xp is np:
        variate = np.log1p(np.maximum(shape * z, -1.0)) / shape
        at_zero = np.abs(shape) < NEGLIGIBLE_SHAPE
        return np.where(at_zero, z, variate) if np.any(at_zero) else variate
    # Each branch gets harmless inputs where it is not chosen: a NaN there poisons the gradient.
    finite_z = xp.where(xp.isinf(z), 0.0, z)
    product = shape * finite_z
    outside = (product <= -1) | xp.isinf(z)
    small = xp.abs(product) < SERIES_LIMIT
    x = xp.where(small, product, 0.0)
    series = finite_z * (1 - x * (1 / 2 - x * (1 / 3 - x * (1 / 4 - x / 5))))
    quotient = xp.log1p(xp.where(outside, 0.0, product)) / xp.where(small, 1.0, shape)
    return xp.where(outside, xp.where(z > 0, np.inf, -np.inf), xp.where(small, series, quotient))


def unreduced(variate: Array, shape: Array, xp: Namespace = np) -> Array:
    """The z at which H equals `variate`; an infinite variate gives the endpoint."""
    if xp is np:
        z = np.expm1(shape * variate) / shape
        at_zero = np.abs(shape) < NEGLIGIBLE_SHAPE
        return np.where(at_zero, variate, z) if np.any(at_zero) else z
    product = xp.where(xp.eq(shape, 0) & xp.isinf(variate), 0.0, shape * variate)
    small = xp.abs(product) < SERIES_LIMIT
    x = xp.where(small, product, 0.0)
    series = variate * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x / 120))))
    return xp.where(small, series, xp.expm1(product) / xp.where(small, 1.0, shape))


def unreduced_slope(variate: Array, shape: Array, xp: Namespace = np) -> Array:
    """The derivative of `unreduced` in the shape, at a finite variate."""
    product = shape * variate
    small = xp.abs(product) < 10 * SERIES_LIMIT
    x, far = xp.where(small, product, 0.0), xp.where(small, 1.0, product)
    series = 1 / 2 + x * (1 / 3 + x * (1 / 8 + x * (1 / 30 + x / 144)))
    return variate**2 * xp.where(small, series, (far + (far - 1) * xp.expm1(far)) / far**2)


def log_hazard(variate: Array, scale: Array, shape: Array, xp: Namespace = np) -> Array:
    """log dH/dx."""
    return -xp.log(scale) - shape * variate


def gpd_log_density(variate: Array, scale: Array, shape: Array, xp: Namespace = np) -> Array:
    """The log density inside the support. It is linear in H, so a mean of H may stand for it."""
    return log_hazard(variate, scale, shape, xp) - variate


class GPDFormulas:
    """The generalised Pareto distribution, as functions of the reduced variate."""

    @staticmethod
    def logpdf(variate: Array, scale: Array, shape: Array, xp: Namespace = np) -> Array:
        outside = (variate < 0) | xp.isinf(variate)
        inner = gpd_log_density(xp.where(outside, 0.0, variate), scale, shape, xp)
        return xp.where(outside, -np.inf, inner)

    @staticmethod
    def logsf(variate: Array, xp: Namespace = np) -> Array:
        return 0.0 - xp.maximum(variate, 0.0)

    @staticmethod
    def logcdf(variate: Array, xp: Namespace = np) -> Array:
        below = variate <= 0
        return xp.where(below, -np.inf, log1mexp(-xp.where(below, 1.0, variate), xp))

    @staticmethod
    def variate_below(probability: Array, xp: Namespace = np) -> Array:
        return -xp.log1p(-probability)

    @staticmethod
    def variate_above(probability: Array, xp: Namespace = np) -> Array:
        return -xp.log(probability)

    @staticmethod
    def mean(shape: np.ndarray) -> np.ndarray:
        """At location 0 and scale 1, where it exists; and so the variance."""
        return 1 / (1 - shape)

    @staticmethod
    def variance(shape: np.ndarray) -> np.ndarray:
        return 1 / ((1 - shape) ** 2 * (1 - 2 * shape))


class GEVFormulas:
    """The generalised extreme value distribution, as functions of the reduced variate."""

    @staticmethod
    def logpdf(variate: Array, scale: Array, shape: Array, xp: Namespace = np) -> Array:
        outside = xp.isinf(variate)
        inner = xp.where(outside, 0.0, variate)
        return xp.where(outside, -np.inf, gpd_log_density(inner, scale, shape, xp) - xp.exp(-inner))

    @staticmethod
    def logsf(variate: Array, xp: Namespace = np) -> Array:
        return xp.where(variate < -700, 0.0, log_at_least_once(-variate, xp))

    @staticmethod
    def logcdf(variate: Array, xp: Namespace = np) -> Array:
        return 0.0 - xp.exp(-variate)

    @staticmethod
    def variate_below(probability: Array, xp: Namespace = np) -> Array:
        return -xp.log(-xp.log(probability))

    @staticmethod
    def variate_above(probability: Array, xp: Namespace = np) -> Array:
        return -xp.log(-xp.log1p(-probability))

    @staticmethod
    def mean(shape: np.ndarray) -> np.ndarray:
        """(Γ(1 - shape) - 1) / shape."""
        return unreduced(np.euler_gamma + shape * _log_gamma_bend(shape), shape)

    @staticmethod
    def variance(shape: np.ndarray) -> np.ndarray:
        """(Γ(1 - 2 shape) - Γ(1 - shape)²) / shape²."""
        log_ratio = 4 * _log_gamma_bend(2 * shape) - 2 * _log_gamma_bend(shape)
        return gamma(1 - shape) ** 2 * unreduced(log_ratio, shape**2)


def _log_gamma_bend(x: np.ndarray) -> np.ndarray:
    """(log Γ(1 - x) - Euler's constant x) / x². Near zero that cancels, so its series is used."""
    powers = np.arange(2, 18)
    series = np.polynomial.polynomial.polyval(x, zeta(powers) / powers)
    return np.where(np.abs(x) < 0.1, series, (gammaln(1 - x) - np.euler_gamma * x) / x**2)


Formulas = type[GPDFormulas] | type[GEVFormulas]
