"""Distributions for a whole sample, at location 0 and scale 1, written once for NumPy and PyTensor.

Shapes are SciPy's. Both tails are kept as logarithms, so that neither is lost to rounding.
"""

import numpy as np
import scipy.special

from bayesrare.numerics import (
    Array,
    Namespace,
    Params,
    log1mexp,
    normal_logpdf,
    special,
)

Tails = tuple[Array, Array]  # log cdf and log sf
TINY = 1e-300
NEWTON_STEPS = 3


class CentralLaw:
    title: str
    positive = True
    bounded = False  # whether it ends at 1
    costly = False  # whether its tails are worth tabulating, in its shape and its level

    @staticmethod
    def logpdf(z: Array, params: Params, xp: Namespace = np) -> Array:
        raise NotImplementedError

    @staticmethod
    def log_tails(z: Array, params: Params, xp: Namespace = np) -> Tails:
        raise NotImplementedError

    @staticmethod
    def quantile(tails: Tails, params: Params, xp: Namespace = np) -> Array:
        raise NotImplementedError

    @staticmethod
    def log_centre(params: Params, xp: Namespace = np) -> Array:
        """The log of a typical value."""
        return 0.0

    @staticmethod
    def shape_for(log_spread: Array) -> Array:
        """The shape at which the log of a value has about this standard deviation."""
        raise NotImplementedError

    @classmethod
    def draw(cls, params: Params, rng: np.random.Generator, size: tuple[int, ...]) -> np.ndarray:
        log_sf = -rng.standard_exponential(size)
        return cls.quantile((log1mexp(log_sf), log_sf), params)


def logistic_tails(log_odds: Array, xp: Namespace = np) -> Tails:
    return -xp.logaddexp(0.0, -log_odds), -xp.logaddexp(0.0, log_odds)


def _log_normal_cdf(t: Array, xp: Namespace) -> Array:
    if xp is np:
        return scipy.special.log_ndtr(t)
    low, high = xp.minimum(t, 0.0) / np.sqrt(2), xp.maximum(t, 0.0) / np.sqrt(2)
    return xp.where(t < 0, xp.log(xp.erfcx(-low) / 2) - low**2, xp.log1p(-xp.erfc(high) / 2))


class Normal(CentralLaw):
    title = "normal"
    positive = False

    @staticmethod
    def logpdf(z: Array, params: Params, xp: Namespace = np) -> Array:
        return normal_logpdf(z)

    @staticmethod
    def log_tails(z: Array, params: Params, xp: Namespace = np) -> Tails:
        return _log_normal_cdf(z, xp), _log_normal_cdf(-z, xp)

    @staticmethod
    def quantile(tails: Tails, params: Params, xp: Namespace = np) -> Array:
        nearer = xp.minimum(*tails)
        if xp is np:
            distance = -scipy.special.ndtri_exp(nearer)
        else:
            distance = np.sqrt(2) * xp.erfcinv(2 * xp.exp(xp.maximum(nearer, -690.0)))
        return xp.where(tails[0] < tails[1], -distance, distance)

    @classmethod
    def draw(cls, params: Params, rng: np.random.Generator, size: tuple[int, ...]) -> np.ndarray:
        return rng.standard_normal(size)


class Lognormal(CentralLaw):
    title = "lognormal"

    @staticmethod
    def logpdf(z: Array, params: Params, xp: Namespace = np) -> Array:
        log_z = xp.log(z)
        return normal_logpdf(log_z / params["shape"]) - log_z - xp.log(params["shape"])

    @staticmethod
    def log_tails(z: Array, params: Params, xp: Namespace = np) -> Tails:
        return Normal.log_tails(xp.log(z) / params["shape"], params, xp)

    @staticmethod
    def quantile(tails: Tails, params: Params, xp: Namespace = np) -> Array:
        return xp.exp(params["shape"] * Normal.quantile(tails, params, xp))

    @staticmethod
    def shape_for(log_spread: Array) -> Array:
        return log_spread

    @classmethod
    def draw(cls, params: Params, rng: np.random.Generator, size: tuple[int, ...]) -> np.ndarray:
        return np.exp(params["shape"] * rng.standard_normal(size))


class Weibull(CentralLaw):
    title = "Weibull"

    @staticmethod
    def logpdf(z: Array, params: Params, xp: Namespace = np) -> Array:
        shape, log_z = params["shape"], xp.log(z)
        return xp.log(shape) + (shape - 1) * log_z - xp.exp(shape * log_z)

    @staticmethod
    def log_tails(z: Array, params: Params, xp: Namespace = np) -> Tails:
        log_sf = -(z ** params["shape"])
        return log1mexp(log_sf, xp), log_sf

    @staticmethod
    def quantile(tails: Tails, params: Params, xp: Namespace = np) -> Array:
        return (-tails[1]) ** (1 / params["shape"])

    @staticmethod
    def shape_for(log_spread: Array) -> Array:
        return np.pi / np.sqrt(6) / log_spread

    @classmethod
    def draw(cls, params: Params, rng: np.random.Generator, size: tuple[int, ...]) -> np.ndarray:
        return rng.standard_exponential(size) ** (1 / params["shape"])


class Exponential(Weibull):
    """The Weibull distribution with its shape held at 1."""

    title = "exponential"


class Gamma(CentralLaw):
    title = "gamma"
    costly = True

    @staticmethod
    def logpdf(z: Array, params: Params, xp: Namespace = np) -> Array:
        return (params["shape"] - 1) * xp.log(z) - z - special(xp).gammaln(params["shape"])

    @staticmethod
    def log_tails(z: Array, params: Params, xp: Namespace = np) -> Tails:
        shape = params["shape"]
        if xp is not np:
            ends = xp.gammainc(shape, z), xp.gammaincc(shape, z)
            return xp.log(xp.maximum(ends[0], TINY)), xp.log(xp.maximum(ends[1], TINY))
        # The function is costly, so only the smaller tail is evaluated.
        shape, z = np.broadcast_arrays(shape, z)
        high, smaller = z > shape, np.empty(z.shape)
        smaller[high] = scipy.special.gammaincc(shape[high], z[high])
        smaller[~high] = scipy.special.gammainc(shape[~high], z[~high])
        near, far = np.log(smaller), np.log1p(-smaller)
        return np.where(high, far, near), np.where(high, near, far)

    @staticmethod
    def quantile(tails: Tails, params: Params, xp: Namespace = np) -> Array:
        if xp is np:
            shape, log_cdf, log_sf = np.broadcast_arrays(params["shape"], *tails)
            high, z = log_sf < log_cdf, np.empty(shape.shape)
            z[high] = scipy.special.gammainccinv(shape[high], np.exp(log_sf[high]))
            z[~high] = scipy.special.gammaincinv(shape[~high], np.exp(log_cdf[~high]))
            return z
        # PyTensor cannot differentiate its own inverse in the shape. This is Newton's method on
        # log(-log sf), from the start of Wilson and Hilferty or from the distribution's lower end.
        shape = params["shape"]
        root = 1 - 1 / (9 * shape) + Normal.quantile(tails, params, xp) / xp.sqrt(9 * shape)
        from_end = (tails[0] + xp.gammaln(shape + 1)) / shape
        log_z = xp.maximum(xp.log(shape) + 3 * xp.log(xp.maximum(root, 1e-100)), from_end)
        for _ in range(NEWTON_STEPS):
            log_sf = Gamma.log_tails(xp.exp(log_z), params, xp)[1]
            slope = xp.exp(Gamma.logpdf(xp.exp(log_z), params, xp) + log_z - log_sf) / -log_sf
            log_z = log_z - xp.log(log_sf / tails[1]) / slope
        return xp.exp(log_z)

    @staticmethod
    def log_centre(params: Params, xp: Namespace = np) -> Array:
        return xp.log(params["shape"])

    @staticmethod
    def shape_for(log_spread: Array) -> Array:
        return (1 + np.sqrt(1 + 4 * log_spread**2)) / (2 * log_spread**2)

    @classmethod
    def draw(cls, params: Params, rng: np.random.Generator, size: tuple[int, ...]) -> np.ndarray:
        return np.maximum(rng.standard_gamma(params["shape"], size), TINY)


class LogLogistic(CentralLaw):
    """A heavy tail: its GPD shape is 1 / shape."""

    title = "log-logistic"

    @staticmethod
    def logpdf(z: Array, params: Params, xp: Namespace = np) -> Array:
        return sum(LogLogistic.log_tails(z, params, xp)) + xp.log(params["shape"] / z)

    @staticmethod
    def log_tails(z: Array, params: Params, xp: Namespace = np) -> Tails:
        return logistic_tails(params["shape"] * xp.log(z), xp)

    @staticmethod
    def quantile(tails: Tails, params: Params, xp: Namespace = np) -> Array:
        return xp.exp((tails[0] - tails[1]) / params["shape"])

    @staticmethod
    def shape_for(log_spread: Array) -> Array:
        return np.pi / np.sqrt(3) / log_spread


class Kumaraswamy(CentralLaw):
    """A bounded tail: P(Z > z) = (1 - z**shape)**taper. It tends to a Weibull as taper grows."""

    title = "Kumaraswamy"
    bounded = True

    @staticmethod
    def logpdf(z: Array, params: Params, xp: Namespace = np) -> Array:
        shape, taper, log_z = params["shape"], params["taper"], xp.log(xp.where(z < 1, z, 0.5))
        inner = (shape - 1) * log_z + (taper - 1) * log1mexp(shape * log_z, xp)
        return xp.where(z < 1, xp.log(shape * taper) + inner, -np.inf)

    @staticmethod
    def log_tails(z: Array, params: Params, xp: Namespace = np) -> Tails:
        log_z = xp.log(xp.where(z < 1, z, 0.5))
        log_sf = params["taper"] * log1mexp(params["shape"] * log_z, xp)
        return xp.where(z < 1, log1mexp(log_sf, xp), 0.0), xp.where(z < 1, log_sf, -np.inf)

    @staticmethod
    def quantile(tails: Tails, params: Params, xp: Namespace = np) -> Array:
        return xp.exp(log1mexp(tails[1] / params["taper"], xp) / params["shape"])

    @staticmethod
    def log_centre(params: Params, xp: Namespace = np) -> Array:
        return -xp.log(params["taper"]) / params["shape"]

    shape_for = staticmethod(Weibull.shape_for)
