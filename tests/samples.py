"""Samples that need no seed."""

import numpy as np
from scipy import optimize, stats


def grid(law, n):
    """The quantiles of `law` at (i - 0.5) / n."""
    return law.ppf((np.arange(n) + 0.5) / n)


def with_normal_fit(mean, variance, size):
    """Values with exactly this mean and unbiased variance."""
    scores = grid(stats.norm(), size)
    return mean + np.sqrt(variance) * scores / scores.std(ddof=1)


def with_mean(mean, size):
    values = grid(stats.expon(), size)
    return mean * values / values.mean()


def with_weibull_fit(scale, shape, size):
    """Values with exactly this maximum-likelihood Weibull fit, which follows powers and scales."""
    values = grid(stats.expon(), size)
    power = optimize.brentq(
        lambda k: np.average(np.log(values), weights=values**k) - np.log(values).mean() - 1 / k,
        0.5,
        2,
    )
    return scale * (values**power / np.mean(values**power)) ** (1 / shape)


def logistic_pairs(alpha, size, seed):
    """Unit Fréchet pairs with logistic dependence, through a positive stable variable."""
    rng = np.random.default_rng(seed)
    angle, wait = rng.uniform(0, np.pi, (size, 1)), rng.standard_exponential((size, 1))
    stable = (np.sin((1 - alpha) * angle) / wait) ** ((1 - alpha) / alpha)
    stable *= np.sin(alpha * angle) / np.sin(angle) ** (1 / alpha)
    return (stable / rng.standard_exponential((size, 2))) ** alpha


def moving_maxima(width, size, seed):
    """A series whose extremal index is 1 / width."""
    noise = np.random.default_rng(seed).pareto(2, size + width - 1)
    return np.lib.stride_tricks.sliding_window_view(noise, width).max(axis=1)
