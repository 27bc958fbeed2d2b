"""The likelihood of a record that is more than a plain sample, on NumPy or on PyTensor.

Extremes are a Poisson process whose intensity beyond a level is exp(-variate). A known value adds
the log density of that intensity; a year adds minus the intensity beyond its least recorded value.
Parameters broadcast against the rows.
"""

from dataclasses import dataclass

import numpy as np

from bayesrare.distributions.formulas import GEVFormulas, gpd_log_density
from bayesrare.families.covariates import Shift
from bayesrare.families.curve import Curve
from bayesrare.families.rate import Rate
from bayesrare.numerics import Array, Namespace, Params, columns, log1mexp, log_at_least_once

OPEN_END = np.float64(1e100)  # an infinity would give a gradient of NaN
_VARIATE_LIMITS = -50.0, 700.0  # beyond which a probability has rounded to 1 or to 0


@dataclass(frozen=True)
class Ranges:
    """Years known by a range; `counts` years share each."""

    lower: Array
    upper: Array
    counts: Array
    shift: Shift


@dataclass(frozen=True)
class Lesser:
    """Each year's further values. One that is not `present` repeats the least that is."""

    values: Array
    present: Array
    least: Array


@dataclass(frozen=True)
class Arrivals:
    """Where the location of peaks moves, so does their rate: the conditions of the whole record."""

    shift: Shift
    shares: Array
    count: Rate


@dataclass(frozen=True)
class Terms:
    threshold: Array | None  # None for maxima
    shift: Shift
    half_step: Array | None = None
    cap: Array | None = None
    lesser: Lesser | None = None
    ranges: Ranges | None = None
    arrivals: Arrivals | None = None

    def of_values(self, params: Params, values: Array, xp: Namespace = np) -> Array:
        """For each peak, or each year that has a value."""
        local = self.shift.applied(params, xp)
        if self.half_step is None and self.cap is None:
            total = self._exact(local, values, xp)
        else:
            total = self._between(local, *self.limits(values, xp), xp)
            if self.half_step is None:
                total = xp.where(
                    values >= self.cap, total, self._exact(local, xp.minimum(values, self.cap), xp)
                )
        return total - xp.log(self._mean_rate(params, xp)) if self.arrivals else total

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
        local = self.ranges.shift.applied(params, xp)
        return self._between(local, self.ranges.lower, self.ranges.upper, xp)

    def of_count(self, params: Params, xp: Namespace = np) -> Array:
        """Of the count of peaks, less its greatest value. Its last axis has length one."""
        assert self.arrivals
        count = self.arrivals.count
        rate = params["rate"] * self._mean_rate(params, xp)
        return count.log_likelihood(rate, xp) - count.log_likelihood(count.estimate, xp)

    def of_rest(self, params: Params, xp: Namespace = np) -> Array | None:
        """All that `of_values` leaves out, summed over the last axis."""
        if self.ranges:
            return xp.sum(self.ranges.counts * self.of_ranges(params, xp), axis=-1)
        return xp.sum(self.of_count(params, xp), axis=-1) if self.arrivals else None

    def _mean_rate(self, params: Params, xp: Namespace) -> Array:
        """Over the record, as a multiple of the rate under the mean conditions."""
        assert self.arrivals
        variates = Curve().reduced_variate(
            self.arrivals.shift.applied(params, xp), self.threshold, xp
        )
        return xp.sum(self.arrivals.shares * xp.exp(-variates), axis=-1, keepdims=True)

    def _exact(self, local: Params, values: Array, xp: Namespace) -> Array:
        if self.threshold is not None:
            return _log_density(local, values, xp)
        if self.lesser is None:
            return GEVFormulas.logpdf(
                Curve().reduced_variate(local, values, xp), local["scale"], local["shape"], xp
            )
        further = _log_density(columns(local, xp), self.lesser.values, xp)
        known = _log_density(local, values, xp) + xp.sum(
            xp.where(self.lesser.present > 0, further, 0.0), axis=-1
        )
        return known + GEVFormulas.logcdf(Curve().reduced_variate(local, self.lesser.least, xp), xp)

    def _between(self, local: Params, lower: Array, upper: Array, xp: Namespace) -> Array:
        near, far = (
            xp.clip(Curve().reduced_variate(local, end, xp), *_VARIATE_LIMITS)
            for end in (lower, upper)
        )
        empty = near >= far
        log_intensity = log1mexp(xp.where(empty, -1.0, near - far), xp) - near
        if self.threshold is None:
            log_intensity = GEVFormulas.logcdf(far, xp) + log_at_least_once(log_intensity, xp)
        return xp.where(empty, -np.inf, log_intensity)


def _log_density(local: Params, values: Array, xp: Namespace) -> Array:
    """Of the intensity, at levels on either side of the location."""
    variate = Curve().reduced_variate(local, values, xp)
    outside = xp.isinf(variate)
    inner = gpd_log_density(xp.where(outside, 0.0, variate), local["scale"], local["shape"], xp)
    return xp.where(outside, -np.inf, inner)
