"""Covariates, as shifts of the location and of the log scale away from their mean conditions."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.optimize.elementwise import find_root

from bayesrare.families.curve import Curve
from bayesrare.families.transforms import CentralTransform, TailTransform, Transform
from bayesrare.numerics import (
    Array,
    Namespace,
    Params,
    Support,
    columns,
    log1mexp,
    log_at_least_once,
)


@dataclass(frozen=True)
class Shift:
    """For each slope, by its name, how far its covariate lies from the mean."""

    loc: dict[str, Array] = field(default_factory=dict)
    log_scale: dict[str, Array] = field(default_factory=dict)
    scaling: dict[str, Array] = field(default_factory=dict)  # of the location and the scale alike
    log_rate: dict[str, Array] = field(default_factory=dict)

    def applied(self, params: Params, xp: Namespace = np, times: int = 1) -> Params:
        """The parameters under these conditions; with `times=-1`, back under the mean ones."""
        moved = dict(params)
        if self.loc and "loc" in params:
            moved["loc"] = params["loc"] + times * _effect(self.loc, params)
        if self.log_scale and "scale" in params:
            moved["scale"] = params["scale"] * xp.exp(times * _effect(self.log_scale, params))
        if self.log_rate and "rate" in params:
            moved["rate"] = params["rate"] * xp.exp(times * _effect(self.log_rate, params))
        if self.scaling:
            factor = xp.exp(times * _effect(self.scaling, params))
            moved |= {name: factor * moved[name] for name in ("loc", "scale") if name in moved}
        return moved


def _effect(distances: Params, params: Params) -> Array:
    return sum(params[name] * distance for name, distance in distances.items())


@dataclass(frozen=True)
class ShiftedCurve(Curve):
    """A curve under one set of conditions."""

    curve: Curve
    shift: Shift

    def local(self, params: Params, xp: Namespace = np, times: int = 1) -> Params:
        return self.shift.applied(params, xp, times)

    @property
    def scales_loc(self) -> bool:
        return bool(self.shift.scaling)

    def reduced_variate(self, params: Params, level: Array, xp: Namespace = np) -> Array:
        return self.curve.reduced_variate(params, level, xp)

    def standard_level(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        return self.curve.standard_level(params, variate, xp)

    def linearised(self, level: Array, xp: Namespace = np) -> Array:
        return self.curve.linearised(level, xp)

    def log_stretch(self, level: Array, xp: Namespace = np) -> Array:
        return self.curve.log_stretch(level, xp)

    def unlinearised(self, value: Array, xp: Namespace = np) -> Array:
        return self.curve.unlinearised(value, xp)

    def standard_level_slope(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        return self.curve.standard_level_slope(params, variate, xp)

    def log_decay(self, params: Params, level: Array, variate: Array, xp: Namespace = np) -> Array:
        return self.curve.log_decay(params, level, variate, xp)


@dataclass(frozen=True)
class MixedCurve(Curve):
    """The mean intensity over several conditions, each with its share of the time."""

    curve: Curve
    shift: Shift
    shares: np.ndarray

    def _each(self, params: Params) -> Params:
        return self.shift.applied(columns(params))

    def _mean(self, logs: np.ndarray) -> Array:
        top = np.clip(logs.max(axis=-1, keepdims=True), -1e300, 1e300)
        return np.log(np.exp(logs - top) @ self.shares) + top[..., 0]

    def log_intensity(self, params: Params, level: Array) -> Array:
        each = self.curve.log_intensity(self._each(params), np.asarray(level)[..., None])
        return self._mean(each)

    def log_density(self, params: Params, level: Array) -> Array:
        each = self.curve.log_density(self._each(params), np.asarray(level)[..., None])
        return self._mean(each)

    def level_at(self, params: Params, log_intensity: Array) -> Array:
        each = self.curve.level_at(self._each(params), np.asarray(log_intensity)[..., None])
        low, high, names = each.min(axis=-1), each.max(axis=-1), list(params)

        def gap(level: np.ndarray, wanted: np.ndarray, *values: np.ndarray) -> np.ndarray:
            found = self.log_intensity(dict(zip(names, values, strict=True)), level)
            return np.clip(found - wanted, -50, 50)

        root = find_root(gap, (low, high), args=(log_intensity, *params.values()))
        return np.where(root.success, root.x, high)  # it fails where the two ends coincide


@dataclass(frozen=True)
class RandomConditions(MixedCurve):
    """Each value has conditions drawn from the mix, so it is probabilities that are averaged."""

    log_per_year: float

    def _log_counts(self, params: Params, level: Array) -> np.ndarray:
        """The log intensity of one trial, under each of the conditions."""
        each = self.curve.log_intensity(self._each(params), np.asarray(level)[..., None])
        return each - self.log_per_year

    def log_intensity(self, params: Params, level: Array) -> Array:
        each = self._log_counts(params, level)
        passing = self._mean(log_at_least_once(each))
        # Each tail is taken from whichever mean keeps its digits.
        short: Array = np.where(passing < -1, log1mexp(passing), self._mean(-np.exp(each)))
        return np.where(passing < -18, passing, np.log(-short)) + self.log_per_year

    def log_density(self, params: Params, level: Array) -> Array:
        short = -np.exp(self._log_counts(params, level))
        each = self.curve.log_density(self._each(params), np.asarray(level)[..., None])
        return self._mean(each + short) - self._mean(short)


@dataclass(frozen=True)
class Ends:
    """Oriented levels that must lie inside the support, each under its own conditions."""

    levels: Array
    shift: Shift

    def distances(self, params: Params, xp: Namespace) -> Array:
        """From the location, as they would be at the scale of the mean conditions."""
        unit_scale = self.shift.applied(columns(params | {"scale": np.float64(1)}, xp), xp)
        return (self.levels - unit_scale["loc"]) / unit_scale["scale"]


@dataclass(frozen=True)
class ShiftTransform(Transform):
    """Each parameter has its own coordinate: itself in `steps` from its origin, or its logarithm.

    Such coordinates can leave the support. With `lows` and `highs` they cannot, because the scale
    is then placed as in a `TailTransform`, given the location and the slopes.
    """

    origins: Params
    steps: Params
    rate_support: Support
    lows: Ends | None = None
    highs: Ends | None = None
    bend: Array = 1.0

    @classmethod
    def around(cls, family: Any, transform: Any, steps: Params | None = None) -> "ShiftTransform":
        """With the parameters of a family's own transform, and `steps` for any slopes."""
        return cls(
            names=transform.names,
            fixed=transform.fixed,
            shape_support=transform.shape_support,
            origins={"loc": family.pivot},
            steps=(steps or {}) | {"loc": family.unit, "scale": family.unit},
            rate_support=family.rate.support if family.rate else Support(0.0),
        )

    def _inner(self, params: Params, xp: Namespace) -> TailTransform:
        assert self.lows and self.highs
        return TailTransform(
            names=("shape", "scale") if "shape" in self.names else ("scale",),
            fixed={"loc": 0.0} | {k: v for k, v in self.fixed.items() if k == "shape"},
            shape_support=self.shape_support,
            lowest=xp.minimum(xp.min(self.lows.distances(params, xp), axis=-1), 0.0),
            pivot=np.float64(0),
            highest=xp.maximum(xp.max(self.highs.distances(params, xp), axis=-1), 0.0),
            unit=self.steps["scale"],
            rate_support=Support(),
            bend=self.bend,
        )

    def _support(self, name: str) -> Support:
        supports = {"shape": self.shape_support, "scale": Support(0.0), "rate": self.rate_support}
        return supports.get(name, Support(0.0) if name == "dispersion" else Support())

    def _own(self) -> list[str]:
        return [n for n in self.names if self.lows is None or n not in ("shape", "scale")]

    def locate(self, coordinates: Iterable[Array], xp: Namespace = np) -> tuple[Params, Array]:
        at = dict(zip(self.names, coordinates, strict=True))
        params, log_jacobian = dict(self.fixed), 0.0
        for name in self._own():
            params[name], log_slope = self._support(name).from_real(at[name], xp)
            log_jacobian = log_jacobian + log_slope
            if name in self.steps:
                params[name] = self.origins.get(name, 0.0) + self.steps[name] * params[name]
                log_jacobian = log_jacobian + xp.log(self.steps[name])
        if self.lows is None:
            return params, log_jacobian
        inner = self._inner(params, xp)
        found, log_slope = inner.locate([at[name] for name in inner.names], xp)
        return params | {name: found[name] for name in inner.names}, log_jacobian + log_slope

    def coordinates(self, free: Params, xp: Namespace = np) -> list[Array]:
        params, at = self.fixed | free, {}
        for name in self._own():
            value = params[name]
            if name in self.steps:
                value = (value - self.origins.get(name, 0.0)) / self.steps[name]
            at[name] = self._support(name).to_real(value, xp)[0]
        if self.lows is not None:
            inner = self._inner(params, xp)
            own = {name: params[name] for name in inner.names}
            at |= zip(inner.names, inner.coordinates(own, xp), strict=True)
        return [at[name] for name in self.names]


@dataclass(frozen=True)
class ExtendedTransform(Transform):
    """A family's own transform, and a coordinate for each slope, in `steps`, and for the rate.

    A bounded distribution's end is held above `highs`, which are in the record's units.
    """

    inner: Transform
    steps: Params
    rate_support: Support
    highs: Ends | None = None

    def _inner(self, params: Params, xp: Namespace) -> Transform:
        if self.highs is None:
            return self.inner
        assert isinstance(self.inner, CentralTransform)
        slopes = {name: params[name] for name in self.steps}
        floor = xp.max(self.highs.distances(slopes | {"loc": np.float64(0)}, xp), axis=-1)
        return replace(self.inner, log_floor=xp.log(floor))

    def locate(self, coordinates: Iterable[Array], xp: Namespace = np) -> tuple[Params, Array]:
        at = dict(zip(self.names, coordinates, strict=True))
        params = self.fixed | {name: step * at[name] for name, step in self.steps.items()}
        log_jacobian = sum(xp.log(step) for step in self.steps.values())
        if "rate" in at:
            params["rate"], log_slope = self.rate_support.from_real(at["rate"], xp)
            log_jacobian = log_jacobian + log_slope
        if "dispersion" in at:
            params["dispersion"], log_jacobian = (
                xp.exp(at["dispersion"]),
                log_jacobian + at["dispersion"],
            )
        inner = self._inner(params, xp)
        found, log_slope = inner.locate([at[name] for name in inner.names], xp)
        return params | {name: found[name] for name in inner.names}, log_jacobian + log_slope

    def coordinates(self, free: Params, xp: Namespace = np) -> list[Array]:
        params = self.fixed | free
        inner = self._inner(params, xp)
        at = dict(zip(inner.names, inner.coordinates(params, xp), strict=True))
        at |= {name: params[name] / step for name, step in self.steps.items()}
        if "dispersion" in self.names:
            at["dispersion"] = xp.log(params["dispersion"])
        if "rate" in self.names:
            at["rate"] = self.rate_support.to_real(params["rate"], xp)[0]
        return [at[name] for name in self.names]
