"""A tail fitted at a high threshold, joined to one fitted at a lower."""

from dataclasses import dataclass

import numpy as np

from bayesrare.families.curve import EXTREME_VALUE_CURVE as GPD
from bayesrare.families.curve import Curve
from bayesrare.numerics import Array, Params

_LOWER = "lower_"


def joined(upper: Params, lower: Params) -> Params:
    """The parameters of a `SplicedCurve`, from those of its two GPDs."""
    return upper | {_LOWER + name: value for name, value in lower.items()}


@dataclass(frozen=True)
class SplicedCurve(Curve):
    """The upper GPD beyond its threshold. Short of that, the lower one's peaks are added to it."""

    def _parts(self, params: Params) -> tuple[Params, Array]:
        """The lower GPD, and what must be added to its intensity for the two to meet."""
        lower = {n.removeprefix(_LOWER): v for n, v in params.items() if n.startswith(_LOWER)}
        return lower, params["rate"] - np.exp(GPD.log_intensity(lower, params["loc"]))

    def log_intensity(self, params: Params, level: Array) -> Array:
        lower, step = self._parts(params)
        short = np.log(np.exp(GPD.log_intensity(lower, np.minimum(level, params["loc"]))) + step)
        return np.where(level < params["loc"], short, GPD.log_intensity(params, level))

    def log_density(self, params: Params, level: Array) -> Array:
        short = GPD.log_density(self._parts(params)[0], level)
        return np.where(level < params["loc"], short, GPD.log_density(params, level))

    def level_at(self, params: Params, log_intensity: Array) -> Array:
        lower, step = self._parts(params)
        short = GPD.level_at(
            lower, np.log(np.maximum(np.exp(log_intensity), params["rate"]) - step)
        )
        return np.where(
            log_intensity > np.log(params["rate"]), short, GPD.level_at(params, log_intensity)
        )
