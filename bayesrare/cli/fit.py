"""`bayesrare fit`."""

import sys
from typing import Annotated, Any

import typer

from bayesrare import checks
from bayesrare.analysis.comparing.methods import compare
from bayesrare.analysis.extract.from_file import extremes_in, sites_in
from bayesrare.analysis.extract.peaks import peaks
from bayesrare.analysis.fitting.methods import METHODS
from bayesrare.analysis.fitting.models import MODELS, model_and_data
from bayesrare.analysis.fitting.spec import is_list
from bayesrare.cli import fitting, inputs, option_values
from bayesrare.cli.inputs import option
from bayesrare.cli.opinions import Discount, OpinionFiles, PoolKind, Weights, read_opinions
from bayesrare.cli.output import AsJson, Csv, Plot, Report, show
from bayesrare.data.blocks import maxima
from bayesrare.data.extremes import Extremes, Maxima, Peaks, Sample
from bayesrare.data.samples import sample
from bayesrare.errors import InputError
from bayesrare.options import option as option_named
from bayesrare.priors.prior import Prior

_FLAGS = {"years": "--observed-years", "ranges": "--range"}
_NEEDS = {
    Sample: "a whole sample, so it needs a --model such as weibull, and no threshold",
    Peaks: "peaks, so it needs --threshold or --k",
}


def fit(
    file: inputs.File,
    column: inputs.Column = None,
    date_column: inputs.DateColumn = None,
    date_format: inputs.DateFormat = None,
    separator: inputs.Separator = None,
    decimal: inputs.Decimal = None,
    encoding: inputs.Encoding = None,
    skip_rows: inputs.SkipRows = 0,
    missing: inputs.Missing = None,
    sheet: inputs.Sheet = None,
    select: inputs.Select = None,
    tail: inputs.Tail = "upper",
    threshold: fitting.Threshold = None,
    k: fitting.Count = None,
    per_year: inputs.PerYear = None,
    observed_years: inputs.ObservedYears = None,
    year_start: fitting.YearStart = None,
    min_coverage: fitting.MinCoverage = None,
    months: fitting.Months = None,
    members: fitting.Members = None,
    run: fitting.Run = None,
    r: Annotated[int | None, option("Extremes", "Fit the r largest values of each year.")] = None,
    causes: Annotated[
        str | None, option("Extremes", "A column of labels. Each cause is fitted apart.")
    ] = None,
    sites: Annotated[
        bool, option("Extremes", "Each column is a site, or each row a site's L-moments.")
    ] = False,
    rounding: fitting.Rounding = None,
    cap: Annotated[
        str | None, option("History", "Where the gauge stops; or a column of claims' limits.")
    ] = None,
    range_: Annotated[
        list[str] | None,
        typer.Option(
            "--range", help="1882=90:120, or 1828-1900=:90. Repeatable.", rich_help_panel="History"
        ),
    ] = None,
    largest_since: Annotated[
        list[str] | None, option("History", "1913=1828, or file. Repeatable.")
    ] = None,
    censor_below: fitting.CensorBelow = None,
    codes: Annotated[
        bool, option("History", "Follow the codes and quality marks of an agency's file.")
    ] = True,
    censored: inputs.Censored = None,
    failed: inputs.Failed = None,
    counts: inputs.Counts = None,
    upper: inputs.Upper = None,
    entry: inputs.Entry = None,
    reported_above: Annotated[
        str | None, option("Claims", "The reporting threshold: a level, or a column.")
    ] = None,
    exposure: Annotated[
        str | None, option("Claims", "A column that repeats each year's exposure.")
    ] = None,
    rate: Annotated[str | None, option("Claims", "year, for a trend in the count.")] = None,
    frequency: Annotated[str, option("Claims", "poisson or negative-binomial.")] = "poisson",
    loc: fitting.Loc = None,
    scale: fitting.Scale = None,
    scaling: Annotated[
        list[str] | None, option("Covariates", "The same, in both in proportion.")
    ] = None,
    against: Annotated[
        list[str] | None,
        option("Covariates", "Divide the chance of --exceed by that at gmst=-1.2."),
    ] = None,
    at: fitting.At = None,
    over: Annotated[
        list[str] | None, option("Covariates", "Or over a life: year=2030:2079.")
    ] = None,
    exceed: inputs.Exceed = None,
    years: inputs.Years = None,
    return_period: inputs.ReturnPeriod = None,
    quantile: inputs.Quantile = None,
    layer: Annotated[
        list[str] | None, option("Questions", "The expected loss in 50:200, or 50:. Repeatable.")
    ] = None,
    total: Annotated[
        inputs.Numbers, option("Questions", "A quantile of the total loss: 0.995. Repeatable.")
    ] = None,
    failures_due: Annotated[
        inputs.Numbers, option("Questions", "Failures within this much more age. Repeatable.")
    ] = None,
    ci_prob: inputs.CiProb = 0.95,
    model: fitting.Model = None,
    regional_skew: Annotated[
        str | None,
        option("Fit", "For a Pearson III: the skew and its mean square error, 0.44,0.078."),
    ] = None,
    shape: Annotated[float | None, option("Fit", "Hold the shape, as of a Weibull.")] = None,
    pooling: Annotated[str, option("Fit", "What --sites share: shape or growth-curve.")] = "shape",
    method: Annotated[
        list[str] | None,
        option(
            "Fit",
            f"{', '.join(METHODS)}, bayes+guarded; for --sites, index-flood and separate. "
            "Repeatable.",
        ),
    ] = None,
    engine: fitting.Engine = "auto",
    average_thresholds: Annotated[
        bool, option("Fit", "Average Bayes over higher thresholds.")
    ] = False,
    heavy_tailed: fitting.HeavyTailed = False,
    opinion: OpinionFiles = None,
    weight: Weights = None,
    pool: PoolKind = None,
    discount: Discount = False,
    seed: inputs.Seed = None,
    as_json: AsJson = False,
    plot: Plot = None,
    axis: Annotated[str, option("Output", "Of --plot: period or probability.")] = "period",
    report: Report = None,
    csv: Csv = None,
) -> None:
    """Fit the peaks (with --threshold or --k) of a file, its annual maxima, or all its values.

    With no question, it gives the 100-year level, or for life data the B10 life.
    """
    reading, prior = (
        inputs.reading(locals()),
        read_opinions(opinion, weight, pool, discount=discount),
    )
    timed = {"per_year": per_year, "years": observed_years}
    blocked: dict[str, Any] = {
        "year_start": year_start,
        "min_coverage": min_coverage,
        "r": r,
    }
    blocked |= {
        "ranges": option_values.ranges(range_),
        "largest_since": option_values.largest_since(largest_since),
        "censor_below": option_values.level_or_rule("--censor-below", censor_below),
    }
    models = option_values.models(model)
    lives, claims = inputs.life_columns(locals()), {"exposure": exposure}
    claims["reported_above"] = option_values.level_or_name(reported_above)
    if lives and models is None:
        raise InputError("Life data need a --model, such as weibull.")
    takes = _kind_of_data(models, threshold is not None or k is not None, timed, blocked)
    for kind, given in ((Sample, lives), (Peaks, claims)):
        for name in (name for name in given if given[name] is not None and takes is not kind):
            raise InputError(f"{option_named(name)} applies to {_NEEDS[kind]}.")
    options: dict[str, Any] = {"run": run, "rounding": rounding}
    options["cap"] = option_values.level_or_name(cap)
    options |= {"months": option_values.months(months), "members": members}
    if takes is Sample and (run or months or members):
        raise InputError("--run, --months and --members apply to peaks and maxima.")
    ways: dict[type, tuple[Any, dict[str, Any]]] = {
        Peaks: (
            peaks,
            timed
            | claims
            | {"threshold": option_values.level_or_rule("--threshold", threshold), "k": k},
        ),
        Maxima: (maxima, blocked),
        Sample: (sample, timed | lives),
    }
    extract, own = ways[takes]
    options |= own | {"tail": tail, "codes": codes}
    if sites and (column or causes):
        raise InputError("--sites takes every column, so leave out --column and --causes.")
    if sites:
        data = sites_in(file, None, reading, extract, options)
    else:
        covariates = [*(loc or ()), *(scale or ()), *(scaling or ())]
        data = extremes_in(file, column, reading, extract, options, covariates, causes)
    comparison = compare(
        data,
        models,
        **inputs.asked(exceed, years, return_period, quantile),
        layer=option_values.layers(layer),
        total=total or None,
        failures_due=failures_due or None,
        prior=Prior.heavy_tailed(prior) if heavy_tailed else prior,
        methods=method or None,
        engine=engine,
        ci_prob=ci_prob,
        seed=seed,
        progress=sys.stderr.isatty(),
        loc=loc or None,
        scale=scale or None,
        scaling=scaling or None,
        against=option_values.conditions("--against", against),
        regional_skew=option_values.numbers("--regional-skew", regional_skew),
        pooling=pooling,
        rate=rate,
        frequency=frequency,
        shape=shape,
        at=option_values.conditions("--at", at),
        over=option_values.conditions("--over", over),
        thresholds="auto" if average_thresholds else None,
    )
    show(comparison, as_json, plot, report, csv, axis)


def _kind_of_data(
    model: Any, of_peaks: bool, for_peaks: dict[str, Any], for_maxima: dict[str, Any]
) -> type[Extremes]:
    """What to take from the file, if the options agree on it."""
    for_peaks, for_maxima = (
        {option_named(name, flag=_FLAGS.get(name)): value for name, value in given.items()}
        for given in (for_peaks, for_maxima)
    )
    if model is not None:
        _, takes = model_and_data(
            model if is_list(model) else checks.choice("--model", model, MODELS), of_peaks=of_peaks
        )
        if takes is Sample and all(value is None for value in for_maxima.values()):
            return Sample
        (for_peaks if takes is Peaks else for_maxima)[f"--model {model}"] = model
    for name, value in (for_maxima if of_peaks else for_peaks).items():
        if value is not None:
            raise InputError(
                f"{name} applies to annual maxima, so it cannot go with --threshold or --k."
                if of_peaks
                else f"{name} applies to peaks, so it needs --threshold or --k."
            )
    return Peaks if of_peaks else Maxima
