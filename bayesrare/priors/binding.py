"""A prior bound to a model: the part without an expert, and a part for each expert."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bayesrare.errors import InputError
from bayesrare.expert.opinion import BaseOpinion, Opinion, Pool
from bayesrare.families.base import Family
from bayesrare.families.central import CentralFamily
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Support, quiet
from bayesrare.priors.components import Component, Independent, Mixture
from bayesrare.priors.conjugate import conjugate_of
from bayesrare.priors.defaults import independent_prior
from bayesrare.priors.gamma_mixture import GammaMixture, Hierarchy
from bayesrare.priors.garrido import OneParameter, prior_of
from bayesrare.priors.log_pool import GeometricMean
from bayesrare.priors.prior import AnyPrior, Prior, as_prior, without_expert
from bayesrare.priors.reconcile import REFUSED_MISS, Spoken, quantities_of, reconcile
from bayesrare.text import printable

NO_EXPERT = "no expert"


@dataclass(frozen=True)
class ExpertComponent:
    """An expert, or a logarithmic pool, with its share among the experts before any trust."""

    name: str
    opinion: BaseOpinion
    share: float
    component: Component
    spoken: tuple[Spoken, ...] = ()  # by each of its experts; needed only while fitting


@dataclass(frozen=True)
class BoundPrior:
    given: AnyPrior
    family: Family
    base: Component
    experts: tuple[ExpertComponent, ...] = ()
    flags: Flags = ()
    hyperparameters: dict[str, float] = field(default_factory=dict)

    @property
    def components(self) -> tuple[Component, ...]:
        return self.base, *(expert.component for expert in self.experts)

    @property
    def weights(self) -> np.ndarray:
        """Each component's weight. The base takes up what the experts are not trusted with."""
        trusted = [expert.share * expert.opinion.trust for expert in self.experts]
        doubted = [expert.share * (1 - expert.opinion.trust) for expert in self.experts]
        return np.array([sum(doubted) if self.experts else 1.0, *trusted])

    @property
    def mixture(self) -> Mixture:
        return Mixture.of(self.components, self.weights, self.family.rate)

    def in_words(self) -> list[str]:
        return [*self.parameter_lines(), *self.opinion_lines()]

    def opinion_lines(self) -> list[str]:
        return [f"Opinion: {self.given.opinion}"] if self.given.opinion else []

    def parameter_lines(self) -> list[str]:
        given, numbers = self.given, self.hyperparameters
        if isinstance(given, OneParameter):
            worth = f"; it is worth {numbers['worth']:.0f} values" if "worth" in numbers else ""
            lines = [
                f"Garrido's rule on the {self.family.free[0]}: theta from {numbers['low']:.4g} to "
                f"{numbers['high']:.4g}{worth}"
            ]
        elif isinstance(self.base, Independent):
            lines = [self._describe_law(self.base, name) for name in self.base.marginals]
        else:
            words = ", ".join(f"{name} {value:.4g}" for name, value in numbers.items())
            if "delta" in numbers:
                words += (
                    f"; delta is {numbers['delta'] / len(self.family.data):.2g} times the count"
                )
            lines = [f"Gamma-mixture prior: {words}"]
        return lines

    def _describe_law(self, base: Independent, name: str) -> str:
        law = base.marginals[name]
        low, median, high = law.at_score(np.array([-1.959964, 0.0, 1.959964]))
        limits = ", within ({:g}, {:g})".format(*law.support.ends) if name == "shape" else ""
        origin = "given" if name in getattr(self.given, "laws", ()) else "default"
        origin = getattr(getattr(self.given, name, None), "origin", origin)
        typical = name == "scale" and base.centring and base.centring.positive
        subject = "scale / loc" if name == "scale" and base.relative else name
        if typical:
            share = getattr(base.centring, "share", None)
            subject = f"the {100 * share:.2g}% quantile" if share else "a typical value"
        return (
            f"Prior on {subject} ({origin}): median "
            f"{median:.3g}, 95% from {low:.3g} to {high:.3g}{limits}"
        )


def bind(given: object, family: Family, earlier: BoundPrior | None = None) -> BoundPrior:
    """`earlier` differs only in its opinion, and lends its distributions for the parameters."""
    prior = as_prior(given)
    if isinstance(prior, OneParameter):
        assert isinstance(family, CentralFamily)
        base: Component = earlier.base if earlier else independent_prior(Prior(), family)
        return _bind_rule(prior, prior.opinion, family, base, *prior_of(prior, family))
    if not isinstance(prior, Prior):
        return _bind_gamma_mixture(prior, family)
    base = earlier.base if earlier else independent_prior(prior, family)
    assert isinstance(base, Independent)
    heard = prior.opinion.voices() if prior.opinion else []
    experts: list[ExpertComponent] = []
    flags = list(_undated(prior.opinion, family))
    for name, (share, opinion) in zip(names_of([j for _, j in heard]), heard, strict=True):
        try:
            spoken = tuple(quantities_of(expert, family) for expert in opinion.experts())
            component, own_flags = _component(opinion, spoken, family, base)
        except InputError as error:
            raise InputError(f"{name}: {error}" if len(heard) > 1 else str(error)) from None
        experts.append(ExpertComponent(name, opinion, share, component, spoken))
        flags += own_flags
    return BoundPrior(prior, family, base, tuple(experts), tuple(flags))


def names_of(opinions: Sequence[BaseOpinion]) -> list[str]:
    """Each expert's source, or a number where that is missing or does not tell them apart."""
    sources = [
        printable(opinion.source) if isinstance(opinion, Opinion) else "logarithmic pool"
        for opinion in opinions
    ]
    return [
        source
        if source and [*sources, NO_EXPERT].count(source) == 1
        else (source or "expert") + (f" {number}" if len(sources) > 1 else "")
        for number, source in enumerate(sources, 1)
    ]


def _component(
    opinion: BaseOpinion, spoken: Sequence[Spoken], family: Family, base: Independent
) -> tuple[Component, Flags]:
    parts, flags = zip(*(reconcile(said, family, base) for said in spoken), strict=True)
    if isinstance(opinion, Pool):
        return GeometricMean.of(parts, np.array(opinion.weights), family), sum(flags, ())
    return parts[0], flags[0]


def _bind_gamma_mixture(prior: GammaMixture | Hierarchy, family: Family) -> BoundPrior:
    if family.terms:
        raise InputError("A GammaMixture is a prior for exact peaks with no covariates.")
    if family.name != "gpd":
        raise InputError(f"A GammaMixture is a prior for the 'gpd' model, not for {family.name!r}.")
    component = conjugate_of(prior)
    numbers = {k: v for k, v in vars(prior).items() if isinstance(v, float)}
    if prior.opinion is None:
        return BoundPrior(prior, family, component, hyperparameters=numbers)
    base = conjugate_of(without_expert(prior, family.data))
    return _bind_rule(prior, prior.opinion, family, base, component, numbers)


@quiet
def _bind_rule(
    prior: AnyPrior,
    opinion: Opinion,
    family: Family,
    base: Component,
    component: Component,
    numbers: dict[str, float],
) -> BoundPrior:
    """For one of Garrido's rules, which aim at the stated range and can miss it."""
    spoken = quantities_of(opinion, family)
    ((statement, quantity),) = spoken.items()
    draws = family.fixed | component.draw(family, np.random.default_rng(0), 10_000)
    inside = Support(*statement.belief.values).contains(quantity.read(draws).value).mean()
    missed = abs(inside - np.ptp(statement.belief.probabilities)) > REFUSED_MISS
    flag = Flag(
        "opinion-not-met",
        f"This prior does not hold the opinion that {statement}: it gives that range the "
        f"probability {inside:.2f}. Pass the opinion as the prior of a fit to have it met.",
    )
    expert = ExpertComponent(names_of([opinion])[0], opinion, 1.0, component, (spoken,))
    flags = ((flag,) if missed else ()) + _undated(opinion, family)
    return BoundPrior(prior, family, base, (expert,), flags, numbers)


def _undated(opinion: BaseOpinion | None, family: Family) -> Flags:
    statements = (s for expert in (opinion.experts() if opinion else ()) for s in expert.statements)
    in_years = any(s.years or s.kind in ("return_level", "difference") for s in statements)
    return family.undated_flags if in_years else ()
