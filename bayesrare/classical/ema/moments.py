"""The estimate, by iteration (Cohn et al. 1997), and its covariance (Cohn et al. 2001).

Levels are oriented and on the scale of the location. Moments are a mean, a deviation and a skew.
"""

from dataclasses import dataclass
from math import comb
from typing import NamedTuple

import numpy as np

from bayesrare.distributions.pearson import partial_moments
from bayesrare.errors import InputError
from bayesrare.families.estimators.closed_forms import product_moments
from bayesrare.numerics import quiet

MOST_STEPS = 5000
SETTLED = 1e-8  # the largest step, in standard deviations or in skew
LEAST_SKEW = -1.41  # that Bulletin 17C allows where years are known by ranges
LONGEST_RECORD = 150  # years, for which the Bulletin's formula for the error of a skew holds
NEGLIGIBLE_MASS = 1e-250
STEP = 1e-5


class Spans(NamedTuple):
    """Distinct pairs of levels, and how many years have each."""

    lower: np.ndarray
    upper: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, ends: np.ndarray) -> "Spans":
        distinct, counts = np.unique(ends.reshape(-1, 2), axis=0, return_counts=True)
        return cls(distinct[:, 0], distinct[:, 1], counts)


@dataclass(frozen=True)
class FloodRecord:
    exact: np.ndarray
    ranges: Spans  # of the other years
    perceptible: Spans  # for every year: between which levels its flood would have been measured

    @property
    def years(self) -> int:
        return int(self.exact.size + self.ranges.counts.sum())


@quiet
def expected_moments(record: FloodRecord, regional: float = 0.0, weight: float = 1.0) -> np.ndarray:
    """At each step the station's skew has this `weight`, and the regional skew the rest."""
    moments = np.ravel(product_moments(record.exact[None]))
    for _ in range(MOST_STEPS):
        following = _step(record, moments)
        following[2] = weight * following[2] + (1 - weight) * regional
        if record.ranges.counts.size:
            following[2] = max(following[2], LEAST_SKEW)
        change = np.abs(following - moments) / [following[1], following[1], 1]
        if change.max() < SETTLED:
            return following
        if not np.isfinite(change).all():
            break
        moments = following
    raise InputError(
        f"The expected moments algorithm did not settle: {record.exact.size} measured values of "
        f"{record.years} years say too little, or contradict the ranges. Censor fewer years, check "
        "the ranges, or use method='bayes'."
    )


def _step(record: FloodRecord, moments: np.ndarray) -> np.ndarray:
    (mean, sd, skew), (lower, upper, counts) = moments, record.ranges
    powers = _within((lower - mean) / sd, (upper - mean) / sd, skew) @ counts
    following = (record.exact.sum() + _moved(powers, mean, sd)[1]) / record.years
    _, _, squares, cubes = _moved(powers, mean - following, sd)
    size, distances = record.exact.size, record.exact - following
    # Only the measured years are corrected for bias, and by their own number.
    squares += np.sum(distances**2) * size / (size - 1)
    cubes += np.sum(distances**3) * size**2 / (size - 1) / (size - 2)
    variance = squares / record.years
    return np.array([following, np.sqrt(variance), cubes / record.years / variance**1.5])


def _within(lower: np.ndarray, upper: np.ndarray, skew: float) -> np.ndarray:
    """The mean of z^0 to z^3 in each range. One beyond the support is put at its nearer end."""
    integrals = partial_moments(lower, upper, skew, 3)
    nearest = np.where(lower > 0, lower, upper) ** np.arange(4)[:, None]
    return np.where(integrals[0] > NEGLIGIBLE_MASS, integrals / integrals[0], nearest)


def _moved(powers: np.ndarray, shift: float, stretch: float) -> np.ndarray:
    """From the powers of z, along the first axis, to those of shift + stretch z."""
    return np.array(
        [
            sum(comb(k, j) * shift ** (k - j) * stretch**j * powers[j] for j in range(k + 1))
            for k in range(len(powers))
        ]
    )


@quiet
def covariance(
    perceptible: Spans, moments: np.ndarray, weight: float = 1.0, regional_error: float = 0.0
) -> np.ndarray:
    """To first order, as that of any root of estimating equations: A⁻¹ B A⁻ᵀ."""
    mean, sd, skew = moments
    low, high = (perceptible.lower - mean) / sd, (perceptible.upper - mean) / sd
    shares, endless = perceptible.counts / perceptible.counts.sum(), np.full(low.size, np.inf)
    # The influence of one measured z on each moment, as a polynomial.
    influence = np.array([[0, 1, 0, 0], [-0.5, 0, 0.5, 0], [skew / 2, -3, -1.5 * skew, 1]])
    unseen = (-endless, low), (high, endless)
    expected = [
        influence @ np.nan_to_num(_within(ends[0], ends[1], skew), posinf=0, neginf=0)
        for ends in unseen
    ]

    def mean_influence(shift: float, stretch: float, true_skew: float) -> np.ndarray:
        def integrals(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
            own = partial_moments(
                (lower - shift) / stretch, (upper - shift) / stretch, true_skew, 3
            )
            return _moved(own, shift, stretch)

        rest = sum(e * integrals(*ends)[0] for e, ends in zip(expected, unseen, strict=True))
        return (influence @ integrals(low, high) + rest) @ shares

    truth = np.array([0.0, 1.0, skew])
    slopes = np.column_stack(
        [mean_influence(*(truth + h)) - mean_influence(*(truth - h)) for h in STEP * np.eye(3)]
    ) / (2 * STEP)
    powers = partial_moments(low, high, skew, 6) @ shares
    scatter = influence @ powers[np.add.outer(range(4), range(4))] @ influence.T
    for each, ends in zip(expected, unseen, strict=True):
        scatter += (each * shares * partial_moments(*ends, skew, 1)[0]) @ each.T
    weights = np.diag([1, 1, weight])
    slopes = weights @ slopes + np.diag([0, 0, 1 - weight])
    scatter = weights @ scatter @ weights / perceptible.counts.sum()
    scatter[2, 2] += (1 - weight) ** 2 * regional_error
    inverse = np.diag([sd, sd, 1]) @ np.linalg.inv(slopes)
    return inverse @ scatter @ inverse.T


def station_skew_error(record: FloodRecord, moments: np.ndarray, *, censored: bool) -> float:
    """The Bulletin's mean square error for a whole record, raised by what its history hides.

    Where low floods were `censored` it is not raised, as in the USGS program.
    """
    years = record.years if censored else min(record.years, LONGEST_RECORD)
    size = abs(moments[2])
    height = -0.33 + 0.08 * size if size <= 0.9 else -0.52 + 0.30 * size
    error = 10 ** (height - max(0.94 - 0.26 * size, 0.55) * np.log10(years / 10))
    if censored:
        return float(error)
    whole = Spans.of(np.tile([-np.inf, np.inf], years))
    return float(
        error * covariance(record.perceptible, moments)[2, 2] / covariance(whole, moments)[2, 2]
    )
