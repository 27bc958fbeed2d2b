"""Which of a table's columns hold the values, and which the dates."""

import re

import pandas as pd

from bayesrare.data.cells import CLOCK, Column, is_date, is_number, to_dates
from bayesrare.data.record import YEAR_NAMES
from bayesrare.errors import InputError
from bayesrare.options import option
from bayesrare.text import listed, plain_name

_DATE_NAMES = ("date", "dates", "datum", "fecha", "datetime", "date time", "timestamp")


def _names(columns: list[Column]) -> str:
    return listed((repr(column.name) for column in columns), 12)


def find(columns: list[Column], name: str) -> Column:
    found = [column for column in columns if column.name == name] or [
        column for column in columns if plain_name(column.name) == plain_name(name)
    ]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"{len(found)} columns are named {name!r}. Give a position, from 1.")
    if name.isdecimal() and 1 <= int(name) <= len(columns):
        return columns[int(name) - 1]
    garbled = f" If the names look garbled, pass {option('encoding')}."
    raise InputError(
        f"There is no column {name!r}; the file has {_names(columns)}."
        + garbled * (not _names(columns).isascii())
    )


def only_numbers(candidates: list[Column], columns: list[Column]) -> Column:
    # One number is enough: a column full of odd markers must not lose to its neighbour unnoticed.
    numeric = [column for column in candidates if any(map(is_number, column.cells))] or candidates
    if len(numeric) == 1:
        return numeric[0]
    if not numeric:
        raise InputError(f"The file has only dates, in {_names(columns)}, and no values.")
    commas = f", or pass {option('decimal', ',')} if the commas are decimal"
    raise InputError(
        f"The values could be in any of the columns {_names(numeric)}. Choose one with "
        f"{option('column')}{commas * (columns[0].name == '1')}."
    )


def calendar_of(columns: list[Column]) -> list[Column]:
    """The column of dates, or else those of the year, month and day, as far as they go."""
    dated = [c for c in columns if plain_name(c.name) in _DATE_NAMES or c.mostly(is_date)]
    if len(dated) > 1:
        raise InputError(
            f"The columns {_names(dated)} hold dates. Choose with {option('date_column')}."
        )
    if dated:
        return dated
    parts: list[Column] = []
    for names in (YEAR_NAMES, ("month",), ("day",)):
        found = [column for column in columns if plain_name(column.name) in names]
        if not found:
            break
        parts.append(found[0])
    return parts


def index_of(
    calendar: list[Column], columns: list[Column], date_format: str | None
) -> pd.Index | None:
    if not calendar:
        return None
    first, is_year = calendar[0], re.compile(r"\d{1,4}(\.0+)?").fullmatch
    yearly = plain_name(first.name) in YEAR_NAMES or first.mostly(re.compile(r"\d{4}").fullmatch)
    if len(calendar) == 1 and yearly and date_format is None:
        for row, cell in enumerate(first.cells):
            if not is_year(cell):
                raise InputError(
                    f"{first.cite(row)} is not a year. Correct it, or pass "
                    f"{option('date_column', 'none')}."
                )
        return pd.Index([int(float(cell)) for cell in first.cells], name="year")
    clocks = [column for column in columns if column.mostly(CLOCK.fullmatch)]
    parts = ["-".join(cells) for cells in zip(*(part.cells for part in calendar), strict=True)]
    if len(clocks) == 1 and not any(":" in cell for cell in parts):
        parts = [f"{day} {time}".strip() for day, time in zip(parts, clocks[0].cells, strict=True)]
    return to_dates(Column(first.name, parts, first.lines), date_format).rename("date")
