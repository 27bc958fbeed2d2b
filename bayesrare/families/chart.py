"""Coordinates in which the parameters cannot leave the support of the data."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bayesrare.distributions.formulas import reduced, unreduced
from bayesrare.numerics import Array, Namespace, Params, Support


@dataclass(frozen=True)
class Chart:
    """A smooth one-to-one map from all of R^d onto the parameters that the data allow.

    The local scale, scale + shape (x - loc), is linear in x and must be positive at the `lowest`
    and `highest` values. The coordinates, in the order of `names`, are:

    - shape: its image on the real line under `shape_support`;
    - scale: the log of the geometric mean of the local scale at those two values, in `unit`s;
    - loc: the reduced variate at `pivot`;
    - rate: its image under `rate_support`.

    A parameter that is not in `names` takes its value from `fixed`.
    """

    names: tuple[str, ...]
    fixed: Params
    lowest: Array
    pivot: Array
    highest: Array
    unit: Array
    shape_support: Support
    rate_support: Support

    def locate(self, coordinates: Iterable[Array], xp: Namespace = np) -> tuple[Params, Array]:
        """The parameters at coordinates that broadcast together, and log |d params / d coords|.

        The result also holds "pivot_scale", the local scale at the pivot.
        """
        at = dict(zip(self.names, coordinates, strict=True))
        params, log_jacobian = dict(self.fixed), xp.log(self.unit)
        if "shape" in at:
            params["shape"], log_slope = self.shape_support.from_real(at["shape"], xp)
            log_jacobian = log_jacobian + log_slope
        shape, span = params["shape"], self.highest - self.lowest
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
        """The inverse of `locate`; NaN where the data lie outside the support."""
        params = self.fixed | free
        loc, scale, shape = params["loc"], params["scale"], params["shape"]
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
