"""The GPD and the GEV, bound to data."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from bayesrare.data.extremes import Extremes, Maxima, Peaks
from bayesrare.distributions.formulas import (
    Formulas,
    GEVFormulas,
    GPDFormulas,
    gpd_log_density,
    reduced,
    unreduced,
)
from bayesrare.families.base import LIKELIHOOD_TOLERANCE, Family
from bayesrare.families.condense import condensed
from bayesrare.families.rate import Rate
from bayesrare.families.tabulate import tabulated
from bayesrare.families.transforms import TailTransform
from bayesrare.numerics import Array, Params, Support, quiet

REGULAR_SHAPES = Support(-1.0)  # below -1 the likelihood is unbounded
_TRIAL_SHAPES = np.linspace(-0.8, 3.0, 39)


class TailFamily(Family):
    formulas: ClassVar[Formulas]
    shapes = REGULAR_SHAPES

    def __init__(self, data: Extremes) -> None:
        super().__init__(data)
        self._ordered = np.sort(self.values)

    def _quantiles(self, *shares: float, among: Array = None) -> list[float]:
        ordered = self._ordered if among is None else among
        parts, ranks = np.modf(np.array(shares) * (ordered.size - 1))
        below, above = (ordered.take(ranks.astype(int) + step, mode="clip") for step in (0, 1))
        return (below + parts * (above - below)).tolist()

    def transform(self, shapes: Support | None = None, *, with_rate: bool = False) -> TailTransform:
        names = self.names if with_rate else self.free
        return TailTransform(
            names=names,
            fixed={name: value for name, value in self.fixed.items() if name not in names},
            lowest=self.lowest,
            pivot=self.pivot,
            highest=self.highest,
            unit=self.unit,
            shape_support=shapes or self.shapes,
            rate_support=self.rate.support if self.rate else Support(),
        )

    def tail_index(self, params: Params) -> Array:
        return np.maximum(params["shape"], 0.0)

    def logpdf(self, params: Params, values: Array) -> Array:
        variate = self.curve.reduced_variate(params, values)
        return self.formulas.logpdf(variate, params["scale"], params["shape"])

    def ppf(self, params: Params, probability: Array) -> Array:
        variate = self.formulas.variate_below(probability)
        return params["loc"] + params["scale"] * self.curve.standard_level(params, variate)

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

    @quiet
    def start(self) -> Params:
        """Rough parameters inside the support, from the median and the most extreme value."""
        size, shape = self.values.size, 0.0
        low, middle, top = self.formulas.variate_below(np.array([0.1, 0.5, 1 - 0.6 / size]))
        low_value, median = self._quantiles(0.1, 0.5)
        if "shape" in self.free and median > low_value:
            at_low, at_middle, at_top = (unreduced(h, _TRIAL_SHAPES) for h in (low, middle, top))
            ratios = np.log((at_top - at_middle) / (at_middle - at_low))
            seen = np.log((self.highest - median) / (median - low_value))
            shape = float(np.interp(seen, ratios, _TRIAL_SHAPES))
        params = self.fixed | {"shape": shape, "scale": self.unit}
        if "loc" in self.free:
            params["loc"] = median - self.unit * middle
        ends = (params["loc"] - self.lowest, params["loc"] - self.highest)
        params["scale"] = max(self.unit, 1.05 * shape * ends[0], 1.05 * shape * ends[1])
        return params


class GPDFamily(TailFamily):
    """Generalised Pareto excesses over a threshold, which arrive at an uncertain rate."""

    name = "gpd"
    title = "GPD"
    free: tuple[str, ...] = ("shape", "scale")
    formulas = GPDFormulas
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
    free = ("scale",)
    fewest = 3


class GEVFamily(TailFamily):
    """Generalised extreme value maxima."""

    name = "gev"
    title = "GEV"
    free: tuple[str, ...] = ("shape", "scale", "loc")
    formulas = GEVFormulas
    takes = Maxima
    comfortable = 20

    def __init__(self, data: Extremes) -> None:
        super().__init__(data)
        self.lowest = float(self.values.min())
        shares = np.array([0.25, np.exp(-1), 0.75])
        first, self.pivot, third = self._quantiles(*shares)
        low, _, high = self.formulas.variate_below(shares)
        self.unit = float((third - first) / (high - low) or self.values.std())
        self.fixed = {"rate": 1.0} | ({} if "shape" in self.free else {"shape": 0.0})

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
    free = ("scale", "loc")
    fewest = 3
