"""The posterior of two margins and their dependence."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.bayes.engines.select import MarginalLikelihoods
from bayesrare.bayes.posterior import Posterior, SampledFit, fit_bayes, sampled
from bayesrare.data.multivariate import by_name
from bayesrare.distributions.marginal import Marginal
from bayesrare.errors import InputError
from bayesrare.expert.belief import Distribution
from bayesrare.expert.opinion import for_guard
from bayesrare.families.base import Family
from bayesrare.families.joint import SHARES, JointFamily, as_margin, of_margin
from bayesrare.numerics import Array, Namespace, Params, Support
from bayesrare.priors.binding import BoundPrior, bind
from bayesrare.priors.components import Mixture
from bayesrare.priors.conflict import Conflict
from bayesrare.priors.prior import Prior, as_prior, by_part, with_opinions_changed
from bayesrare.results.guarded import flags_of_record
from bayesrare.results.joint import JointFit, refuse_one_variable


@dataclass(frozen=True)
class JointPrior:
    """Each margin has the prior that it would have alone. The rest is uniform, but for `chi`."""

    margins: tuple[Mixture, ...]
    uniform: tuple[str, ...]
    chi: Marginal | None
    uses_rate: bool = True

    @property
    def shapes(self) -> Support:
        lowers, uppers = zip(*(margin.shapes.ends for margin in self.margins), strict=True)
        return Support.between(min(lowers), max(uppers))

    def logpdf(self, params: Params, xp: Namespace = np) -> Array:
        total = sum(m.logpdf(of_margin(params, i), xp) for i, m in enumerate(self.margins, 1))
        return total + self.chi.logpdf(params["strength"], xp) if self.chi else total

    def draw(self, family: Family, rng: np.random.Generator, size: int) -> Params:
        assert isinstance(family, JointFamily)
        draws = {name: rng.random(size) for name in self.uniform}
        if self.chi:
            draws["strength"] = self.chi.at_score(rng.standard_normal(size))
        for number, (prior, margin) in enumerate(zip(self.margins, family.margins, strict=True), 1):
            draws |= as_margin(prior.draw(margin, rng, size), number)
        return draws


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class JointBefore(JointFit, SampledFit):
    predictive = property(refuse_one_variable)

    def _summary(self) -> list[str]:
        return [self._heading()]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class JointPosterior(JointFit, Posterior):
    """`conflicts` holds, by name, the check of each margin's experts against that margin alone."""

    conflicts: Mapping[str, Conflict]
    _margin_priors: tuple[str, ...]  # in words, as are the opinions and their weights
    _experts: tuple[str, ...]

    _prior_fit = JointBefore
    predictive = property(refuse_one_variable)
    plug_in = sensitivity = refuse_one_variable

    def _summary(self) -> list[str]:
        how = f"{self._size:,} draws from the {self.engine} engine"
        return [self._heading(), how, *self._margin_priors, *self._experts]

    def _without_expert(self) -> "JointPosterior | None":
        return self._of_data_alone if self.conflicts else None

    @cached_property
    def _of_data_alone(self) -> "JointPosterior":
        fit = self._with_opinions(lambda opinion: None)
        return replace(fit, flags=flags_of_record(self.flags))

    def _discounted(self) -> "JointPosterior":
        return self._with_opinions(for_guard)

    def _with_opinions(self, change: Callable[[Any], Any]) -> "JointPosterior":
        assert self._origin is not None
        prior = with_opinions_changed(self._origin.arguments["prior"], change)
        return fit_joint_bayes(
            self._joint, prior, "auto", self._size, self._prior_seed, progress=False
        )

    def _prior_in_words(self) -> list[str]:
        return [*self._margin_priors, *self._experts]

    def _prior_lines(self) -> list[str]:
        return list(self._margin_priors)


def joint_prior(family: JointFamily, prior: Any) -> tuple[BoundPrior, list[BoundPrior]]:
    """The prior of the whole, and that of each margin."""
    parts = by_part(prior, [*family.data.margins, "chi"])
    margins = []
    for name, margin in zip(family.data.margins, family.margins, strict=True):
        if not isinstance(as_prior(parts.get(name)), Prior):
            raise InputError(f"The prior of {name} must be an Opinion, a pool, a Prior or a dict.")
        margins.append(bind(parts.get(name), margin))
    chi = Distribution.of(parts["chi"], "chi").marginal(SHARES, "chi") if "chi" in parts else None
    if chi and len(family.terms.dependence.parameters) > 1:
        raise InputError(
            "A prior on chi applies to a symmetric model, whose one parameter it sets."
        )
    whole = JointPrior(tuple(m.mixture for m in margins), family.terms.dependence.parameters, chi)
    return BoundPrior(Prior(), family, whole), margins


def fit_joint_bayes(
    family: JointFamily, prior: Any, engine: str, draws: int, seed: checks.Seed, progress: bool
) -> JointPosterior:
    (bound, margins), rng = joint_prior(family, prior), checks.generator(seed)
    alone = {
        name: fit_bayes(margin.family, margin.given, draws=1000, seed=0)
        for name, margin in zip(family.data.margins, margins, strict=True)
    }
    own = {
        name: tuple(f for f in fit.flags if f not in fit.data.flags) for name, fit in alone.items()
    }
    conflicts = {name: fit.conflict for name, fit in alone.items() if fit.conflict}
    fields, flags = sampled(MarginalLikelihoods(bound), engine, draws, rng, progress)
    named = dict(zip(alone, margins, strict=True))
    priors = [f"{name}: {line}" for name, m in named.items() for line in m.parameter_lines()]
    experts = [f"{name}: {line}" for name, m in named.items() for line in m.opinion_lines()]
    experts += [f"{name}: {conflict.describe()}" for name, conflict in conflicts.items()]
    return JointPosterior(
        method="bayes+expert" if conflicts else "bayes",
        flags=family.data.flags + family.flags + by_name(own) + flags,
        conflict=None,
        conflicts=conflicts,
        _margin_priors=tuple(priors),
        _experts=tuple(experts),
        **fields,
    )
