"""Where each observation falls in a fitted distribution. Under the right one, all are uniform."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayesrare.classical.goodness import anderson_darling
from bayesrare.data.censoring import is_historic
from bayesrare.data.extremes import Maxima
from bayesrare.data.ties import untied
from bayesrare.distributions.central import Tails
from bayesrare.distributions.formulas import GEVFormulas, GPDFormulas
from bayesrare.families.base import Family
from bayesrare.families.covariates import Shift
from bayesrare.families.regression import DetailedFamily
from bayesrare.numerics import Array, Params, quiet

WIDE_SPACING = 3.0


@dataclass(frozen=True, eq=False)
class Residuals:
    """The log probabilities of staying short of each observation and of passing it, mildest first.

    Under the right model, the `spacings` from either end are independent standard exponentials. For
    many records, each has a row.
    """

    log_cdf: np.ndarray
    log_sf: np.ndarray

    @classmethod
    @quiet
    def of(cls, family: Family, params: Params, *, systematic: bool = False) -> "Residuals":
        """With `systematic`, without the years of a history."""
        if not family.terms:
            ordered = untied(np.sort(family.values), family.threshold)
            return cls(*log_tails(family, params, ordered))
        log_cdf, log_sf = _randomised(family, params)
        kept = _is_systematic(family) if systematic else np.ones(log_cdf.size, dtype=bool)
        order = np.argsort((log_cdf - log_sf)[kept])
        return cls(log_cdf[kept][order], log_sf[kept][order])

    @property
    def size(self) -> int:
        return self.log_cdf.shape[-1]

    @cached_property
    def anderson_darling(self) -> Array:
        return anderson_darling((self.log_cdf, self.log_sf))

    def low_spacings(self, count: int) -> np.ndarray:
        return _spacings(self.log_cdf, count)

    @property
    def stragglers(self) -> Array:
        """How many low values lie under the most telling gap; 0 if no gap is wide."""
        spacings = self.low_spacings(max(self.size // 3, 1))
        return (spacings.argmax(axis=-1) + 1) * (spacings.max(axis=-1) > WIDE_SPACING)

    def high_spacings(self, count: int) -> np.ndarray:
        return _spacings(self.log_sf[..., ::-1], count)


def _spacings(logs: np.ndarray, count: int) -> np.ndarray:
    """Rényi's: the k-th gap from the end, times k. The last of all is the gap to log 1."""
    gaps = np.diff(logs[..., : count + 1], append=0.0)[..., :count]
    return np.arange(1, gaps.shape[-1] + 1) * gaps


def log_tails(family: Family, params: Params, levels: Array, shift: Shift | None = None) -> Tails:
    """Of one fitted value at these oriented levels, under the conditions of `shift`."""
    terms = family.terms or family.exact_terms
    local = shift.applied(params) if shift else params
    variates = terms.variates(local, levels)
    if terms.threshold is None:
        return GEVFormulas.logcdf(variates), GEVFormulas.logsf(variates)
    variates = np.maximum(variates - terms.variates(local, terms.threshold), 1e-300)
    return GPDFormulas.logcdf(variates), GPDFormulas.logsf(variates)


@quiet
def log_passing(family: Family, params: Params, rows: Array = slice(None)) -> np.ndarray:
    """The log chance of passing each of these values, under its own conditions."""
    shift = None
    if isinstance(family, DetailedFamily) and family.slopes and family.data.conditions:
        shift = family.design.of_rows(family.data.conditions.rows[rows])
    if family.terms and family.terms.window:
        window = tuple(end[rows] for end in family.terms.window)
        return _tails_within(family, params, family.values[rows], shift, window)[1]
    return log_tails(family, params, family.values[rows], shift)[1]


def _tails_within(
    family: Family, params: Params, levels: Array, shift: Shift | None, window: Any
) -> Tails:
    """As `log_tails`, given that the value lay in its window, if it has one."""
    if window is None:
        return log_tails(family, params, levels, shift)
    terms, local = family.terms, shift.applied(params) if shift else params
    seen, levels = terms.between(local, *window), np.clip(levels, *window)
    parts = terms.between(local, window[0], levels), terms.between(local, levels, window[1])
    return np.maximum(parts[0] - seen, -700), np.maximum(parts[1] - seen, -700)


def _randomised(family: Family, params: Params) -> Tails:
    """Of each value and then each range. One that is not exact is put at random within its ends."""
    terms = family.terms
    parts = [(terms, terms.limits(family.values), np.ones(len(family.data), dtype=int))]
    if ranges := terms.ranges:
        parts.append((ranges, (ranges.lower, ranges.upper), ranges.counts.astype(int)))
    rng, found = np.random.default_rng(0), []
    for own, ends, counts in parts:
        near, far = (
            np.repeat(_tails_within(family, params, end, own.shift, own.window), counts, 1)
            for end in ends
        )
        share = rng.random(counts.sum())
        found.append(np.logaddexp(near + np.log(share), far + np.log1p(-share)))
    log_cdf, log_sf = np.hstack(found)
    return log_cdf, log_sf


def _is_systematic(family: Family) -> np.ndarray:
    """For each entry of `_randomised`. A range among the low values is a censored year."""
    data, ranges = family.data, family.terms.ranges
    if not isinstance(data, Maxima) or ranges is None:
        return np.ones(family.repeats.sum(), dtype=bool)
    low = ranges.upper <= np.median(family.values)
    return np.append(~is_historic(data), np.repeat(low, ranges.counts.astype(int)))
