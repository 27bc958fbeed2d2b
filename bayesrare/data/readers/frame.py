"""From a table of text to numbers under an index of dates, with all that the file says of them."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayesrare.data.annotations import Annotations
from bayesrare.data.readers import date_columns, slips
from bayesrare.data.readers.agencies import usgs
from bayesrare.data.readers.cells import (
    Column,
    find,
    is_date,
    is_number,
    is_value,
    named,
    names_of,
    to_numbers,
)
from bayesrare.data.readers.date_columns import DATE_NAMES, Calendar
from bayesrare.data.readers.dates import CLOCK
from bayesrare.data.readers.indexing import Times, times_of, water_years
from bayesrare.data.readers.marks import mark_flags, rejections
from bayesrare.data.readers.options import Reading
from bayesrare.data.readers.table import Format, Table
from bayesrare.data.times import YEAR
from bayesrare.errors import InputError
from bayesrare.flags import Flag, Flags
from bayesrare.options import option, select_option
from bayesrare.text import listed, plain_name

# `read_table` moves these into the index. Other columns that give the dates also stay in the table.
_INDEX_ONLY = (*DATE_NAMES, YEAR, "yr", "water year", "année", "jahr", "año", "month", "day")
_ALMOST_A_NUMBER = re.compile(r"([^\w#]{0,2}|[A-Z]{3} )\d[\d,' ]*(\.\d+)?( ?[^\d\s]{1,4})?")


def series_of(
    table: Table, form: Format, name: str | None, reading: Reading, members: str | None
) -> pd.Series:
    columns, keys = _selected(table.columns, reading.select)
    if members is None:
        _require_one_series(columns, form)
    else:
        keys.append(find(columns, members))
    chosen = named(columns, form.values or "") if name is None else find(columns, name)
    others = [column for column in columns if column is not chosen and column not in keys]
    near = date_columns.nearest_of_each_name(columns, chosen)
    calendar = _calendar(columns, [c for c in others if c in near], reading, chosen is not None)
    undated = [column for column in others if column not in calendar.columns]
    if chosen is None:
        chosen = _only_values(undated, columns, form)
    values = _numbers(chosen, table, form, reading)
    times = _times(columns, calendar, table, reading)
    marks = form.marks(columns, chosen)
    flags = table.flags + times.flags + mark_flags(marks, values, times.index)
    index = times.index
    if members is None:
        flags += slips.several_series_flags(index, undated)
    else:
        index = pd.MultiIndex.from_arrays(
            [keys[-1].cells.to_numpy(), index], names=[members, index.name]
        )
    flags += slips.total_flags(chosen, values)
    if table.separator == ",":
        flags += slips.split_number_flags(chosen, columns[columns.index(chosen) + 1 :], values)
    annotations = replace(
        table.annotations,
        zone=times.zone,
        year_start=times.year_start,
        rejected=rejections(marks, values, times.index, ""),
    )
    if annotations.watched and not np.isnan(values).all():
        listed_values = values[~np.isnan(values)]
        least = float(listed_values.min())
        annotations = replace(annotations, n_listed=listed_values.size, least_listed=least)
    if not calendar.columns and (likely := date_columns.likely_dates(others)):
        annotations = replace(annotations, likely_dates=likely.name)
    coded = usgs.is_peak_file(columns) and chosen.key == usgs.FLOWS
    if coded and reading.date_column is None:
        annotations = usgs.with_codes(annotations, columns, times.index)
    elif coded:
        flags += _unused_code_flags(columns, f"Leave out {option('date_column')}")
    series = pd.Series(values, index, name=chosen.name, copy=False)
    series.attrs = replace(annotations, flags=flags).to_attrs(coded and not reading.date_column)
    return series


def frame_of(table: Table, form: Format, reading: Reading) -> tuple[pd.DataFrame, Flags]:
    """Every column, and the flags, which are not carried along since each is of one column."""
    columns, keys = _selected(table.columns, reading.select)
    others = [column for column in columns if column not in keys]
    calendar = _calendar(columns, others, reading, False)
    times = _times(columns, calendar, table, reading)
    moved = [
        column
        for column in calendar.columns
        if column.key in _INDEX_ONLY
        or column.mostly(is_date)
        or not column.named
        or (reading.date_column and column is calendar.columns[0])
    ]
    kept = [column for column in others if column not in moved or _stays(column, calendar)]
    flags, rejected, values = table.flags + times.flags, list[Any](), []
    for column in kept:
        if not _holds_numbers(column, form, reading):
            values.append(column.cells.to_numpy())
            continue
        values.append(_numbers(column, table, form, reading))
        marks = form.marks(columns, column)
        flags += tuple(
            f.after(f"{column.name}: ") for f in mark_flags(marks, values[-1], times.index)
        )
        rejected += rejections(marks, values[-1], times.index, column.name)
    if usgs.is_peak_file(columns):
        flags += _unused_code_flags(columns, "Use read")
    frame = pd.DataFrame(dict(enumerate(values)), index=times.index)
    frame.columns = [column.name for column in kept]
    frame.attrs = Annotations(
        zone=times.zone,
        year_start=times.year_start,
        rejected=tuple(rejected),
        time_columns=tuple(column.name for column in kept if column in calendar.columns),
    ).to_attrs()
    return frame, flags


def _stays(column: Column, calendar: Calendar) -> bool:
    """Columns with no name are known by their positions, which a lost one would confuse."""
    return not column.named and not column.mostly(is_date) and calendar.date is not column


def _selected(
    columns: list[Column], select: Mapping[str, Any]
) -> tuple[list[Column], list[Column]]:
    """All the columns at the chosen rows, and those among them that were used to choose."""
    places = []
    for name, wanted in select.items():
        key = find(columns, str(name))
        rows = key.where(partial(_same_label, wanted))
        if not rows.any():
            found = listed(map(repr, key.distinct()[1][:9]))
            raise InputError(f"No row has {wanted!r} as its {key.name!r}; the file has {found}.")
        places.append(columns.index(key))
        columns = [column.at(rows) for column in columns]
    return columns, [columns[at] for at in places]


def _same_label(wanted: object, cell: str) -> bool:
    """A spreadsheet drops the leading zeros of a station's number, and so may the user."""
    first, second = (re.sub(r"^0+|\.0$", "", str(label).strip()) for label in (wanted, cell))
    return plain_name(first) == plain_name(second) and first.startswith("-") == cell.startswith("-")


def _require_one_series(columns: list[Column], form: Format) -> None:
    for key in form.series:
        column = next((c for c in columns if c.key.lstrip("# ") == key), None)
        if column is not None and len(labels := column.distinct()[1]) > 1:
            noun = "sites" if key == form.series[0] else "quantities"
            raise InputError(
                f"The file holds the {noun} {listed(labels[:9])}. Choose, as in "
                f"{select_option({column.name: labels[0]})}."
            )


def _calendar(
    columns: list[Column], others: list[Column], reading: Reading, values_chosen: bool
) -> Calendar:
    if reading.undated:
        calendar = Calendar()
    elif reading.date_column is not None:
        calendar = date_columns.named_calendar(columns, others, reading.date_column)
    elif usgs.is_peak_file(columns):
        calendar = Calendar(named(columns, usgs.DATES))
    else:
        calendar = date_columns.calendar_of(others, values_chosen)
    if reading.date_format is not None and not calendar.columns:
        raise InputError(
            f"{option('date_format')} was given, but no dates were found. Pass "
            f"{option('date_column')}."
        )
    return calendar


def _times(columns: list[Column], calendar: Calendar, table: Table, reading: Reading) -> Times:
    if not calendar.columns:
        return Times(pd.RangeIndex(len(columns[0])))
    if usgs.is_peak_file(columns) and reading.date_column is None:
        return Times(water_years(calendar.columns[0], reading.date_format, usgs.WATER_YEAR_START))
    return times_of(calendar, reading.date_format, table.annotations.year_start)


def _is_label(column: Column, form: Format) -> bool:
    key = column.key.lstrip("# ")
    return key in form.series or key.endswith(" cd") or bool(re.fullmatch(form.not_values, key))


def _only_values(candidates: list[Column], columns: list[Column], form: Format) -> Column:
    candidates = [column for column in candidates if not _is_label(column, form)]
    candidates = [c for c in candidates if not date_columns.holds_compact_dates(c)] or candidates
    if len(candidates) > 1 and _numbers_the_rows(candidates[0], columns):
        candidates = candidates[1:]
    # One number is enough: a column full of odd markers must not lose to its neighbour unnoticed.
    numeric = [c for c in candidates if len(candidates) == 1 or _has_a_number(c)] or candidates
    if len(numeric) == 1:
        return numeric[0]
    if not numeric:
        raise InputError(f"The file has only dates, in {names_of(columns)}, and no values.")
    split_number = len(columns) == 2 and not any(c.named or "." in c.cell(0) for c in columns)
    commas = f", or pass {option('decimal', ',')} if the commas are decimal" if split_number else ""
    raise InputError(
        f"The values could be in any of the columns {names_of(numeric)}. Choose one with "
        f"{option('column')}{commas}."
    )


def _has_a_number(column: Column) -> bool:
    spoilt = column.mostly(_ALMOST_A_NUMBER.fullmatch) and not column.mostly(is_value)
    spoilt &= not column.mostly(CLOCK.fullmatch)
    return spoilt or any(map(is_number, column.sample)) or any(map(is_number, column.distinct()[1]))


def _numbers_the_rows(column: Column, columns: list[Column]) -> bool:
    """As the first column does that pandas and R write, under no name."""
    if column.named or column is not columns[0] or not columns[1].named:
        return False
    return column.mostly(str.isdecimal)


def _holds_numbers(column: Column, form: Format, reading: Reading) -> bool:
    if column.key == "site no" or column.key.endswith((" cd", " attributes")):
        return False
    if column.mostly(re.compile(r"0\d+").fullmatch):
        return False
    codes = {*reading.missing, *form.missing(column), *form.zeros(column)}
    return not column.sample or column.mostly(lambda cell: is_number(cell) or cell in codes)


def _numbers(column: Column, table: Table, form: Format, reading: Reading) -> np.ndarray:
    decimal = reading.decimal or table.decimal or form.decimal
    zeros = form.zeros(column)
    missing = [*reading.missing, *form.missing(column)]
    return to_numbers(column, decimal, table.separator, missing, zeros)


def _unused_code_flags(columns: list[Column], remedy: str) -> Flags:
    codes = named(columns, usgs.CODES)
    if codes is None or not codes.sample:
        return ()
    return (
        Flag(
            "codes-not-followed",
            f"The USGS codes in {codes.name!r} are not followed. {remedy} to follow them.",
        ),
    )
