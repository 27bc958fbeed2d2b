"""Estimators of the parent distributions."""

import numpy as np
from scipy.special import digamma, expit, polygamma

from bayesrare.families.base import Family
from bayesrare.families.estimators.likelihood import gumbel_scale
from bayesrare.numerics import Params

MOST_STEPS = 50
NEARLY_NORMAL = 1e5  # a gamma shape beyond which the starting formula is exact to rounding


def normal_moments(family: Family, samples: np.ndarray, *, ddof: int = 1) -> Params:
    return {"loc": samples.mean(axis=1), "scale": samples.std(axis=1, ddof=ddof)}


def log_moments(family: Family, samples: np.ndarray, *, ddof: int = 1) -> Params:
    """Match the mean and the variance of the logarithms, where those are symmetric."""
    assert family.law is not None
    logs = np.log(family.data.sign * samples)
    shape = family.law.shape_for(logs.std(axis=1, ddof=ddof))
    return {"shape": shape, "scale": np.exp(logs.mean(axis=1))}


def weibull_moments(family: Family, samples: np.ndarray) -> Params:
    found = log_moments(family, samples)
    return found | {"scale": found["scale"] * np.exp(np.euler_gamma / found["shape"])}


def exponential_mean(family: Family, samples: np.ndarray) -> Params:
    return {"scale": family.data.sign * samples.mean(axis=1)}


def gamma_moments(family: Family, samples: np.ndarray) -> Params:
    mean, sd = family.data.sign * samples.mean(axis=1), samples.std(axis=1, ddof=1)
    return {"shape": (mean / sd) ** 2, "scale": sd**2 / mean}


def gamma_likelihood(family: Family, samples: np.ndarray) -> Params:
    """Newton's method on 1 / shape, which is nearly linear in the statistic."""
    values = family.data.sign * samples
    mean = values.mean(axis=1)
    gap = -np.log(values / mean[:, None]).mean(axis=1)
    start = shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    for _ in range(5):
        excess = np.log(shape) - digamma(shape) - gap
        shape = 1 / (1 / shape + excess / (shape * (1 - shape * polygamma(1, shape))))
    shape = np.where(start > NEARLY_NORMAL, start, shape)
    return {"shape": shape, "scale": mean / shape}


def weibull_likelihood(family: Family, samples: np.ndarray) -> Params:
    """Minus the log of a Weibull value is Gumbel."""
    values = family.data.sign * samples
    largest = values.max(axis=1)
    spread, log_mean = gumbel_scale(np.log(largest[:, None] / values))
    return {"shape": 1 / spread, "scale": largest * np.exp(spread * log_mean)}


def loglogistic_likelihood(family: Family, samples: np.ndarray) -> Params:
    """Newton's method for the log odds as a line in log x, in which the likelihood is concave."""
    values = family.data.sign * samples
    logs = np.log(values)
    centre, spread = np.median(logs, axis=1), logs.std(axis=1)
    x = (logs - centre[:, None]) / spread[:, None]
    offset, slope = np.zeros(len(x)), np.full(len(x), np.pi / np.sqrt(3))
    for _ in range(MOST_STEPS):
        below = expit(offset[:, None] + slope[:, None] * x)
        pull, weight = 1 - 2 * below, 2 * below * (1 - below)
        g0, g1 = pull.mean(axis=1), (pull * x).mean(axis=1) + 1 / slope
        h00, h01 = weight.mean(axis=1), (weight * x).mean(axis=1)
        h11 = (weight * x * x).mean(axis=1) + 1 / slope**2
        steps = np.array([h11 * g0 - h01 * g1, h00 * g1 - h01 * g0]) / (h00 * h11 - h01**2)
        steps /= np.maximum(1, np.maximum(np.abs(steps[0]), -2 * steps[1] / slope))
        offset, slope = offset + steps[0], slope + steps[1]
        if not np.any(np.abs(steps) > 1e-6):
            break
    return {"shape": slope / spread, "scale": np.exp(centre - offset / slope * spread)}
