"""The parameters that families declare, and their default priors.

The defaults are weak, proper, and in the units of the data.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from bayesrare.distributions.marginal import Marginal, Normal
from bayesrare.numerics import Support

SHAPE_SD = 0.5
LOG_SCALE_SD = 1.5
LOC_SD = 4.0  # in scales of the data
LOC_SLOPE_SD, LOG_SCALE_SLOPE_SD = 2.0, 1.0  # for one standard deviation of a covariate
LOG_RATE_SD = 3.0  # of peaks under the mean conditions, where a covariate moves the rate
TYPICAL_DISPERSION, LOG_DISPERSION_SD = 0.2, 1.0  # the coefficient of variation of a year's rate


class Role(Enum):
    """Covariates act on a location and on a scale."""

    LOCATION = auto()
    SCALE = auto()
    SHAPE = auto()
    SLOPE = auto()
    RATE = auto()


@dataclass(frozen=True)
class Parameter:
    name: str
    role: Role
    support: Support  # where any prior must lie
    default_prior: Callable[[Any], Marginal] | None = None  # given the family, with its data

    @property
    def positive(self) -> bool:
        """Whether it is best estimated as a logarithm."""
        return self.support.ends[0] >= 0 and self.support.upper is None


def _location_prior(family: Any) -> Marginal:
    loc, scale = family.typical
    return Normal(family.data.sign * loc, LOC_SD * scale, Support())


def _scale_prior(family: Any) -> Marginal:
    return Normal.of_log(family.typical[1], LOG_SCALE_SD)


def _shape_prior(family: Any) -> Marginal:
    return Normal.within(0.0, SHAPE_SD, family.shapes)


def tail_shape(support: Support) -> Parameter:
    """A shape that is 0 for an exponential tail. Its default keeps to the family's `shapes`."""
    return Parameter("shape", Role.SHAPE, support, _shape_prior)


LOC = Parameter("loc", Role.LOCATION, Support(), _location_prior)
SCALE = Parameter("scale", Role.SCALE, Support(0.0), _scale_prior)
EXTREME_VALUE_SHAPE = tail_shape(Support())
