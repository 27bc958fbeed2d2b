"""A prior bound to a model: the part without an expert, and a part for each expert."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesrare.bayes.components import Component, Independent, Mixture
from bayesrare.bayes.conjugate import conjugate_of
from bayesrare.bayes.gamma_mixture import GammaMixture
from bayesrare.bayes.geometric import GeometricMean
from bayesrare.bayes.prior import PARAMETERS, AnyPrior, Prior, as_prior, without_expert
from bayesrare.bayes.reconcile import REFUSED_MISS, Spoken, quantities_of, reconcile
from bayesrare.errors import InputError
from bayesrare.expert.belief import Distribution
from bayesrare.expert.marginal import Marginal, Normal
from bayesrare.expert.opinion import Judgement, Opinion
from bayesrare.expert.pool import Pool
from bayesrare.families.tail import REGULAR_SHAPES, Family
from bayesrare.numerics import Support, quiet
from bayesrare.text import printable

SHAPE_SD = 0.5
LOG_SCALE_SD = 1.5
LOC_SD = 4.0  # in robust scales of the data
NO_EXPERT = "no expert"


@dataclass(frozen=True)
class Voice:
    """An expert, or a logarithmic pool, with its share among the experts before any trust."""

    name: str
    judgement: Judgement
    share: float
    component: Component
    spoken: tuple[Spoken, ...]  # by each of its experts


@dataclass(frozen=True)
class BoundPrior:
    given: AnyPrior
    family: Family
    base: Component
    voices: tuple[Voice, ...] = ()
    flags: tuple[str, ...] = ()

    @property
    def components(self) -> tuple[Component, ...]:
        return self.base, *(voice.component for voice in self.voices)

    @property
    def weights(self) -> np.ndarray:
        """Of the components. The base takes up what the experts are not trusted with."""
        trusted = [voice.share * voice.judgement.trust for voice in self.voices]
        doubted = [voice.share * (1 - voice.judgement.trust) for voice in self.voices]
        return np.array([sum(doubted) if self.voices else 1.0, *trusted])

    @property
    def mixture(self) -> Mixture:
        return Mixture.of(self.components, self.weights, self.family.rate)

    def describe(self) -> list[str]:
        lines = []
        if isinstance(self.base, Independent):
            for name, law in self.base.marginals.items():
                low, median, high = law.at_score(np.array([-1.959964, 0.0, 1.959964]))
                lower, upper = law.support.ends
                limits = f", within ({lower:g}, {upper:g})" if name == "shape" else ""
                origin = "default" if getattr(self.given, name) is None else "given"
                lines.append(
                    f"Prior on {name} ({origin}): median {median:.3g}, 95% from {low:.3g} to "
                    f"{high:.3g}{limits}"
                )
        elif isinstance(given := self.given, GammaMixture):
            ratio = given.delta / len(self.family.data)
            lines.append(
                f"Gamma-mixture prior: delta {given.delta:.4g} ({ratio:.2g} times the number of "
                f"peaks), eta {given.eta:.4g}, mu {given.mu:.4g}"
            )
        else:
            lines.append(f"Gamma-mixture prior: {given}")
        return lines + ([f"Opinion: {self.given.opinion}"] if self.given.opinion else [])


def bind(given: object, family: Family) -> BoundPrior:
    prior = as_prior(given)
    if not isinstance(prior, Prior):
        return _bind_gamma_mixture(prior, family)
    for name in PARAMETERS:
        if getattr(prior, name) is not None and name not in family.free:
            raise InputError(
                f"The prior names {name!r}, but the {family.name!r} model estimates only "
                f"{', '.join(family.free)}."
            )
    base = Independent(
        {name: _marginal(prior, name, family) for name in family.free}, family.data.sign
    )
    heard = prior.opinion.voices() if prior.opinion else []
    voices: list[Voice] = []
    flags: list[str] = []
    for name, (share, judgement) in zip(names_of([j for _, j in heard]), heard, strict=True):
        try:
            spoken = tuple(quantities_of(expert, family) for expert in judgement.experts())
            component, doubts = _component(judgement, spoken, family, base)
        except InputError as error:
            raise InputError(f"{name}: {error}" if len(heard) > 1 else str(error)) from None
        voices.append(Voice(name, judgement, share, component, spoken))
        flags += doubts
    return BoundPrior(prior, family, base, tuple(voices), tuple(flags))


def names_of(judgements: Sequence[Judgement]) -> list[str]:
    """Each expert's source, or a number where that is missing or does not tell them apart."""
    sources = [
        printable(judgement.source) if isinstance(judgement, Opinion) else "logarithmic pool"
        for judgement in judgements
    ]
    return [
        source
        if source and [*sources, NO_EXPERT].count(source) == 1
        else (source or "expert") + f" {number}" * (len(sources) > 1)
        for number, source in enumerate(sources, 1)
    ]


def _component(
    judgement: Judgement, spoken: Sequence[Spoken], family: Family, base: Independent
) -> tuple[Component, tuple[str, ...]]:
    parts, flags = zip(*(reconcile(said, family, base) for said in spoken), strict=True)
    if isinstance(judgement, Pool):
        return GeometricMean.of(parts, np.array(judgement.weights), family), sum(flags, ())
    return parts[0], flags[0]


def _marginal(prior: Prior, name: str, family: Family) -> Marginal:
    if getattr(prior, name) is not None:
        law = Distribution.of(getattr(prior, name), f"the {name}")
        return law.marginal(Support(0.0) if name == "scale" else Support(), f"the {name}")
    loc, scale = family.typical
    if name == "shape":
        return Normal.within(0.0, SHAPE_SD, REGULAR_SHAPES)
    if name == "scale":
        return Normal.of_log(scale, LOG_SCALE_SD)
    return Normal(family.data.sign * loc, LOC_SD * scale, Support())


@quiet
def _bind_gamma_mixture(prior: AnyPrior, family: Family) -> BoundPrior:
    if family.name != "gpd":
        raise InputError(f"A GammaMixture is a prior for the 'gpd' model, not for {family.name!r}.")
    component = conjugate_of(prior)
    if prior.opinion is None:
        return BoundPrior(prior, family, component)
    spoken = quantities_of(prior.opinion, family)
    ((statement, quantity),) = spoken.items()
    draws = family.fixed | component.draw(family, np.random.default_rng(0), 10_000)
    chances = quantity.read(draws).value
    inside = Support(*statement.belief.values).contains(chances).mean()
    missed = abs(inside - np.ptp(statement.belief.probabilities)) > REFUSED_MISS
    flag = (
        f"This gamma mixture does not hold the opinion that {statement}: it gives that range the "
        f"probability {inside:.2f}. Pass the opinion itself as the prior to have it met."
    )
    voice = Voice(names_of([prior.opinion])[0], prior.opinion, 1.0, component, (spoken,))
    base = conjugate_of(without_expert(prior, family.data))
    return BoundPrior(prior, family, base, (voice,), (flag,) * bool(missed))
