"""The tail models, bound to data.

Every model is a curve between a level x and its intensity: the expected number of times that x is
passed in a year, or in an observation where the time is unknown. The log intensity is
log(rate) - H(x), with H the reduced variate. Levels here are oriented (negated for a lower tail).
Parameters come as a dict of arrays that broadcast: "loc", "scale", "shape" and "rate".
"""

from functools import cached_property
from typing import ClassVar

import numpy as np

from bayesrare.data.extremes import Extremes, Maxima, Peaks
from bayesrare.distributions.formulas import (
    Formulas,
    GEVFormulas,
    GPDFormulas,
    gpd_log_density,
    log_hazard,
    reduced,
    unreduced,
)
from bayesrare.errors import InputError
from bayesrare.families.chart import Chart
from bayesrare.families.rate import Rate
from bayesrare.families.tabulate import tabulated
from bayesrare.numerics import Array, Namespace, Params, Support, columns, quiet

REGULAR_SHAPES = Support(-1.0)  # below -1 the likelihood is unbounded
LIKELIHOOD_TOLERANCE = 1e-3  # of a tabulated log-likelihood
_TRIAL_SHAPES = np.linspace(-0.8, 3.0, 39)


def variate(params: Params, level: Array, xp: Namespace = np) -> Array:
    return reduced((level - params["loc"]) / params["scale"], params["shape"], xp)


def log_intensity(params: Params, level: Array, xp: Namespace = np) -> Array:
    return xp.log(params["rate"]) - variate(params, level, xp)


def level_at(params: Params, log_intensity: Array, xp: Namespace = np) -> Array:
    depth = xp.log(params["rate"]) - log_intensity
    return params["loc"] + params["scale"] * unreduced(depth, params["shape"], xp)


def log_decay(params: Params, level: Array, xp: Namespace = np) -> Array:
    """The log of the slope at which the log intensity falls with the level."""
    return log_hazard(variate(params, level, xp), params["scale"], params["shape"], xp)


class Family:
    """A tail model and the data it is fitted to."""

    name: ClassVar[str]
    title: ClassVar[str]
    free: ClassVar[tuple[str, ...]]  # the parameters that the values inform
    formulas: ClassVar[Formulas]
    takes: ClassVar[type[Extremes]]
    fewest: ClassVar[int] = 5
    comfortable: ClassVar[int]  # values, below which a fit is flagged

    fixed: Params
    rate: Rate | None = None  # set where the count informs the parameter "rate"
    threshold: float = -np.inf  # the model says nothing of levels below it
    lowest: float
    pivot: float
    unit: float  # a robust estimate of the scale

    def __init__(self, data: Extremes) -> None:
        noun = self.takes.__name__.lower()
        if not isinstance(data, self.takes):
            raise InputError(
                f"The {self.name!r} model is fitted to {noun}, but got {type(data).__name__}. "
                f"Pass br.{noun}(data{', threshold=...' if self.takes is Peaks else ''})."
            )
        if len(data) < self.fewest:
            counted = "exceedances" if self.takes is Peaks else noun
            raise InputError(
                f"Too few {counted}: got {len(data)}, and the {self.name!r} model needs at least "
                f"{self.fewest}."
            )
        self.data = data
        self.values = data.oriented
        self._ordered = np.sort(self.values)
        self.highest = float(self._ordered[-1])
        self.flags = (
            (f"Only {len(data)} {noun}: with under {self.comfortable} the tail is poorly known.",)
            if len(data) < self.comfortable
            else ()
        )

    def _quantiles(self, *shares: float, among: Array = None) -> list[float]:
        ordered = self._ordered if among is None else among
        ranks = np.arange(ordered.size)
        return np.interp(np.array(shares) * ranks[-1], ranks, ordered).tolist()

    @property
    def names(self) -> tuple[str, ...]:
        """Every uncertain parameter."""
        return self.free + (("rate",) if self.rate else ())

    @property
    def annual_maximum_convention(self) -> bool:
        """Whether the T-year level is the 1 - 1/T quantile, or is passed once in T years."""
        return "loc" in self.free

    @property
    def typical(self) -> tuple[float, float]:
        """A rough location and scale, on which the default prior is centred."""
        return self.pivot, self.unit

    @property
    def plain(self) -> "Family":
        """The same model in the parameters that the classical estimators find."""
        return self

    def from_plain(self, params: Params) -> Params:
        return params

    def to_plain(self, params: Params) -> Params:
        return params

    def chart(self, shapes: Support = REGULAR_SHAPES, *, with_rate: bool = False) -> Chart:
        """Unconstrained coordinates. Without the rate among them, it is held at its estimate."""
        names = self.names if with_rate else self.free
        return Chart(
            names=names,
            fixed={name: value for name, value in self.fixed.items() if name not in names},
            lowest=self.lowest,
            pivot=self.pivot,
            highest=self.highest,
            unit=self.unit,
            shape_support=shapes,
            rate_support=self.rate.support if self.rate else Support(),
        )

    def require_years(self) -> None:
        if self.data.years is None:
            raise InputError(
                "A question or opinion in years needs the time observed, and these data are "
                "undated. Give the peaks per_year (observations a year) or years."
            )

    def log_share(self, params: Params, per: str, xp: Namespace = np) -> Array:
        """What to add to a log intensity to have it per "year", per "trial" or per "peak"."""
        data = self.data
        if per == "year" or not isinstance(data, Peaks):
            return 0.0
        if per == "peak" or len(data) == data.n_observations:
            return -log_intensity(params, self.threshold, xp)
        return -np.log(data.per_year or 1.0)

    @quiet
    def pointwise(self, params: Params) -> np.ndarray:
        """The log-likelihood of each value, along a new last axis."""
        column = columns(self.to_plain(params))
        return self.formulas.logpdf(variate(column, self.values), column["scale"], column["shape"])

    def log_count_likelihood(self, params: Params) -> Array:
        """What the count of values adds, in a model that has no `rate` for it."""
        return 0.0

    @quiet
    def log_likelihood(self, params: Params) -> np.ndarray:
        """The log-likelihood, without the part that `rate` holds, at many parameters at once.

        With t = shape / (local scale at the pivot), each reduced variate is that of the pivot plus
        log(1 + t d) / t / (local scale), d being the value's distance from the pivot. So the data
        enter through smooth functions of one or two numbers, which are tabulated.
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
        tolerance = LIKELIHOOD_TOLERANCE / self.values.size
        mean_reach = tabulated(
            lambda at: self._reaches(at).mean(axis=-1),
            self.values.size,
            tolerance * local.min(),
            skew,
        )
        total = self._sum_of_logs(params, mean_reach / local, skew, local, tolerance)
        return np.where(allowed & ~np.isnan(total), total, -np.inf)

    def _reaches(self, skew: np.ndarray) -> np.ndarray:
        """log(1 + t d) / t, where `skew` is the log ratio of the local scales at the two ends."""
        growth = np.expm1(skew)[:, None]
        bend = growth / (self.highest - self.lowest + growth * (self.pivot - self.lowest))
        return reduced(self._distances, bend)

    @cached_property
    def _distances(self) -> np.ndarray:
        return self.values - self.pivot

    def _sum_of_logs(
        self, params: Params, mean_depth: Array, skew: Array, local: Array, tolerance: float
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

    def simulate(self, params: Params, rng: np.random.Generator, samples: int) -> np.ndarray:
        """Oriented samples the size of the data, one a row; parameters are scalars or columns."""
        depth = self.formulas.variate_below(rng.random((samples, self.values.size)))
        return params["loc"] + params["scale"] * unreduced(depth, params["shape"])


class GPDFamily(Family):
    """Generalised Pareto excesses over a threshold, which arrive at an uncertain rate."""

    name = "gpd"
    title = "GPD"
    free: ClassVar[tuple[str, ...]] = ("shape", "scale")
    formulas = GPDFormulas
    takes = Peaks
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
        self, params: Params, mean_depth: Array, skew: Array, local: Array, tolerance: float
    ) -> Array:
        return self.values.size * gpd_log_density(mean_depth, local, params["shape"])


class ExponentialTailFamily(GPDFamily):
    """The GPD with zero shape."""

    name = "exponential-tail"
    title = "exponential tail"
    free = ("scale",)
    fewest = 3


class GEVFamily(Family):
    """Generalised extreme value maxima."""

    name = "gev"
    title = "GEV"
    free: ClassVar[tuple[str, ...]] = ("shape", "scale", "loc")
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
        self, params: Params, mean_depth: Array, skew: Array, local: Array, tolerance: float
    ) -> Array:
        def log_mean_intensity(skews: np.ndarray, log_scales: np.ndarray) -> np.ndarray:
            depths = self._reaches(skews) * np.exp(-log_scales)[:, None]
            least = depths.min(axis=1)
            return np.log(np.exp(least[:, None] - depths).mean(axis=1)) - least

        size, at_pivot = self.values.size, variate(params, self.pivot)
        log_mean = tabulated(log_mean_intensity, size, tolerance, skew, np.log(local))
        density = gpd_log_density(at_pivot + mean_depth, params["scale"], params["shape"])
        return size * (density - np.exp(log_mean - at_pivot))


class GumbelFamily(GEVFamily):
    """The GEV with zero shape."""

    name = "gumbel"
    title = "Gumbel"
    free = ("scale", "loc")
    fewest = 3
