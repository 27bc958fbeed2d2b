"""How methods fare on simulated data whose truth is known."""

import reprlib
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.analysis.fitting.fit import fit
from bayesrare.analysis.fitting.in_blocks import PACE, InBlocks, is_compiled
from bayesrare.analysis.fitting.methods import METHODS, checked
from bayesrare.analysis.fitting.models import family_for
from bayesrare.analysis.fitting.spec import FitSpec
from bayesrare.analysis.systems.failure import failure_probability, probability_methods
from bayesrare.analysis.validation import generators
from bayesrare.analysis.validation.calibration_result import Calibration
from bayesrare.errors import METHOD_FAILURES, InputError, silently, warn_of
from bayesrare.numerics import Array
from bayesrare.parallel import Workers
from bayesrare.progress import tracked
from bayesrare.results.asking import Asked
from bayesrare.results.estimate import Estimate
from bayesrare.results.fit import Fit
from bayesrare.simulate.limit_state import Problem

Method = Callable[..., list[Estimate | Exception]]  # an answer to each question

MOST_REPEATS = 25  # in one task
_COLUMNS = [
    "repeat",
    "question",
    "method",
    "truth",
    "value",
    "lower",
    "upper",
    "flagged",
    "calls",
    "failure",
]


def calibrate(
    source: Any,
    size: int | None = None,
    methods: Any = None,
    *,
    model: str | None = None,
    k: int | None = None,
    threshold: float | str | None = None,
    exceed: Array = None,
    years: Array = None,
    return_period: Array = None,
    quantile: Array = None,
    repeats: int = 200,
    ci_prob: float = 0.9,
    seed: checks.Seed = None,
    client: Any = None,
    processes: int | None = None,
    progress: bool = False,
) -> Calibration:
    """Simulate many records, answer from each by several methods, and compare with the truth.

    Parameters
    ----------
    source
        What gives the records: a fit of yours, a distribution or a process from `simulate`, a
        `Problem` that has its true `probability`, or a function `(size, rng) -> (data, true
        answer)`.
    size
        The values in each record; asked in years, each stands for one. For a fit it is the number
        of extremes, by default its own. For a `Problem` it is the budget of calls.
    methods
        Names that `fit` takes, by default "bayes", "mle" and "pwm"; for a `Problem`, those of
        `failure_probability`. Or a dict from your own labels to such a name, to a dict of that
        function's arguments, or to a function `(data, seed, ci_prob) -> Estimate`.
    model, k, threshold
        What is fitted. A distribution's values are taken as maxima, or as peaks with `k` or
        `threshold`.
    exceed, years, return_period, quantile
        The questions, as for `compare`.
    repeats
        How many records to simulate.
    ci_prob
        The probability that the interval holds the true value.
    seed
        A whole number or a NumPy Generator, to make the result repeatable.
    client, processes
        A `dask.distributed.Client` to run on; or else how many of this machine's cores, by default
        all. A seed gives the same result on any.
    progress
        Whether to show a progress bar.

    Returns
    -------
    Calibration
        Each method's bias, error and coverage, with their Monte Carlo errors.

    Examples
    --------
    >>> import bayesrare as br
    >>> law = br.simulate.law("gev", shape=0.1)
    >>> found = br.calibrate(law, 35, ["bayes"], return_period=100, repeats=20, seed=1, processes=1)
    >>> found.to_frame().columns[:4].tolist()
    ['question', 'method', 'bias', 'bias_se']
    """
    repeats, ci_prob = (
        checks.count("repeats", repeats, least=10),
        checks.probability("ci_prob", ci_prob),
    )
    workers, seed = Workers.of(client, processes, "processes"), checks.settled(seed)
    asked = Asked.by_keywords(
        ci_prob, exceed=exceed, years=years, return_period=return_period, quantile=quantile
    )
    extraction = {
        name: value for name, value in (("k", k), ("threshold", threshold)) if value is not None
    }
    given = _labelled(
        ("auto",) if isinstance(source, Problem) else ("bayes", "mle", "pwm"), methods
    )
    with silently():
        truth = _truth(
            source, size, model, asked, extraction, not all(map(callable, given.values()))
        )
    labels = list(truth.questions) or [
        "P(failure)" if isinstance(source, Problem) else "the answer"
    ]
    if len(labels) > 1 and any(map(callable, given.values())):
        raise InputError("A method of your own gives one answer, so ask one question.")
    runs = {
        name: _method(one, truth, source if isinstance(source, Problem) else None)
        for name, one in given.items()
    }
    entropy = int(checks.generator(seed).integers(2**63))
    blocks = {name: _in_blocks(one, truth, asked, repeats, entropy) for name, one in given.items()}
    work = partial(_repeats, truth.draw, runs, blocks, labels, ci_prob, entropy)
    batches = workers.batches(repeats, MOST_REPEATS * (PACE if all(blocks.values()) else 1))
    with tracked([f"record {batch.start:,}" for batch in batches], progress) as steps:
        done = zip(steps, workers.map(work, batches), strict=True)
        answers = pd.DataFrame([row for _, rows in done for row in rows], columns=_COLUMNS)
    result = Calibration.of(answers, truth.words, ci_prob)
    warn_of(result.flags)
    return result


def _labelled(defaults: tuple[str, ...], methods: Any) -> dict[str, Any]:
    methods = defaults if methods is None else [methods] if isinstance(methods, str) else methods
    if isinstance(methods, Iterable) and not isinstance(methods, Mapping):
        methods = {getattr(one, "__name__", str(one)): one for one in methods}
    if not isinstance(methods, Mapping) or not methods:
        raise InputError(
            f"methods must be a list of names, or a dict; got {reprlib.repr(methods)}."
        )
    return {str(label): one for label, one in methods.items()}


def _truth(
    source: Any,
    size: int | None,
    model: str | None,
    asked: Asked,
    extraction: dict[str, Any],
    by_name: bool,
) -> generators.Truth:
    is_law = hasattr(source, "quantile") and (
        hasattr(source, "sample") or hasattr(source, "maxima")
    )
    if extraction and not is_law:
        raise InputError("k and threshold apply to a distribution or a process.")
    if isinstance(source, Fit):
        return generators.of_fit(
            source, None if size is None else checks.count("size", size, least=5), model, asked
        )
    if not (is_law or isinstance(source, Problem) or callable(source)):
        raise InputError(
            "source must be a fit, a Problem, a function, or a distribution or process from "
            f"br.simulate; got {reprlib.repr(source)}."
        )
    size = checks.count("size", size)
    if isinstance(source, Problem):
        if asked.wanted or model is not None:
            raise InputError(
                "A Problem has one question, its failure; pass only a size and methods."
            )
        known = checks.probability(
            "The problem's true probability", getattr(source, "probability", None)
        )
        return generators.Truth(
            f"{source!r}, {size:,} calls", lambda rng: (source, [known]), {}, {"budget": size}
        )
    return (
        generators.of_law(source, size, model, asked, extraction)
        if is_law
        else generators.of_function(source, size, model, asked, by_name)
    )


def _method(given: Any, truth: generators.Truth, problem: Problem | None) -> Method:
    if callable(given):
        return lambda data, seed, ci_prob: [given(data, seed, ci_prob)]
    if not isinstance(given, str | Mapping):
        raise InputError(f"A method is a name, a dict or a function; got {reprlib.repr(given)}.")
    own: dict[str, Any] = {"method": given} if isinstance(given, str) else dict(given)
    options = truth.fitting | own
    if problem is not None:
        checks.choice("method", options.get("method", "auto"), probability_methods())
        return lambda data, seed, ci_prob: [
            failure_probability(data, seed=seed, ci_prob=ci_prob, **options)
        ]
    if METHODS[checks.choice("method", options.get("method", "bayes"), METHODS)].own_model:
        del options["model"]

    def answers(data: Any, seed: np.random.Generator, ci_prob: float) -> list[Estimate | Exception]:
        fitted = fit(data, seed=seed, **options)
        return [_attempt(ask, fitted) for ask in truth.questions.values()]

    return answers


def _attempt(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except METHOD_FAILURES as failure:
        return failure


def _in_blocks(
    given: Any, truth: generators.Truth, asked: Asked, repeats: int, entropy: int
) -> InBlocks | None:
    """None for a method that takes the records one by one."""
    if callable(given) or not truth.questions:
        return None
    own: dict[str, Any] = {"method": given} if isinstance(given, str) else dict(given)
    with silently(), suppress(InputError, TypeError):  # which each fit will report
        if is_compiled(spec := checked(FitSpec(**truth.fitting | own)), repeats):
            family = family_for(truth.draw(np.random.default_rng(0))[0], spec)
            return InBlocks.of(spec, asked, family, entropy)
    return None


def _repeats(
    draw: generators.Draw,
    methods: dict[str, Method],
    blocks: dict[str, InBlocks | None],
    labels: list[str],
    ci_prob: float,
    entropy: int,
    numbers: range,
) -> list[tuple[Any, ...]]:
    """Every method gets the same records and the same random numbers."""
    rows = []
    with silently():
        drawn = {number: draw(np.random.default_rng([entropy, number])) for number in numbers}
        ready = {name: _of_blocks(one, drawn) if one else {} for name, one in blocks.items()}
        for (number, (data, true)), name in product(drawn.items(), methods):
            if number in ready[name]:
                rows += [
                    (number, label, name, np.ravel(truth).item(), *answer, np.nan, "")
                    for label, truth, answer in zip(labels, true, ready[name][number], strict=True)
                ]
                continue
            rng = np.random.default_rng([entropy, number, 1])
            found = _attempt(methods[name], data, rng, ci_prob)
            answers = [found] * len(labels) if isinstance(found, Exception) else found
            for label, truth, answer in zip(labels, true, answers, strict=True):
                rows += [
                    (number, label, name, *numbers)
                    for numbers in _numbers(np.ravel(truth), answer, name)
                ]
    return rows


def _of_blocks(blocks: InBlocks, drawn: dict[int, tuple[Any, Any]]) -> dict[int, list[Any]]:
    """By record: each question's value, its limits, and whether it is flagged."""
    records = {number: data for number, (data, true) in drawn.items() if np.size(true) == len(true)}
    return {
        int(numbers[row]): list(zip(*found.answers[row, :3], found.flagged[row], strict=True))
        for numbers, found in blocks.of_records(records)
        for row in np.flatnonzero(found.sure)
    }


def _numbers(truths: np.ndarray, answer: Any, method: str) -> list[tuple[Any, ...]]:
    if isinstance(answer, Exception):
        return [(truth, np.nan, np.nan, np.nan, True, np.nan, str(answer)) for truth in truths]
    if not isinstance(answer, Estimate) or np.size(answer.value) != truths.size:
        raise InputError(
            f"The method {method!r} must return an Estimate with a value for each true answer; got "
            f"{reprlib.repr(answer)}."
        )
    rest = bool(answer.flags), getattr(answer, "calls", np.nan)
    return [
        (
            *numbers,
            *rest,
            " ".join(answer.flags[-1:] or ["No answer."]) if np.isnan(numbers[1]) else "",
        )
        for numbers in zip(
            truths, *map(np.ravel, (answer.value, answer.lower, answer.upper)), strict=True
        )
    ]
