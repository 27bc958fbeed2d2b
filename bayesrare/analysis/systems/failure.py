"""The entry points for a limit state."""

import reprlib
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import cache
from inspect import signature
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.errors import InputError, warn_of
from bayesrare.flags import Flag, Flags
from bayesrare.parallel import Workers
from bayesrare.reliability.calls import ON_ERROR, Calls, OutOfCalls
from bayesrare.reliability.record import CallLog
from bayesrare.reliability.result import CostedEstimate
from bayesrare.reliability.sensitivities import sensitivities
from bayesrare.reliability.space import NoAnswer, Outcome, Space
from bayesrare.reliability.uncertain import reweighted
from bayesrare.reliability.undefined import RESERVE, Undefined
from bayesrare.results.estimate import Interval
from bayesrare.results.output import facts
from bayesrare.simulate.limit_state import (
    Problem,
    constants_of,
    inputs_of,
    is_correlated,
    random_names,
    uncertain_inputs,
)
from bayesrare.storage import FilePath

DEFAULT_BUDGET = 10_000
_SHARES, _POSITIVE = ("share", "smoothing"), ("step", "penalty", "tolerance")
_COUNTS = ("samples", "starts", "round_size", "level_size", "components", "pilot", "initial")

Methods = Mapping[str, Callable[..., Outcome]]


@cache
def probability_methods() -> Methods:
    # Imported here, since SciPy's optimisers and spatial trees are slow to load.
    from bayesrare.reliability import (
        approximations,
        importance,
        lines,
        outputs,
        saddlepoint,
        sampling,
    )
    from bayesrare.reliability.auto import auto
    from bayesrare.reliability.kriging import kriging
    from bayesrare.reliability.subset import subset

    return {
        "auto": auto,
        "mc": sampling.monte_carlo,
        "stratified": sampling.stratified,
        "lhs": sampling.latin_hypercube,
        "form": approximations.form,
        "sorm": approximations.sorm,
        "fospa": saddlepoint.fospa,
        "geometric": approximations.geometric,
        "moments": saddlepoint.moments,
        "importance": importance.at_design_points,
        "sphere": importance.outside_sphere,
        "adaptive": importance.adaptive,
        "cross-entropy": importance.cross_entropy,
        "subset": subset,
        "line": lines.line_sampling,
        "directional": lines.directional,
        **outputs.tail_methods(outputs.extrapolated),
        "kriging": kriging,
    }


def failure_probability(
    problem: Problem,
    method: str = "auto",
    *,
    budget: int = DEFAULT_BUDGET,
    ci_prob: float = 0.95,
    seed: checks.Seed = None,
    executor: Executor | None = None,
    record: FilePath | None = None,
    threads: int | None = None,
    client: Any = None,
    on_error: str = "raise",
    **options: Any,
) -> CostedEstimate:
    """Estimate the probability that a system fails: that its limit state g is at most 0.

    Parameters
    ----------
    problem
        A `Problem`, which holds the inputs and g.
    method
        "auto" chooses and checks. By sampling: "mc", "stratified", "lhs", "subset", "line",
        "directional", and the importance samplers "importance", "sphere", "adaptive" and
        "cross-entropy". From the tail of the outputs: "evt", "evt-bayes", "accept-reject". By a
        surrogate: "kriging". With no error estimate: "form", "sorm", "fospa", "moments" and
        "geometric".
    budget
        The most calls of g, one for each point. It is never passed.
    ci_prob
        The probability that the interval holds the true value.
    seed
        A whole number or a NumPy Generator, to make the result repeatable.
    threads, client, executor
        Run the calls on so many threads, on a `dask.distributed.Client`, or on any executor of
        `concurrent.futures`. By default they run in turn, since g may not be safe to run twice at
        once.
    record
        A file that keeps every call. Run again with the same file and arguments to resume. It must
        be deleted if g changes.
    on_error
        Where g raises or returns NaN: "raise", or count the point as one that would "fail" or be
        "safe". A fifth of the budget is then kept to find the probability of such points.
    **options
        Those of the method; a wrong name lists them.

    Returns
    -------
    CostedEstimate
        The probability, with the `calls` that it took, the reliability index `beta` and the
        `sensitivities`. A method that finds no answer gives NaN, and a flag says why.

    References
    ----------
    Piera-Martinez, M. (2008). *Modélisation des comportements extrêmes en ingénierie*. PhD thesis,
    Paris-Sud XI.

    Examples
    --------
    >>> import bayesrare as br
    >>> round(failure_probability(br.simulate.problem("rp22"), "sorm").value, 6)
    0.004207
    """
    method, ci_prob = (
        checks.choice("method", method, probability_methods()),
        checks.probability("ci_prob", ci_prob),
    )
    seed = seed if record else checks.settled(seed)  # a record holds its own
    first_seed = None if seed is None else checks.noted(seed)
    executor, on_error = (
        _executor(executor, threads, client),
        checks.choice("on_error", on_error, ON_ERROR),
    )
    calls, rng = _prepare(problem, budget, seed, executor, record, on_error)
    setup = _setup(problem, options, budget=budget, seed=first_seed, record=record)
    g, reserve = Undefined(calls), 0 if on_error == "raise" else int(RESERVE * calls.budget)
    space = Space(g, problem.dimension, calls.budget - reserve, rng, problem)
    outcome = _attempt(probability_methods()[method], method, space, ci_prob, options, calls)
    outcome = replace(outcome, flags=(*_input_flags(problem), *outcome.flags))
    if outcome.error is None and outcome.limits is None and not np.isnan(outcome.value):
        words = (
            f"The method {method!r} has no error estimate, and can be far off with no sign of it."
        )
        outcome = _flagged(outcome, Flag("no-error-estimate", words))
    lost, notes = g.probability(rng, reserve) if g.count else None, tuple[str, ...]()
    if lost:
        outcome, notes = g.told(outcome, lost.value)

    def estimate(found: Outcome, name: str, question: str = "P(failure)", **more: Any) -> Any:
        counts = {"calls": calls.count, "reused": calls.reused}
        labels = {"method": name, "question": question, "kind": "probability"}
        return CostedEstimate.of(found, ci_prob, **labels, **counts, **more)

    table = sensitivities(problem, outcome)
    outcome, plug_in = _over_posteriors(problem, outcome, method, ci_prob, rng)
    warn_of(outcome.flags)
    return estimate(
        replace(outcome, value=min(outcome.value, 1.0)),
        method,
        plug_in=plug_in and estimate(plug_in, "plug-in"),
        undefined=lost and estimate(lost, "importance", "P(g has no value)"),
        sensitivities=table,
        notes=notes,
        _setup=setup,
    )


def _input_flags(problem: Problem) -> Flags:
    return tuple(dict.fromkeys(f for one in inputs_of(problem) for f in getattr(one, "flags", ())))


def _flagged(outcome: Outcome, *flags: Flag) -> Outcome:
    return replace(outcome, flags=(*outcome.flags, *flags))


def _over_posteriors(
    problem: Problem, outcome: Outcome, method: str, ci_prob: float, rng: np.random.Generator
) -> tuple[Outcome, Outcome | None]:
    """Where inputs are posteriors: the posterior of the probability, and the plug-in answer."""
    if not uncertain_inputs(problem) or np.isnan(outcome.value):
        return outcome, None
    if outcome.failures is None or not len(outcome.failures):
        flag = Flag(
            "input-uncertainty-left-out",
            f"{method!r} gave no points of failure to reweight. So this is the probability under "
            "independent predictive distributions, and its interval leaves out the doubt in their "
            "parameters. Use 'auto'.",
        )
        return _flagged(outcome, flag), None
    draws, plain, flags = reweighted(problem, outcome, ci_prob, rng)
    lower, value, upper = np.quantile(draws, np.array([1 - ci_prob, 1, 1 + ci_prob]) / 2)
    changes = {"value": value, "error": draws.std(), "limits": (lower, upper), "draws": draws}
    return _flagged(replace(outcome, interval=Interval("credible"), **changes), *flags), plain


def worst_case(
    problem: Problem,
    method: str = "ego",
    *,
    budget: int = 1000,
    ci_prob: float = 0.95,
    seed: checks.Seed = None,
    executor: Executor | None = None,
    record: FilePath | None = None,
    threads: int | None = None,
    client: Any = None,
    **options: Any,
) -> CostedEstimate:
    """Find the lowest value of g over the inputs. For the highest value of a response, negate it.

    Parameters
    ----------
    problem
        A `Problem`, which holds the inputs and g.
    method
        "ego", "annealing" and "cross-entropy" search the box of the inputs' ranges, and "sample"
        draws from their distributions; each gives the worst value met, at `details["point"]`.
        "evt", "evt-bayes" and "accept-reject" estimate the end of the outputs' tail, with an
        interval.
    budget, executor, record, threads, client, **options
        As for `failure_probability`.
    ci_prob
        The probability that the interval holds the true value.
    seed
        A whole number or a NumPy Generator, to make the result repeatable.

    Returns
    -------
    CostedEstimate
        The lowest value, with the `calls` that it took.

    References
    ----------
    Piera-Martinez, M. (2008). *Modélisation des comportements extrêmes en ingénierie*. PhD thesis,
    Paris-Sud XI.

    Examples
    --------
    >>> import bayesrare as br
    >>> found = br.worst_case(br.simulate.problem("pi-cell"), "annealing", budget=300, seed=1)
    >>> round(found.value, 2)
    -0.38
    """
    from bayesrare.reliability import outputs, worst

    methods: Methods = {
        "ego": worst.ego,
        "annealing": worst.annealing,
        "cross-entropy": worst.cross_entropy,
        "sample": worst.sample,
        **outputs.tail_methods(worst.endpoint),
    }
    method, ci_prob = (
        checks.choice("method", method, methods),
        checks.probability("ci_prob", ci_prob),
    )
    seed = seed if record else checks.settled(seed)  # a record holds its own
    first_seed = None if seed is None else checks.noted(seed)
    calls, rng = _prepare(problem, budget, seed, _executor(executor, threads, client), record)
    setup = _setup(problem, options, budget=budget, seed=first_seed, record=record)

    def single(points: np.ndarray) -> np.ndarray:
        return space.combined(calls(points))

    # Modes keep their own units here, since the answer is a value of g.
    space = Space(
        lambda u: single(problem.from_standard(u))[:, None],
        problem.dimension,
        calls.budget,
        rng,
        problem,
    )
    outcome = _attempt(
        methods[method], method, worst.Box.of(space, single), ci_prob, options, calls
    )
    warn_of(outcome.flags)
    return CostedEstimate.of(
        outcome,
        ci_prob,
        method=method,
        question="lowest g",
        kind="level",
        calls=calls.count,
        reused=calls.reused,
        _setup=setup,
    )


def _setup(
    problem: Problem, options: dict[str, Any], **running: object
) -> tuple[tuple[str, str], ...]:
    inputs = tuple(
        (f"input {name}", one.describe())
        for name, one in zip(random_names(problem), inputs_of(problem), strict=True)
    )
    inputs += tuple((f"input {name}", f"{x:.10g}") for name, x in constants_of(problem).items())
    own = getattr(problem.limit_state, "function", problem.limit_state)
    function = getattr(own, "__qualname__", None)
    correlated = "correlated, by a Gaussian copula" if is_correlated(problem) else None
    return inputs + facts(
        inputs=correlated, limit_state=function, options=options or None, **running
    )


def _executor(executor: Any, threads: int | None, client: Any) -> Executor | None:
    if threads is None and client is None:
        return executor
    if executor is not None:
        raise InputError("Give one of executor, threads and client.")
    return Workers.of(client, threads).executor()


def _prepare(
    problem: Any,
    budget: int,
    seed: checks.Seed,
    executor: Any,
    path: FilePath | None,
    on_error: str = "raise",
) -> tuple[Calls, np.random.Generator]:
    if not isinstance(problem, Problem):
        raise InputError(f"Expected a Problem(inputs, limit_state); got {reprlib.repr(problem)}.")
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            f"executor must be one of concurrent.futures; got {reprlib.repr(executor)}."
        )
    budget, own_seed = checks.count("budget", budget), int(checks.generator(seed).integers(2**63))
    record = None if path is None else CallLog(path, problem, own_seed)
    rng = np.random.default_rng(record.seed if record and seed is None else own_seed)
    return Calls(problem, budget, executor, record, on_error), rng


def _attempt(
    run: Callable[..., Outcome],
    name: str,
    target: Any,
    ci_prob: float,
    options: dict[str, Any],
    calls: Calls,
) -> Outcome:
    allowed = getattr(run, "options", None) or list(signature(run).parameters)[2:]
    checked = {}
    for key, value in options.items():
        if key not in allowed:
            raise InputError(
                f"{name!r} has no option {key!r}. Its options are: {', '.join(allowed) or 'none'}."
            )
        if key in _COUNTS:
            value = checks.count(key, value)
        elif key in (*_SHARES, *_POSITIVE):
            value = checks.number(key, value, above=0, below=1 if key in _SHARES else np.inf)
        checked[key] = checks.number(key, value) if key == "threshold" else value
    try:
        return run(target, ci_prob, **checked)
    except NoAnswer as reason:
        return Outcome(np.nan, flags=(Flag("no-answer", str(reason)),))
    except OutOfCalls:
        flag = Flag(
            "budget-spent",
            f"The budget of {calls.budget:,} calls ran out before {name!r} had an answer.",
        )
        return Outcome(np.nan, flags=(flag,))
