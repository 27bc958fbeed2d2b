"""Bayesian and classical answers side by side."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.analysis.comparison import Comparison
from bayesrare.analysis.failure import DEFAULT_BUDGET
from bayesrare.analysis.fit import METHODS, family_of, fit, is_average
from bayesrare.analysis.method_table import compare_methods
from bayesrare.bayes.average import Average
from bayesrare.bayes.prior import as_prior, has_expert, without_expert
from bayesrare.classical import shao
from bayesrare.classical.shao import Window
from bayesrare.data.counts import Counts
from bayesrare.errors import InputError, silently, warn_of
from bayesrare.families.base import Family
from bayesrare.families.central import CentralFamily
from bayesrare.families.tail import TailFamily
from bayesrare.numerics import Array
from bayesrare.report.progress import tracked
from bayesrare.results.asking import DEFAULT_PERIOD, questions_of
from bayesrare.results.estimate import Estimate
from bayesrare.simulate.limit_state import Problem
from bayesrare.storage import FilePath

__all__ = ["Comparison", "compare"]

DEFAULT_METHODS = ("bayes", "mle", "pwm", "empirical")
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
) -> Any:
    """Put the same questions to several methods.

    Parameters
    ----------
    data, model, prior, engine, draws, seed
        As for `fit`. With an opinion in the prior, the answer without it is given as well.
    exceed, years
        Ask for the probability of passing these levels: within `years`, or in one observation.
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
            any(x is not None for x in (model, exceed, years, return_period, prior))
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
    family = (
        Window(data, 2, None)
        if isinstance(data, Counts) and model is None
        else family_of(data, model)
    )
    defaults = _default_methods(family, model)
    names = _method_names(defaults if methods is None else methods, prior, engine)
    counting = methods is not None and "empirical" in names
    questions = questions_of(family, exceed, years, return_period, ci_prob, counting)
    fit_by = partial(fit, family.data, seed=seed)
    fits, rows = {}, {}
    with silently(), tracked(names, progress) as steps:
        for name in steps:
            try:
                if name in _BAYESIAN:
                    own_prior = without_expert(prior, family.data) if name == "bayes" else prior
                    fits[name] = fit_by(
                        model or family.name, prior=own_prior, engine=engine, draws=draws
                    )
                else:
                    fits[name] = fit_by(None if name in shao.METHODS else family.name, method=name)
            except _FAILURES as failure:
                if name in _BAYESIAN and isinstance(failure, InputError):
                    raise  # the prior or the engine is at fault, not the method
                for label in questions:
                    rows[label, name] = _unanswered(name, label, ci_prob, family, failure)
                continue
            for label, ask in questions.items():
                try:
                    rows[label, name] = ask(fits[name])
                except _FAILURES as failure:
                    rows[label, name] = _unanswered(name, label, ci_prob, family, failure)
    estimates = tuple(rows[label, name] for label in questions for name in names)
    doubts = dict.fromkeys(f for row in estimates if not np.isnan(row.value) for f in row.flags)
    warn_of(flag for flag in doubts if flag not in family.data.flags)
    return Comparison(
        _family=family,
        _fits=fits,
        _estimates=estimates,
        _captions=_captions(family, fits, prior),
        _longest_period=float(np.max(DEFAULT_PERIOD if return_period is None else return_period)),
    )


def _default_methods(family: Family, model: str | None) -> tuple[str, ...]:
    if isinstance(family, Window):
        return tuple(shao.METHODS)
    if is_average(model):
        return "bayes", "mle", *shao.METHODS
    if isinstance(family, CentralFamily):
        return "bayes", "mle", "moments", "empirical"
    return DEFAULT_METHODS if isinstance(family, TailFamily) else ("bayes", "mle", "empirical")


def _method_names(methods: Any, prior: Any, engine: str) -> list[str]:
    if isinstance(methods, str) or not isinstance(methods, Iterable):
        methods = [methods]
    bayesian = _BAYESIAN if has_expert(prior) else ("bayes",)
    names: list[str] = []
    for method in methods:
        method = checks.choice("method", method, dict.fromkeys((*bayesian, *METHODS)))
        names += bayesian if method in bayesian else [method]
    if not names:
        raise InputError("methods is empty; name at least one, or leave it out.")
    if "bayes" not in names and (prior is not None or engine != "auto"):
        raise InputError("A prior or an engine applies to the method 'bayes'; add it to the list.")
    return list(dict.fromkeys(names))


def _unanswered(
    method: str, question: str, ci_prob: float, family: Family, failure: Exception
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
        flags=(*family.data.flags, reason),
    )


def _captions(family: Family, fits: Mapping[str, Any], prior: Any) -> tuple[str, ...]:
    data = family.data
    averages = [one for one in fits.values() if isinstance(one, Average)]
    title = "Shao's methods" if isinstance(family, Window) else family.title
    title = f"Tail models averaged, beside the classical {title}," if averages else title
    captions = [f"{data.name + ': ' if data.name else ''}{title} for {data.describe()}."]
    captions += [average.describe() for average in averages]
    if has_expert(prior):
        captions.append(f"Expert: {as_prior(prior).opinion}.")
    if "bayes+expert" in fits:
        captions.append(fits["bayes+expert"].conflict.describe())
    if "bayes" in fits:
        captions.append("Bayesian estimates are posterior medians.")
    return tuple(captions)
