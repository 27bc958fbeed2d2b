"""Which of a table's columns hold its dates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bayesrare.data.readers.cells import (
    SAMPLE,
    Column,
    find,
    is_date,
    is_number,
    named,
    names_of,
    without_units,
)
from bayesrare.data.readers.date_parts import (
    DAY_OF_YEAR,
    Parts,
    clock_among,
    named_part,
    named_parts,
    runs_in_order,
    unnamed_parts,
)
from bayesrare.data.readers.dates import CLOCK, is_zone, time_number, whole_number
from bayesrare.data.times import (
    PART_NAMES,
    PLAUSIBLE_YEARS,
    YEAR,
    YEAR_NAMES,
    could_be_decimal_years,
)
from bayesrare.errors import InputError
from bayesrare.options import option

DATE_NAMES = ("date", "dates", "datum", "fecha", "datetime", "date time", "timestamp")
_TIME_WORDS = re.compile(r"date|datum|fecha|time|zeit|yyyy|epoch|\bday\b|\bdt\b")
_END_WORDS = re.compile(r"\b(end|ende|to|bis|until|fin|stop|finish)\b|^end|end$")
_CLOCK_WORDS = re.compile(
    r"^(time|hhmm|hrmn|hr mn|hour|hr|zeit|uhrzeit|heure|hora)( utc| gmt| l?st)?$"
)
_YEARS = r"(1[5-9]|2[0-4])\d\d"
_MONTHS = r"(0\d|1[0-2])"
_COMPACT = re.compile(rf"{_YEARS}{_MONTHS}([0-2]\d|3[01])(([01]\d|2[0-4])([0-5]\d){{0,2}})?(\.0+)?")
_COMPACT_MONTH = re.compile(rf"{_YEARS}(0[1-9]|1[0-2])|(0[1-9]|1[0-2])\.{_YEARS}")
SPLIT_YEAR = re.compile(r"(\d{4})[-/](\d\d|\d{4})")  # a water year, such as 1990/91


@dataclass(frozen=True)
class Calendar:
    """Either `date`, or a "year" among the `parts`, is there unless the table has no dates."""

    date: Column | None = None
    parts: Parts = field(default_factory=dict)
    clock: Column | None = None
    zone: Column | None = None

    @property
    def columns(self) -> list[Column]:
        every = (self.date, *self.parts.values(), self.clock, self.zone)
        return [column for column in every if column is not None]


def named_calendar(columns: Sequence[Column], others: Sequence[Column], wanted: str) -> Calendar:
    """One column of dates; or several, with commas between them, from the year downwards."""
    names = [wanted] if any(column.name == wanted for column in columns) else wanted.split(",")
    first, *rest = (find(columns, name.strip()) for name in names)
    found = calendar_of([first, *rest], values_chosen=True) if rest else Calendar()
    if len(found.columns) == len(names):
        return found
    if rest and first.mostly(re.compile(r"\d{1,4}").fullmatch):
        return Calendar(parts=dict(zip(PART_NAMES, (first, *rest), strict=False)))
    if len(rest) == 1 and (rest[0].mostly(CLOCK.fullmatch) or _is_hhmm(rest[0])):
        return Calendar(first, clock=rest[0])
    if rest:
        return Calendar(first, dict(zip(("hour", "minute", "second"), rest, strict=False)))
    if _holds_years(first):
        return Calendar(parts={YEAR: first})
    return _with_time_of_day(Calendar(first), [other for other in others if other is not first])


def calendar_of(columns: Sequence[Column], values_chosen: bool) -> Calendar:
    """Among columns that are not known to hold the values. The surest signs are tried first."""
    written = [c for c in columns if c.key in DATE_NAMES or c.mostly(is_date)]
    written = [c for c in written if not _holds_years(c)] or written
    parts = named_parts(
        [c for c in columns if not (c.named and holds_decimal_years(c))], values_chosen
    )
    if written and _holds_years(written[0]):
        calendar = Calendar(parts=parts if len(parts) > 1 else {YEAR: written[0]})
    elif written:
        calendar = Calendar(_one_of(written))
    elif "day" in parts or DAY_OF_YEAR in parts:
        calendar = Calendar(parts=parts)
    elif compact := [column for column in columns if holds_compact_dates(column)]:
        calendar = Calendar(_one_of(compact))
    else:
        unnamed = unnamed_parts(columns, parts.get(YEAR), values_chosen)
        calendar = Calendar(parts=max(parts, unnamed, key=len))
    if calendar.columns:
        return _with_time_of_day(calendar, [c for c in columns if c not in calendar.columns])
    numbered = [column for column in columns if holds_decimal_years(column)]
    numbered += [column for column in columns if holds_epoch_times(column)]
    return Calendar(numbered[0]) if numbered and len(columns) > 1 - values_chosen else calendar


def nearest_of_each_name(columns: Sequence[Column], values: Column | None) -> list[Column]:
    """Where blocks stand side by side under the same names, each has its own dates on its left."""
    if values is None or all(column.key != columns[0].key for column in columns[1:]):
        return list(columns)
    at = list(columns).index(values)
    nearest = {column.key: column for column in (*columns[:at:-1], *columns[:at])}
    return [column for column in columns if nearest.get(column.key) is column]


def likely_dates(columns: Sequence[Column]) -> Column | None:
    """The column to suggest, where a table was read without dates."""
    for column in columns:
        if column.mostly(is_date) or holds_compact_dates(column):
            return column
        if holds_decimal_years(column, presumed=True) and runs_in_order(_numbers(column)):
            return column
    serial = re.compile(r"\d{5}([.,]\d+)?").fullmatch  # the days of a spreadsheet
    timed = (c for c in columns if _TIME_WORDS.search(c.key) or runs_in_order(_numbers(c)))
    return next((column for column in timed if column.mostly(serial)), None)


def _one_of(dated: list[Column]) -> Column:
    """An event is dated by its start, and a reading not by the day on which it was downloaded."""
    dated = [c for c in dated if len(set(c.sample)) > 1] or dated
    dated = [c for c in dated if not _END_WORDS.search(c.key)] or dated
    dated = [c for c in dated if c.cell(0) and c.cell(-1)] or dated
    days = {tuple(cell[:7] for cell in column.sample[1:20]) for column in dated}
    if len(days) > 1 or (
        len(dated) > 1 and not all(re.search("utc|gmt|local|lst", c.key) for c in dated[1:])
    ):
        raise InputError(
            f"The columns {names_of(dated)} hold dates. Choose, as in "
            f"{option('date_column', dated[0].name)}."
        )
    return dated[0]


def _holds_years(column: Column) -> bool:
    split = [SPLIT_YEAR.fullmatch(cell) for cell in column.sample]
    if split and all(found and (int(found[1]) + 1 - int(found[2])) % 100 == 0 for found in split):
        return True
    whole = re.compile(r"\d{1,4}(\.0+)?" if column.key in YEAR_NAMES else r"\d{4}")
    return column.mostly(whole.fullmatch)


def holds_compact_dates(column: Column) -> bool:
    """Amounts and identifiers may have eight digits too, but not all in the form of a date."""
    cells, timed = column.sample, bool(_TIME_WORDS.search(column.key))
    if timed and column.mostly(_COMPACT.fullmatch):
        return True
    if len(set(cells)) < (1 if timed else 2):
        return False
    if sum(bool(_COMPACT.fullmatch(cell)) for cell in cells) > 0.9 * len(cells):
        return True
    monthly = all(map(_COMPACT_MONTH.fullmatch, cells))
    # A claim's number may be its year and a count, which seldom stops at twelve.
    months = {cell[:2] if "." in cell else cell[4:] for cell in cells}
    return monthly and (timed or "month" in column.key or len(set(cells)) > len(months) == 12)


def holds_decimal_years(column: Column, *, presumed: bool = False) -> bool:
    """A column is `presumed` to hold dates once it has been chosen for that, whatever its name."""
    numbers = _numbers(column)
    least, most = PLAUSIBLE_YEARS
    if not np.all((numbers >= least) & (numbers <= most)) or not np.any(numbers % 1):
        return False
    if presumed:
        return True
    if column.named:
        return could_be_decimal_years(numbers, column.name)
    leads = column.name == "1" and numbers.size > 9 and runs_in_order(numbers)
    return leads and could_be_decimal_years(numbers, None)


def holds_epoch_times(column: Column) -> bool:
    """Seconds or milliseconds since 1970."""
    digits = re.compile(r"-?(\d{9,10}|\d{12,13})(\.\d+)?").fullmatch
    timed = re.search("time|epoch|unix|date", column.key)
    return bool(timed) and column.mostly(digits) and not holds_compact_dates(column)


def _numbers(column: Column) -> np.ndarray:
    return np.array([time_number(cell) for cell in column.sample])


def _with_time_of_day(calendar: Calendar, others: Sequence[Column]) -> Calendar:
    date, parts = calendar.date, dict(calendar.parts)
    zone = named(others, "tz cd", "tz", "timezone", "time zone", "utc offset")
    if zone is not None and not zone.mostly(is_zone):
        zone = None
    timed = "hour" in parts or (date is not None and any(map(_has_time, date.sample)))
    if timed or not (date or "day" in parts or DAY_OF_YEAR in parts):
        return Calendar(date, parts, zone=zone if timed else None)
    numbered = (c for c in others if _CLOCK_WORDS.search(without_units(c.name)) and _is_hhmm(c))
    clock = clock_among(others) or next(numbered, None)
    if clock is None and _days_repeat(calendar):
        clock = next((c for c in others[:1] if not c.named and _is_hhmm(c)), None)
    for part in ("hour", "minute", "second") if clock is None else ():
        column = named_part(part, [c for c in others if c not in parts.values()])
        if column is None or (len(column.key) == 1 and not _days_repeat(calendar)):
            break
        parts[part] = column
    return Calendar(date, parts, clock, zone)


def _has_time(cell: str) -> bool:
    return ":" in cell or (is_number(cell) and len(cell.partition(".")[0]) > 8)


def _is_hhmm(column: Column) -> bool:
    numbers = np.array([whole_number(cell.removesuffix(" UTC")) for cell in column.sample])
    clocks = numbers.size and np.all((numbers <= 2400) & (numbers % 100 < 60))
    return bool(clocks and numbers.max() >= 100)


def _days_repeat(calendar: Calendar) -> bool:
    days = list(zip(*(column.texts(SAMPLE) for column in calendar.columns), strict=True))
    return len(set(days)) < len(days)
