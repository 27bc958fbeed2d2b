"""Families whose support moves with their parameters, as those of the GPD and the GEV do."""

from dataclasses import replace

import numpy as np

from bayesrare.data.extremes import Extremes, Maxima
from bayesrare.distributions.formulas import (
    GEVFormulas,
)
from bayesrare.families.base import Family, Span
from bayesrare.families.covariates import ShiftTransform
from bayesrare.families.curve import EXTREME_VALUE_CURVE, Curve
from bayesrare.families.parameters import EXTREME_VALUE_SHAPE, LOC, SCALE, Parameter
from bayesrare.families.transforms import TailTransform, Transform
from bayesrare.numerics import Array, Params, Support, quiet

REGULAR_SHAPES = Support(-1.0)  # below -1 the likelihood is unbounded
_TRIAL_SHAPES = np.linspace(-0.8, 3.0, 39)


class TailFamily(Family):
    """A family whose support has an end that moves with its location, its scale and its shape."""

    curve: Curve = EXTREME_VALUE_CURVE
    shapes = REGULAR_SHAPES
    extreme_value = True
    bend = 1.0  # the support ends at loc - scale / (bend * shape)

    def __init__(self, data: Extremes) -> None:
        super().__init__(data)
        self._ordered = np.sort(self.values)

    def _quantiles(self, *shares: float, among: Array = None) -> list[Array]:
        """Of sorted values, along the last axis."""
        ordered = self._ordered if among is None else among
        parts, ranks = np.modf(np.array(shares) * (ordered.shape[-1] - 1))
        below, above = (ordered.take(ranks.astype(int) + step, -1, mode="clip") for step in (0, 1))
        found = below + parts * (above - below)
        return found.tolist() if found.ndim == 1 else list(found.T)

    def outline(self, ordered: np.ndarray) -> tuple[Array, Array]:
        """The `pivot` and the `unit`, for sorted values along the last axis."""
        return self.pivot, self.unit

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
            bend=self.bend,
        )

    def tail_index(self, params: Params) -> Array:
        return np.maximum(params["shape"], 0.0)

    def shifted_transform(
        self, whole: Family, shapes: Support | None, names: tuple[str, ...], ends: Span | None
    ) -> Transform:
        outline = super().shifted_transform(whole, shapes, names, ends)
        transform = ShiftTransform.around(whole, outline, whole.slope_units)
        if ends is None:
            return transform
        return replace(transform, lows=ends[0], highs=ends[1], bend=self.bend)

    def covering(self, params: Params) -> Params:
        bend = 1.05 * self.bend * params["shape"]
        least = np.maximum(*(bend * (params["loc"] - end) for end in (self.lowest, self.highest)))
        return params | {"scale": np.maximum(params["scale"], least)}

    def _standard_levels(self, probabilities: Array, shape: Array = 0.0) -> Array:
        return self.curve.standard_level({"shape": shape}, self.variate_below(probabilities))

    @quiet
    def start(self) -> Params:
        """Rough parameters inside the support, from the median and the most extreme value."""
        low_value, median = self._quantiles(0.1, 0.5)
        params = self.fixed | {"shape": 0.0, "scale": self.unit}
        if "shape" in self.free and median > low_value:
            shapes = _TRIAL_SHAPES[self.shapes.ends[1] - 0.15 > _TRIAL_SHAPES]
            shares = 0.1, 0.5, 1 - 0.6 / self.values.size
            low, middle, top = (self._standard_levels(share, shapes) for share in shares)
            seen = np.log((self.highest - median) / (median - low_value))
            params["shape"] = float(
                np.interp(seen, np.log((top - middle) / (middle - low)), shapes)
            )
        if "loc" in self.free:
            params["loc"] = median - self.unit * float(self._standard_levels(0.5))
        return self.covering(params)


class MaximaFamily(TailFamily):
    """A distribution of annual maxima, with a location, a scale and perhaps a shape."""

    parameters: tuple[Parameter, ...] = (EXTREME_VALUE_SHAPE, SCALE, LOC)
    takes = Maxima
    comfortable = 20

    @quiet
    def __init__(self, data: Extremes) -> None:
        super().__init__(data)
        self.lowest = float(self.values.min())
        self.pivot, self.unit = map(float, self.outline(self._ordered))
        self.fixed = {"rate": 1.0} | ({} if "shape" in self.free else {"shape": 0.0})

    def outline(self, ordered: np.ndarray) -> tuple[Array, Array]:
        at_loc = self.curve.reduced_variate({"loc": 0.0, "scale": 1.0, "shape": 0.0}, 0.0)
        shares = 0.25, np.exp(GEVFormulas.logcdf(at_loc)), 0.75
        first, pivot, third = self._quantiles(*shares, among=ordered)
        low, high = self._standard_levels(np.array([0.25, 0.75]))
        return pivot, np.where(third > first, (third - first) / (high - low), ordered.std(axis=-1))
