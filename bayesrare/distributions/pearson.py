"""The Pearson type III distribution at mean 0 and standard deviation 1. Its shape is the skew.

It is a gamma distribution of shape 4 / skew², which cancels badly near a skew of zero. So all is
written in u = skew z / 2, the gamma variable's relative distance from its mean.
"""

from collections.abc import Callable

import numpy as np

from bayesrare.distributions.central import CentralLaw, Gamma, Normal, Tails
from bayesrare.distributions.formulas import reduced, unreduced
from bayesrare.numerics import (
    LOG_ROOT_TWO_PI,
    Array,
    Namespace,
    Params,
    log1mexp,
    normal_logpdf,
    quiet,
    special,
)

SMALL_SKEW = 0.2  # below it, two terms of Temme's expansion give the tails to seven digits
NEWTON_STEPS = 2
FARTHEST_SCORE = 1e3


class PearsonIII(CentralLaw):
    title = "Pearson III"
    positive = False

    @staticmethod
    def logpdf(z: Array, params: Params, xp: Namespace = np) -> Array:
        skew = params["shape"]
        outside = (skew * z <= -2) | xp.isinf(z)
        z = xp.where(outside, 0.0, z)
        log_ratio = xp.log1p(skew * z / 2)
        density = -z * z * _deviance_ratio(skew * z / 2, log_ratio, xp) / 2 - log_ratio
        return xp.where(outside, -np.inf, density - (LOG_ROOT_TWO_PI + _stirling_error(skew, xp)))

    @staticmethod
    def log_tails(z: Array, params: Params, xp: Namespace = np) -> Tails:
        skew = params["shape"]
        outside = (skew * z <= -2) | xp.isinf(z)
        inner = xp.where(outside, 0.0, z)
        log_cdf, log_sf = _by_skew(_tails_near_normal, _tails_of_gamma, skew, (inner,), xp)
        return (
            xp.where(outside, xp.where(z > 0, 0.0, -np.inf), log_cdf),
            xp.where(outside, xp.where(z > 0, -np.inf, 0.0), log_sf),
        )

    @staticmethod
    def quantile(tails: Tails, params: Params, xp: Namespace = np) -> Array:
        return _by_skew(_quantile_near_normal, _quantile_of_gamma, params["shape"], tails, xp)[0]


Branch = Callable[..., tuple[Array, ...]]


def _by_skew(
    near_normal: Branch, of_gamma: Branch, skew: Array, arguments: tuple[Array, ...], xp: Namespace
) -> tuple[Array, ...]:
    """Each branch sees only the skews that suit it."""
    if xp is not np:
        small = xp.abs(skew) < SMALL_SKEW
        # The other branch gets harmless inputs: a NaN there would poison the gradient.
        near = near_normal(xp.where(small, skew, 0.0), *arguments, xp)
        far = of_gamma(
            xp.where(small, 1.0, skew), *(xp.where(small, -1.0, a) for a in arguments), xp
        )
        return tuple(xp.where(small, a, b) for a, b in zip(near, far, strict=True))
    skew, *arrays = np.broadcast_arrays(skew, *arguments)
    small = np.abs(skew) < SMALL_SKEW
    near = near_normal(skew[small], *(array[small] for array in arrays), np)
    far = of_gamma(skew[~small], *(array[~small] for array in arrays), np)
    found = np.empty((len(near), *skew.shape))
    found[:, small], found[:, ~small] = near, far
    return tuple(found)


def _deviance_ratio(u: Array, log_ratio: Array, xp: Namespace) -> Array:
    """2 (u - log(1 + u)) / u², which is 1 at 0."""
    small = xp.abs(u) < 1e-3
    series = 1 - u * (2 / 3 - u * (1 / 2 - u * 2 / 5))
    return xp.where(small, series, 2 * (u - log_ratio) / xp.where(small, 1.0, u * u))


def _stirling_error(skew: Array, xp: Namespace) -> Array:
    """What Stirling's formula leaves out of log Γ(4 / skew²)."""
    inverse = skew * skew / 4
    small = inverse < 1 / 30
    shape = 1 / xp.where(small, 1.0, inverse)
    exact = special(xp).gammaln(shape) - (shape - 0.5) * xp.log(shape) + shape - LOG_ROOT_TWO_PI
    return xp.where(small, inverse * (1 / 12 - inverse**2 * (1 / 360 - inverse**2 / 1260)), exact)


def _tails_of_gamma(skew: Array, z: Array, xp: Namespace) -> Tails:
    shape = 4 / skew**2
    below, above = Gamma.log_tails(shape * (1 + skew * z / 2), {"shape": shape}, xp)
    return xp.where(skew > 0, below, above), xp.where(skew > 0, above, below)


def _quantile_of_gamma(skew: Array, log_cdf: Array, log_sf: Array, xp: Namespace) -> tuple[Array]:
    shape = 4 / skew**2
    tails = xp.where(skew > 0, log_cdf, log_sf), xp.where(skew > 0, log_sf, log_cdf)
    return ((Gamma.quantile(tails, {"shape": shape}, xp) - shape) * skew / 2,)


def _tails_near_normal(skew: Array, z: Array, xp: Namespace) -> Tails:
    """By the uniform expansion of Temme (1979)."""
    u = skew * z / 2
    stretch = xp.sqrt(_deviance_ratio(u, xp.log1p(u), xp))
    score, eta = z * stretch, u * stretch
    small = xp.abs(eta) < 0.02
    a, b = 1 / xp.where(small, 1.0, u), 1 / xp.where(small, 1.0, eta)
    first = xp.where(small, eta * (1 / 12 - eta * (2 / 135 - eta / 864)) - 1 / 3, a - b)
    second = xp.where(small, eta * (eta / 378 - 1 / 288) - 1 / 540, b**3 - a**3 - a**2 - a / 12)
    side = xp.where(z > 0, 1.0, -1.0)
    normal = Normal.log_tails(xp.minimum(side * score, FARTHEST_SCORE), {}, xp)[1]
    hazard = xp.exp(normal_logpdf(xp.minimum(side * score, FARTHEST_SCORE)) - normal)
    correction = side * hazard * skew / 2 * (first + second * skew**2 / 4)
    nearer = normal + xp.log1p(xp.maximum(correction, -1 + 1e-12))
    farther = log1mexp(nearer, xp)
    return xp.where(z > 0, farther, nearer), xp.where(z > 0, nearer, farther)


def _quantile_near_normal(
    skew: Array, log_cdf: Array, log_sf: Array, xp: Namespace
) -> tuple[Array]:
    """By Newton's method in log(1 + u), from the cube root of Wilson and Hilferty."""
    score, upper = Normal.quantile((log_cdf, log_sf), {}, xp), log_sf < log_cdf
    wanted, params = xp.minimum(log_cdf, log_sf), {"shape": skew}
    at_end = xp.isinf(score)
    root = xp.where(at_end, 0.0, score) - skew / 6
    # Towards the end of the support the cube root would pass zero.
    variate = reduced(root / xp.maximum(-skew * root / 5.4, 1.0), skew / 6, xp)
    for _ in range(NEWTON_STEPS):
        z = unreduced(variate, skew / 2, xp)
        found = xp.where(upper, *_tails_near_normal(skew, z, xp)[::-1])
        slope = xp.exp(PearsonIII.logpdf(z, params, xp) + variate * skew / 2 - found)
        variate = variate + xp.where(upper, 1.0, -1.0) * (found - wanted) / slope
    return (unreduced(xp.where(at_end, score, variate), skew / 2, xp),)


@quiet
def partial_moments(lower: np.ndarray, upper: np.ndarray, skew: float, order: int) -> np.ndarray:
    """The integrals of z^k times the density between these ends, for k from 0 (a row for each).

    They follow from the first by parts, since (1 + skew z / 2) f(z) has the slope -z f(z).
    """
    ends, params = np.array([lower, upper]), {"shape": skew}
    log_cdf, log_sf = PearsonIII.log_tails(ends, params)
    mass = np.where(lower > 0, -np.diff(np.exp(log_sf), axis=0), np.diff(np.exp(log_cdf), axis=0))
    density = np.exp(PearsonIII.logpdf(ends, params))
    ends = np.where(density > 0, ends, 0.0)
    edges = density * (1 + skew * ends / 2)
    moments = [mass[0], edges[0] - edges[1]]
    for k in range(1, order):
        at_lower, at_upper = edges * ends**k
        moments.append(at_lower - at_upper + k * (moments[-2] + skew / 2 * moments[-1]))
    return np.array(moments)
