"""Uncertainty about one number, as a person states it."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import gammaincinv, ndtr, ndtri

from bayesrare import checks
from bayesrare.distributions.adapters import scipy_like
from bayesrare.distributions.marginal import Spline
from bayesrare.errors import InputError
from bayesrare.numerics import Array, Support

MOST_CUT = 0.05  # of a distribution, that may lie where the quantity cannot
MOST_LOG_RATIO = 40.0  # to a stated value, of a lognormal's last knot


@dataclass(frozen=True)
class Quantiles:
    """Values with the probability that the truth lies below each.

    The distribution passes through every one of them. Two positive values with `geometric` are
    joined as a lognormal; otherwise the normal score is interpolated on the scale that the support
    gives.
    """

    probabilities: tuple[float, ...]
    values: tuple[float, ...]
    geometric: bool = False

    def marginal(self, support: Support, subject: str, further: Array = ()) -> Spline:
        """A lognormal is followed to the scores of 4, and to any `further` ones."""
        values, scores = np.array(self.values), ndtri(self.probabilities)
        outside = ~support.contains(values)
        if outside.any():
            raise InputError(
                f"The opinion on {subject} states {values[outside][0]:g}, but {_limits(support)}."
            )
        if self.geometric and values.size == 2 and values[0] > 0:
            extra = np.linspace(-4, 4, 17)
            extra = np.append(extra, [score for score in further if abs(score) > 4.05])
            extra = extra[np.abs(extra[:, None] - scores).min(axis=1) > 0.05]
            filled = values[0] * (values[1] / values[0]) ** ((extra - scores[0]) / np.ptp(scores))
            # Knots stop halfway to an end of the support, so that the tail closes on it gently.
            room = Support.between(*(np.array(support.ends) + values) / 2).contains(filled)
            room &= np.abs(np.log(filled / values[0])) < MOST_LOG_RATIO
            values, scores = np.sort([*values, *filled[room]]), np.sort([*scores, *extra[room]])
        return Spline.through(values, scores, support)

    def with_confidence(self, confidence: float) -> "Quantiles":
        scores = ndtri(self.probabilities) * _sharpening(self.probabilities, confidence)
        return replace(self, probabilities=tuple(ndtr(scores).tolist()))

    def __str__(self) -> str:
        (first, *_, last), values = self.probabilities, self.values
        if len(values) == 2 and abs(first + last - 1) < 1e-12:
            return f"between {values[0]:g} and {values[1]:g} with probability {last - first:.4g}"
        points = ", ".join(f"{p * 100:g}%" for p in self.probabilities)
        return f"below {', '.join(f'{value:g}' for value in values)} with probability {points}"


@dataclass(frozen=True)
class Distribution:
    """A continuous distribution, with the quantiles by which it is quoted."""

    law: Any  # with SciPy's method names
    given: Any = field(compare=False)
    probabilities: tuple[float, ...] = (0.05, 0.5, 0.95)

    @classmethod
    def of(cls, given: Any, subject: str) -> "Distribution":
        """Accept a SciPy or a PreliZ distribution."""
        if isinstance(given, Distribution):
            return given
        return cls(scipy_like(given, subject), given)

    def quoted_at(self, probabilities: Any) -> "Distribution":
        points = np.unique(checks.numbers("probabilities", probabilities, above=0, below=1))
        if points.size < 2:
            raise InputError("probabilities must hold at least two different numbers.")
        return replace(self, probabilities=tuple(points.tolist()))

    def with_confidence(self, confidence: float) -> Quantiles:
        scores = np.linspace(-3, 3, 13)
        values = self.law.ppf(ndtr(scores)).tolist()
        sharpened = ndtr(scores * _sharpening(self.probabilities, confidence))
        kept = np.abs(sharpened - 0.5) < 0.5 - 1e-12
        return Quantiles(tuple(sharpened[kept].tolist()), tuple(np.array(values)[kept].tolist()))

    @property
    def values(self) -> tuple[float, ...]:
        return tuple(map(float, self.law.ppf(np.array(self.probabilities))))

    def marginal(self, support: Support, subject: str, most_cut: float = MOST_CUT) -> Spline:
        lower, upper = support.ends
        cut = float(self.law.cdf(lower) + self.law.sf(upper))
        if cut > most_cut:
            raise InputError(
                f"The distribution for {subject} puts {cut:.1%} of its mass out of range: "
                f"{_limits(support)}."
            )
        return Spline.matching(self.law, support)

    def __str__(self) -> str:
        return str(Quantiles(self.probabilities, tuple(float(f"{v:.4g}") for v in self.values)))


Belief = Quantiles | Distribution


def _sharpening(probabilities: tuple[float, ...], confidence: float) -> float:
    """The factor on normal scores that makes the outermost stated value an end of that range."""
    return float(ndtri((1 + confidence) / 2) / np.abs(ndtri(probabilities)).max())


def gamma_through(median: float, upper: float, probability: float, subject: str) -> list[float]:
    """The shape and scale of the gamma distribution with this median and upper quantile."""
    from scipy.optimize import brentq

    def excess(log_shape: float) -> float:
        middle, high = gammaincinv(np.exp(log_shape), [0.5, probability])
        return float(np.log(high / middle * median / upper))

    ends = np.log([0.02, 1e9])
    if not excess(ends[1]) < 0 < excess(ends[0]):
        raise InputError(
            f"No gamma distribution gives {subject} the median {median:g} and the "
            f"{probability * 100:g}% point {upper:g}. That point must lie above the median."
        )
    shape = float(np.exp(brentq(excess, *ends, xtol=1e-13)))
    return [shape, median / float(gammaincinv(shape, 0.5))]


def gamma_belief(shape: float, scale: float, probability: float) -> Distribution:
    from scipy.stats import gamma

    law = gamma(float(shape), scale=float(scale))
    return Distribution(law, law, (0.5, probability))


def stated(
    subject: str,
    between: Any,
    confidence: float,
    quantiles: Mapping[float, float] | None,
    distribution: Any,
    *,
    geometric: bool = False,
) -> Belief:
    """Check a belief given in exactly one of its three forms."""
    if sum(form is not None for form in (between, quantiles, distribution)) != 1:
        raise InputError(
            f"State {subject} in exactly one way: between=, quantiles= or distribution=."
        )
    if distribution is not None:
        return Distribution.of(distribution, subject)
    if between is not None:
        ends = checks.numbers(f"between, for {subject},", between)
        if ends.shape != (2,) or not ends[0] < ends[1]:
            raise InputError(
                f"between, for {subject}, must be two different numbers in increasing order; "
                f"got {reprlib.repr(between)}."
            )
        tail = (1 - checks.probability("confidence", confidence)) / 2
        return Quantiles((tail, 1 - tail), tuple(map(float, ends)), geometric)
    if not isinstance(quantiles, Mapping) or len(quantiles) < 2:
        raise InputError(
            f"quantiles, for {subject}, must map at least two different probabilities to values, "
            f"as in {{0.05: 85, 0.95: 160}}; got {reprlib.repr(quantiles)}."
        )
    pairs = sorted(
        (
            checks.probability(f"Each probability in the quantiles of {subject}", probability),
            checks.number(f"Each value in the quantiles of {subject}", value),
        )
        for probability, value in quantiles.items()
    )
    for (p, x), (q, y) in pairwise(pairs):
        if not x < y:
            raise InputError(
                f"The quantiles of {subject} must increase with the probability, but the "
                f"{p * 100:g}% point is {x:g} and the {q * 100:g}% point is {y:g}."
            )
    probabilities, values = zip(*pairs, strict=True)
    return Quantiles(probabilities, values, geometric)


def _limits(support: Support) -> str:
    ends = [f"above {support.lower:.4g}"] if support.lower is not None else []
    ends += [f"below {support.upper:.4g}"] if support.upper is not None else []
    return "it must be " + " and ".join(ends)
