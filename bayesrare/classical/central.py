"""Estimators of the central models. Each takes oriented samples in rows, and fits every row."""

import numpy as np
from scipy.special import digamma, expit, polygamma

from bayesrare.classical.mle import gumbel_scale
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.families.central import CentralFamily
from bayesrare.numerics import Params, quiet

MOST_STEPS = 50
NEARLY_NORMAL = 1e5  # a gamma shape beyond which the starting formula is exact to rounding


def _in_record_units(family: Family, samples: np.ndarray) -> np.ndarray:
    if family.name == "kumaraswamy":
        raise InputError(
            "The 'kumaraswamy' model has no regular classical fit, since its bound runs to the "
            "largest value or to infinity. It can be fitted by method='bayes'."
        )
    return samples if family.data.sign > 0 or family.name == "normal" else -samples


def moments(family: Family, samples: np.ndarray, ddof: int = 1) -> Params:
    """Match mean and variance: of the values, or of their logs where the law is built on logs."""
    assert isinstance(family, CentralFamily)
    values = _in_record_units(family, samples)
    if family.name in ("lognormal", "weibull", "loglogistic"):
        logs = np.log(values)
        shape = family.law.shape_for(logs.std(axis=1, ddof=ddof))
        skew = np.euler_gamma / shape if family.name == "weibull" else 0.0
        return {"shape": shape, "scale": np.exp(logs.mean(axis=1) + skew)}
    mean = values.mean(axis=1)
    if family.name == "exponential":
        return {"scale": mean}
    sd = values.std(axis=1, ddof=ddof)
    if family.name == "gamma":
        return {"shape": (mean / sd) ** 2, "scale": sd**2 / mean}
    return {"loc": mean, "scale": sd}


def maximum_likelihood(family: Family, samples: np.ndarray) -> Params:
    solve = {"gamma": _gamma, "weibull": _weibull, "loglogistic": _loglogistic}.get(family.name)
    return solve(_in_record_units(family, samples)) if solve else moments(family, samples, ddof=0)


def published(family: Family, samples: np.ndarray) -> Params:
    """The fit of Garrido (2002): maximum likelihood, but a normal variance is divided by n - 1."""
    unbiased = family.name in ("normal", "lognormal")
    return (moments if unbiased else maximum_likelihood)(family, samples)


@quiet
def published_estimate(family: Family) -> Params:
    found = published(family, family.values[None])
    return family.fixed | {name: float(values[0]) for name, values in found.items()}


def _gamma(values: np.ndarray) -> Params:
    """Newton's method on 1 / shape, which is nearly linear in the statistic."""
    mean = values.mean(axis=1)
    gap = -np.log(values / mean[:, None]).mean(axis=1)
    start = shape = (3 - gap + np.sqrt((gap - 3) ** 2 + 24 * gap)) / (12 * gap)
    for _ in range(5):
        excess = np.log(shape) - digamma(shape) - gap
        shape = 1 / (1 / shape + excess / (shape * (1 - shape * polygamma(1, shape))))
    shape = np.where(start > NEARLY_NORMAL, start, shape)
    return {"shape": shape, "scale": mean / shape}


def _weibull(values: np.ndarray) -> Params:
    """Minus the log of a Weibull value is Gumbel."""
    largest = values.max(axis=1)
    spread, log_mean = gumbel_scale(np.log(largest[:, None] / values))
    return {"shape": 1 / spread, "scale": largest * np.exp(spread * log_mean)}


def _loglogistic(values: np.ndarray) -> Params:
    """Newton's method for the log odds as a line in log x, in which the likelihood is concave."""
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
