"""Whether a sample could come from one law: its distance from it, and its drift in time."""

import numpy as np

from bayesrare.classical.central import published_estimate
from bayesrare.data.extremes import Extremes, Peaks
from bayesrare.distributions.central import Tails
from bayesrare.families.central import CentralFamily
from bayesrare.numerics import quiet
from bayesrare.options import option

# Under 1% of samples from the law itself pass these, with one parameter estimated and with two.
POOR_FIT = {1: 2.1, 2: 1.25}
TREND_SCORE = 2.81
_DRIFTS = {"values": ("fall", "rise"), "rate": ("grow rarer", "grow more frequent")}


def anderson_darling(tails: Tails) -> np.ndarray:
    """A² of each row, from the log cdf and the log sf of its sorted values."""
    size = tails[0].shape[-1]
    return -size - (tails[0] + tails[1][..., ::-1]) @ (np.arange(1, 2 * size, 2) / size)


def cramer_von_mises(tails: Tails) -> np.ndarray:
    """W² of each row."""
    size = tails[0].shape[-1]
    gaps = np.exp(tails[0]) - (np.arange(size) + 0.5) / size
    return 1 / (12 * size) + np.sum(gaps**2, axis=-1)


def _places(values: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Mid-ranks, from -1/2 to 1/2."""
    ordered = among if np.all(among[:-1] <= among[1:]) else np.sort(among)
    ranks = ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")
    return ranks / (2 * among.size) - 0.5


@quiet
def trend_flags(data: Extremes) -> tuple[str, ...]:
    """By Spearman's correlation of the values with time, and by when the peaks fall."""
    conditions = data.conditions
    if conditions is None or not conditions.dated:
        return ()
    every, size = np.asarray(conditions.table.index.values), len(data)
    times = every[conditions.rows]
    if times.min() == times.max():
        return ()
    first, second = (_places(column, column) for column in (times, data.values))
    scores = {"values": first @ second * np.sqrt((size - 1) / (first @ first) / (second @ second))}
    # Clusters would pass for a change of rate.
    if isinstance(data, Peaks) and data.bulk.size and not any("clusters" in f for f in data.flags):
        scores["rate"] = _places(times, every).mean() * np.sqrt(12 * size / (1 - size / every.size))
    return tuple(
        f"The {data.noun} {_DRIFTS[kind][bool(score > 0)]} with time (p < 0.005), and this model "
        f"has no trend. Try {option('loc', 'year')}."
        for kind, score in scores.items()
        if abs(score) > TREND_SCORE
    )


@quiet
def misfit_flags(family: CentralFamily) -> tuple[str, ...]:
    """A quick check that every fit of a central model gets."""
    if family.law.bounded:
        return ()
    tails = family.curve.log_tails(published_estimate(family), np.sort(family.values))
    distance = float(anderson_darling(tails))
    flag = (
        f"The {family.law.title} law fits these values poorly (Anderson-Darling {distance:.3g}, "
        "p < 0.01), so its tail is not to be trusted. Try another family, or a tail model."
    )
    return (flag,) * (distance > POOR_FIT[len(family.free)])
