"""Bayesian and classical answers side by side."""

from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any, TypedDict, Unpack, overload

from bayesrare import checks
from bayesrare.analysis.comparing.methods_result import Comparison
from bayesrare.analysis.comparing.request import Request
from bayesrare.analysis.fitting.spec import FitSpec
from bayesrare.analysis.systems.comparison import MethodComparison, compare_methods
from bayesrare.analysis.systems.failure import DEFAULT_BUDGET
from bayesrare.data.multivariate import sites
from bayesrare.data.summaries import is_table_of_l_moments
from bayesrare.errors import InputError
from bayesrare.numerics import Array
from bayesrare.results.asking import Asked
from bayesrare.simulate.limit_state import Problem
from bayesrare.storage import FilePath

__all__ = ["Comparison", "compare"]


class Options(TypedDict, total=False):
    """The keywords of `compare`."""

    exceed: Array
    years: Array
    return_period: Array
    prior: Any
    methods: str | Iterable[str] | None
    engine: str
    draws: int
    ci_prob: float
    seed: checks.Seed
    progress: bool
    budget: int | None
    executor: Executor | None
    record: FilePath | None
    loc: Any
    scale: Any
    at: Any
    over: Any
    thresholds: Any
    quantile: Array
    shortfall: Array
    threads: int | None
    client: Any
    scaling: Any
    against: Any
    regional_skew: tuple[float, ...] | None
    pooling: str
    rate: str | None
    frequency: str
    shape: float | None
    layer: Any
    total: Array
    failures_due: Array


@overload
def compare(data: Problem, model: None = None, **options: Unpack[Options]) -> MethodComparison: ...
@overload
def compare(data: Any, model: Any = None, **options: Unpack[Options]) -> Comparison: ...
def compare(
    data: Any,
    model: Any = None,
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
    quantile: Array = None,
    shortfall: Array = None,
    threads: int | None = None,
    client: Any = None,
    scaling: Any = None,
    against: Any = None,
    regional_skew: tuple[float, ...] | None = None,
    pooling: str = "shape",
    rate: str | None = None,
    frequency: str = "poisson",
    shape: float | None = None,
    layer: Any = None,
    total: Array = None,
    failures_due: Array = None,
) -> Comparison | MethodComparison:
    """Put the same questions to several methods.

    Parameters
    ----------
    data, model
        The record and the model, as for `fit`; or a `Problem`.
    exceed, years
        Ask for the probability of passing these levels: within `years`, or in one observation. For
        `pairs`, `exceed` is two levels, and both `either` and `both` are asked.
    return_period
        Ask for the levels of these periods, in years. With no question at all, it is 100.
    prior, engine, draws, seed
        As for `fit`. With an opinion in the prior, the answer without it is given as well.
    methods
        Any that `fit` takes; by default "bayes", "mle", "pwm" ("moments" for a parent distribution)
        and "empirical", with "ema" for a Pearson III. One that fails or does not apply gets a row
        of NaN, and a flag that says why. With an opinion, "bayes+guarded" adds the answer of
        `Posterior.guarded`.
    ci_prob
        The probability that the interval holds the true value.
    progress
        Whether to show a bar on standard error.
    budget, record, threads, client, executor
        Where `data` is a `Problem`, the methods and these are those of `failure_probability`, and
        the table shows each method's calls.
    loc, scale, scaling, at
        The covariates and the conditions, as for `fit`.
    over
        Ask about a design life, such as `{"year": range(2030, 2080)}`.
    thresholds, regional_skew, pooling, rate, frequency, shape
        As for `fit`.
    quantile
        Ask for the levels that these shares of the values lie below, such as 0.99: the values at
        risk.
    shortfall
        Ask for the mean of the values beyond each such level: the expected shortfall.
    against
        Ask too for the `ratio` of each such probability to that under these conditions.
    layer, total
        Ask for the expected loss in a layer (lower, upper), or in several; and for quantiles, such
        as 0.995, of the total loss in a year or in `years`, which is in those layers if any are
        given.
    failures_due
        Ask how many of the units still running will fail within this much more age.

    Returns
    -------
    Comparison
        A table with a row for each question and method, which has `plot` and `report`. For a
        `Problem` it is a `MethodComparison`.

    Examples
    --------
    >>> import bayesrare as br
    >>> peaks = br.peaks(br.datasets.load("rain"), threshold=30)
    >>> br.compare(peaks, return_period=10, seed=1).to_frame()["method"].tolist()
    ['bayes', 'mle', 'pwm', 'empirical']
    """
    asked = Asked.by_keywords(
        ci_prob,
        exceed=exceed,
        years=years,
        against=against,
        return_period=return_period,
        quantile=quantile,
        shortfall=shortfall,
        layer=layer,
        total=total,
        failures_due=failures_due,
    )
    spec = FitSpec(
        model=model,
        prior=prior,
        engine=engine,
        draws=draws,
        loc=loc,
        scale=scale,
        at=at,
        thresholds=thresholds,
        scaling=scaling,
        regional_skew=regional_skew,
        pooling=pooling,
        rate=rate,
        frequency=frequency,
        shape=shape,
    )
    checks.generator(seed)
    if isinstance(data, Problem):
        if asked.wanted or spec.given.keys() - {"draws"} or over is not None:
            raise InputError(
                "A Problem has one question, its failure; pass only methods and a budget."
            )
        budget = DEFAULT_BUDGET if budget is None else budget
        return compare_methods(
            data,
            methods,
            budget,
            asked.ci_prob,
            seed,
            progress,
            executor=executor,
            record=record,
            threads=threads,
            client=client,
        )
    if any(x is not None for x in (budget, executor, record, threads, client)):
        raise InputError("budget, record, threads, client and executor apply to a Problem.")
    data = sites(data) if is_table_of_l_moments(data) else data
    request = Request(data, spec, asked, methods=methods, seed=checks.settled(seed), over=over)
    return request.run(progress=progress)
