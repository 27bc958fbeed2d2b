"""The options that the commands share."""

from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from bayesrare.cli.option_values import assignments
from bayesrare.data.readers.options import Reading


def option(panel: str, words: str) -> Any:
    return typer.Option(help=words, rich_help_panel=panel)


File = Annotated[
    Path,
    typer.Argument(help="A text table or an agency's download, a workbook, Parquet or netCDF."),
]
Column = Annotated[str | None, option("File", "The values: a name, or a position from 1.")]
DateColumn = Annotated[str | None, option("File", "The dates, or none.")]
DateFormat = Annotated[str | None, option("File", "Such as %d/%m/%Y, or excel.")]
Separator = Annotated[str | None, option("File", "One character, tab or space.")]
Decimal = Annotated[str | None, option("File", "The decimal mark: . or ,")]
Encoding = Annotated[str | None, option("File", "Such as cp1251.")]
SkipRows = Annotated[int, option("File", "Lines to ignore at the top.")]
Missing = Annotated[list[str] | None, option("File", "A missing-value code. Repeatable.")]
Sheet = Annotated[str | None, option("File", "Of a workbook: a name, or a position from 1.")]
Select = Annotated[
    list[str] | None, option("File", "Keep one place or part: station=A. Repeatable.")
]

Tail = Annotated[str, option("Extremes", "upper or lower.")]
PerYear = Annotated[float | None, option("Extremes", "Observations a year.")]
ObservedYears = Annotated[float | None, option("Extremes", "The time observed.")]

Censored = Annotated[str | None, option("Life data", "A column: 1 where a unit is still running.")]
Failed = Annotated[str | None, option("Life data", "Or a column with 1 where it failed.")]
Counts = Annotated[str | None, option("Life data", "A column: the units that a row stands for.")]
Upper = Annotated[str | None, option("Life data", "A column: the age by which a unit had failed.")]
Entry = Annotated[str | None, option("Life data", "A column: the age from which it was watched.")]

Numbers = list[float] | None
Exceed = Annotated[Numbers, option("Questions", "How likely is this level passed? Repeatable.")]
Years = Annotated[Numbers, option("Questions", "At least once in this time. Repeatable.")]
ReturnPeriod = Annotated[Numbers, option("Questions", "In years. Repeatable.")]
Quantile = Annotated[Numbers, option("Questions", "0.1 for the B10 life. Repeatable.")]
CiProb = Annotated[float, option("Questions", "The probability of the intervals.")]
Seed = Annotated[int | None, option("Fit", "Makes the output repeatable.")]


def reading(arguments: dict[str, Any]) -> dict[str, Any]:
    """The options of `read`, among a command's arguments."""
    options = {field.name: arguments[field.name] for field in fields(Reading)}
    return options | {"select": assignments("--select", options["select"], "station=A")}


def life_columns(arguments: dict[str, Any]) -> dict[str, str]:
    """Those that are named, among a command's arguments."""
    names = "censored", "failed", "counts", "upper", "entry"
    return {name: arguments[name] for name in names if arguments[name] is not None}


def asked(
    exceed: Numbers, years: Numbers, return_period: Numbers, quantile: Numbers
) -> dict[str, Any]:
    return {
        "quantile": quantile or None,
        "exceed": np.reshape(exceed, (-1, 1)) if exceed else None,  # each level for each span
        "years": years or None,
        "return_period": return_period or None,
    }
