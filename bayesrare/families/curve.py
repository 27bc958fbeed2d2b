"""A model as a curve between a level and its intensity.

The intensity is the expected number of times that the level is passed in a year, or in an
observation where the time is unknown. Its logarithm is log(rate) less the level's reduced variate,
and the level is loc + scale * standard level; for a `LogarithmicCurve`, its logarithm is. Levels
are oriented: negated for a lower tail. Parameters come as a dict of arrays that broadcast.
"""

from dataclasses import dataclass

import numpy as np

from bayesrare.distributions.central import TINY, CentralLaw, Tails
from bayesrare.distributions.formulas import (
    GEVFormulas,
    log_hazard,
    reduced,
    unreduced,
    unreduced_slope,
)
from bayesrare.numerics import Array, Namespace, Params, log_at_least_once

SHAPE_STEP = 1e-4  # of a central difference; relative, where the shape is positive


@dataclass(frozen=True)
class Curve:
    """A subclass gives the first three methods, for NumPy and PyTensor alike."""

    def reduced_variate(self, params: Params, level: Array, xp: Namespace = np) -> Array:
        """Minus the log of the intensity, at a rate of one."""
        raise NotImplementedError

    def standard_level(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        """The inverse of `reduced_variate`, as (level - loc) / scale."""
        raise NotImplementedError

    def log_decay(self, params: Params, level: Array, variate: Array, xp: Namespace = np) -> Array:
        """The log of the slope at which the reduced variate grows with the level."""
        raise NotImplementedError

    def linearised(self, level: Array, xp: Namespace = np) -> Array:
        """The level on the scale of the location."""
        return level

    def unlinearised(self, value: Array, xp: Namespace = np) -> Array:
        return value

    def log_stretch(self, level: Array, xp: Namespace = np) -> Array:
        """The log of the slope at which the level grows with its `linearised` value."""
        return 0.0

    def level(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        """The inverse of `reduced_variate`."""
        standard_level = self.standard_level(params, variate, xp)
        return self.unlinearised(params["loc"] + params["scale"] * standard_level, xp)

    def standard_level_slope(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        """The derivative of `standard_level` in the shape."""
        step = self._shape_step(params["shape"])
        above, below = (
            self.standard_level(params | {"shape": params["shape"] + h}, variate, xp)
            for h in (step, -step)
        )
        return (above - below) / (2 * step)

    def _shape_step(self, shape: Array) -> Array:
        return np.float64(SHAPE_STEP)

    def log_peak_density(self, params: Params, level: Array, xp: Namespace = np) -> Array:
        """The log of the slope at which the intensity falls, at a rate of one."""
        variate = self.reduced_variate(params, level, xp)
        outside = xp.isinf(variate)
        inner = xp.where(outside, 0.0, variate)
        return xp.where(outside, -np.inf, self.log_decay(params, level, inner, xp) - inner)

    def logpdf(self, params: Params, level: Array, xp: Namespace = np) -> Array:
        """The log density of the most extreme value in a year."""
        variate = self.reduced_variate(params, level, xp)
        intensity = xp.exp(-xp.where(xp.isinf(variate), 0.0, variate))
        return self.log_peak_density(params, level, xp) - intensity

    def scale_at(self, params: Params, level: Array) -> Array:
        """The scale that a fit to the peaks over this level would have."""
        return params["scale"]

    def local(self, params: Params, xp: Namespace = np, times: int = 1) -> Params:
        """The parameters that the methods above take; with `times=-1`, the model's own again."""
        return params

    @property
    def scales_loc(self) -> bool:
        """Whether `local` multiplies the location, as it does the scale."""
        return False

    def log_intensity(self, params: Params, level: Array) -> Array:
        params = self.local(params)
        return np.log(params["rate"]) - self.reduced_variate(params, level)

    def log_density(self, params: Params, level: Array) -> Array:
        """The log of the slope at which the intensity falls with the level."""
        params = self.local(params)
        return np.log(params["rate"]) + self.log_peak_density(params, level)

    def level_at(self, params: Params, log_intensity: Array) -> Array:
        params = self.local(params)
        return self.level(params, np.log(params["rate"]) - log_intensity)


@dataclass(frozen=True)
class ExtremeValueCurve(Curve):
    """That of the GPD and the GEV."""

    def reduced_variate(self, params: Params, level: Array, xp: Namespace = np) -> Array:
        return reduced((level - params["loc"]) / params["scale"], params["shape"], xp)

    def standard_level(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        return unreduced(variate, params["shape"], xp)

    def standard_level_slope(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        return unreduced_slope(variate, params["shape"], xp)

    def log_decay(self, params: Params, level: Array, variate: Array, xp: Namespace = np) -> Array:
        return log_hazard(variate, params["scale"], params["shape"], xp)

    def logpdf(self, params: Params, level: Array, xp: Namespace = np) -> Array:
        variate = self.reduced_variate(params, level, xp)
        return GEVFormulas.logpdf(variate, params["scale"], params["shape"], xp)

    def scale_at(self, params: Params, level: Array) -> Array:
        return params["scale"] + params["shape"] * (level - params["loc"])


@dataclass(frozen=True)
class CentralCurve(Curve):
    """An observation stays short of a level with probability exp(-intensity / per_year)."""

    law: type[CentralLaw]
    upper: bool
    log_per_year: Array

    def standardised(self, params: Params, level: Array) -> Array:
        z = (level - params["loc"]) / params["scale"]
        return z if self.upper else -z

    def _oriented(self, tails: Tails) -> Tails:
        """Between (log cdf, log sf) and the logs of staying short and of passing, either way."""
        return tails if self.upper else (tails[1], tails[0])

    def log_tails(self, params: Params, level: Array, xp: Namespace = np) -> Tails:
        """The log probabilities of staying short of the level, and of passing it."""
        z = self.standardised(params, level)
        z = xp.maximum(z, 0.0) if self.law.positive else z
        return self._oriented(self.law.log_tails(z, params, xp))

    def logpdf(self, params: Params, level: Array, xp: Namespace = np) -> Array:
        z = self.standardised(params, level)
        density = self.law.logpdf(z, params, xp) - xp.log(params["scale"])
        return xp.where(z > 0, density, -np.inf) if self.law.positive else density

    def reduced_variate(self, params: Params, level: Array, xp: Namespace = np) -> Array:
        short, passing = self.log_tails(params, level, xp)
        far = passing < -18  # the intensity then equals the probability to eight digits
        log_intensity = xp.where(far, passing, xp.log(-xp.where(far, -1.0, short)))
        return -log_intensity - self.log_per_year

    def tails_at(self, variate: Array, xp: Namespace = np) -> Tails:
        """The `log_tails` of the level at this reduced variate."""
        log_intensity = -variate - self.log_per_year
        return -xp.exp(log_intensity), log_at_least_once(log_intensity, xp)

    def standard_quantile(self, tails: Tails, params: Params, xp: Namespace = np) -> Array:
        """The standard level that has these `log_tails`."""
        z = self.law.quantile(self._oriented(tails), params, xp)
        return z if self.upper else -z

    def standard_level(self, params: Params, variate: Array, xp: Namespace = np) -> Array:
        return self.standard_quantile(self.tails_at(variate, xp), params, xp)

    def _shape_step(self, shape: Array) -> Array:
        return SHAPE_STEP * shape if self.law.positive else super()._shape_step(shape)

    def log_decay(self, params: Params, level: Array, variate: Array, xp: Namespace = np) -> Array:
        log_intensity = -variate - self.log_per_year
        return self.logpdf(params, level, xp) + xp.exp(log_intensity) - log_intensity


@dataclass(frozen=True)
class LogarithmicCurve(CentralCurve):
    """For positive values whose logarithms, to base 10, follow the distribution."""

    @property
    def _sign(self) -> int:
        return 1 if self.upper else -1

    def _log_size(self, level: Array, xp: Namespace) -> Array:
        return xp.log(xp.maximum(self._sign * level, np.float64(TINY)))

    def linearised(self, level: Array, xp: Namespace = np) -> Array:
        return self._sign * self._log_size(level, xp) / np.log(10)

    def log_stretch(self, level: Array, xp: Namespace = np) -> Array:
        return self._log_size(level, xp) + np.log(np.log(10))

    def unlinearised(self, value: Array, xp: Namespace = np) -> Array:
        return self._sign * xp.exp(self._sign * np.log(10) * value)

    def log_tails(self, params: Params, level: Array, xp: Namespace = np) -> Tails:
        return super().log_tails(params, self.linearised(level, xp), xp)

    def logpdf(self, params: Params, level: Array, xp: Namespace = np) -> Array:
        return super().logpdf(params, self.linearised(level, xp), xp) - self.log_stretch(level, xp)


EXTREME_VALUE_CURVE = ExtremeValueCurve()
