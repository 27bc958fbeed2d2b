"""`bayesrare fit`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bayesrare import checks
from bayesrare.analysis.compare import DEFAULT_METHODS, compare
from bayesrare.cli.output import JsonOption, PlotOption, progress_bar, show
from bayesrare.data.extremes import Extremes, maxima, peaks
from bayesrare.data.files import read_column
from bayesrare.errors import InputError
from bayesrare.families.tail import FAMILIES


def fit(
    file: Annotated[Path, Argument(help="A CSV or TSV file, or plain columns.")],
    column: Annotated[str | None, Option(help="The column of values.")] = None,
    model: Annotated[
        str | None, Option(help="gpd (the default with a threshold), gev or gumbel.")
    ] = None,
    threshold: Annotated[float | None, Option(help="Fit the values beyond this level.")] = None,
    k: Annotated[int | None, Option(help="Fit this many of the most extreme values.")] = None,
    tail: Annotated[str, Option(help="upper or lower.")] = "upper",
    per_year: Annotated[float | None, Option(help="Observations a year, for peaks.")] = None,
    observed_years: Annotated[float | None, Option(help="Years observed, for peaks.")] = None,
    year_start: Annotated[int, Option(help="The month that starts a year, for maxima.")] = 1,
    min_coverage: Annotated[
        float, Option(help="The share of its readings that a year needs, for maxima.")
    ] = 0.8,
    exceed: Annotated[
        list[float] | None, Option(help="Ask the probability of passing this level. Repeatable.")
    ] = None,
    years: Annotated[
        float | None, Option(help="Ask it for at least once in this many years.")
    ] = None,
    return_period: Annotated[
        list[float] | None,
        Option(help="Ask the level for this period in years; 100 if nothing is asked. Repeatable."),
    ] = None,
    method: Annotated[
        list[str] | None,
        Option(help=f"Repeatable; by default {', '.join(DEFAULT_METHODS)}."),
    ] = None,
    engine: Annotated[str, Option(help="auto, direct or nuts.")] = "auto",
    ci_prob: Annotated[float, Option(help="The probability of each interval.")] = 0.95,
    seed: Annotated[int, Option(help="Seed of the draws and the bootstrap.")] = 1,
    date_column: Annotated[str | None, Option(help="The column of dates.")] = None,
    date_format: Annotated[str | None, Option(help="Such as %d/%m/%Y.")] = None,
    decimal: Annotated[str | None, Option(help="The decimal mark, '.' or ','.")] = None,
    as_json: JsonOption = False,
    plot: PlotOption = None,
) -> None:
    """Fit a tail model to a column of a file, by Bayesian and classical methods."""
    cut = threshold is not None or k is not None
    model = checks.choice("--model", model or ("gpd" if cut else "gev"), FAMILIES)
    if model == "gpd":
        foreign = {"--year-start": year_start != 1, "--min-coverage": min_coverage != 0.8}
    else:
        given = {"--threshold": threshold, "--k": k, "--per-year": per_year}
        given["--observed-years"] = observed_years
        foreign = {option: value is not None for option, value in given.items()}
    if misplaced := [option for option, used in foreign.items() if used]:
        raise InputError(f"{misplaced[0]} does not apply to the model {model}.")
    if model == "gpd" and not cut:
        raise InputError("The model gpd needs --threshold or --k.")
    methods = method or DEFAULT_METHODS
    with progress_bar(len(methods) + 1) as announce:
        announce("reading")
        record = read_column(
            file, column, date_column=date_column, date_format=date_format, decimal=decimal
        )
        data: Extremes = (
            peaks(record, threshold, k=k, per_year=per_year, years=observed_years, tail=tail)
            if cut
            else maxima(record, tail=tail, year_start=year_start, min_coverage=min_coverage)
        )
        if data.years is None and (return_period or years or not exceed):
            raise InputError(
                "The file is undated, and an answer in years needs the time observed. Give "
                "--per-year or --observed-years, or ask only --exceed."
            )
        comparison = compare(
            data,
            model,
            exceed=exceed or None,
            years=years,
            return_period=return_period or (None if exceed else 100),
            methods=methods,
            engine=engine,
            ci_prob=ci_prob,
            seed=seed,
            progress=announce,
        )
    if all(row.flags and row.flags[0].startswith("No answer") for row in comparison.rows):
        raise InputError(comparison.rows[0].flags[0])
    show(comparison, as_json, plot)
