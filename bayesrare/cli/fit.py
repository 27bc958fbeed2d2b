"""`bayesrare fit`."""

import sys
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
import typer

from bayesrare import checks
from bayesrare.analysis.compare import compare
from bayesrare.analysis.fit import METHODS
from bayesrare.cli.opinions import OpinionFiles, PoolKind, Weights, read_opinions
from bayesrare.cli.output import AsJson, Plot, in_option_words, show
from bayesrare.data.extremes import Extremes, Peaks, maxima, peaks
from bayesrare.data.files import read_series
from bayesrare.errors import FlagWarning, InputError
from bayesrare.families.catalogue import FAMILIES

MOST_PLAUSIBLE_YEARS = 300


def _in(panel: str, words: str) -> Any:
    return typer.Option(help=words, rich_help_panel=panel)


def fit(
    file: Annotated[Path, typer.Argument(help="A CSV, TSV or plain text file.")],
    column: Annotated[str | None, _in("File", "The values: a name, or a position from 1.")] = None,
    date_column: Annotated[str | None, _in("File", "The dates, or none.")] = None,
    date_format: Annotated[str | None, _in("File", "Such as %d/%m/%Y, or excel.")] = None,
    separator: Annotated[str | None, _in("File", "One character, tab or space.")] = None,
    decimal: Annotated[str | None, _in("File", "The decimal mark: . or ,")] = None,
    encoding: Annotated[str | None, _in("File", "Such as cp1251.")] = None,
    skip_rows: Annotated[int, _in("File", "Lines to ignore at the top.")] = 0,
    missing: Annotated[list[str] | None, _in("File", "A missing-value code. Repeatable.")] = None,
    tail: Annotated[str, _in("Extremes", "upper or lower.")] = "upper",
    threshold: Annotated[float | None, _in("Extremes", "Fit the peaks beyond this level.")] = None,
    k: Annotated[int | None, _in("Extremes", "Fit the k most extreme values.")] = None,
    per_year: Annotated[float | None, _in("Extremes", "Observations a year, for peaks.")] = None,
    observed_years: Annotated[float | None, _in("Extremes", "Time observed, for peaks.")] = None,
    year_start: Annotated[int | None, _in("Extremes", "First month of a year, for maxima.")] = None,
    min_coverage: Annotated[
        float | None, _in("Extremes", "Share of its readings that a year needs, for maxima.")
    ] = None,
    exceed: Annotated[
        list[float] | None, _in("Questions", "How likely is this level passed? Repeatable.")
    ] = None,
    years: Annotated[
        list[float] | None, _in("Questions", "At least once in this time. Repeatable.")
    ] = None,
    return_period: Annotated[
        list[float] | None, _in("Questions", "In years; 100 if nothing is asked. Repeatable.")
    ] = None,
    ci_prob: Annotated[float, _in("Questions", "The probability of the intervals.")] = 0.95,
    model: Annotated[str | None, _in("Fit", "gpd or pp for peaks; gev or gumbel.")] = None,
    method: Annotated[list[str] | None, _in("Fit", f"{', '.join(METHODS)}. Repeatable.")] = None,
    engine: Annotated[str, _in("Fit", "auto, direct or nuts.")] = "auto",
    opinion: OpinionFiles = None,
    weight: Weights = None,
    pool: PoolKind = None,
    seed: Annotated[int | None, _in("Fit", "Makes the output repeatable.")] = None,
    as_json: AsJson = False,
    plot: Plot = None,
) -> None:
    """Fit the peaks (with --threshold or --k) or the annual maxima of a file."""
    of_peaks = threshold is not None or k is not None
    _require_consistent(
        model,
        of_peaks,
        {"--per-year": per_year, "--observed-years": observed_years},
        {"--year-start": year_start, "--min-coverage": min_coverage},
    )
    prior = read_opinions(opinion, weight, pool)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FlagWarning)
        record = read_series(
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
    flags = [str(warning.message) for warning in caught if warning.category is FlagWarning]
    data: Extremes
    if of_peaks:
        if observed_years is not None:
            checks.number("--observed-years", observed_years, above=0)
        data = peaks(record, threshold, k=k, per_year=per_year, years=observed_years, tail=tail)
    else:
        flags += _doubt_annual(record)
        given: dict[str, Any] = {"year_start": year_start, "min_coverage": min_coverage}
        data = maxima(record, tail=tail, **{n: v for n, v in given.items() if v is not None})
    comparison = compare(
        replace(data, flags=(*flags, *map(in_option_words, data.flags))),
        model,
        exceed=np.reshape(exceed, (-1, 1)) if exceed else None,  # each level for each span
        years=years or None,
        return_period=return_period or None,
        prior=prior,
        methods=method or None,
        engine=engine,
        ci_prob=ci_prob,
        seed=seed,
        progress=sys.stderr.isatty(),
    )
    show(comparison, as_json, plot)


def _require_consistent(
    model: str | None, of_peaks: bool, for_peaks: dict[str, Any], for_maxima: dict[str, Any]
) -> None:
    if model is not None:
        takes_peaks = FAMILIES[checks.choice("--model", model, FAMILIES)].takes is Peaks
        (for_peaks if takes_peaks else for_maxima)[f"--model {model}"] = model
    for option, value in (for_maxima if of_peaks else for_peaks).items():
        if value is not None:
            raise InputError(
                f"{option} applies to annual maxima, so it cannot go with --threshold or --k."
                if of_peaks
                else f"{option} applies to peaks, so it needs --threshold or --k."
            )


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
