"""The GPD and the GEV, bound to data."""

from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType

import numpy as np

from bayesrare.data.extremes import Extremes, Peaks
from bayesrare.distributions.formulas import (
    gpd_log_density,
    reduced,
)
from bayesrare.families.base import LIKELIHOOD_TOLERANCE, Estimator
from bayesrare.families.condense import condensed
from bayesrare.families.estimators import closed_forms
from bayesrare.families.estimators.likelihood import maximum_likelihood
from bayesrare.families.parameters import EXTREME_VALUE_SHAPE, LOC, SCALE, Parameter
from bayesrare.families.rate import Rate
from bayesrare.families.tabulate import tabulated
from bayesrare.families.tail import MaximaFamily, TailFamily
from bayesrare.numerics import Array, Params, quiet

_OF_MAXIMA: Mapping[str, Estimator] = {
    "mle": maximum_likelihood,
    "pwm": closed_forms.weighted_moments,
    "lmoments": closed_forms.l_moments,
    "moments": closed_forms.moments,
}
_OF_PEAKS: Mapping[str, Estimator] = {
    **_OF_MAXIMA,
    "hill": closed_forms.hill,
    "pickands": closed_forms.pickands,
    "dekkers": closed_forms.dekkers,
    "zipf": closed_forms.zipf,
}


class TabulatedFamily(TailFamily):
    """The quick likelihood that the GPD, the GEV and the point process share."""

    @quiet
    def log_likelihood(self, params: Params) -> np.ndarray:
        """Tabulated, so that its cost hardly grows with the number of values.

        With t = shape / (local scale at the pivot), each reduced variate is that of the pivot plus
        log(1 + t d) / t / (local scale), d being the value's distance from the pivot. So the data
        enter through smooth functions of one or two numbers.
        """
        shape = params["shape"]
        local = params.get("pivot_scale")
        if local is None:
            local = params["scale"] + shape * (self.pivot - params["loc"])
        bend = shape / local
        skew = np.log1p(bend * (self.highest - self.pivot))
        if self.pivot > self.lowest:
            skew = skew - np.log1p(bend * (self.lowest - self.pivot))
        allowed = np.isfinite(skew) & (local > 0) & (local < np.inf)
        skew, local = np.where(allowed, skew, 0.0), np.where(allowed, local, self.unit)
        tolerance, shares = LIKELIHOOD_TOLERANCE / self.values.size, self._condensed[1]
        mean_log_ratio = tabulated(
            lambda at: self._log_ratios(at) @ shares,
            shares.size,
            tolerance * local.min(),
            skew,
        )
        total = self._sum_of_logs(params, mean_log_ratio / local, skew, local, tolerance)
        return np.where(allowed & ~np.isnan(total), total, -np.inf)

    def _log_ratios(self, skew: np.ndarray) -> np.ndarray:
        """log(1 + t d) / t, where `skew` is the log ratio of the local scales at the two ends."""
        growth = np.expm1(skew)[:, None]
        bend = growth / (self.highest - self.lowest + growth * (self.pivot - self.lowest))
        return reduced(self._condensed[0], bend)

    @cached_property
    def _condensed(self) -> tuple[np.ndarray, np.ndarray]:
        """Distances from the pivot, and the share of the values that each stands for."""
        return condensed(self._ordered - self.pivot)

    def _sum_of_logs(
        self, params: Params, mean_variate: Array, skew: Array, local: Array, tolerance: float
    ) -> Array:
        raise NotImplementedError


class GPDFamily(TabulatedFamily):
    """Generalised Pareto excesses over a threshold, which arrive at an uncertain rate."""

    name = "gpd"
    title = "GPD"
    parameters: tuple[Parameter, ...] = (EXTREME_VALUE_SHAPE, SCALE)
    estimators = _OF_PEAKS
    pymc_distribution = "GPD"
    takes = Peaks
    anchored = True
    comfortable = 30
    data: Peaks

    def __init__(self, data: Extremes) -> None:
        super().__init__(data)
        self.threshold = self.lowest = self.pivot = data.sign * self.data.threshold
        (median,) = self._quantiles(0.5, among=self._ordered[self._ordered > self.threshold])
        self.unit = (median - self.threshold) / float(np.log(2))
        self.rate = Rate.of(self.data)
        self.fixed = {"loc": self.threshold, "rate": self.rate.estimate if self.rate else 1.0}
        if "shape" not in self.free:
            self.fixed["shape"] = 0.0

    def _sum_of_logs(
        self, params: Params, mean_variate: Array, skew: Array, local: Array, tolerance: float
    ) -> Array:
        return self.values.size * gpd_log_density(mean_variate, local, params["shape"])


class ExponentialTailFamily(GPDFamily):
    """The GPD with zero shape."""

    name = "exponential-tail"
    title = "exponential tail"
    parameters = (SCALE,)
    estimators = MappingProxyType({"et": maximum_likelihood})
    fewest = 3


class GEVFamily(MaximaFamily, TabulatedFamily):
    """Generalised extreme value maxima."""

    name = "gev"
    title = "GEV"
    estimators = _OF_MAXIMA
    pymc_distribution = "GEV"

    def _sum_of_logs(
        self, params: Params, mean_variate: Array, skew: Array, local: Array, tolerance: float
    ) -> Array:
        shares = self._condensed[1]

        def log_mean_intensity(skews: np.ndarray, log_scales: np.ndarray) -> np.ndarray:
            variates = self._log_ratios(skews) * np.exp(-log_scales)[:, None]
            least = variates.min(axis=1)
            return np.log(np.exp(least[:, None] - variates) @ shares) - least

        size, at_pivot = self.values.size, self.curve.reduced_variate(params, self.pivot)
        log_mean = tabulated(log_mean_intensity, shares.size, tolerance, skew, np.log(local))
        density = gpd_log_density(at_pivot + mean_variate, params["scale"], params["shape"])
        return size * (density - np.exp(log_mean - at_pivot))


class GumbelFamily(GEVFamily):
    """The GEV with zero shape."""

    name = "gumbel"
    title = "Gumbel"
    parameters = (SCALE, LOC)
    fewest = 3
