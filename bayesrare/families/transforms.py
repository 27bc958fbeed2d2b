"""Coordinates in which the parameters cannot leave the support of the data."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrare.distributions.formulas import reduced, unreduced
from bayesrare.numerics import Array, Namespace, Params, Support, log1mexp

SOFTNESS = 0.2  # the width of the bend at a floor, in steps


@dataclass(frozen=True)
class Transform:
    """A smooth one-to-one map from all of R^d onto the parameters that the data allow.

    It has a coordinate for each of `names`. Any other parameter takes its value from `fixed`.
    """

    names: tuple[str, ...]
    fixed: Params
    shape_support: Support

    def locate(self, coordinates: Iterable[Array], xp: Namespace = np) -> tuple[Params, Array]:
        """The parameters at coordinates that broadcast together, and log |d params / d coords|."""
        raise NotImplementedError

    def coordinates(self, free: Params, xp: Namespace = np) -> list[Array]:
        """The inverse of `locate`; NaN where the data lie outside the support."""
        raise NotImplementedError


@dataclass(frozen=True)
class TailTransform(Transform):
    """For the GPD, the GEV and other families whose support ends as theirs does.

    The local scale, scale + shape (x - loc), is linear in x and must be positive at the `lowest`
    and `highest` values. The coordinates, in the order of `names`, are:

    - shape: its image on the real line under `shape_support`;
    - scale: the log of the geometric mean of the local scale at those two values, in `unit`s;
    - loc: the reduced variate at `pivot`;
    - rate: its image under `rate_support`.
    """

    lowest: Array
    pivot: Array
    highest: Array
    unit: Array
    rate_support: Support
    bend: Array = 1.0  # what the shape is multiplied by in the local scale

    def locate(self, coordinates: Iterable[Array], xp: Namespace = np) -> tuple[Params, Array]:
        """The result also holds "pivot_scale", the local scale at the pivot."""
        at = dict(zip(self.names, coordinates, strict=True))
        params, log_jacobian = dict(self.fixed), xp.log(self.unit)
        if "shape" in at:
            params["shape"], log_slope = self.shape_support.from_real(at["shape"], xp)
            log_jacobian = log_jacobian + log_slope
        shape, span = self.bend * params["shape"], self.highest - self.lowest
        middle = self.unit * xp.exp(at["scale"])
        tilt = shape * span / (2 * middle)
        root = xp.sqrt(1 + tilt * tilt)
        # root + tilt and root - tilt are reciprocals: form the larger, which cannot cancel.
        rising = tilt >= 0
        larger = root + xp.where(rising, tilt, -tilt)
        growth = xp.where(rising, larger, 1 / larger)
        share = (self.pivot - self.lowest) / span
        local = middle * ((1 - share) / growth + share * growth)
        log_jacobian = log_jacobian + at["scale"] - xp.log(root)
        params["pivot_scale"] = params["scale"] = local
        if "loc" in at:
            log_scale = xp.log(local) - shape * at["loc"]
            params["scale"] = xp.exp(log_scale)
            params["loc"] = self.pivot - params["scale"] * unreduced(at["loc"], shape, xp)
            log_jacobian = log_jacobian + log_scale
        if "rate" in at:
            params["rate"], log_slope = self.rate_support.from_real(at["rate"], xp)
            log_jacobian = log_jacobian + log_slope
        return params, log_jacobian

    def coordinates(self, free: Params, xp: Namespace = np) -> list[Array]:
        params = self.fixed | free
        loc, scale, shape = params["loc"], params["scale"], self.bend * params["shape"]
        low, high = (
            (scale + shape * (end - loc)) / self.unit for end in (self.lowest, self.highest)
        )
        at = {
            "scale": (xp.log(low) + xp.log(high)) / 2,
            "loc": reduced((self.pivot - loc) / scale, shape, xp),
        }
        for name, support in (("shape", self.shape_support), ("rate", self.rate_support)):
            if name in self.names:
                at[name] = support.to_real(params[name], xp)[0]
        return [at[name] for name in self.names]


@dataclass(frozen=True)
class CentralTransform(Transform):
    """For a parent distribution: logarithms, with its centre in `spread`s from the data's.

    The scale of a bounded distribution is its end, and is held softly above exp(`log_floor`).
    """

    law: Any  # with `positive` and `log_centre`
    centre: Array
    spread: Array
    log_floor: Array | None

    def _log_scale_at_zero(self, params: Params, xp: Namespace) -> tuple[Array, Array]:
        """The log scale whose coordinate is 0, and the length of one step."""
        if not self.law.positive:
            return xp.log(self.spread), 1.0
        return self.centre - self.law.log_centre(params, xp), self.spread

    def locate(self, coordinates: Iterable[Array], xp: Namespace = np) -> tuple[Params, Array]:
        at = dict(zip(self.names, coordinates, strict=True))
        params, log_jacobian = dict(self.fixed), 0.0
        for name, support in (("shape", self.shape_support), ("taper", Support(1.0))):
            if name in at:
                params[name], log_slope = support.from_real(at[name], xp)
                log_jacobian = log_jacobian + log_slope
        if "scale" in at:
            origin, step = self._log_scale_at_zero(params, xp)
            log_scale = origin + step * at["scale"]
            if self.log_floor is not None:
                above = (log_scale - self.log_floor) / (SOFTNESS * step)
                log_scale = self.log_floor + SOFTNESS * step * xp.logaddexp(0.0, above)
                log_jacobian = log_jacobian - xp.logaddexp(0.0, -above)
            params["scale"] = xp.exp(log_scale)
            log_jacobian = log_jacobian + log_scale + xp.log(step)
        if "loc" in at:
            params["loc"] = self.centre + params["scale"] * at["loc"]
            log_jacobian = log_jacobian + xp.log(params["scale"])
        return params, log_jacobian

    def coordinates(self, free: Params, xp: Namespace = np) -> list[Array]:
        params = self.fixed | free
        (origin, step), log_scale = self._log_scale_at_zero(params, xp), xp.log(params["scale"])
        if self.log_floor is not None:
            gap = (log_scale - self.log_floor) / (SOFTNESS * step)
            log_scale = log_scale + SOFTNESS * step * log1mexp(-gap, xp)
        at = {
            "scale": (log_scale - origin) / step,
            "loc": (params["loc"] - self.centre) / params["scale"],
        }
        for name, support in (("shape", self.shape_support), ("taper", Support(1.0))):
            if name in self.names:
                at[name] = support.to_real(params[name], xp)[0]
        return [at[name] for name in self.names]


@dataclass(frozen=True)
class ExcessTransform(Transform):
    """For excesses whose support does not move: each parameter has its own coordinate."""

    unit: Array
    rate_support: Support

    def _support(self, name: str) -> tuple[Support, Array]:
        supports = {"shape": self.shape_support, "scale": Support(0.0), "rate": self.rate_support}
        return supports[name], self.unit if name == "scale" else np.float64(1)

    def locate(self, coordinates: Iterable[Array], xp: Namespace = np) -> tuple[Params, Array]:
        params, log_jacobian = dict(self.fixed), xp.log(self.unit)
        for name, at in zip(self.names, coordinates, strict=True):
            support, unit = self._support(name)
            value, log_slope = support.from_real(at, xp)
            params[name], log_jacobian = unit * value, log_jacobian + log_slope
        return params, log_jacobian

    def coordinates(self, free: Params, xp: Namespace = np) -> list[Array]:
        pairs = ((*self._support(name), (self.fixed | free)[name]) for name in self.names)
        return [support.to_real(value / unit, xp)[0] for support, unit, value in pairs]
