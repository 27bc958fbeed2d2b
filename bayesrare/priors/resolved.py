"""Priors that the package makes for one parameter, and passes on as if a user had given them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.distributions.marginal import Normal
from bayesrare.errors import InputError
from bayesrare.expert.belief import Distribution
from bayesrare.families.pearson import SKEWS
from bayesrare.numerics import Support
from bayesrare.options import option
from bayesrare.priors.prior import Prior, as_prior


@dataclass(frozen=True)
class Borrowed(Distribution):
    """A site's prior on a parameter: all that the other sites tell of it."""

    origin = "from the other sites"

    def marginal(self, support: Support, subject: str, most_cut: float = 0.0) -> Any:
        return self.law


@dataclass(frozen=True)
class Relative(Borrowed):
    """The same, on the ratio of the scale to the location."""


@dataclass(frozen=True)
class RegionalSkew(Borrowed):
    origin = "the regional skew"

    @classmethod
    def of_pair(cls, skew: tuple[float, ...]) -> "RegionalSkew":
        return cls(Normal.within(skew[0], float(np.sqrt(skew[1])), SKEWS), None)

    @property
    def pair(self) -> tuple[float, float]:
        return self.law.mean, self.law.sd**2


def checked_skew(given: Any) -> tuple[float, ...]:
    """The skew, its mean square error, and perhaps that of the station's own skew."""
    if np.shape(given) not in ((2,), (3,)):
        raise InputError(
            f"{option('regional_skew')} takes two numbers, a skew and its mean square error; got "
            f"{given!r}."
        )
    value = checks.number("The regional skew", given[0], above=-2, below=2)
    return value, *(checks.number("A skew's mean square error", x, above=0) for x in given[1:])


def with_regional_skew(given: Any, skew: tuple[float, ...]) -> Prior:
    prior = as_prior(given)
    if not isinstance(prior, Prior) or prior.shape is not None:
        raise InputError(f"{option('regional_skew')} is a prior on the shape, so give no other.")
    return replace(prior, shape=RegionalSkew.of_pair(skew))
