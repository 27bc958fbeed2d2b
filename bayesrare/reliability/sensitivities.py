"""What each input does to the probability of failure, from the weighted points that failed."""

import numpy as np
import pandas as pd

from bayesrare.numerics import normal_logpdf, quiet
from bayesrare.reliability.space import Outcome
from bayesrare.simulate.inputs import Input, Known
from bayesrare.simulate.limit_state import Problem, correlation_root, inputs_of, random_names

MOST_POINTS = 20_000
ONE_REGION = 0.7  # of the failures' excess spread, that their mean explains
STEP = 1e-3
CLEAR = 4.0  # standard errors


@quiet
def sensitivities(problem: Problem, outcome: Outcome) -> pd.DataFrame | None:
    """By input: its "share", and the slopes of the probability in its "mean" and its "sd"."""
    if outcome.failures is None or not np.any(outcome.weights):
        return None
    points, weights = outcome.failures[:MOST_POINTS], outcome.weights[:MOST_POINTS]
    weights, root = weights / weights.sum(), correlation_root(problem)
    scores = points if root is None else points @ root.T
    # The slope of minus the log density in each score.
    pulls = points if root is None else points @ np.linalg.inv(root)
    shares = (weights @ pulls) ** 2
    # With regions on opposite sides the mean says little, and the spread tells instead.
    spreads = weights @ pulls**2 - (1 if root is None else np.sum(np.linalg.inv(root) ** 2, axis=0))
    if shares.sum() < ONE_REGION * spreads.sum():
        shares = np.maximum(spreads, 0)
    slopes = [
        outcome.value * _clear_means(_log_slopes(one, own, pull), weights)
        for one, own, pull in zip(inputs_of(problem), scores.T, pulls.T, strict=True)
    ]
    table = pd.DataFrame(slopes, pd.Index(random_names(problem), name="input"), ["mean", "sd"])
    table.insert(0, "share", shares / shares.sum())
    return table


def _clear_means(rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """NaN where the mean is lost in the noise of sampling."""
    means = rows @ weights
    errors = np.linalg.norm((rows - means[:, None]) * weights, axis=1)
    return np.where(np.abs(means) > CLEAR * errors, means, np.nan)


def _log_slopes(one: Input, scores: np.ndarray, pulls: np.ndarray) -> np.ndarray:
    """Of the density at each point: as the input is shifted, and as it is stretched about its mean.

    They are NaN where the density has a jump, at which a move would carry mass that no point shows.
    """

    def stretch(at: np.ndarray) -> np.ndarray:
        return (one.at_score(at + STEP) - one.at_score(at - STEP)) / (2 * STEP)

    probes = np.array([-5.0, 0.0, 5.0])
    low, middle, high = np.exp(normal_logpdf(probes)) / stretch(probes)
    if not isinstance(one, Known) or not max(low, high) < 0.01 * middle:
        return np.full((2, scores.size), np.nan)
    mean, sd = one.moments

    def speeds(at: np.ndarray) -> np.ndarray:
        return np.array([np.ones(at.size), (one.at_score(at) - mean) / sd]) / stretch(at)

    spreading = (speeds(scores + 10 * STEP) - speeds(scores - 10 * STEP)) / (20 * STEP)
    return pulls * speeds(scores) - spreading
