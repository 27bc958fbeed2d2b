"""The distribution of censored and truncated values, with no model."""

import numpy as np
import pandas as pd

MOST_STEPS, SETTLED = 5000, 1e-7


def survival_steps(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The ages at which the share that survives falls, and that share just after each.

    `rows` has the columns of `Lives.ranges`.
    """
    lower, upper, counts, entry = (
        rows[n].to_numpy(dtype=float) for n in ("lower", "upper", "count", "entry")
    )
    if np.all((lower == upper) | np.isinf(upper)):
        return _kaplan_meier(lower, lower == upper, counts, entry)
    return _turnbull(lower, upper, counts, entry)


def _kaplan_meier(
    ages: np.ndarray, failed: np.ndarray, counts: np.ndarray, entry: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    times, places = np.unique(ages[failed], return_inverse=True)

    def count_from(starts: np.ndarray) -> np.ndarray:
        order = np.argsort(starts)
        return np.append(np.cumsum(counts[order][::-1])[::-1], 0)[starts[order].searchsorted(times)]

    at_risk = count_from(ages) - count_from(np.nextafter(entry, -np.inf))
    return times, np.cumprod(1 - np.bincount(places, counts[failed], times.size) / at_risk)


def _turnbull(
    lower: np.ndarray, upper: np.ndarray, counts: np.ndarray, entry: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By self-consistency (Turnbull 1976). Each share is put at the upper end of its interval."""
    ends = np.unique(np.append(upper, np.inf))
    first = np.where(lower == upper, ends.searchsorted(lower), ends.searchsorted(lower, "right"))
    last, entered = (
        ends.searchsorted(upper) + 1,
        np.minimum(ends.searchsorted(entry, "right"), first),
    )
    shares = np.full(ends.size, 1 / ends.size)

    def spread(starts: np.ndarray, stops: np.ndarray, weights: np.ndarray) -> np.ndarray:
        size = ends.size + 1
        return np.cumsum(np.bincount(starts, weights, size) - np.bincount(stops, weights, size))[
            :-1
        ]

    for _ in range(MOST_STEPS):
        below = np.append(0, np.cumsum(shares))
        seen = spread(first, last, counts / (below[last] - below[first]))
        unseen = spread(0 * entered, entered, counts / (1 - below[entered]))  # failed before entry
        former, shares = shares, shares * np.maximum(seen + unseen, 0)
        shares /= shares.sum()
        if np.abs(shares - former).max() < SETTLED:
            break
    kept = (shares > 0.01 / counts.sum()) & np.isfinite(ends)
    return ends[kept], np.maximum(1 - np.cumsum(shares), 0)[kept]
