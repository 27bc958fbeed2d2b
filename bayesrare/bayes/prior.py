"""Priors as users give them, and their binding to a model."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.bayes.components import Component, Independent, Mixture
from bayesrare.bayes.elicited import Elicited
from bayesrare.errors import InputError
from bayesrare.expert.belief import Distribution
from bayesrare.expert.marginal import Marginal, Normal
from bayesrare.expert.opinion import Opinion
from bayesrare.families.tail import REGULAR_SHAPES, Family
from bayesrare.numerics import Support

SHAPE_SD = 0.5
LOG_SCALE_SD = 1.5
LOC_SD = 4.0  # in robust scales of the data
PARAMETERS = ("loc", "scale", "shape")


@dataclass(frozen=True, kw_only=True)
class Prior:
    """Independent priors on the parameters, each a SciPy or PreliZ distribution, and an opinion.

    A parameter left out keeps its default, which is weak, proper and follows the data's units:

    - shape: Normal(0, 0.5), above -1. A positive shape is a heavy tail.
    - scale: lognormal around a robust scale of the data, with log standard deviation 1.5.
    - loc: normal around the data's 37% quantile, with a standard deviation of 4 robust scales.

    A dict with the same keys does as well wherever a `Prior` is taken.
    """

    loc: Any = None
    scale: Any = None
    shape: Any = None
    opinion: Any = None

    def __post_init__(self) -> None:
        for name in PARAMETERS:
            if getattr(self, name) is not None:
                Distribution.of(getattr(self, name), f"the {name}")
        if self.opinion is not None and not isinstance(self.opinion, Opinion):
            raise InputError(f"opinion must be an Opinion; got {reprlib.repr(self.opinion)}.")

    @classmethod
    def martins_stedinger(cls, opinion: Any = None) -> "Prior":
        """The flood prior of Martins and Stedinger (2000): shape in (-0.5, 0.5), mean +0.1.

        They write it for minus the shape, as a Beta(6, 9).
        """
        from scipy.stats import beta

        return cls(shape=beta(9, 6, loc=-0.5), opinion=opinion)


def as_prior(given: Any) -> Prior:
    if given is None or isinstance(given, Prior):
        return given or Prior()
    if isinstance(given, Opinion):
        return Prior(opinion=given)
    if isinstance(given, Mapping):
        keys = (*PARAMETERS, "opinion")
        return Prior(**{checks.choice("A prior's key", key, keys): given[key] for key in given})
    raise InputError(
        "prior must be an Opinion, a Prior, or a dict from parameter names to distributions; "
        f"got {reprlib.repr(given)}."
    )


def has_expert(given: Any) -> bool:
    return as_prior(given).opinion is not None


def without_expert(given: Any) -> Prior:
    return replace(as_prior(given), opinion=None)


@dataclass(frozen=True)
class BoundPrior:
    """A prior on one model's parameters. The first component is the one without an expert."""

    given: Prior
    family: Family
    base: Independent
    components: tuple[Component, ...]
    weights: np.ndarray

    @property
    def mixture(self) -> Mixture:
        """The components that have any weight."""
        used = self.weights > 0
        parts = tuple(part for part, keep in zip(self.components, used, strict=True) if keep)
        return Mixture(parts, np.log(self.weights[used]), self.family.rate)

    def describe(self) -> list[str]:
        lines = []
        for name, law in self.base.marginals.items():
            low, median, high = law.at_score(np.array([-1.959964, 0.0, 1.959964]))
            lower, upper = law.support.ends
            limits = f", within ({lower:g}, {upper:g})" if name == "shape" else ""
            origin = "default" if getattr(self.given, name) is None else "given"
            lines.append(
                f"Prior on {name} ({origin}): median {median:.3g}, 95% from {low:.3g} to "
                f"{high:.3g}{limits}"
            )
        return lines + ([f"Opinion: {self.given.opinion}"] if self.given.opinion else [])


def bind(given: Any, family: Family) -> BoundPrior:
    prior = as_prior(given)
    for name in PARAMETERS:
        if getattr(prior, name) is not None and name not in family.free:
            raise InputError(
                f"The prior names {name!r}, but the {family.name!r} model estimates only "
                f"{', '.join(family.free)}."
            )
    base = Independent(
        {name: _marginal(prior, name, family) for name in family.free}, family.data.sign
    )
    if prior.opinion is None:
        return BoundPrior(prior, family, base, (base,), np.ones(1))
    trust = prior.opinion.trust
    expert = Elicited.of(prior.opinion, family, base)
    return BoundPrior(prior, family, base, (base, expert), np.array([1 - trust, trust]))


def _marginal(prior: Prior, name: str, family: Family) -> Marginal:
    if getattr(prior, name) is not None:
        law = Distribution.of(getattr(prior, name), f"the {name}")
        return law.marginal(Support(0.0) if name == "scale" else Support(), f"the {name}")
    if name == "shape":
        return Normal.within(0.0, SHAPE_SD, REGULAR_SHAPES)
    if name == "scale":
        return Normal.of_log(family.unit, LOG_SCALE_SD)
    return Normal(family.data.sign * family.pivot, LOC_SD * family.unit, Support())
