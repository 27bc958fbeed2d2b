"""Any family, for covariates, the r largest values, history, rounding and caps."""

from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np

from bayesrare.data.extremes import Extremes, Maxima, Peaks
from bayesrare.data.lives import Lives
from bayesrare.distributions.marginal import Marginal, Normal
from bayesrare.errors import InputError
from bayesrare.families.base import Family, Setting, Span
from bayesrare.families.covariates import Ends, MixedCurve, RandomConditions, Shift, ShiftedCurve
from bayesrare.families.design import Design
from bayesrare.families.frequency import (
    DISPERSION,
    POISSON,
    GrossedCurve,
    YearlyCounts,
    counts_by_year,
)
from bayesrare.families.observation import OPEN_END, Arrivals, Lesser, Ranges, Terms, oriented
from bayesrare.families.parameters import (
    LOC_SLOPE_SD,
    LOG_DISPERSION_SD,
    LOG_RATE_SD,
    LOG_SCALE_SLOPE_SD,
    TYPICAL_DISPERSION,
    Parameter,
    Role,
)
from bayesrare.families.rate import Rate
from bayesrare.families.transforms import Transform
from bayesrare.numerics import Array, Params, Support, columns, quiet
from bayesrare.options import option

VALUES_PER_SLOPE = 5
_SHARED = (
    "name",
    "takes",
    "curve",
    "shapes",
    "reliable_shapes",
    "irregular",
    "anchored",
    "law",
    "has_ridge",
    "extreme_value",
    "skewed",
    "refuses_opinions",
    "threshold",
    "unit",
    "rate",
    "fixed",
    "flags",
)


class DetailedFamily(Family):
    """Built on the `base` model of the measured values, whose default prior it keeps.

    Its "loc", "scale" and "rate" hold under the mean conditions of the record.
    """

    def __init__(self, base: Family, data: Extremes, design: Design) -> None:
        self._base = base
        for name in _SHARED:
            setattr(self, name, getattr(base, name))
        self.data, self.values, self.design = data, data.oriented, design
        if design.loc and not base.has_location:
            raise InputError(
                f"The {self.name!r} model has no location for a covariate to shift. Its values "
                f"move in proportion to its scale: use {option('scale', design.loc[0])}."
            )
        if design.scaling:
            _require_proportions(base, design.scaling[0])
        self.slopes, self.scattered = tuple(design.slopes), bool(design.slopes)
        slopes = (Parameter(name, Role.SLOPE, Support()) for name in self.slopes)
        self.parameters = (*base.parameters, *slopes)
        self.title = f"{base.title} with {design.describe()}" if self.slopes else base.title
        if isinstance(data, Lives):
            if self.slopes and data.n_failed <= len(self.slopes):
                raise InputError(f"Too few failures for a covariate: got {data.n_failed}.")
        elif len(data) < base.fewest + VALUES_PER_SLOPE * len(self.slopes):
            raise InputError(
                f"Too few {data.noun}: got {len(data)}, and each slope needs {VALUES_PER_SLOPE} "
                f"more than the {base.fewest} of the model."
            )
        self._rows = data.conditions.rows if data.conditions else np.arange(len(data))
        self.terms = self._terms()
        if self.terms.has_count and self.anchored:
            self.rate = None
            self.parameters += (Parameter("rate", Role.RATE, Support(0.0)),)
        if design.frequency != POISSON:
            self.parameters += (Parameter(DISPERSION, Role.RATE, Support(0.0)),)
            self.title += f"{' and' if self.slopes else ' with'} negative binomial counts"
        self.scattered |= design.counts_by_year
        if isinstance(data, Peaks) and data.entry is not None:
            self._allow_for_unreported(data)
        self._lows, self._highs = self._ends()
        self.lowest = float(self._lows.levels.min()) if self._lows.levels.size else base.lowest
        self.highest = float(self._highs.levels.max()) if self._highs.levels.size else base.highest
        if isinstance(data, Lives):
            self.pivot = base.pivot
        elif self.lowest < self.highest:
            self.pivot = float(np.clip(base.pivot, self.lowest, self.highest))
        else:
            raise InputError("These values could all be equal, so their scale cannot be found.")
        self._spanning = copy(base)  # whose support must hold the ranges too
        for name in ("lowest", "pivot", "highest"):
            setattr(self._spanning, name, getattr(self, name))

    @property
    def base(self) -> Family:
        return self._base

    def _allow_for_unreported(self, data: Peaks) -> None:
        if self.terms.arrivals or self.design.scale:
            raise InputError(
                f"Peaks with {option('reported_above')} take no covariate but {option('rate')}, "
                "and not the model 'pp'."
            )
        if not self.terms.yearly:
            self.curve = GrossedCurve.of(self.curve, data)
            self.refuses_levels = "the reporting thresholds tie its rate to its other parameters"

    def _yearly(self) -> YearlyCounts:
        data, design = self.data, self.design
        if not isinstance(data, Peaks) or not self.anchored or design.moves_loc:
            raise InputError(
                f"{option('rate')} and {option('frequency')} model the count of peaks. They do not "
                f"go with the model 'pp', {option('loc')} or {option('scaling')}."
            )
        table = counts_by_year(data)
        middles = dict.fromkeys(design.table, table["middle"].to_numpy())
        return YearlyCounts(
            table["count"].to_numpy(dtype=float),
            table["time"].to_numpy(),
            Shift(log_rate=design.shift(middles).log_rate),
            table["threshold"].to_numpy() if "threshold" in table else None,
            design.frequency != POISSON,
        )

    def _terms(self) -> Terms:
        data, design = self.data, self.design
        terms = replace(
            self.base.exact_terms,
            open_ends=self._open_ends(),
            inside=float(np.median(self.base.values)),
            shift=design.of_rows(self._rows),
            half_step=data.rounding and data.rounding / 2,
            cap=None if data.cap is None else np.minimum(data.sign * data.cap, OPEN_END),
            window=None if data.entry is None else oriented(data.sign, data.entry, np.inf),
        )
        if design.counts_by_year:
            terms = replace(terms, yearly=self._yearly())
        if isinstance(data, Lives) and len(data.ranges):
            self._range_rows = len(data) + np.arange(len(data.ranges))
            lower, upper, counts, entry = data.ranges.to_numpy().T
            window = None if data.entry is None else oriented(data.sign, entry, np.inf)
            shift = design.of_rows(self._range_rows)
            ranges = Ranges(*oriented(data.sign, lower, upper), counts, shift, window)
            terms = replace(terms, ranges=ranges)
        if self.base.counts_peaks or (design.moves_loc and self.anchored and self.law is None):
            terms = replace(terms, arrivals=self._arrivals())
        if isinstance(data, Maxima) and data.lesser is not None:
            lesser = data.sign * data.lesser
            least = np.nanmin(np.column_stack([self.values, lesser]), axis=1)
            known = ~np.isnan(lesser)
            terms = replace(
                terms, lesser=Lesser(np.where(known, lesser, least[:, None]), known * 1.0, least)
            )
        if isinstance(data, Maxima) and data.ranges is not None:
            ends = np.clip(data.oriented_ranges, -OPEN_END, OPEN_END)
            rows, counts = len(data) + np.arange(len(ends)), np.ones(len(ends), dtype=int)
            if not self.slopes:
                ends, first, counts = np.unique(ends, axis=0, return_index=True, return_counts=True)
                rows = rows[first]
            self._range_rows = rows
            if np.any((ends[:, 1] <= terms.open_ends[0]) | (ends[:, 0] >= terms.open_ends[1])):
                raise InputError(
                    f"The {self.name!r} model needs positive values, and a range holds none."
                )
            terms = replace(
                terms, ranges=Ranges(ends[:, 0], ends[:, 1], counts * 1.0, design.of_rows(rows))
            )
        return terms

    def _open_ends(self) -> tuple[float, float]:
        least = 0.0 if self.logarithmic or (self.law and self.law.positive) else -OPEN_END
        return (least, OPEN_END) if self.data.sign > 0 else (-OPEN_END, 0.0 - least)

    def _arrivals(self) -> Arrivals:
        data, design = self.data, self.design
        assert isinstance(data, Peaks)
        if self.slopes and not data.bulk.size:
            remedy = "or use scale" if self.anchored else "or use the model 'gpd' with scale"
            raise InputError(
                f"A covariate in the {'location' if design.moves_loc else 'scale'} changes how "
                "often the threshold is passed, and this record holds nothing but peaks. Give "
                f"the whole series, {remedy}."
            )
        cells, shares = design.cells() if self.slopes else ({}, np.ones(1))
        count = Rate(float(len(data)), data.exposure, None, 0.0)
        # Where the base model leaves the count out, this one counts only what it loses by it.
        baseline = float(count.log_likelihood(count.estimate)) if self.anchored else 0.0
        return Arrivals(design.shift(cells), shares, count, baseline)

    def _ends(self) -> Span:
        """The levels that the lower end of the support must stay below, and the upper end above."""
        terms, rows = self.terms, self._rows
        highs, lows = terms.limits(self.values)
        lows = terms.lesser.least if terms.lesser else lows
        if terms.ranges:
            lows, highs = np.append(lows, terms.ranges.upper), np.append(highs, terms.ranges.lower)
            rows = np.append(rows, self._range_rows)
        bottom, top = terms.open_ends if self.logarithmic else (-OPEN_END, OPEN_END)
        low, high = (
            Ends(self.base.curve.linearised(levels[kept]), self.design.of_rows(rows[kept]))
            for levels, kept in ((lows, lows < top), (highs, highs > bottom))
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
        return [*self.base.reported, *self.slopes, *[DISPERSION] * (DISPERSION in self.free)]

    @property
    def levels(self) -> Support:
        return self.base.levels

    @property
    def slope_units(self) -> Params:
        """In a standard deviation of the covariate, these move the values by one scale, or by e."""
        effects = {"loc": self.unit, "log_scale": 1.0, "log_rate": 1.0}
        effects["scaling"] = self.unit / np.maximum(np.abs(self.base.pivot), 2 * self.unit)
        return {
            slope: effects[part] / float(self.design.table[name].std())
            for slope, (part, name) in self.design.slopes.items()
        }

    def default_priors(self) -> dict[str, Marginal]:
        priors = self.base.default_priors()
        for slope, unit in self.slope_units.items():
            sd = LOG_SCALE_SLOPE_SD if slope.startswith("log_") else LOC_SLOPE_SD
            priors[slope] = Normal(0.0, sd * unit, Support())
        if "rate" in self.free:
            priors["rate"] = Normal.of_log(self.fixed["rate"], LOG_RATE_SD)
        if DISPERSION in self.free:
            priors[DISPERSION] = Normal.of_log(TYPICAL_DISPERSION, LOG_DISPERSION_SD)
        return priors

    def tail_index(self, params: Params) -> Array:
        return self.base.tail_index(params)

    def require_years(self) -> None:
        self.base.require_years()

    def transform(self, shapes: Support | None = None, *, with_rate: bool = False) -> Transform:
        # Open coordinates are smoother, but a bound on the scale alone needs closed ones.
        ends = None if self.extreme_value or self.skewed else (self._lows, self._highs)
        return self._transform(shapes, ends, with_rate=with_rate)

    def closed_transform(
        self, shapes: Support | None = None, *, with_rate: bool = False
    ) -> Transform:
        return self._transform(shapes, (self._lows, self._highs), with_rate=with_rate)

    def _transform(
        self, shapes: Support | None, ends: Span | None, *, with_rate: bool
    ) -> Transform:
        if not self.scattered:
            return self._spanning.transform(shapes, with_rate=with_rate)
        names = self.names if with_rate else self.free
        return self._spanning.shifted_transform(self, shapes, names, ends)

    def start(self) -> Params:
        rest = dict.fromkeys(self.slopes, 0.0)
        rest |= {DISPERSION: TYPICAL_DISPERSION} if DISPERSION in self.free else {}
        return self._spanning.covering(self.base.start()) | rest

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
        return self.terms.of_count(columns(params))[..., 0] if self.terms.has_count else 0.0

    def _variate_at_threshold(self, local: Params) -> Array:
        of_peaks = isinstance(self.data, Peaks)
        return self.base.curve.reduced_variate(local, self.threshold) if of_peaks else 0.0

    def ppf(self, params: Params, probability: Array) -> Array:
        """Each value under its own conditions."""
        local = self.terms.shift.applied(params)
        variate = self.variate_below(probability) + self._variate_at_threshold(local)
        if self.terms.window:
            variate = self.terms.quantile_within(local, self.terms.window, probability)
        return self.base.curve.level(local, variate)

    @quiet
    def reduced_variates(self, params: Params) -> np.ndarray:
        local = self.terms.shift.applied(params)
        variates = self.base.curve.reduced_variate(local, self.values)
        return variates - self._variate_at_threshold(local)

    def as_reported(self, params: Params) -> Params:
        local, curve = self.curve.local(params), self.base.curve
        if not self.terms.arrivals or "rate" not in self.free:
            return local
        rate = np.exp(curve.log_intensity(local, self.threshold))
        return local | {"scale": curve.scale_at(local, self.threshold), "rate": rate}

    def require_setting(self) -> None:
        if self.slopes and not self.setting:
            name, column = next(iter(self.design.table.items()))
            example = option("at", {name: round(column.iloc[-1])}, flag=f"--at {name}=...")
            raise InputError(
                f"The answer depends on {' and '.join(self.design.table)}. Say under which "
                f"conditions, as in {example}; a fit also has the methods at and over."
            )

    def under(self, setting: Setting) -> Family:
        if not self.slopes:
            return super().under(setting)
        view, curve = copy(self), self.base.curve
        view.life, view.setting_flags = None, ()
        if setting.life and not len(setting.conditions):
            cells, shares = self.design.cells()
            view.asked = Setting({}, life=True)
            if isinstance(self.data, Peaks):
                view.curve = MixedCurve(curve, self.design.shift(cells), shares)
            else:
                log_per_year = self.terms.log_per_year
                view.curve = RandomConditions(curve, self.design.shift(cells), shares, log_per_year)
            view.setting = " under the record's conditions"
            return view
        values = self.design.values_in(setting.conditions)
        lists = [value.size for value in values.values() if value.ndim]
        if bool(lists) != setting.life:
            raise InputError(
                "at takes one number for each covariate. over takes a design life: a list with a "
                "value for each year, for one covariate or more."
            )
        said = (
            f"{name} {v[0]:g} to {v[-1]:g}" if v.ndim else f"{name} {v:g}"
            for name, v in values.items()
        )
        view.asked = Setting(values, setting.life)
        view.setting = f" {'over' if setting.life else 'at'} {', '.join(said)}"
        view.setting_flags = self.design.flags_for(values)
        if setting.life:
            view.life = float(lists[0])
            shares = np.full(lists[0], 1 / lists[0])
            view.curve = MixedCurve(curve, self.design.shift(values), shares)
        else:
            shift = self.design.shift({name: float(v) for name, v in values.items()})
            view.curve = ShiftedCurve(curve, shift)
        return view


def _require_proportions(base: Family, covariate: str) -> None:
    if base.logarithmic:
        raise InputError(
            f"The location of the {base.name!r} model is a logarithm, so a shift of it moves the "
            f"values in proportion: use {option('loc', covariate)}."
        )
    if np.any(base.data.values < 0):
        raise InputError(
            f"{option('scaling')} moves the values in proportion, which suits amounts such as "
            f"rain, and some of these are negative. Use {option('loc', covariate)}."
        )
