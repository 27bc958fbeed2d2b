"""The GEV and the GPD for covariates, the r largest values, history and censoring."""

from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesrare.data.extremes import Extremes, Maxima, Peaks
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.families.covariates import Ends, MixedCurve, ShiftedCurve, ShiftTransform
from bayesrare.families.curve import Curve
from bayesrare.families.design import Design
from bayesrare.families.observation import OPEN_END, Arrivals, Lesser, Ranges, Terms
from bayesrare.families.point_process import local_scale
from bayesrare.families.rate import Rate
from bayesrare.families.tail import TailFamily
from bayesrare.families.transforms import Transform
from bayesrare.numerics import Array, Params, Support, columns, quiet
from bayesrare.options import option

VALUES_PER_SLOPE = 5
_SHARED = ("name", "formulas", "takes", "anchored", "threshold", "unit", "rate", "fixed", "flags")


class DetailedFamily(TailFamily):
    """Built on the `plain` model of the measured values, whose default prior it keeps.

    Its "loc", "scale" and "rate" hold under the mean conditions of the record.
    """

    def __init__(self, kind: type[TailFamily], data: Extremes, design: Design) -> None:
        bare: dict[str, Any] = {"lesser": None, "ranges": None} if isinstance(data, Maxima) else {}
        self.base = base = kind(replace(data, rounding=None, cap=None, **bare))
        for name in _SHARED:
            setattr(self, name, getattr(base, name))
        self.data, self.values, self.design = data, base.values, design
        self.slopes = tuple(design.slopes)
        self.scattered, self.free = bool(self.slopes), base.free + self.slopes
        self.title = base.title + f" with {design.describe()}" * bool(self.slopes)
        if len(data) < base.fewest + VALUES_PER_SLOPE * len(self.slopes):
            raise InputError(
                f"Too few {data.noun}: got {len(data)}, and each slope needs {VALUES_PER_SLOPE} "
                f"more than the {base.fewest} of the model."
            )
        self._rows = data.conditions.rows if data.conditions else np.arange(len(data))
        self.terms = self._terms()
        if self.terms.arrivals:
            self.rate, self.free = None, (*self.free, "rate")
        self._lows, self._highs = self._ends()
        self.lowest, self.highest = float(self._lows.levels.min()), float(self._highs.levels.max())
        if not self.lowest < self.highest:
            raise InputError("These values could all be equal, so their scale cannot be found.")
        self.pivot = float(np.clip(base.pivot, self.lowest, self.highest))

    def _terms(self) -> Terms:
        data, design = self.data, self.design
        terms = Terms(
            threshold=self.threshold if isinstance(data, Peaks) else None,
            shift=design.of_rows(self._rows),
            half_step=data.rounding and data.rounding / 2,
            cap=None if data.cap is None else data.sign * data.cap,
        )
        if isinstance(data, Peaks) and design.loc:
            if not data.bulk.size:
                raise InputError(
                    "A covariate in the location changes how often the threshold is passed, and "
                    "this record holds nothing but peaks. Give the whole series, or use scale."
                )
            cells, shares = design.cells()
            count = Rate(float(len(data)), data.exposure, None, 0.0)
            terms = replace(terms, arrivals=Arrivals(design.shift(cells), shares, count))
        if isinstance(data, Maxima) and data.lesser is not None:
            lesser = data.sign * data.lesser
            least = np.nanmin(np.column_stack([self.values, lesser]), axis=1)
            known = ~np.isnan(lesser)
            terms = replace(
                terms, lesser=Lesser(np.where(known, lesser, least[:, None]), known * 1.0, least)
            )
        if isinstance(data, Maxima) and data.ranges is not None:
            ends = np.clip(np.sort(data.sign * data.ranges.to_numpy()), -OPEN_END, OPEN_END)
            rows, counts = len(data) + np.arange(len(ends)), np.ones(len(ends), dtype=int)
            if not self.slopes:
                ends, first, counts = np.unique(ends, axis=0, return_index=True, return_counts=True)
                rows = rows[first]
            self._range_rows = rows
            terms = replace(
                terms, ranges=Ranges(ends[:, 0], ends[:, 1], counts * 1.0, design.of_rows(rows))
            )
        return terms

    def _ends(self) -> tuple[Ends, Ends]:
        """The levels that the lower end of the law must stay below, and the upper end above."""
        terms, rows = self.terms, self._rows
        highs, lows = terms.limits(self.values)
        lows = terms.lesser.least if terms.lesser else lows
        if terms.ranges:
            lows, highs = np.append(lows, terms.ranges.upper), np.append(highs, terms.ranges.lower)
            rows = np.append(rows, self._range_rows)
        low, high = (
            Ends(levels[kept], self.design.of_rows(rows[kept]))
            for levels, kept in ((lows, lows < OPEN_END), (highs, highs > -OPEN_END))
        )
        if terms.arrivals:
            every = terms.arrivals
            return Ends(np.full(every.shares.size, self.threshold), every.shift), high
        return (
            replace(low, levels=low.levels * 0 + self.threshold) if self.anchored else low
        ), high

    @property
    def typical(self) -> tuple[float, float]:
        return self.base.typical

    @property
    def reported(self) -> list[str]:
        return [*self.base.reported, *self.slopes]

    @property
    def signed(self) -> tuple[str, ...]:  # type: ignore[override]
        return "loc", *self.slopes

    def slope_unit(self, slope: str) -> float:
        """The slope that moves the law by one scale, or its scale by e, in a standard deviation."""
        return (self.unit if slope in self.terms.shift.loc else 1.0) / self.design.spread(slope)

    def transform(self, shapes: Support | None = None, *, with_rate: bool = False) -> Any:
        transform = super().transform(shapes, with_rate=with_rate)
        if not self.slopes:
            return transform
        return ShiftTransform.around(self, transform, {s: self.slope_unit(s) for s in self.slopes})

    def closed_transform(
        self, shapes: Support | None = None, *, with_rate: bool = False
    ) -> Transform:
        transform = self.transform(shapes, with_rate=with_rate)
        return replace(transform, lows=self._lows, highs=self._highs) if self.slopes else transform

    def start(self) -> Params:
        params = self.base.start() | dict.fromkeys(self.slopes, 0.0)
        least_scale = np.max(
            1.05 * params["shape"] * (params["loc"] - np.array([self.lowest, self.highest]))
        )
        return params | {"scale": max(params["scale"], least_scale)}

    @quiet
    def pointwise(self, params: Params) -> np.ndarray:
        """The values come first, and then each distinct range."""
        params = columns(params)
        parts = [self.terms.of_values(params, self.values)]
        parts += [self.terms.of_ranges(params)] if self.terms.ranges else []
        return np.nan_to_num(
            np.concatenate(parts, axis=-1), nan=-np.inf, posinf=-np.inf, neginf=-np.inf
        )

    @cached_property
    def repeats(self) -> np.ndarray:
        counts = self.terms.ranges.counts if self.terms.ranges else []
        return np.append(np.ones(len(self.data)), counts).astype(int)

    @quiet
    def log_count_likelihood(self, params: Params) -> Array:
        return self.terms.of_count(columns(params))[..., 0] if self.terms.arrivals else 0.0

    def log_likelihood(self, params: Params) -> np.ndarray:
        return self.total_in_blocks(params)

    def _variate_at_threshold(self, local: Params) -> Array:
        return Curve().reduced_variate(local, self.threshold) if self.anchored else 0.0

    def ppf(self, params: Params, probability: Array) -> Array:
        """Each value under its own conditions."""
        local = self.terms.shift.applied(params)
        variate = self.formulas.variate_below(probability) + self._variate_at_threshold(local)
        return local["loc"] + local["scale"] * Curve().standard_level(local, variate)

    @quiet
    def reduced_variates(self, params: Params) -> np.ndarray:
        local = self.terms.shift.applied(params)
        return Curve().reduced_variate(local, self.values) - self._variate_at_threshold(local)

    def as_reported(self, params: Params) -> Params:
        local = self.curve.local(params)
        if not self.terms.arrivals:
            return local
        rate = np.exp(Curve().log_intensity(local, self.threshold))
        return local | {"scale": local_scale(local, self.threshold), "rate": rate}

    def require_setting(self) -> None:
        if self.slopes and not self.setting:
            name, column = next(iter(self.design.table.items()))
            example = option("at", {name: round(column.iloc[-1])}, flag=f"--at {name}=...")
            raise InputError(
                f"The answer depends on {' and '.join(self.design.table)}. Say under which "
                f"conditions, as in {example}; a fit also has the methods at and over."
            )

    def under(self, conditions: Any, life: bool) -> Family:
        if not self.slopes:
            return super().under(conditions, life)
        view = copy(self)
        view.asked = {}, life
        if life and not len(conditions):
            cells, shares = self.design.cells()
            view.curve, view.life = MixedCurve(self.design.shift(cells), shares), None
            view.setting, view.setting_flags = " under the record's conditions", ()
            return view
        values = self.design.values_in(conditions)
        view.asked = values, life
        lists = [value.size for value in values.values() if value.ndim]
        if bool(lists) != life:
            raise InputError(
                "at takes one number for each covariate. over takes a design life: a list with a "
                "value for each year, for one covariate or more."
            )
        said = (
            f"{name} {v[0]:g} to {v[-1]:g}" if v.ndim else f"{name} {v:g}"
            for name, v in values.items()
        )
        view.setting = f" {'over' if life else 'at'} {', '.join(said)}"
        view.setting_flags, view.life = (
            self.design.flags_for(values),
            float(lists[0]) if life else None,
        )
        if life:
            view.curve = MixedCurve(self.design.shift(values), np.full(lists[0], 1 / lists[0]))
        else:
            view.curve = ShiftedCurve(self.design.shift({n: float(v) for n, v in values.items()}))
        return view
