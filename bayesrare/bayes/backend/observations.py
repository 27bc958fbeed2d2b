"""A record as one observed variable: its values, their log density, and simulated records.

Values are oriented. Nothing here loads PyMC, so that a fit's draws and its model share one account.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from bayesrare.bayes.backend.pytree import map_numbers
from bayesrare.families.base import Family
from bayesrare.families.curve import EXTREME_VALUE_CURVE
from bayesrare.families.joint import JointFamily, of_margin
from bayesrare.families.observation import Ranges, Terms
from bayesrare.numerics import Array, Namespace, Params, quiet

COUNT = "count"  # the observed variable for how many peaks there were
BISECTIONS = 40


def observations_of(family: Family) -> "Observations":
    return PairObservations(family) if isinstance(family, JointFamily) else Observations(family)


@dataclass(frozen=True)
class Observations:
    """The measured values, and then an entry for each year that is known by a range.

    As under `pymc.Censored`, one level stands for the whole range: its middle, or its one end.
    """

    family: Family

    @property
    def name(self) -> str:
        return self.family.takes.__name__.lower()

    @property
    def dims(self) -> tuple[str, ...]:
        return (f"{self.name}_dim_0",)

    @property
    def _terms(self) -> Terms:
        return self.family.terms or self.family.exact_terms

    @cached_property
    def _ranges(self) -> Ranges | None:
        """With a row for each year, or each unit."""
        if (ranges := self._terms.ranges) is None:
            return None
        each = map_numbers(ranges, lambda values: np.repeat(values, ranges.counts.astype(int)))
        return replace(each, counts=1.0)

    @cached_property
    def _stand_ins(self) -> np.ndarray:
        if self._ranges is None:
            return np.empty(0)
        lower, upper, (bottom, top) = self._ranges.lower, self._ranges.upper, self._terms.open_ends
        return np.where(lower <= bottom, upper, np.where(upper >= top, lower, (lower + upper) / 2))

    @property
    def values(self) -> np.ndarray:
        measured, cap = self.family.values, self._terms.cap
        return np.append(measured if cap is None else np.minimum(measured, cap), self._stand_ins)

    @property
    def count(self) -> Array | None:
        """Of the peaks, where the model has a likelihood for it."""
        family = self.family
        if self._terms.yearly:
            return self._terms.yearly.counts.astype(int)
        counted = family.rate or family.counts_peaks or self._terms.arrivals
        return len(family.data) if counted else None

    def pointwise(self, params: Params) -> np.ndarray:
        """The log-likelihood of each of the `values`, along a new last axis."""
        return np.repeat(self.family.pointwise(params), self.family.repeats, axis=-1)

    def logpdf(self, params: Params, values: Array, xp: Namespace) -> Array:
        """The same, for any values."""
        terms, size = self._terms, len(self.family.data)
        if self._ranges is None:
            return terms.of_values(params, values, xp)
        ranged = xp.where(
            xp.eq(values[size:], self._stand_ins),
            replace(terms, ranges=self._ranges).of_ranges(params, xp),
            terms.curve.logpdf(self._ranges.shift.applied(params, xp), values[size:], xp),
        )
        return xp.concatenate([terms.of_values(params, values[:size], xp), ranged])

    @quiet
    def draw(self, params: Params, rng: np.random.Generator) -> np.ndarray:
        """A record as it would have been kept: rounded, capped, and with its ranges."""
        family, terms = self.family, self._terms
        values = family.draw(params, rng, (len(family.data),))
        if terms.half_step is not None:
            origin, step = family.values.min(), 2 * terms.half_step
            values = origin + step * np.round((values - origin) / step)
        if terms.cap is not None:
            values = np.minimum(values, terms.cap)
        if (ranges := self._ranges) is None:
            return values
        local, size = ranges.shift.applied(params), self._stand_ins.shape
        if ranges.window:
            years = terms.curve.level(
                local, terms.quantile_within(local, ranges.window, rng.random(size))
            )
        else:
            years = family.base.draw(local, rng, size)
        within = (ranges.lower <= years) & (years <= ranges.upper)
        return np.append(values, np.where(within, self._stand_ins, years))


@dataclass(frozen=True)
class PairObservations(Observations):
    """A row for each pair. A value short of its threshold is put at it."""

    family: JointFamily

    @property
    def dims(self) -> tuple[str, ...]:
        return *super().dims, "variable"

    @property
    def thresholds(self) -> np.ndarray:
        return np.array([margin.threshold for margin in self.family.margins])

    @property
    def values(self) -> np.ndarray:
        data = self.family.data
        return np.where(data.passing, data.oriented, self.thresholds)

    @property
    def count(self) -> None:
        """The pairs hold their own counts."""

    def pointwise(self, params: Params) -> np.ndarray:
        extreme = self.family.data.passing.any(axis=1)
        return self.family.pointwise(params)[..., np.where(extreme, np.cumsum(extreme) - 1, -1)]

    def logpdf(self, params: Params, values: Array, xp: Namespace) -> Array:
        pairs = [(values[..., i], threshold) for i, threshold in enumerate(self.thresholds)]
        rows = replace(
            self.family.terms,
            levels=tuple(xp.maximum(column, threshold) for column, threshold in pairs),
            passing=tuple(xp.where(column > threshold, 1.0, 0.0) for column, threshold in pairs),
        )
        return rows.of_rows(params, xp)

    @quiet
    def draw(self, params: Params, rng: np.random.Generator) -> np.ndarray:
        """The first of each pair, and the second given the first, as log t with t = -log F."""
        terms, size = self.family.terms, len(self.family.data.oriented)
        dependence, at_threshold = terms.dependence, terms.margin(params, 2, self.thresholds[1])[0]
        first, log_share = np.log(rng.standard_exponential(size)), np.log(rng.random(size))

        def passes(second: Array, rows: Array) -> np.ndarray:
            one = first[rows]
            short = dependence.slopes(params, one, second).first + np.exp(one)
            return log_share[rows] > short - dependence.exponent(params, one, second)

        second = np.full(size, np.inf)
        rows = np.flatnonzero(passes(at_threshold, slice(None)))
        low, high = np.full(rows.size, -40.0), np.full(rows.size, at_threshold)
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            beyond = passes(middle, rows)
            low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
        second[rows] = high
        levels = [
            EXTREME_VALUE_CURVE.level_at(
                of_margin(params, number), np.log(-np.expm1(-np.exp(log_t)) * rate.ceiling)
            )
            for number, log_t, rate in zip((1, 2), (first, second), terms.rates, strict=True)
        ]
        return np.maximum(np.column_stack(levels), self.thresholds)
