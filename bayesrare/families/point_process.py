"""Peaks as a Poisson process, in the parameters of the annual maximum."""

from functools import cached_property

import numpy as np

from bayesrare.data.extremes import Extremes, Peaks
from bayesrare.distributions.formulas import gpd_log_density, unreduced
from bayesrare.families.base import Family
from bayesrare.families.curve import EXTREME_VALUE_CURVE
from bayesrare.families.extreme_value import GPDFamily, TabulatedFamily
from bayesrare.families.parameters import EXTREME_VALUE_SHAPE, LOC, SCALE
from bayesrare.numerics import Array, Namespace, Params


def expected_count(params: Params, level: Array, years: Array, xp: Namespace = np) -> Array:
    return years * xp.exp(-EXTREME_VALUE_CURVE.reduced_variate(params, level, xp))


class PointProcessFamily(TabulatedFamily):
    """A GPD for the excesses and a Poisson distribution for their count, both set by one GEV."""

    name = "pp"
    title = "Point process"
    parameters = (EXTREME_VALUE_SHAPE, SCALE, LOC)
    pymc_distribution = "GPD"
    counts_peaks = True
    takes = Peaks
    comfortable = GPDFamily.comfortable

    def __init__(self, data: Extremes) -> None:
        super().__init__(data)
        self._excesses = GPDFamily(data)
        self.require_years()
        self.threshold = self.lowest = self.pivot = self._excesses.threshold
        self.unit, self.fixed = self._excesses.unit, {"rate": 1.0}

    @property
    def plain(self) -> Family:
        return self._excesses

    def from_plain(self, params: Params) -> Params:
        log_rate, shape = np.log(params["rate"]), params["shape"]
        return self.fixed | {
            "shape": shape,
            "scale": params["scale"] * np.exp(shape * log_rate),
            "loc": self.threshold + params["scale"] * unreduced(log_rate, shape),
        }

    def to_plain(self, params: Params) -> Params:
        return {
            "shape": params["shape"],
            "scale": self.curve.scale_at(params, self.threshold),
            "loc": self.threshold,
            "rate": expected_count(params, self.threshold, 1.0),
        }

    @cached_property
    def typical(self) -> tuple[float, float]:
        start = self._excesses.start()
        # A rough shape is enough, and a wild one would throw the annual scale far off.
        annual = self.from_plain(start | {"shape": np.clip(start["shape"], -0.2, 1.0)})
        return float(annual["loc"]), float(annual["scale"])

    def start(self) -> Params:
        return self.from_plain(self._excesses.start())

    def log_count_likelihood(self, params: Params) -> Array:
        count = expected_count(params, self.threshold, self.data.years)
        return self.values.size * np.log(count / self.data.years) - count

    def _sum_of_logs(
        self, params: Params, mean_variate: Array, skew: Array, local: Array, tolerance: float
    ) -> Array:
        excesses = self.values.size * gpd_log_density(mean_variate, local, params["shape"])
        return excesses + self.log_count_likelihood(params)
