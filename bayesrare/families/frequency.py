"""The count of peaks year by year: with a trend, or varying more than Poisson's."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesrare.data.extremes import Peaks
from bayesrare.data.yearly import FEWEST_YEARS, yearly_counts, years_of
from bayesrare.errors import InputError
from bayesrare.families.covariates import Shift
from bayesrare.families.curve import Curve
from bayesrare.numerics import Array, Namespace, Params, columns, special
from bayesrare.options import option

POISSON, NEGATIVE_BINOMIAL = FREQUENCIES = "poisson", "negative-binomial"
DISPERSION = "dispersion"  # the coefficient of variation of a year's rate
LEAST_DISPERSION = 1e-3  # below which the negative binomial's terms would cancel
MOST_LEVELS = 200  # reporting thresholds that are kept apart


@dataclass(frozen=True)
class YearlyCounts:
    counts: Array
    times: Array
    shift: Shift  # of each year
    thresholds: Array | None  # above which each year's peaks were reported
    overdispersed: bool

    def expected(self, params: Params, curve: Curve, xp: Namespace = np) -> Array:
        local = self.shift.applied(params, xp)
        means = self.times * local["rate"]
        if self.thresholds is None:
            return means
        return means * xp.exp(-xp.minimum(curve.reduced_variate(local, self.thresholds, xp), 600.0))

    def log_likelihood(self, params: Params, curve: Curve, xp: Namespace = np) -> Array:
        """Of each year."""
        means, gammaln = self.expected(params, curve, xp), special(xp).gammaln
        poisson = self.counts * xp.log(means) - gammaln(self.counts + 1)
        if not self.overdispersed:
            return poisson - means
        size = gamma_shape(params, xp)
        mixing = gammaln(self.counts + size) - gammaln(size) - self.counts * xp.log(size)
        return poisson + mixing - (self.counts + size) * xp.log1p(means / size)


def gamma_shape(params: Params, xp: Namespace = np) -> Array:
    """That of the factor by which a year's rate is multiplied."""
    return 1 / (params[DISPERSION] ** 2 + LEAST_DISPERSION**2)


def counts_by_year(peaks: Peaks) -> pd.DataFrame:
    """With each year's reporting "threshold", where the peaks have any."""
    table = yearly_counts(peaks)
    if len(table) < FEWEST_YEARS:
        raise InputError(f"A model of the counts needs {FEWEST_YEARS} years; got {len(table)}.")
    if peaks.entry is None:
        return table
    years = years_of(peaks)
    assert years is not None and peaks.conditions is not None
    each = pd.Series(peaks.entry).groupby(years[peaks.conditions.rows])
    if each.nunique().max() > 1:
        raise InputError(
            f"With a model of the counts, {option('reported_above')} must be one number in each "
            "year. Or raise the threshold to the highest of them."
        )
    # A year with no peak is given the threshold of its neighbours.
    return table.assign(threshold=np.interp(table.index, each.first().index, each.first()))


@dataclass(frozen=True)
class GrossedCurve(Curve):
    """Its rate is of the peaks that are reported, and its intensity that of them all.

    With `shares` of the exposure, the part reported is the mean survival at the thresholds.
    Without, each reported peak stands for one over the survival at its own threshold.
    """

    curve: Curve
    thresholds: np.ndarray
    shares: np.ndarray
    of_exposure: bool

    def local(self, params: Params, xp: Namespace = np, times: int = 1) -> Params:
        variates = self.curve.reduced_variate(columns(params), self.thresholds)
        if self.of_exposure:
            return params | {"rate": params["rate"] / (np.exp(-variates) @ self.shares)}
        return params | {"rate": params["rate"] * (np.exp(variates) @ self.shares)}

    def reduced_variate(self, params: Params, level: Array, xp: Namespace = np) -> Array:
        return self.curve.reduced_variate(params, level, xp)

    def standard_level(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        return self.curve.standard_level(params, variate, xp)

    def log_decay(self, params: Params, level: Array, variate: Array, xp: Namespace = np) -> Array:
        return self.curve.log_decay(params, level, variate, xp)

    @classmethod
    def of(cls, curve: Curve, peaks: Peaks) -> "GrossedCurve":
        if peaks.volumes is not None and peaks.volumes.shape[1] > 1:
            totals = peaks.volumes.sum()
            levels = np.maximum(totals.index.to_numpy(), peaks.threshold)
            return cls(curve, levels, totals.to_numpy() / totals.sum(), of_exposure=True)
        assert peaks.entry is not None
        levels, counts = np.unique(peaks.entry, return_counts=True)
        if levels.size > MOST_LEVELS:
            parts = np.array_split(np.sort(peaks.entry), MOST_LEVELS)
            levels, counts = np.array([(part.mean(), part.size) for part in parts]).T
        return cls(curve, levels, counts / counts.sum(), of_exposure=False)
