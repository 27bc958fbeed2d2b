"""Estimators with closed forms. Each takes samples in rows, sorted upwards, and fits every row."""

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import exprel, gammaln, zeta

from bayesrare.distributions.formulas import unreduced
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.numerics import Array, Params

Weights = tuple[np.ndarray, np.ndarray]  # of the ranks, in the probability-weighted moments

LOG2, LOG3 = np.log(2), np.log(3)
SMALL_SHAPE = 1e-4  # below it, a moment of the GEV takes its Gumbel value


def plotting_positions(size: int) -> np.ndarray:
    return (np.arange(1, size + 1) - 0.35) / size


def pareto_by_weights(excesses: np.ndarray, weights: Array) -> Params:
    mean = excesses.mean(axis=1)
    shape = 2 - mean / (2 * np.mean(excesses * weights, axis=1) - mean)
    return {"shape": shape, "scale": mean * (1 - shape)}


def pareto_by_logs(logs: np.ndarray, threshold: Array) -> Params:
    """The moment estimator, from the logs of the ratios of the values to their threshold."""
    first, second = logs.mean(axis=1), np.mean(logs**2, axis=1)
    return _with_log_scale(threshold, first + 1 - 0.5 / (1 - first**2 / second), first)


def plotting_weights(size: int) -> Weights:
    """At the plotting positions (j - 0.35) / n (Hosking et al. 1985)."""
    positions = plotting_positions(size)
    return positions, positions**2


def unbiased_weights(size: int) -> Weights:
    """Those of L-moments (Hosking 1990)."""
    below = np.arange(size)
    first = below / (size - 1)
    return first, first * (below - 1) / (size - 2)


def centred_moments(samples: np.ndarray, weights: Weights) -> list[np.ndarray]:
    """b0, b1 and b2 of each row about its mean, since plotting weights depend on the origin."""
    values = samples - samples.mean(axis=1, keepdims=True)
    return [np.mean(values * own, axis=1) for own in (1, *weights)]


def weighted_moments(family: Family, samples: np.ndarray) -> Params:
    return _from_weighted(family, samples, plotting_weights(samples.shape[1]))


def l_moments(family: Family, samples: np.ndarray) -> Params:
    return _from_weighted(family, samples, unbiased_weights(samples.shape[1]))


def _from_weighted(family: Family, samples: np.ndarray, weights: Weights) -> Params:
    if "loc" not in family.free:
        return pareto_by_weights(samples - family.threshold, weights[0])
    mean, (b0, b1, b2) = samples.mean(axis=1), centred_moments(samples, weights)
    spread = 2 * b1 - b0
    shape = gev_shape((3 * b2 - b0) / spread) if "shape" in family.free else np.zeros_like(mean)
    return gev_at_shape(mean, spread, shape)


def gev_shape(ratio: Array) -> Array:
    """From (3 b2 - b0) / (2 b1 - b0), which is (3 + L-skewness) / 2."""
    return find_root(
        lambda x, wanted: unreduced(LOG3, x) / unreduced(LOG2, x) - wanted,
        (-20.0, 1 - 1e-9),
        args=(ratio,),
    ).x


def gev_at_shape(mean: Array, spread: Array, shape: Array) -> Params:
    """The GEV with these first two L-moments."""
    scale = spread / unreduced(LOG2, shape) / np.exp(gammaln(1 - shape))
    return {"shape": shape, "scale": scale, "loc": mean - scale * _gev_mean(shape)}


def _gev_mean(shape: Array) -> Array:
    near_zero = np.euler_gamma + zeta(2) * shape / 2
    slope = np.where(np.abs(shape) < SMALL_SHAPE, near_zero, gammaln(1 - shape) / shape)
    return slope * exprel(slope * shape)


def _gev_sd_and_skewness(shape: Array) -> tuple[Array, Array]:
    second, third = (np.expm1(gammaln(1 - k * shape) - k * gammaln(1 - shape)) for k in (2, 3))
    sd = np.exp(gammaln(1 - shape)) * np.sqrt(second) / np.abs(shape)
    skewness = np.sign(shape) * (third - 3 * second) / second**1.5
    gumbel = np.abs(shape) < SMALL_SHAPE
    return (
        np.where(gumbel, np.sqrt(zeta(2)), sd),
        np.where(gumbel, 2 * zeta(3) / zeta(2) ** 1.5, skewness),
    )


def product_moments(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The mean, the standard deviation and the skew of each row, with the usual corrections."""
    mean, sd, size = samples.mean(axis=1), samples.std(axis=1, ddof=1), samples.shape[1]
    cubes = np.sum(((samples - mean[:, None]) / sd[:, None]) ** 3, axis=1)
    return mean, sd, cubes * size / (size - 1) / (size - 2)


def moments(family: Family, samples: np.ndarray) -> Params:
    """Match the mean and the variance, and for the GEV the skewness."""
    mean, sd, skew = product_moments(samples)
    if "loc" not in family.free:
        shape = (1 - ((mean - family.threshold) / sd) ** 2) / 2
        return {"shape": shape, "scale": (mean - family.threshold) * (1 - shape)}
    shape = np.zeros_like(mean)
    if "shape" in family.free:
        shape = find_root(
            lambda x, skewness: _gev_sd_and_skewness(x)[1] - skewness,
            (-5.0, 1 / 3 - 1e-9),
            args=(skew,),
        ).x
    scale = sd / _gev_sd_and_skewness(shape)[0]
    return {"shape": shape, "scale": scale, "loc": mean - scale * _gev_mean(shape)}


def _log_excesses(family: Family, samples: np.ndarray) -> np.ndarray:
    if family.threshold <= 0:
        side = "positive" if family.data.sign > 0 else "negative, for a lower tail,"
        raise InputError(
            f"This estimator takes logarithms, so the threshold must be {side} and it is "
            f"{family.data.sign * family.threshold:g}. Use 'mle' or 'pwm'."
        )
    return np.log(samples / family.threshold)


def _with_log_scale(threshold: Array, shape: np.ndarray, mean_log: np.ndarray) -> Params:
    return {"shape": shape, "scale": threshold * mean_log * (1 - np.minimum(shape, 0))}


def hill(family: Family, samples: np.ndarray) -> Params:
    """Hill (1975): a Pareto tail, so the shape is always positive."""
    mean_log = _log_excesses(family, samples).mean(axis=1)
    return _with_log_scale(family.threshold, mean_log, mean_log)


def dekkers(family: Family, samples: np.ndarray) -> Params:
    """The moment estimator of Dekkers, Einmahl and de Haan (1989)."""
    return pareto_by_logs(_log_excesses(family, samples), family.threshold)


def zipf(family: Family, samples: np.ndarray) -> Params:
    """The slope of the generalised quantile plot (Beirlant, Dierckx and Guillou 2005)."""
    logs = _log_excesses(family, samples)[:, ::-1]
    ranks = np.arange(1, logs.shape[1] + 1)
    following = np.pad(logs[:, 1:], ((0, 0), (0, 1)))
    heights = following + np.log(logs.cumsum(axis=1) / ranks - following)
    centred = np.log(ranks).mean() - np.log(ranks)
    return _with_log_scale(
        family.threshold, heights @ centred / (centred @ centred), logs.mean(axis=1)
    )


def pickands(family: Family, samples: np.ndarray) -> Params:
    """Pickands (1975), from the j-th, 2j-th and 4j-th largest values, j a quarter of the peaks."""
    size = samples.shape[1]
    j = size // 4
    high, middle, low = (samples[:, -rank] for rank in (j, 2 * j, 4 * j))
    shape = np.log2((high - middle) / (middle - low))
    local = (middle - low) / unreduced(LOG2, shape)
    return {"shape": shape, "scale": local * (4 * j / size) ** shape}
