"""The same questions put to several methods."""

import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.analysis.comparison import Comparison
from bayesrare.analysis.fit import METHODS, family_of, fit
from bayesrare.bayes.fit import ENGINES
from bayesrare.bayes.prior import bind, has_expert, without_expert
from bayesrare.errors import FlagWarning, InputError, warn_of
from bayesrare.families.tail import Family
from bayesrare.numerics import Array
from bayesrare.results.estimate import Estimate
from bayesrare.results.fit import Fit
from bayesrare.results.questions import Exceedance, Horizon, Level

DEFAULT_METHODS = ("bayes", "mle", "pwm", "empirical")
Ask = Callable[[Fit], Estimate]


def compare(
    data: Any,
    model: str | None = None,
    *,
    exceed: Array = None,
    years: float | None = None,
    return_period: Array = None,
    prior: Any = None,
    methods: Sequence[str] = DEFAULT_METHODS,
    engine: str = "auto",
    ci_prob: float = 0.95,
    seed: checks.Seed = None,
    progress: Callable[[str], None] | None = None,
) -> Comparison:
    """Ask each of `methods` for the probability of passing `exceed`, a return level, or both.

    The probability is for one observation, or for at least once in `years`. If `prior` holds an
    opinion, "bayes" gives two rows, without the expert and with. A method that fails or does not
    apply gets a row of NaN whose flag says why. `progress` is called with each method's name as
    it starts. The other arguments are those of `fit`.
    """
    family = family_of(data, model)
    ci_prob, rng = checks.probability("ci_prob", ci_prob), checks.generator(seed)
    engine = checks.choice("engine", engine, ENGINES)
    questions = _questions(family, exceed, years, return_period, ci_prob)
    plans = _plans(family, methods, prior, engine)
    # A seed for each possible row, so that no row depends on which others were asked for.
    seeds = dict(zip((*METHODS, "bayes+expert"), rng.spawn(len(METHODS) + 1), strict=True))
    fits: dict[str, Fit] = {}
    answers: dict[str, list[Estimate]] = {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FlagWarning)
        for name, arguments in plans.items():
            if progress:
                progress(name)
            try:
                fits[name] = fit(family.data, family.name, seed=seeds[name], **arguments)
            except (InputError, ArithmeticError, np.linalg.LinAlgError) as error:
                answers[name] = [_no_answer(name, label, ci_prob, error) for label, _ in questions]
                continue
            answers[name] = [_answer(fits[name], label, ask, ci_prob) for label, ask in questions]
    rows = tuple(row for same in zip(*answers.values(), strict=True) for row in same)
    flags = dict.fromkeys(flag for row in rows if not np.isnan(row.value) for flag in row.flags)
    warn_of(flag for flag in flags if flag not in family.data.flags)
    return Comparison(_family=family, rows=rows, _fits=fits)


def _questions(
    family: Family, exceed: Array, years: float | None, return_period: Array, ci_prob: float
) -> list[tuple[str, Ask]]:
    if exceed is None and years is not None:
        raise InputError("years is the time in which a level may be passed, so it needs exceed.")
    if exceed is None and return_period is None:
        raise InputError("There is no question: give exceed (a level), return_period, or both.")
    questions: list[tuple[str, Ask]] = []
    if exceed is not None:
        horizon = Horizon.of(family, None if years is None else checks.number("years", years))
        for level in checks.numbers("exceed", exceed).flat:
            chance = Exceedance.of(family, level, horizon)
            ask = partial(Fit.exceedance, level=level, years=years, ci_prob=ci_prob)
            questions.append((chance.labels[0], ask))
    if return_period is not None:
        for period in checks.numbers("return_period", return_period).flat:
            ask = partial(Fit.return_level, period=period, ci_prob=ci_prob)
            questions.append((Level.of_period(family, period).labels[0], ask))
    return questions


def _plans(
    family: Family, methods: Sequence[str], prior: Any, engine: str
) -> dict[str, dict[str, Any]]:
    """The arguments of each row's fit."""
    asked = [methods] if isinstance(methods, str) else methods
    names = [checks.choice("method", method, METHODS) for method in asked]
    if not names:
        raise InputError("methods is empty; name at least one.")
    if prior is not None and "bayes" not in names:
        raise InputError("A prior was given, but 'bayes' is not among the methods.")
    bind(prior, family)  # an impossible prior is the user's to mend, not one method's failure
    plans: dict[str, dict[str, Any]] = {}
    for name in names:
        if name != "bayes":
            plans[name] = {"method": name}
            continue
        plans[name] = {"prior": without_expert(prior), "engine": engine}
        if has_expert(prior):
            plans["bayes+expert"] = {"prior": prior, "engine": engine}
    return plans


def _answer(fitted: Fit, label: str, ask: Ask, ci_prob: float) -> Estimate:
    try:
        return ask(fitted)
    except (InputError, ArithmeticError, np.linalg.LinAlgError) as error:
        return _no_answer(fitted.method, label, ci_prob, error)


def _no_answer(method: str, label: str, ci_prob: float, error: Exception) -> Estimate:
    return Estimate(
        value=np.nan,
        lower=np.nan,
        upper=np.nan,
        ci_prob=ci_prob,
        method=method,
        interval="no interval",
        question=label,
        flags=(f"No answer: {error}",),
    )
