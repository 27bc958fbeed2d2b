"""One record from a CSV, TSV or plain text file."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path

import pandas as pd

from bayesrare import checks
from bayesrare.data.cells import CLOCK, MISSING, Column, is_date, is_number, to_dates, to_numbers
from bayesrare.data.delimited import SPACES, plain_name, read_text, split_columns
from bayesrare.errors import InputError

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACES}
_DATE_NAMES = ("date", "dates", "datum", "fecha", "datetime", "date time", "timestamp")
_YEAR_NAMES = ("year", "yr", "water year", "année", "jahr", "año")


def read_series(
    path: str | Path,
    column: str | None = None,
    *,
    date_column: str | None = None,
    date_format: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip_rows: int = 0,
    missing: Sequence[str] = (),
) -> pd.Series:
    """Read a column, given by name or by position from 1, indexed by the file's dates or years.

    Whatever the file leaves ambiguous raises an `InputError` that names the option of
    `bayesrare fit` that settles it; the arguments here have the same names.
    """
    if decimal is not None:
        checks.choice("--decimal", decimal, (".", ","))
    if separator is not None:
        separator = _SEPARATOR_NAMES.get(separator.lower(), separator)
        if len(separator) != 1 or separator in '"\r\n':
            raise InputError(f"--separator must be one character, tab or space; got {separator!r}.")
    skip_rows = checks.count("--skip-rows", skip_rows, least=0)
    text = read_text(Path(path), encoding)
    columns, separator = split_columns(text, separator, decimal, skip_rows, column)
    chosen = None if column is None else _find(columns, column)
    others = [other for other in columns if other is not chosen]
    if date_column is None:
        calendar = _calendar(others)
    else:
        calendar = [] if date_column.lower() == "none" else [_find(columns, date_column)]
    if date_format is not None and not calendar:
        raise InputError("--date-format was given, but no dates were found. Pass --date-column.")
    if chosen is None:
        chosen = _only_numbers([other for other in others if other not in calendar], columns)
    values = to_numbers(chosen, decimal, separator, missing)
    return pd.Series(values, index=_index(calendar, others, date_format), name=chosen.name)


def _listed(columns: list[Column]) -> str:
    return ", ".join(repr(column.name) for column in columns[:12]) + ", ..." * (len(columns) > 12)


def _find(columns: list[Column], name: str) -> Column:
    found = [column for column in columns if column.name == name] or [
        column for column in columns if plain_name(column.name) == plain_name(name)
    ]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"{len(found)} columns are named {name!r}. Give a position, from 1.")
    if name.isdecimal() and 1 <= int(name) <= len(columns):
        return columns[int(name) - 1]
    garbled = " If the names look garbled, pass --encoding." * (not _listed(columns).isascii())
    raise InputError(f"There is no column {name!r}; the file has {_listed(columns)}.{garbled}")


def _mostly(test: Callable[[str], object], column: Column) -> bool:
    cells = [cell for cell in column.cells if cell.casefold() not in MISSING][:200]
    return sum(bool(test(cell)) for cell in cells) > len(cells) / 2


def _only_numbers(candidates: list[Column], columns: list[Column]) -> Column:
    # One number is enough: a column full of odd markers must not lose to its neighbour unnoticed.
    numeric = [column for column in candidates if any(map(is_number, column.cells))] or candidates
    if len(numeric) == 1:
        return numeric[0]
    if not numeric:
        raise InputError(f"The file has only dates, in {_listed(columns)}, and no values.")
    raise InputError(
        f"The values could be in any of the columns {_listed(numeric)}. Choose one with --column"
        + (", or pass --decimal , if the commas are decimal." if columns[0].name == "1" else ".")
    )


def _calendar(columns: list[Column]) -> list[Column]:
    """The column of dates, or else those of the year, month and day, as far as they go."""
    dated = [
        column
        for column in columns
        if plain_name(column.name) in _DATE_NAMES or _mostly(is_date, column)
    ]
    if len(dated) > 1:
        raise InputError(f"The columns {_listed(dated)} hold dates. Choose with --date-column.")
    if dated:
        return dated
    parts: list[Column] = []
    for names in (_YEAR_NAMES, ("month",), ("day",)):
        found = [column for column in columns if plain_name(column.name) in names]
        if not found:
            break
        parts.append(found[0])
    return parts


def _index(
    calendar: list[Column], columns: list[Column], date_format: str | None
) -> pd.Index | None:
    if not calendar:
        return None
    first, is_year = calendar[0], re.compile(r"\d{1,4}(\.0+)?").fullmatch
    yearly = plain_name(first.name) in _YEAR_NAMES or _mostly(re.compile(r"\d{4}").fullmatch, first)
    if len(calendar) == 1 and yearly and date_format is None:
        for row, cell in enumerate(first.cells):
            if not is_year(cell):
                raise InputError(
                    f"{first.cite(row)} is not a year. Correct it, or pass --date-column none."
                )
        return pd.Index([int(float(cell)) for cell in first.cells], name="year")
    clocks = [column for column in columns if _mostly(CLOCK.fullmatch, column)]
    parts = ["-".join(cells) for cells in zip(*(part.cells for part in calendar), strict=True)]
    if len(clocks) == 1 and not any(":" in cell for cell in parts):
        parts = [f"{day} {time}".strip() for day, time in zip(parts, clocks[0].cells, strict=True)]
    return to_dates(Column(first.name, parts, first.lines), date_format).rename("date")
