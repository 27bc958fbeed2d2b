"""Bayesian and classical answers side by side."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.analysis.comparison import Comparison, conflicts_of
from bayesrare.analysis.failure import DEFAULT_BUDGET
from bayesrare.analysis.fit import fit
from bayesrare.analysis.method_table import compare_methods
from bayesrare.analysis.plans import Asked, Plan, plan_for
from bayesrare.bayes.average import Average
from bayesrare.classical import shao
from bayesrare.errors import InputError, silently, warn_of
from bayesrare.numerics import Array
from bayesrare.report.progress import tracked
from bayesrare.results.asking import DEFAULT_PERIOD
from bayesrare.results.estimate import Estimate
from bayesrare.simulate.limit_state import Problem
from bayesrare.storage import FilePath

__all__ = ["Comparison", "compare"]

_BAYESIAN = ("bayes", "bayes+expert")
_FAILURES = (ValueError, ArithmeticError, RuntimeError)


def compare(
    data: Any,
    model: str | None = None,
    *,
    exceed: Array = None,
    years: Array = None,
    return_period: Array = None,
    prior: Any = None,
    methods: str | Iterable[str] | None = None,
    engine: str = "auto",
    draws: int = 4000,
    ci_prob: float = 0.95,
    seed: checks.Seed = None,
    progress: bool = False,
    budget: int | None = None,
    executor: Executor | None = None,
    record: FilePath | None = None,
    loc: Any = None,
    scale: Any = None,
    at: Any = None,
    over: Any = None,
    thresholds: Any = None,
) -> Any:
    """Put the same questions to several methods.

    Parameters
    ----------
    data, model, prior, engine, draws, seed, loc, scale, at, thresholds
        As for `fit`. With an opinion in the prior, the answer without it is given as well.
    exceed, years
        Ask for the probability of passing these levels: within `years`, or in one observation. For
        `pairs`, `exceed` is two levels, and both `either` and `both` are asked.
    over
        Ask about a design life, such as `{"year": range(2030, 2080)}`.
    return_period
        Ask for the levels of these periods, in years. With no question at all, it is 100.
    methods
        Any that `fit` takes; by default "bayes", "mle", "pwm" ("moments" for a central model) and
        "empirical". One that fails or does not apply gets a row of NaN, and a flag that says why.
    progress
        Whether to show a bar on standard error.
    budget, executor, record
        Where `data` is a `Problem`, the methods and these are those of `failure_probability`, and
        the table shows each method's calls.

    Examples
    --------
    >>> import bayesrare as br
    >>> peaks = br.peaks(br.datasets.load("rain"), threshold=30)
    >>> br.compare(peaks, return_period=10, seed=1).to_frame()["method"].tolist()
    ['bayes', 'mle', 'pwm', 'empirical']
    """
    ci_prob = checks.probability("ci_prob", ci_prob)
    checks.generator(seed)
    if isinstance(data, Problem):
        if (
            any(
                x is not None
                for x in (
                    model,
                    exceed,
                    years,
                    return_period,
                    prior,
                    loc,
                    scale,
                    at,
                    over,
                    thresholds,
                )
            )
            or engine != "auto"
        ):
            raise InputError(
                "A Problem has one question, its failure; pass only methods and a budget."
            )
        budget = DEFAULT_BUDGET if budget is None else budget
        return compare_methods(
            data, methods, budget, ci_prob, seed, progress, executor=executor, record=record
        )
    if any(x is not None for x in (budget, executor, record)):
        raise InputError("budget, executor and record apply to a Problem.")
    chosen = None if methods is None else _listed(methods)
    asked = Asked(exceed, years, return_period, ci_prob, "empirical" in (chosen or ()))
    covariates = {"loc": loc, "scale": scale, "at": at}
    plan = plan_for(data, model, prior, asked, over, **covariates)
    names = _method_names(
        plan, chosen, prior is not None or engine != "auto" or thresholds is not None
    )
    sampling = {"engine": engine, "draws": draws, "thresholds": thresholds}

    def fit_by(name: str) -> Any:
        if name in _BAYESIAN:
            own = plan.without_expert() if name == "bayes" else prior
            found = fit(plan.data, plan.model, prior=own, seed=seed, **sampling, **covariates)
        else:
            own = None if name in shao.METHODS else plan.family.name if plan.family else plan.model
            found = fit(plan.data, own, method=name, seed=seed, **covariates)
        return found if over is None else found.over(over)

    fits, rows = {}, {}
    with silently(), tracked(names, progress) as steps:
        for name in steps:
            try:
                fits[name] = fit_by(name)
            except _FAILURES as failure:
                if name in _BAYESIAN and isinstance(failure, InputError):
                    raise  # the prior or the engine is at fault, not the method
                for label in plan.questions:
                    rows[label, name] = _unanswered(name, label, ci_prob, plan, failure)
                continue
            for label, ask in plan.questions.items():
                try:
                    rows[label, name] = ask(fits[name])
                except _FAILURES as failure:
                    rows[label, name] = _unanswered(name, label, ci_prob, plan, failure)
    estimates = tuple(rows[label, name] for label in plan.questions for name in names)
    doubts = dict.fromkeys(f for row in estimates if not np.isnan(row.value) for f in row.flags)
    warn_of(flag for flag in doubts if flag not in plan.data.flags)
    return Comparison(
        data=plan.data,
        _family=plan.family,
        _fits=fits,
        _estimates=estimates,
        _captions=_captions(plan, fits),
        _longest_period=float(np.max(DEFAULT_PERIOD if return_period is None else return_period)),
    )


def _listed(methods: Any) -> list[Any]:
    several = isinstance(methods, Iterable) and not isinstance(methods, str)
    return list(methods) if several else [methods]


def _method_names(plan: Plan, methods: list[Any] | None, needs_bayes: bool) -> list[str]:
    bayesian = _BAYESIAN if plan.opinions else ("bayes",)
    names: list[str] = []
    for method in plan.defaults if methods is None else methods:
        method = checks.choice("method", method, dict.fromkeys((*bayesian, *plan.methods)))
        names += bayesian if method in bayesian else [method]
    if not names:
        raise InputError("methods is empty; name at least one, or leave it out.")
    if "bayes" not in names and needs_bayes:
        raise InputError(
            "A prior, an engine or thresholds applies to the method 'bayes'; add it to the list."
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
        flags=(*plan.data.flags, reason),
    )


def _captions(plan: Plan, fits: Mapping[str, Any]) -> tuple[str, ...]:
    name = getattr(plan.data, "name", None)
    captions = [f"{name + ': ' if name else ''}{plan.title} for {plan.data.describe()}."]
    captions += [one.describe() for one in fits.values() if isinstance(one, Average)]
    captions += [f"Expert{on and ' on ' + on}: {opinion}." for on, opinion in plan.opinions.items()]
    for on, conflict in conflicts_of(fits.get("bayes+expert")).items():
        captions.append(f"{on and on + ': '}{conflict.describe()}")
    if "bayes" in fits:
        captions.append("Bayesian estimates are posterior medians.")
    return tuple(captions)
