"""The likelihood of exact, censored, rounded and truncated values under any curve.

Extremes are a Poisson process whose intensity beyond a level is exp(-variate). Peaks are its points
beyond a threshold, and any other value is the most extreme point of its year or its trial. It runs
on NumPy or on PyTensor, and parameters broadcast against the rows.
"""

from dataclasses import dataclass, field

import numpy as np

from bayesrare.distributions.formulas import GEVFormulas, GPDFormulas
from bayesrare.families.covariates import Shift
from bayesrare.families.curve import Curve
from bayesrare.families.frequency import YearlyCounts
from bayesrare.families.rate import Rate
from bayesrare.numerics import Array, Namespace, Params, columns, log1mexp, log_at_least_once

OPEN_END = np.float64(1e100)  # an infinity would give a gradient of NaN
_VARIATE_LIMITS = -50.0, 700.0  # beyond which a probability has rounded to 1 or to 0

_LEAST_SEEN = -600.0

Window = tuple[Array, Array]  # the levels between which a value had to lie, to be seen at all


def oriented(sign: float, lower: Array, upper: Array) -> Window:
    """From two ends in the record's units."""
    ends = np.clip(np.broadcast_arrays(sign * lower, sign * upper), -OPEN_END, OPEN_END)
    return ends.min(axis=0), ends.max(axis=0)


@dataclass(frozen=True)
class Ranges:
    """Years or units known by a range; `counts` of them share each."""

    lower: Array
    upper: Array
    counts: Array
    shift: Shift
    window: Window | None = None


@dataclass(frozen=True)
class Lesser:
    """Each year's further values. One that is not `present` repeats the least that is."""

    values: Array
    present: Array
    least: Array


@dataclass(frozen=True)
class Arrivals:
    """The conditions of the whole record, for a curve that sets the rate of peaks too."""

    shift: Shift
    shares: Array
    count: Rate
    baseline: Array  # taken off the log-likelihood of the count


@dataclass(frozen=True)
class Terms:
    curve: Curve
    threshold: Array | None  # at which peaks are truncated; None for any other values
    shift: Shift = field(default_factory=Shift)
    log_per_year: Array = 0.0  # of the trials
    open_ends: tuple[Array, Array] = (-OPEN_END, OPEN_END)  # levels that no value can pass
    inside: Array = 0.0  # any level between those
    half_step: Array | None = None
    cap: Array | None = None
    lesser: Lesser | None = None
    ranges: Ranges | None = None
    arrivals: Arrivals | None = None
    window: Window | None = None
    yearly: YearlyCounts | None = None

    def of_values(self, params: Params, values: Array, xp: Namespace = np) -> Array:
        """The log-likelihood of each value; of a peak, given that it passed the threshold."""
        local = self.shift.applied(params, xp)
        if self.half_step is None and self.cap is None:
            total = self._exact(local, values, xp)
        else:
            total = self.between(local, *self.limits(values, xp), xp)
            if self.half_step is None:
                total = xp.where(
                    values >= self.cap, total, self._exact(local, xp.minimum(values, self.cap), xp)
                )
        total = self._given(total, local, self.window, xp)
        return total - xp.log(self._mean_rate(params, xp)) if self.arrivals else total

    def _given(self, total: Array, local: Params, window: Window | None, xp: Namespace) -> Array:
        if window is None:
            return total
        seen = self.between(local, *window, xp)
        # Far in the tail both have been cut off, and their ratio means nothing.
        return xp.where(seen > _LEAST_SEEN, total - xp.maximum(seen, _LEAST_SEEN), -np.inf)

    def limits(self, values: Array, xp: Namespace = np) -> tuple[Array, Array]:
        """Between which each true value lies."""
        half = 0.0 if self.half_step is None else self.half_step
        lower, upper = values - half, values + half
        if self.cap is not None:
            lower = xp.minimum(lower, self.cap - half)
            upper = xp.where(values >= self.cap, OPEN_END, upper)
        return lower if self.threshold is None else xp.maximum(lower, self.threshold), upper

    def of_ranges(self, params: Params, xp: Namespace = np) -> Array:
        assert self.ranges
        ranges, local = self.ranges, self.ranges.shift.applied(params, xp)
        if xp is not np or ranges.shift != Shift():
            total = self.between(local, ranges.lower, ranges.upper, xp)
            return self._given(total, local, ranges.window, xp)
        # Ranges share many ends, and some curves are costly.
        levels, places = np.unique(np.append(ranges.lower, ranges.upper), return_inverse=True)
        near, far = np.split(self.variates(local, levels)[..., places], 2, axis=-1)
        return self._given(self._within(near, far, np), local, ranges.window, np)

    @property
    def has_count(self) -> bool:
        return bool(self.arrivals or self.yearly)

    def of_count(self, params: Params, xp: Namespace = np) -> Array:
        """The log-likelihood of the count of peaks. Its last axis has length one."""
        if self.yearly:
            each = self.yearly.log_likelihood(params, self.curve, xp)
            return xp.sum(each, axis=-1, keepdims=True)
        assert self.arrivals
        rate = self.expected_count(params, xp) / self.arrivals.count.exposure
        return self.arrivals.count.log_likelihood(rate, xp) - self.arrivals.baseline

    def expected_count(self, params: Params, xp: Namespace = np) -> Array:
        assert self.arrivals
        return self.arrivals.count.exposure * params["rate"] * self._mean_rate(params, xp)

    def of_rest(self, params: Params, xp: Namespace = np) -> Array | None:
        """All that `of_values` leaves out, summed over the last axis."""
        if self.ranges:
            return xp.sum(self.ranges.counts * self.of_ranges(params, xp), axis=-1)
        return xp.sum(self.of_count(params, xp), axis=-1) if self.has_count else None

    def _mean_rate(self, params: Params, xp: Namespace) -> Array:
        """Over the record, as a multiple of the rate under the mean conditions."""
        assert self.arrivals
        variates = self.curve.reduced_variate(
            self.arrivals.shift.applied(params, xp), self.threshold, xp
        )
        return xp.sum(self.arrivals.shares * xp.exp(-variates), axis=-1, keepdims=True)

    def _exact(self, local: Params, values: Array, xp: Namespace) -> Array:
        curve = self.curve
        if self.threshold is not None:
            density = curve.log_peak_density(local, values, xp)
            if self.arrivals:
                return density
            return xp.where(curve.reduced_variate(local, values, xp) >= 0, density, -np.inf)
        if self.lesser is None:
            return curve.logpdf(local, values, xp)
        further = curve.log_peak_density(columns(local, xp), self.lesser.values, xp)
        known = curve.log_peak_density(local, values, xp) + xp.sum(
            xp.where(self.lesser.present > 0, further, 0.0), axis=-1
        )
        return known + GEVFormulas.logcdf(curve.reduced_variate(local, self.lesser.least, xp), xp)

    def variates(self, local: Params, levels: Array, xp: Namespace = np) -> Array:
        """Finite reduced variates of one trial. An open end is not put to the curve."""
        below, above = levels <= self.open_ends[0], levels >= self.open_ends[1]
        found = self.curve.reduced_variate(local, xp.where(below | above, self.inside, levels), xp)
        least, most = _VARIATE_LIMITS
        found = xp.clip(found + self.log_per_year, least, most)
        return xp.where(below, least, xp.where(above, most, found))

    def between(self, local: Params, lower: Array, upper: Array, xp: Namespace = np) -> Array:
        return self._within(self.variates(local, lower, xp), self.variates(local, upper, xp), xp)

    def quantile_within(self, local: Params, window: Window, share: Array) -> Array:
        """The reduced variate that a value seen in the window stays below, with this chance."""
        formulas = GEVFormulas if self.threshold is None else GPDFormulas
        first, last = (np.exp(formulas.logsf(self.variates(local, end))) for end in window)
        return formulas.variate_above(first + share * (last - first)) - self.log_per_year

    def _within(self, near: Array, far: Array, xp: Namespace) -> Array:
        """The log probability of lying between two variates."""
        empty = near >= far
        log_intensity = log1mexp(xp.where(empty, -1.0, near - far), xp) - near
        if self.threshold is None:
            log_intensity = GEVFormulas.logcdf(far, xp) + log_at_least_once(log_intensity, xp)
        return xp.where(empty, -np.inf, log_intensity)
