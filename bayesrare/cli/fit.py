"""`bayesrare fit`."""

import sys
from dataclasses import replace
from typing import Annotated, Any

import pandas as pd

from bayesrare import checks
from bayesrare.analysis.compare import compare
from bayesrare.analysis.fit import AVERAGE, METHODS
from bayesrare.cli import inputs
from bayesrare.cli.inputs import option
from bayesrare.cli.opinions import OpinionFiles, PoolKind, Weights, read_opinions
from bayesrare.cli.output import AsJson, Plot, in_option_words, show
from bayesrare.data.extremes import Extremes, Maxima, Peaks, Sample, maxima, peaks, sample
from bayesrare.errors import InputError
from bayesrare.families.catalogue import MODELS

MOST_PLAUSIBLE_YEARS = 300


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
    tail: inputs.Tail = "upper",
    threshold: Annotated[
        float | None, option("Extremes", "Fit the peaks beyond this level.")
    ] = None,
    k: Annotated[int | None, option("Extremes", "Fit the k most extreme values.")] = None,
    per_year: inputs.PerYear = None,
    observed_years: inputs.ObservedYears = None,
    year_start: Annotated[
        int | None, option("Extremes", "First month of a year, for maxima.")
    ] = None,
    min_coverage: Annotated[
        float | None, option("Extremes", "Share of its readings that a year needs, for maxima.")
    ] = None,
    exceed: inputs.Exceed = None,
    years: inputs.Years = None,
    return_period: inputs.ReturnPeriod = None,
    ci_prob: inputs.CiProb = 0.95,
    model: Annotated[str | None, option("Fit", f"{', '.join(MODELS)}, or average.")] = None,
    method: Annotated[list[str] | None, option("Fit", f"{', '.join(METHODS)}. Repeatable.")] = None,
    engine: Annotated[str, option("Fit", "auto, direct or nuts.")] = "auto",
    opinion: OpinionFiles = None,
    weight: Weights = None,
    pool: PoolKind = None,
    seed: inputs.Seed = None,
    as_json: AsJson = False,
    plot: Plot = None,
) -> None:
    """Fit the peaks (with --threshold or --k) of a file, its annual maxima, or all its values.

    With no question, it gives the 100-year level.
    """
    takes = _kind_of_data(
        model,
        threshold is not None or k is not None,
        {"--per-year": per_year, "--observed-years": observed_years},
        {"--year-start": year_start, "--min-coverage": min_coverage},
    )
    prior = read_opinions(opinion, weight, pool)
    record, flags = inputs.read_record(
        file,
        column,
        date_column=date_column,
        date_format=date_format,
        separator=separator,
        decimal=decimal,
        encoding=encoding,
        skip_rows=skip_rows,
        missing=missing or (),
    )
    if observed_years is not None:
        checks.number("--observed-years", observed_years, above=0)
    data: Extremes
    if takes is Peaks:
        data = peaks(record, threshold, k=k, per_year=per_year, years=observed_years, tail=tail)
    elif takes is Sample:
        data = sample(record, per_year=per_year, years=observed_years, tail=tail)
    else:
        flags += _doubt_annual(record)
        given: dict[str, Any] = {"year_start": year_start, "min_coverage": min_coverage}
        data = maxima(record, tail=tail, **{n: v for n, v in given.items() if v is not None})
    comparison = compare(
        replace(data, flags=(*flags, *map(in_option_words, data.flags))),
        model,
        **inputs.asked(exceed, years, return_period),
        prior=prior,
        methods=method or None,
        engine=engine,
        ci_prob=ci_prob,
        seed=seed,
        progress=sys.stderr.isatty(),
    )
    show(comparison, as_json, plot)


def _kind_of_data(
    model: str | None, of_peaks: bool, for_peaks: dict[str, Any], for_maxima: dict[str, Any]
) -> type[Extremes]:
    """What to take from the file, if the options agree on it."""
    if model is not None:
        takes = MODELS.get(
            checks.choice("--model", model, (*MODELS, AVERAGE)), Peaks if of_peaks else Sample
        )
        if takes is Sample and of_peaks:
            raise InputError(f"--model {model} fits the whole sample; drop --threshold and --k.")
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


def _doubt_annual(record: pd.Series) -> list[str]:
    """Undated values are taken as one a year, which some files plainly are not."""
    if isinstance(record.index, pd.DatetimeIndex):
        return []
    advice = "Fit peaks, with --threshold and --observed-years"
    if record.index.has_duplicates:
        raise InputError(
            f"The year {record.index[record.index.duplicated()][0]} has several values, so these "
            f"are not annual maxima. {advice}, or pass --date-column none to fit them as maxima."
        )
    if record.index.name != "year" and len(record) > MOST_PLAUSIBLE_YEARS:
        return [
            f"The {len(record):,} undated values were each taken as the extreme of one year. "
            f"{advice}, if they are not."
        ]
    return []
