"""What `compare` asks, and of which methods, for each kind of data."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from operator import methodcaller
from typing import Any, cast

import numpy as np

from bayesrare import checks
from bayesrare.analysis.fitting.methods import methods_for
from bayesrare.analysis.fitting.models import family_for
from bayesrare.analysis.fitting.multivariate import (
    joint_family,
    site_families,
)
from bayesrare.analysis.fitting.spec import FitSpec, is_average, is_list
from bayesrare.bayes.regional.priors import SHAPE
from bayesrare.classical import shao
from bayesrare.classical.ema.fit import EMA
from bayesrare.classical.fit import methods_of
from bayesrare.classical.index_flood.fit import INDEX_FLOOD, MATCHING
from bayesrare.data.causes import Causes, RarePeaks
from bayesrare.data.counts import Counts
from bayesrare.data.multivariate import Pairs, Sites
from bayesrare.data.summaries import Summary
from bayesrare.errors import InputError
from bayesrare.expert.opinion import BaseOpinion
from bayesrare.families.base import Family, Setting
from bayesrare.families.catalogue import FAMILIES
from bayesrare.families.combined import CombinedFamily
from bayesrare.families.summarised import SummarisedFamily
from bayesrare.priors.prior import as_prior, by_part, without_expert
from bayesrare.results.asking import Ask, Asked, Chances, chance_words, passing
from bayesrare.results.estimate import Estimate
from bayesrare.results.joint import JointExceedance


@dataclass(frozen=True)
class Plan:
    data: Any
    family: Family | None  # where there is one curve of return levels
    model: Any
    title: str
    defaults: tuple[str, ...]
    questions: dict[str, Ask]
    opinions: dict[str, BaseOpinion]  # by what they are on; "" for the one record
    without_expert: Callable[[], Any]


def plan_for(data: Any, spec: FitSpec, asked: Asked, over: Any, *, counting: bool) -> Plan:
    model, prior = spec.model, spec.prior
    if isinstance(data, Pairs | Sites | Causes):
        if spec.given.keys() & {*spec.structure, "at"} or over is not None:
            raise InputError("Covariates apply to one record, not to pairs, sites or causes.")
        if isinstance(data, Pairs):
            return _pairs(data, model, prior, asked)
        return _causes(data, spec, asked) if isinstance(data, Causes) else _sites(data, spec, asked)
    counted = isinstance(data, Counts) and model is None
    family = shao.Window(data, 2, None) if counted else family_for(data, spec)
    family = family if over is None else family.under(Setting(over, life=True))
    title = "Shao's methods" if counted else family.title
    opinion, averaged = as_prior(prior).opinion, "Models" if is_list(model) else "Tail models"
    return Plan(
        data=family.data,
        family=family,
        model=model or family.name,
        title=f"{averaged} averaged, beside the classical {title}," if is_average(model) else title,
        defaults=_default_methods(family, model),
        questions=asked.of(family, counting=counting),
        opinions={"": opinion} if opinion else {},
        without_expert=partial(without_expert, prior, family.data),
    )


def _default_methods(family: Family, model: str | None) -> tuple[str, ...]:
    if isinstance(family, shao.Window):
        return tuple(shao.METHODS)
    if is_average(model) and not is_list(model):
        return "bayes", "mle", *shao.METHODS
    if family.skewed and not family.slopes:
        return ("bayes", EMA, "mle") + (() if family.terms else ("lmoments", "empirical"))
    if family.terms:
        return "bayes", "mle"
    beside = [name for name in ("pwm", "moments") if name in methods_of(family)]
    return "bayes", "mle", *beside[:1], "empirical"


def _experts(prior: Any, records: list[str], shared: str) -> dict[str, Any]:
    """The `opinions` and `without_expert` of a plan, for a prior that comes in parts."""
    parts = by_part(
        {shared: prior} if isinstance(prior, BaseOpinion) and shared == "shape" else prior,
        [*records, shared] if shared else records,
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


def _causes(data: Causes, spec: FitSpec, asked: Asked) -> Plan:
    family, experts = CombinedFamily(data), _experts(spec.prior, list(data.records), "")
    rare = any(isinstance(record, RarePeaks) for record in data.records.values())
    defaults = ("bayes",) if rare else ("bayes", "mle")
    return Plan(data, None, spec.model, family.title, defaults, asked.of(family), **experts)


def _sites(data: Sites, spec: FitSpec, asked: Asked) -> Plan:
    def at_site(name: str, ask: Ask, fit: Any) -> Estimate:
        found = ask(fit[name])
        return replace(found, method=fit.method, question=f"{name}: {found.question}")

    if summarised := isinstance(next(iter(data.values())), Summary):
        kind = FAMILIES[checks.choice("model", spec.model or "gev", MATCHING)]
        families: Mapping[str, Family] = {
            n: SummarisedFamily(cast(Summary, r), kind) for n, r in data.items()
        }
    else:
        families = site_families(data, spec.model)
    questions: dict[str, Ask] = {
        f"{name}: {label}": Ask(partial(at_site, name, ask), f"at {name}, {ask.subject}", ask.per)
        for name, family in families.items()
        for label, ask in asked.of(family).items()
    }
    first = next(iter(families.values()))
    experts = _experts(spec.prior, list(data), "shape")
    if summarised:
        return Plan(
            data, None, spec.model, "One growth curve", (INDEX_FLOOD,), questions, **experts
        )
    plain = not any(family.terms for family in families.values())
    shared, beside = "shapes" if spec.pooling == SHAPE else "growth curves", []
    if plain and first.pymc_distribution and spec.pooling == SHAPE:
        beside = ["mle"]
    elif plain and first.name in MATCHING:
        beside = [INDEX_FLOOD]
    equal = "".join(f", equal ({name})" for name in beside)
    title = f"{first.title} with {shared} pooled (bayes){equal} or apart (separate),"
    return Plan(data, None, first.name, title, ("bayes", *beside, "separate"), questions, **experts)
