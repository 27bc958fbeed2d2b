"""Distributions of one number, with a density that runs on NumPy and on PyTensor."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from bayesrare.errors import InputError
from bayesrare.numerics import Array, Namespace, Support, normal_logpdf, quiet

DENSITY_TOLERANCE = 1e-3  # of a tabulated log density


@dataclass(frozen=True)
class Normal:
    """A normal distribution cut to `support`, or with `log` a lognormal one."""

    mean: Array
    sd: Array
    support: Support
    log_mass: Array = 0.0
    log: bool = False

    @classmethod
    def within(cls, mean: float, sd: float, support: Support) -> "Normal":
        low, high = ndtr((np.array(support.ends) - mean) / sd)
        return cls(mean, sd, support, float(np.log(high - low)))

    @classmethod
    def of_log(cls, median: Array, sd: float) -> "Normal":
        return cls(np.log(median), sd, Support(0.0), log=True)

    def logpdf(self, x: Array, xp: Namespace = np) -> Array:
        t = xp.log(x) if self.log else x
        density = normal_logpdf((t - self.mean) / self.sd) - (xp.log(self.sd) + self.log_mass)
        return density - t if self.log else xp.where(self.support.contains(x), density, -np.inf)

    def at_score(self, score: Array) -> Array:
        """The quantile at a normal score."""
        if self.log:
            return np.exp(self.mean + self.sd * score)
        if self.log_mass:
            low = ndtr((self.support.ends[0] - self.mean) / self.sd)
            score = ndtri(low + np.exp(self.log_mass) * ndtr(score))
        return self.mean + self.sd * score


@dataclass(frozen=True)
class Spline:
    """Its normal score is a monotone spline in the value's image under `support`.

    The spline is rational quadratic (Gregory and Delbourgo 1982), so the density is continuous
    and the inverse is closed. It passes through every knot and is straight beyond the last ones.
    """

    support: Support
    knots: Array
    scores: Array
    slopes: Array

    @classmethod
    def through(cls, values: np.ndarray, scores: np.ndarray, support: Support) -> "Spline":
        """The distribution with these quantiles."""
        knots = support.to_real(values)[0]
        widths = np.diff(knots)
        secants = np.diff(scores) / widths
        near = widths[1:] / (widths[:-1] + widths[1:])
        inner = secants[:-1] ** near * secants[1:] ** (1 - near)
        ends = secants[[0, -1]]
        if inner.size:
            # A tail keeps widening if the quantiles do, but never tightens past what was said.
            ends = ends * np.clip(ends / inner[[0, -1]], 0.5, 1.0)
        return cls(support, knots, scores, np.concatenate([ends[:1], inner, ends[1:]]))

    @classmethod
    @quiet
    def matching(cls, law: Any, within: Support) -> "Spline":
        """A SciPy-like `law` cut to `within`, with knots added until the densities agree."""
        own, cut = law.support(), within.ends
        support = Support.between(max(own[0], cut[0]), min(own[1], cut[1]))
        below, above = law.cdf(support.ends[0]), law.sf(support.ends[1])
        mass = 1 - below - above

        def tabulate(scores: np.ndarray) -> np.ndarray:
            tail, low = mass * ndtr(-np.abs(scores)), scores < 0
            values = np.empty(scores.size)
            values[low], values[~low] = law.ppf(below + tail[low]), law.isf(above + tail[~low])
            knots, log_stretch = support.to_real(values)
            slopes = np.exp(law.logpdf(values) - np.log(mass) - log_stretch - normal_logpdf(scores))
            # A value that rounding has pushed against an end no longer marks its quantile.
            clear = np.minimum(values - support.ends[0], support.ends[1] - values)
            usable = np.isfinite(knots * slopes) & (slopes > 0) & (clear > 1e-9 * np.abs(values))
            return np.array([knots, scores, slopes, values])[:, usable]

        table = tabulate(np.linspace(-7.5, 7.5, 61))
        for _ in range(12):
            table = table[:, np.unique(table[0], return_index=True)[1]]
            if table.shape[1] < 2:
                raise InputError("A distribution has no usable quantiles; give a continuous one.")
            spline = cls(support, *table[:3])
            trial = tabulate(
                (table[1, :-1, None] + np.diff(table[1])[:, None] * [0.3, 0.7]).ravel()
            )
            error = np.abs(spline.logpdf(trial[3]) - law.logpdf(trial[3]) + np.log(mass))
            if not np.any(error > DENSITY_TOLERANCE) or table.shape[1] > 2000:
                break
            table = np.hstack([table, trial[:, error > DENSITY_TOLERANCE]])
        return spline

    def _piece(self, position: Array, edges: Array, xp: Namespace) -> tuple[Array, ...]:
        inner = edges[1:-1]
        i = np.searchsorted(inner, position) if xp is np else xp.sum(position > inner)
        t, z = self.knots[i], self.scores[i]
        return (
            t,
            self.knots[i + 1] - t,
            z,
            self.scores[i + 1] - z,
            self.slopes[i],
            self.slopes[i + 1],
        )

    def score(self, x: Array, xp: Namespace = np) -> tuple[Array, Array]:
        """The normal score of x and the log of its derivative, which is -inf off the support."""
        inside = self.support.contains(x)
        anywhere = self.support.from_real(self.knots[0], xp)[0]
        t, log_stretch = self.support.to_real(xp.where(inside, x, anywhere), xp)
        if xp is np and self.knots.size == 2 and self.slopes[0] == self.slopes[1]:
            score, slope = self.scores[0] + self.slopes[0] * (t - self.knots[0]), self.slopes[0]
        else:
            held = xp.clip(t, self.knots[0], self.knots[-1])
            start, width, base, rise, first, last = self._piece(held, self.knots, xp)
            secant, u = rise / width, (held - start) / width
            slope, share = _bend(u, secant, first, last)
            score = base + rise * share + slope * (t - held)
        return score, xp.where(inside, xp.log(slope) + log_stretch, -np.inf)

    def logpdf(self, x: Array, xp: Namespace = np) -> Array:
        score, log_slope = self.score(x, xp)
        return normal_logpdf(score) + log_slope

    def cdf(self, x: Array) -> Array:
        inside = ndtr(self.score(x)[0])
        return np.where(self.support.contains(x), inside, x >= self.support.ends[1])

    def at_score(self, score: Array) -> Array:
        """The quantile at a normal score."""
        return self.support.from_real(self.image_at(score)[0])[0]

    def image_at(self, score: Array) -> tuple[Array, Array]:
        """The image of that quantile on the real line, and the slope of the score there."""
        held = np.clip(score, self.scores[0], self.scores[-1])
        start, width, base, rise, first, last = self._piece(held, self.scores, np)
        secant, gain = rise / width, held - base
        bend = gain * (first + last - 2 * secant)
        a, b, c = rise * (secant - first) + bend, rise * first - bend, -secant * gain
        u = 2 * c / (-b - np.sqrt(np.maximum(b * b - 4 * a * c, 0.0)))
        beyond = (score - held) / np.where(score < held, self.slopes[0], self.slopes[-1])
        return start + width * u + beyond, _bend(u, secant, first, last)[0]


def _bend(u: Array, secant: Array, first: Array, last: Array) -> tuple[Array, Array]:
    """A piece's slope, and the share of its rise, at the share `u` of its width."""
    middle = u * (1 - u)
    divisor = secant + (first + last - 2 * secant) * middle
    slope = (last * u * u + 2 * secant * middle + first * (1 - u) ** 2) * (secant / divisor) ** 2
    return slope, (secant * u * u + first * middle) / divisor


@dataclass(frozen=True)
class Tabulated:
    """A spline under SciPy's method names: how a distribution that has no name is stored."""

    spline: Spline

    @classmethod
    def of(cls, law: Any) -> "Tabulated":
        return law if isinstance(law, cls) else cls(Spline.matching(law, Support()))

    @classmethod
    def from_numbers(cls, numbers: Any) -> "Tabulated":
        try:
            ends, *columns = numbers
            return cls(Spline(Support.between(*ends), *np.array(columns, dtype=float)))
        except (TypeError, ValueError):
            raise InputError(
                "A tabulated distribution needs its ends, knots, scores and slopes."
            ) from None

    def numbers(self) -> list[list[float]]:
        spline = self.spline
        return [
            [*spline.support.ends],
            *np.array([spline.knots, spline.scores, spline.slopes]).tolist(),
        ]

    def support(self) -> tuple[float, float]:
        return self.spline.support.ends

    @quiet
    def logpdf(self, x: Array) -> Array:
        return self.spline.logpdf(np.asarray(x, dtype=float))

    @quiet
    def cdf(self, x: Array) -> Array:
        return self.spline.cdf(np.asarray(x, dtype=float))

    def sf(self, x: Array) -> Array:
        return 1 - self.cdf(x)

    def ppf(self, probability: Array) -> Array:
        return self.spline.at_score(ndtri(probability))

    def isf(self, probability: Array) -> Array:
        return self.spline.at_score(-ndtri(probability))


Marginal = Normal | Spline
