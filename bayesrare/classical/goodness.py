"""Whether a sample could come from one distribution: its misfit, and its drift in time."""

import numpy as np
import pandas as pd

from bayesrare.classical.central import published_estimate
from bayesrare.classical.search import climb
from bayesrare.data.extremes import Extremes, Peaks
from bayesrare.distributions.central import Tails
from bayesrare.distributions.formulas import GEVFormulas, GPDFormulas
from bayesrare.families.base import Family
from bayesrare.families.central import CentralFamily
from bayesrare.families.regression import DetailedFamily
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import log1mexp, quiet
from bayesrare.options import option

# Under 1% of samples from the model itself pass these, by the number of parameters estimated.
POOR_FIT = {0: 3.9, 1: 2.1, 2: 1.25}
TREND_SCORE = 2.81
MOST_INDEPENDENT = 2  # values a year; closer ones are too often correlated for a test of trend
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


def _rate_score(data: Extremes, column: np.ndarray) -> float:
    """The normal score of the peaks' mean rank among all the observations; 0 if unknown."""
    # Clusters would pass for a change of rate.
    clustered = any(flag.code == "clusters" for flag in data.flags)
    if not isinstance(data, Peaks) or not data.bulk.size or clustered or data.conditions is None:
        return 0.0
    places, size = _places(column[data.conditions.rows], column), len(data)
    return float(places.mean() * np.sqrt(12 * size / (1 - size / column.size)))


def steady_rate_flags(family: DetailedFamily) -> Flags:
    """A flag for each covariate that moves the rate of peaks, in a model that holds it steady."""
    if family.terms.arrivals:
        return ()
    return tuple(
        Flag(
            "rate-varies",
            f"How often the threshold is passed depends on {name} (p < 0.005), and this model "
            f"keeps one rate, so answers at given conditions are off. Try the model 'gpd' with "
            f"{option('loc', name)} too.",
        )
        for name, column in family.design.table.items()
        if abs(_rate_score(family.data, column.to_numpy())) > TREND_SCORE
    )


@quiet
def trend_flags(family: Family) -> Flags:
    """By Spearman's correlation of the values with time, and by when the peaks fall."""
    data, conditions = family.data, family.data.conditions
    if conditions is None or not conditions.dated:
        return ()
    if not isinstance(data, Peaks) and (data.per_year or 1.0) > MOST_INDEPENDENT:
        return ()
    index, size = conditions.table.index, len(data)
    every = index.asi8 if isinstance(index, pd.DatetimeIndex) else index.to_numpy()
    times = every[conditions.rows]
    if times.min() == times.max():
        return ()
    first, second = (_places(column, column) for column in (times, data.values))
    scores = {"values": first @ second * np.sqrt((size - 1) / (first @ first) / (second @ second))}
    scores["rate"] = _rate_score(data, every)
    return tuple(
        Flag(
            "trend",
            f"The {data.noun} {_DRIFTS[kind][bool(score > 0)]} with time (p < 0.005), and this "
            f"model has no trend. Try {option('loc' if family.has_location else 'scale', 'year')}.",
        )
        for kind, score in scores.items()
        if abs(score) > TREND_SCORE
    )


@quiet
def misfit_flags(family: Family) -> Flags:
    """The family's own check, and a quick one that every fit of a parent distribution gets."""
    if family.law is None or family.irregular:
        return family.misfit_flags()
    if isinstance(family, CentralFamily):
        tails = family.curve.log_tails(published_estimate(family), np.sort(family.values))
        limit = POOR_FIT.get(len(family.free), POOR_FIT[2])
    else:
        tails, limit = _randomised_tails(family), POOR_FIT[_shaping(family)]
    distance = float(anderson_darling(tails))
    if not distance > limit:
        return ()
    words = (
        f"The {family.law.title} law fits these values poorly (Anderson-Darling {distance:.3g}, "
        "p < 0.01), so its tail is not to be trusted. Try another family, or a tail model."
    )
    return (Flag("misfit", words),)


def _shaping(family: Family) -> int:
    """The parameters that draw the fit towards the values. With censoring, none are counted."""
    return 0 if family.data.details else min(len(family.base.free), 2)


def _randomised_tails(family: Family) -> Tails:
    """The sorted log cdf and log sf of each observation at the estimate, under its conditions.

    One that is known by a range is put at random within it, so all are uniform if the distribution
    is right.
    """
    params, terms = climb(family)[0], family.terms or family.exact_terms
    parts = [(terms.shift, terms.limits(family.values), np.ones(len(family.data), dtype=int))]
    if ranges := terms.ranges:
        parts.append((ranges.shift, (ranges.lower, ranges.upper), ranges.counts.astype(int)))
    formulas = GEVFormulas if terms.threshold is None else GPDFormulas
    rng, passing = np.random.default_rng(0), []
    for shift, ends, counts in parts:
        local = shift.applied(params)
        near, far = (np.exp(formulas.logsf(terms.variates(local, end))) for end in ends)
        near, far = np.repeat(near, counts), np.repeat(far, counts)
        passing.append(far + (near - far) * rng.random(near.size))
    log_sf = np.log(np.sort(np.concatenate(passing))[::-1])
    return log1mexp(log_sf), log_sf
