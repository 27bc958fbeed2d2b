"""Many records of one length under one model, with a compiled likelihood."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesrare.distributions.pearson import PearsonIII
from bayesrare.families.base import Family
from bayesrare.families.covariates import Shift
from bayesrare.families.tail import TailFamily
from bayesrare.numerics import Array, Params, Support, columns, quiet

# The number of each model's kernel.
KERNELS = {"gev": 0, "gumbel": 0, "gpd": 1, "genlogistic": 2, "pearson3": 3, "log-pearson3": 3}
MOST_VALUES = 1000  # beyond which single precision tells, and tabulating is quicker
ROUGH_SHAPES = -0.6, 0.8


def has_kernel(family: Family) -> bool:
    """Whether its values are exact, and any covariates shift the location or the scale."""
    terms = family.terms
    plain = not terms or not (family.data.details or terms.has_count or terms.shift.scaling)
    return (
        isinstance(family.base, TailFamily)
        and family.name in KERNELS
        and plain
        and len(family.data) <= MOST_VALUES
    )


@dataclass(frozen=True)
class Records:
    """`family` is bound to any one record like these. Each array has a row for each record.

    The `values` are oriented, and rise. The first `censored` of a row are upper bounds.
    """

    family: Family
    values: np.ndarray
    covariates: np.ndarray  # of each slope, for each value
    censored: np.ndarray
    pivot: np.ndarray
    unit: np.ndarray

    @classmethod
    @quiet
    def of(cls, family: Family, values: np.ndarray) -> "Records":
        """From oriented values, in the order of the family's own."""
        order, shift = values.argsort(axis=1), family.terms.shift if family.terms else Shift()
        distances = shift.loc | shift.log_scale
        covariates = np.reshape([distances[name] for name in family.slopes], (-1, values.shape[1]))
        values, base = np.take_along_axis(values, order, 1), family.base
        assert isinstance(base, TailFamily)
        pivot, unit = (np.broadcast_to(x, len(values))[:, None] for x in base.outline(values))
        own = np.ascontiguousarray(covariates[:, order].swapaxes(0, 1))
        return cls(family, values, own, np.zeros(len(values), dtype=np.int64), pivot, unit)

    def __len__(self) -> int:
        return len(self.values)

    def take(self, rows: np.ndarray) -> "Records":
        fields = self.values, self.covariates, self.censored, self.pivot, self.unit
        return Records(self.family, *(field[rows] for field in fields))

    def censored_below(self, levels: np.ndarray) -> "Records":
        counts = np.sum(self.values < levels[:, None], axis=1)
        return replace(self, values=np.maximum(self.values, levels[:, None]), censored=counts)

    def with_only(self, places: np.ndarray) -> "Records":
        """The values at these places of each row, in that order."""
        covariates = np.take_along_axis(self.covariates, places[:, None], 2)
        return replace(
            self, values=np.take_along_axis(self.values, places, 1), covariates=covariates
        )

    @property
    def along_points(self) -> "Records":
        """With an axis before that of the values, to broadcast against sets of parameters."""
        return replace(self, values=self.values[:, None], covariates=self.covariates[:, :, None])

    @cached_property
    def linear(self) -> np.ndarray:
        """The values on the scale on which the model has a location."""
        return self.family.base.curve.linearised(self.values)

    @property
    def shift(self) -> Shift:
        """Of each value, where all the slopes are the location's."""
        return Shift(loc=dict(zip(self.family.slopes, self.covariates.swapaxes(0, 1), strict=True)))

    @cached_property
    def outlined(self) -> Any:
        """The family, with a column of each of the numbers that it takes from its record."""
        base: Any = copy(self.family.base)
        family: Any = copy(self.family)
        family = base if self.family is self.family.base else family
        vars(family)["_base"] = base
        for one in (base, family):
            one.pivot, one.unit = self.pivot, self.unit
            one.lowest, one.highest = self.linear[:, :1], self.linear[:, -1:]
        return family

    def log_likelihood(self, params: Params) -> np.ndarray:
        """For parameters that have a row for each record."""
        from bayesrare.families import kernels

        family, sign = self.family, self.family.data.sign if self.family.skewed else 1.0
        own = [params["loc"], params["scale"], sign * params["shape"]]
        table = np.array(np.broadcast_arrays(*own, *(params[name] for name in family.slopes)))
        in_loc = np.array([name.startswith("loc") for name in family.slopes], dtype=bool)
        record = self.linear, self.censored, self.covariates, in_loc
        total = kernels.log_likelihoods(KERNELS[family.name], *record, table)
        if not family.skewed:
            return total
        curve: Any = family.base.curve
        counts, size = self.censored[:, None], self.values.shape[1]
        total += (size - counts) * PearsonIII.logpdf(0.0, params)
        total -= np.sum(
            np.broadcast_to(curve.log_stretch(self.values), self.values.shape),
            axis=1,
            keepdims=True,
        )
        if counts.any():
            total += np.where(counts, counts * curve.log_tails(params, self.values[:, :1])[0], 0)
        return np.where(total < np.inf, total, -np.inf)

    def exact_log_likelihood(self, params: Params) -> np.ndarray:
        """The same in double precision, for maxima that are not censored."""
        records = self.along_points
        terms = self.family.base.logpdf(records.shift.applied(columns(params)), records.values)
        return np.nan_to_num(terms.sum(axis=-1), nan=-np.inf, posinf=-np.inf, neginf=-np.inf)

    @property
    def _axes(self) -> dict[str, tuple[Array, Array]]:
        """The origin and the unit of each coordinate but those of the shape and the scale."""
        slopes = self.outlined.slope_units if self.family.slopes else {}
        return {"loc": (self.pivot, self.unit)} | {name: (0.0, u) for name, u in slopes.items()}

    def locate(self, shapes: Support, coordinates: Sequence[Array]) -> tuple[Params, Array]:
        """As a transform does, but up to a constant, and not confined to the support.

        Most likelihoods of maxima are less curved in these plain coordinates than in a transform's.
        """
        at = dict(zip(self.family.free, coordinates, strict=True))
        params = self.family.fixed | {"scale": self.unit * np.exp(at["scale"])}
        params |= {name: origin + unit * at[name] for name, (origin, unit) in self._axes.items()}
        if "shape" not in at:
            return params, at["scale"]
        params["shape"], log_slope = shapes.from_real(at["shape"])
        return params, at["scale"] + log_slope

    def coordinates(self, shapes: Support, params: Params) -> np.ndarray:
        """A row for each record, from a column of each parameter."""
        at = {name: (params[name] - origin) / unit for name, (origin, unit) in self._axes.items()}
        at |= {
            "scale": np.log(params["scale"] / self.unit),
            "shape": shapes.to_real(params["shape"])[0],
        }
        return np.hstack([at[name] for name in self.family.free])

    def _transform(self, shapes: Support, slopes: Params) -> Any:
        """The plain model's, on the values less the trend."""
        transform = self.outlined.base.transform(shapes)
        if not slopes:
            return transform
        from bayesrare.families.kernels import detrended_ends

        table = np.array([*slopes.values()])
        lowest, highest = detrended_ends(self.linear, self.censored, self.covariates, table)
        pivot = np.clip(self.pivot, lowest, highest)
        return replace(transform, lowest=lowest, pivot=pivot, highest=highest)

    def locate_inside(self, shapes: Support, coordinates: Sequence[Array]) -> tuple[Params, Array]:
        """In coordinates that cannot leave the support, for a posterior that is pressed on it."""
        at = dict(zip(self.family.free, coordinates, strict=True))
        slopes = {name: at[name] * self._axes[name][1] for name in self.family.slopes}
        own = [at[name] for name in self.family.base.free]
        params, log_jacobian = self._transform(shapes, slopes).locate(own)
        return params | slopes, log_jacobian

    def coordinates_inside(self, shapes: Support, params: Params) -> np.ndarray:
        slopes = {name: params[name] for name in self.family.slopes}
        own = self._transform(shapes, slopes).coordinates(params)
        return np.hstack([*own, *(slopes[name] / self._axes[name][1] for name in slopes)])

    @quiet
    def start(self, shapes: Support) -> Params:
        """By least squares and L-moments, with every value inside the support."""
        base, rest, slopes = self.family.base, self.values, {}
        if self.family.slopes:
            centred = self.covariates - self.covariates.mean(axis=2, keepdims=True)
            fitted = np.linalg.solve(centred @ centred.mT, centred @ self.values[..., None])
            slopes = dict(zip(self.family.slopes, fitted.swapaxes(0, 1), strict=True))
            rest = np.sort(self._detrended(slopes))
        found = {k: v[:, None] for k, v in base.estimators["lmoments"](base, rest).items()}
        lower, upper = shapes.ends
        margin = min(0.1, (upper - lower) / 4)
        shape = np.clip(np.nan_to_num(found["shape"]), *np.multiply(ROUGH_SHAPES, 1 + base.skewed))
        if "shape" in base.free:
            found["shape"] = np.clip(shape, lower + margin, upper - margin)
        return self.covering(base.fixed | found | slopes)

    def _detrended(self, params: Params) -> np.ndarray:
        return self.linear - self.shift.applied(params | {"loc": 0.0})["loc"]

    def covering(self, params: Params) -> Params:
        """These columns, widened if need be to hold every value in the support."""
        spanning, rest = copy(self.outlined.base), self._detrended(params)
        spanning.lowest, spanning.highest = (
            end(axis=1, keepdims=True) for end in (rest.min, rest.max)
        )
        return spanning.covering(params)
