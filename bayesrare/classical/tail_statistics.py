"""The statistics of the tests of Garrido (2002), on the data and on replicates.

A test has a cell for each k and p. Arrays of statistics have those two axes last.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from bayesrare.classical.goodness import anderson_darling, cramer_von_mises
from bayesrare.classical.nulls import Fitted, Null, largest
from bayesrare.distributions.formulas import unreduced
from bayesrare.families.estimators.closed_forms import (
    pareto_by_logs,
    pareto_by_weights,
    plotting_positions,
)
from bayesrare.numerics import batches, log1mexp

DISTANCES = {"ad": anderson_darling, "cvm": cramer_von_mises}


@dataclass(frozen=True)
class Outcome:
    """A statistic, the range in which it passes, and its p-value. Too high is too light a model."""

    statistic: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    p_value: np.ndarray
    joint_p_value: float = np.nan
    failed: int = 0  # replicates that gave no statistic


def monte_carlo(observed: np.ndarray, replicates: np.ndarray, alpha: float, sides: int) -> Outcome:
    """Rank the data among the replicates. Jointly, rank each one's least p-value over the cells."""
    usable = ~np.isnan(replicates).any(axis=(1, 2))
    rows = np.concatenate([observed[None], replicates[usable]])
    ordered, size = np.sort(rows, axis=0), len(rows)
    p_values = np.empty(rows.shape)
    for cell in np.ndindex(observed.shape):
        at: Any = (slice(None), *cell)
        above = size - np.searchsorted(ordered[at], rows[at], side="left")
        below = np.searchsorted(ordered[at], rows[at], side="right") if sides == 2 else size
        p_values[at] = np.minimum(sides * np.minimum(above, below) / size, 1.0)
    least = p_values.min(axis=(1, 2))
    # The statistic is outside this range exactly when its p-value is at most alpha.
    others, outside = np.sort(rows[1:], axis=0), int(size * alpha / sides + 1e-9) - 1
    lower = others[outside] if sides == 2 else np.zeros(observed.shape)
    joint = float(np.mean(least <= least[0]))
    return Outcome(observed, lower, others[-1 - outside], p_values[0], joint, int(np.sum(~usable)))


def tail_levels(
    top: np.ndarray, size: int, ks: np.ndarray, ps: np.ndarray, kind: str, by_logs: bool
) -> np.ndarray:
    """The level passed with each p, from the k largest of `size` values, for each row of `top`."""
    levels = np.empty((len(top), ks.size, ps.size))
    for index, k in enumerate(ks):
        threshold, peaks = top[:, -k - 1, None], top[:, -k:]
        if kind == "et":
            fit = {"shape": np.zeros(len(top)), "scale": (peaks - threshold).mean(axis=1)}
        elif by_logs:
            fit = pareto_by_logs(np.log(peaks / threshold), threshold[:, 0])
        else:
            fit = pareto_by_weights(peaks - threshold, plotting_positions(k))
        standard_level = unreduced(np.log(k / (size * ps)), fit["shape"][:, None])
        levels[:, index] = threshold + fit["scale"][:, None] * standard_level
    return levels


def replicated_levels(
    null: Null,
    size: int,
    ks: np.ndarray,
    ps: np.ndarray,
    kind: str,
    refit: bool,
    replicates: int,
    rng: np.random.Generator,
) -> np.ndarray:
    tops = (null.simulate_top(rng, n, ks.max() + 1, refit) for n in batches(replicates, size))
    return np.concatenate([tail_levels(top, size, ks, ps, kind, null.positive) for top in tops])


def asymptotic(
    null: Fitted, found: np.ndarray, ks: np.ndarray, ps: np.ndarray, alpha: float
) -> Outcome:
    """Version 1 of the ET test, with the fitted distribution's exact error of approximation."""
    family, ordered = null.family, np.sort(null.family.values)
    shares = ks[:, None] / ordered.size
    variates, threshold = np.log(shares / ps), null.level(shares)
    scale = shares / np.exp(family.logpdf(null.estimate, threshold))
    centre, statistic = threshold + scale * variates - null.level(ps), found - null.level(ps)
    sd = (found - ordered[-ks - 1, None]) / np.sqrt(ks[:, None])
    half_width = ndtri(1 - alpha / 2) * sd
    return Outcome(
        statistic,
        centre - half_width,
        centre + half_width,
        2 * ndtr(-np.abs(statistic - centre) / sd),
    )


def whole_sample(
    null: Null,
    values: np.ndarray,
    kind: str,
    alpha: float,
    replicates: int,
    rng: np.random.Generator,
) -> Outcome:
    distance = DISTANCES[kind]
    simulated = [distance(null.simulate_tails(rng, n)) for n in batches(replicates, values.size)]
    observed = distance(null.log_tails(np.sort(values)))
    return monte_carlo(
        np.full((1, 1), observed), np.concatenate(simulated)[:, None, None], alpha, 1
    )


def exponentiality(
    values: np.ndarray, ks: np.ndarray, alpha: float, replicates: int, rng: np.random.Generator
) -> Outcome:
    """Of the excesses: by A², or by W² where an excess of zero would make A² infinite."""
    count = ks.max() + 1
    top = largest(values[None], count)
    tied = top[0, -ks - 1] == top[0, -ks]

    def distances(rows: np.ndarray) -> np.ndarray:
        found = []
        for k, use_squares in zip(ks, tied, strict=True):
            excesses = rows[:, -k:] - rows[:, -k - 1, None]
            log_sf = -excesses / excesses.mean(axis=1, keepdims=True)
            found.append(DISTANCES["cvm" if use_squares else "ad"]((log1mexp(log_sf), log_sf)))
        return np.stack(found, axis=1)[..., None]

    samples = (np.sort(rng.standard_exponential((n, count))) for n in batches(replicates, count))
    return monte_carlo(distances(top)[0], np.concatenate([*map(distances, samples)]), alpha, 1)
