"""The GPD, GEV and Gumbel distributions at fixed parameters, with SciPy's method names."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from bayesrare import checks
from bayesrare.distributions.formulas import Formulas, GEVFormulas, GPDFormulas, reduced, unreduced
from bayesrare.errors import InputError
from bayesrare.numerics import Array, Numbers, frozen, quiet


def probabilities(given: Array) -> np.ndarray:
    """Return probabilities as an array, ends included."""
    values = checks.numbers("probability", given)
    outside = (values < 0) | (values > 1)
    if outside.any():
        raise InputError(f"probability must be from 0 to 1; got {values[outside].flat[0]:g}.")
    return values


@dataclass(frozen=True)
class ExtremeLaw:
    loc: Array = 0.0
    scale: Array = 1.0
    shape: Array = 0.0

    _formulas: ClassVar[Formulas]

    def __post_init__(self) -> None:
        for name, above in (("loc", -np.inf), ("scale", 0), ("shape", -np.inf)):
            checked = checks.numbers(name, getattr(self, name), above=above)
            object.__setattr__(self, name, frozen(checked))
        shapes = [np.shape(parameter) for parameter in (self.loc, self.scale, self.shape)]
        try:
            np.broadcast_shapes(*shapes)
        except ValueError:
            raise InputError(
                f"loc, scale and shape must broadcast together; got arrays of shapes {shapes}."
            ) from None

    def _variate(self, x: Array) -> Array:
        levels = checks.as_array("x", x)
        return reduced((levels - self.loc) / self.scale, self.shape)

    def _level(self, variate: Array) -> Array:
        return self.loc + self.scale * unreduced(variate, self.shape)[()]

    @quiet
    def logpdf(self, x: Array) -> Numbers:
        return self._formulas.logpdf(self._variate(x), self.scale, self.shape)[()]

    @quiet
    def logcdf(self, x: Array) -> Numbers:
        return self._formulas.logcdf(self._variate(x))[()]

    @quiet
    def logsf(self, x: Array) -> Numbers:
        """log P(X > x), accurate where 1 - cdf would round to zero."""
        return self._formulas.logsf(self._variate(x))[()]

    def pdf(self, x: Array) -> Numbers:
        return np.exp(self.logpdf(x))

    def cdf(self, x: Array) -> Numbers:
        return np.exp(self.logcdf(x))

    def sf(self, x: Array) -> Numbers:
        return np.exp(self.logsf(x))

    @quiet
    def ppf(self, probability: Array) -> Numbers:
        return self._level(self._formulas.variate_below(probabilities(probability)))

    @quiet
    def isf(self, probability: Array) -> Numbers:
        """The level exceeded with this probability, however small."""
        return self._level(self._formulas.variate_above(probabilities(probability)))

    @quiet
    def mean(self) -> Numbers:
        """Infinite for a shape of 1 or more."""
        mean = self.loc + self.scale * self._formulas.mean(np.asarray(self.shape))
        return np.where(self.shape < 1, mean, np.inf)[()]

    @quiet
    def var(self) -> Numbers:
        """Infinite for a shape of 1/2 or more."""
        variance = np.square(self.scale) * self._formulas.variance(np.asarray(self.shape))
        return np.where(self.shape < 0.5, variance, np.inf) + np.zeros_like(self.loc)

    def support(self) -> tuple[Array, Array]:
        return self.ppf(0.0), self.isf(0.0)

    @quiet
    def rvs(
        self, size: int | tuple[int, ...] | None = None, *, seed: checks.Seed = None
    ) -> Numbers:
        if size is None:
            size = np.broadcast(self.loc, self.scale, self.shape).shape
        return self._level(self._formulas.variate_below(checks.generator(seed).random(size)))


class GPD(ExtremeLaw):
    """Generalised Pareto: P(X > x) = (1 + shape (x - loc) / scale) ** (-1 / shape), x >= loc.

    A positive shape is a heavy tail, as in SciPy's `genpareto`.

    >>> round(float(GPD(10, 2, 0.1).sf(20)), 6)
    0.017342
    """

    _formulas = GPDFormulas


class GEV(ExtremeLaw):
    """Generalised extreme value: P(X <= x) = exp(-(1 + shape (x - loc) / scale) ** (-1 / shape)).

    A positive shape is a heavy tail. SciPy's `genextreme` has the other sign: c = -shape.

    >>> round(float(GEV(0, 1, 0.2).ppf(0.99)), 4)
    7.5468
    """

    _formulas = GEVFormulas


@dataclass(frozen=True)
class Gumbel(GEV):
    """The GEV with zero shape: P(X <= x) = exp(-exp(-(x - loc) / scale))."""

    shape: Array = field(default=0.0, init=False, repr=False)
