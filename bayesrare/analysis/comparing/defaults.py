"""What `compare` asks, and of which methods, for each kind of data."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from operator import methodcaller
from typing import Any

import numpy as np

from bayesrare.analysis.fitting.methods import methods_for
from bayesrare.analysis.fitting.models import family_for
from bayesrare.analysis.fitting.multivariate import (
    joint_family,
    site_families,
)
from bayesrare.analysis.fitting.spec import FitSpec, is_average
from bayesrare.classical import shao
from bayesrare.classical.fit import methods_of
from bayesrare.data.counts import Counts
from bayesrare.data.multivariate import Pairs, Sites
from bayesrare.errors import InputError
from bayesrare.expert.opinion import BaseOpinion
from bayesrare.families.base import Family, Setting
from bayesrare.priors.prior import as_prior, by_part, without_expert
from bayesrare.results.asking import Ask, Asked, Chances, chance_words, passing
from bayesrare.results.estimate import Estimate
from bayesrare.results.joint import JointExceedance


@dataclass(frozen=True)
class Plan:
    data: Any
    family: Family | None  # where there is one curve of return levels
    model: str
    title: str
    defaults: tuple[str, ...]
    questions: dict[str, Ask]
    opinions: dict[str, BaseOpinion]  # by what they are on; "" for the one record
    without_expert: Callable[[], Any]


def plan_for(data: Any, spec: FitSpec, asked: Asked, over: Any, *, counting: bool) -> Plan:
    model, prior = spec.model, spec.prior
    if isinstance(data, Pairs | Sites):
        if spec.has_covariates or spec.at is not None or over is not None:
            raise InputError("Covariates apply to one record, not to pairs or sites.")
        if isinstance(data, Pairs):
            return _pairs(data, model, prior, asked)
        return _sites(data, model, prior, asked)
    counted = isinstance(data, Counts) and model is None
    family = shao.Window(data, 2, None) if counted else family_for(data, spec)
    family = family if over is None else family.under(Setting(over, life=True))
    title = "Shao's methods" if counted else family.title
    opinion = as_prior(prior).opinion
    return Plan(
        data=family.data,
        family=family,
        model=model or family.name,
        title=f"Tail models averaged, beside the classical {title},"
        if is_average(model)
        else title,
        defaults=_default_methods(family, model),
        questions=asked.of(family, counting=counting),
        opinions={"": opinion} if opinion else {},
        without_expert=partial(without_expert, prior, family.data),
    )


def _default_methods(family: Family, model: str | None) -> tuple[str, ...]:
    if isinstance(family, shao.Window):
        return tuple(shao.METHODS)
    if is_average(model):
        return "bayes", "mle", *shao.METHODS
    if family.terms:
        return "bayes", "mle"
    beside = [name for name in ("pwm", "moments") if name in methods_of(family)]
    return "bayes", "mle", *beside[:1], "empirical"


def _experts(prior: Any, records: list[str], shared: str) -> dict[str, Any]:
    """The `opinions` and `without_expert` of a plan, for a prior that comes in parts."""
    parts = by_part(
        {shared: prior} if isinstance(prior, BaseOpinion) and shared == "shape" else prior,
        [*records, shared],
    )
    opinions = {
        name: as_prior(part).opinion
        for name, part in parts.items()
        if name in records or isinstance(part, BaseOpinion)
    }
    rest = {
        name: without_expert(part, None) if name in opinions else part
        for name, part in parts.items()
    }
    if shared in opinions and shared not in records:
        del rest[shared]
    return {"opinions": {k: v for k, v in opinions.items() if v}, "without_expert": lambda: rest}


def _pairs(data: Pairs, model: str | None, prior: Any, asked: Asked) -> Plan:
    family = joint_family(data, model)
    given = asked.keywords
    if [type(one) for one in asked.wanted] != [Chances]:
        raise InputError("Two variables have no return level. Ask with exceed=(level, level).")
    questions: dict[str, Ask] = {}
    for years in np.ravel(np.array(given.get("years"))):
        for event in ("either", "both"):
            question = JointExceedance.of_pairs(
                family, given["exceed"], years, both=event == "both"
            )
            for label, levels in zip(question.labels, data.signs * question.levels, strict=True):
                parts = map(passing, data.margins, data.signs, levels)
                words = " and ".join(parts) + " at once" if event == "both" else " or ".join(parts)
                call = methodcaller(event, levels, years=years, ci_prob=asked.ci_prob)
                questions[label] = Ask(call, *chance_words(words, years, data.trial))
    experts = _experts(prior, list(data.margins), "chi")
    return Plan(
        data, None, family.name, family.title, tuple(methods_for(data)), questions, **experts
    )


def _sites(data: Sites, model: str | None, prior: Any, asked: Asked) -> Plan:
    def at_site(name: str, ask: Ask, fit: Any) -> Estimate:
        found = ask(fit[name])
        return replace(found, method=fit.method, question=f"{name}: {found.question}")

    families = site_families(data, model)
    questions: dict[str, Ask] = {
        f"{name}: {label}": Ask(partial(at_site, name, ask), f"at {name}, {ask.subject}", ask.per)
        for name, family in families.items()
        for label, ask in asked.of(family).items()
    }
    first = next(iter(families.values()))
    title = f"{first.title} with shapes pooled (bayes), equal (mle) or apart (separate),"
    experts = _experts(prior, list(data), "shape")
    return Plan(data, None, first.name, title, tuple(methods_for(data)), questions, **experts)
