"""What `compare` asks, and of which methods, for each kind of data."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from operator import methodcaller
from typing import Any

import numpy as np

from bayesrare.analysis.fitting.fit import METHODS, family_of, is_average
from bayesrare.analysis.fitting.multivariate import (
    JOINT_METHODS,
    REGIONAL_METHODS,
    joint_family,
    site_families,
)
from bayesrare.classical import shao
from bayesrare.data.counts import Counts
from bayesrare.data.multivariate import Pairs, Sites
from bayesrare.errors import InputError
from bayesrare.expert.opinion import BaseOpinion
from bayesrare.families.base import Family
from bayesrare.families.central import CentralFamily
from bayesrare.families.regression import DetailedFamily
from bayesrare.families.tail import TailFamily
from bayesrare.priors.prior import as_prior, by_part, without_expert
from bayesrare.results.asking import Ask, Asked, chance_words, passing
from bayesrare.results.estimate import Estimate
from bayesrare.results.joint import JointExceedance


@dataclass(frozen=True)
class Plan:
    data: Any
    family: Family | None  # where there is one curve of return levels
    model: str
    title: str
    defaults: tuple[str, ...]
    methods: tuple[str, ...]
    questions: dict[str, Ask]
    opinions: dict[str, BaseOpinion]  # by what they are on; "" for the one record
    without_expert: Callable[[], Any]


def plan_for(
    data: Any,
    model: str | None,
    prior: Any,
    asked: Asked,
    counting: bool,
    over: Any,
    **options: Any,
) -> Plan:
    if isinstance(data, Pairs | Sites):
        if any(value is not None for value in (over, *options.values())):
            raise InputError("Covariates apply to one record, not to pairs or sites.")
        return (
            _pairs(data, model, prior, asked)
            if isinstance(data, Pairs)
            else _sites(data, model, prior, asked)
        )
    counted = isinstance(data, Counts) and model is None
    family = shao.Window(data, 2, None) if counted else family_of(data, model, **options)
    family = family if over is None else family.under(over, True)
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
        methods=METHODS,
        questions=asked.of(family, counting),
        opinions={"": opinion} if opinion else {},
        without_expert=partial(without_expert, prior, family.data),
    )


def _default_methods(family: Family, model: str | None) -> tuple[str, ...]:
    if isinstance(family, shao.Window):
        return tuple(shao.METHODS)
    if is_average(model):
        return "bayes", "mle", *shao.METHODS
    if isinstance(family, CentralFamily):
        return "bayes", "mle", "moments", "empirical"
    if isinstance(family, DetailedFamily):
        return "bayes", "mle"
    return "bayes", "mle", *["pwm"] * isinstance(family, TailFamily), "empirical"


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
    if asked.exceed is None or any(
        x is not None for x in (asked.return_period, asked.quantile, asked.shortfall)
    ):
        raise InputError("Two variables have no return level. Ask with exceed=(level, level).")
    questions: dict[str, Ask] = {}
    for years in np.ravel(asked.years):
        for event in ("either", "both"):
            question = JointExceedance.of_pairs(family, asked.exceed, years, event == "both")
            for label, levels in zip(question.labels, data.signs * question.levels, strict=True):
                parts = map(passing, data.margins, data.signs, levels)
                words = " and ".join(parts) + " at once" if event == "both" else " or ".join(parts)
                call = methodcaller(event, levels, years=years, ci_prob=asked.ci_prob)
                questions[label] = Ask(call, *chance_words(words, years, data.trial))
    experts = _experts(prior, list(data.margins), "chi")
    return Plan(
        data, None, family.name, family.title, JOINT_METHODS, JOINT_METHODS, questions, **experts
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
    return Plan(
        data, None, first.name, title, REGIONAL_METHODS, REGIONAL_METHODS, questions, **experts
    )
