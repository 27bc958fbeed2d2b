"""Putting the same questions to several methods."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.analysis.comparing.defaults import Plan, plan_for
from bayesrare.analysis.comparing.methods_result import Captions, Comparison, Workings, conflicts_of
from bayesrare.analysis.fitting.fit import fit_to
from bayesrare.analysis.fitting.methods import methods_for
from bayesrare.analysis.fitting.spec import FitSpec
from bayesrare.bayes.model_average import Average
from bayesrare.classical.ema.fit import EMA, ExpectedMomentsFit, skews_in_words
from bayesrare.errors import METHOD_FAILURES, InputError, silently, warn_of
from bayesrare.flags import Flag
from bayesrare.progress import tracked
from bayesrare.results.asking import Asked
from bayesrare.results.estimate import Estimate
from bayesrare.results.guarded import GUARDED

_BAYESIAN = ("bayes", "bayes+expert")


@dataclass(frozen=True, eq=False)
class Request:
    """The arguments of `compare`."""

    data: Any
    spec: FitSpec  # of the Bayesian fit, whose model and covariates the others share
    asked: Asked
    methods: Any = None
    seed: checks.Seed = None
    over: Any = None

    @cached_property
    def plan(self) -> Plan:
        counting = "empirical" in (_listed(self.methods) or ())
        return plan_for(self.data, self.spec, self.asked, self.over, counting=counting)

    def run(
        self,
        *,
        progress: bool = False,
        leading: tuple[str, Any] | None = None,
        study: tuple[str, str] | None = None,
    ) -> Comparison:
        """`leading` is a fit that is already made, and its name among the methods."""
        chosen, ci_prob = _listed(self.methods), self.asked.ci_prob
        plan = replace(self, methods=chosen).plan  # the methods may come as an iterator
        needs_bayes = bool(self.spec.given.keys() & {"prior", "engine", "thresholds", "pooling"})
        known = dict([leading] if leading else [])
        names = [] if leading and chosen == [] else _method_names(plan, chosen, needs_bayes)
        if self.spec.regional_skew is not None and not {*names} & {"bayes", EMA}:
            raise InputError("regional_skew applies to the methods 'bayes' and 'ema'; add one.")
        names = [name for name in known if name not in names] + names
        fits, rows, made = {}, {}, dict(known)
        with silently(), tracked(names, progress) as steps:
            for name in steps:
                try:
                    found = made[name] = made[name] if name in made else self._fit(name, plan, made)
                    fits[name] = found if self.over is None else found.over(self.over)
                except METHOD_FAILURES as failure:
                    if name in _BAYESIAN and isinstance(failure, InputError):
                        raise  # the prior or the engine is at fault, not the method
                    for label in plan.questions:
                        rows[label, name] = _unanswered(name, label, ci_prob, plan, failure)
                    continue
                for label, ask in plan.questions.items():
                    try:
                        rows[label, name] = replace(ask(fits[name]), method=name)
                    except METHOD_FAILURES as failure:
                        rows[label, name] = _unanswered(name, label, ci_prob, plan, failure)
        estimates = tuple(rows[label, name] for label in plan.questions for name in names)
        own_flags = dict.fromkeys(
            f for row in estimates if not np.isnan(row.value) for f in row.flags
        )
        warn_of(flag for flag in own_flags if flag not in plan.data.flags)
        preferred = (*known, GUARDED, *reversed(_BAYESIAN), *fits, *names)
        workings = Workings(
            estimates=estimates,
            captions=_captions(plan, fits, self.spec),
            request=replace(self, data=plan.data, methods=chosen),
            lead=next(name for name in preferred if name in (fits or names)),
            study=study,
        )
        return Comparison(data=plan.data, _fits=fits, _workings=workings)

    def _fit(self, name: str, plan: Plan, made: Mapping[str, Any]) -> Any:
        if name == GUARDED:
            with_expert = made.get("bayes+expert") or self._fit("bayes+expert", plan, made)
            return with_expert.guarded()
        spec = replace(self.spec, model=plan.model)
        if name == "bayes":
            spec = replace(spec, prior=plan.without_expert())
        elif name not in _BAYESIAN:
            method = methods_for(plan.data)[name]
            model = None if method.own_model else plan.family.name if plan.family else plan.model
            skew = spec.regional_skew if "regional_skew" in method.options else None
            spec = FitSpec(
                model=model, method=name, at=spec.at, regional_skew=skew, **spec.structure
            )
        return fit_to(plan.data, spec, self.seed)


def _listed(methods: Any) -> list[Any] | None:
    return None if methods is None else checks.one_or_several(methods)


def _method_names(plan: Plan, methods: list[Any] | None, needs_bayes: bool) -> list[str]:
    bayesian = _BAYESIAN if plan.opinions else ("bayes",)
    names: list[str] = []
    for method in plan.defaults if methods is None else methods:
        method = checks.choice(
            "method", method, dict.fromkeys((*bayesian, GUARDED, *methods_for(plan.data)))
        )
        if method == GUARDED and not plan.opinions:
            raise InputError(f"The method {GUARDED!r} needs an opinion in the prior.")
        names += bayesian if method in (*bayesian, GUARDED) else []
        names.append(method)
    if not names:
        raise InputError("methods is empty; name at least one, or leave it out.")
    if "bayes" not in names and needs_bayes:
        raise InputError(
            "A prior, an engine, pooling or thresholds applies to the method 'bayes'; add it to "
            "the list."
        )
    return list(dict.fromkeys(names))


def _unanswered(
    method: str, question: str, ci_prob: float, plan: Plan, failure: Exception
) -> Estimate:
    reason = str(failure) if isinstance(failure, InputError) else f"{method!r} failed: {failure}"
    return Estimate(
        value=np.nan,
        lower=np.nan,
        upper=np.nan,
        ci_prob=ci_prob,
        method=method,
        interval="",
        question=question,
        kind="level" if plan.questions[question].per is None else "probability",
        flags=(*plan.data.flags, Flag("no-answer", reason)),
    )


def _captions(plan: Plan, fits: Mapping[str, Any], spec: FitSpec) -> Captions:
    name = getattr(plan.data, "name", None)
    experts = [f"Expert{on and ' on ' + on}: {opinion}." for on, opinion in plan.opinions.items()]
    for on, conflict in conflicts_of(fits.get("bayes+expert")).items():
        experts.append(f"{on and on + ': '}{conflict.describe()}")
    reading = ["Bayesian estimates are posterior medians."] if "bayes" in fits else []
    if isinstance(standard := fits.get(EMA), ExpectedMomentsFit):
        reading.append(f"For {EMA}: {skews_in_words(standard)}")
    if spec.regional_skew is not None and fits.keys() - {*_BAYESIAN, GUARDED, EMA}:
        reading.append(f"Only Bayes and {EMA} use the regional skew.")
    return Captions(
        heading=f"{name + ': ' if name else ''}{plan.title} for {plan.data.describe()}.",
        weights=tuple(one.describe() for one in fits.values() if isinstance(one, Average)),
        experts=tuple(experts),
        reading=tuple(reading),
    )
