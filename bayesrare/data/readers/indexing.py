"""From the columns that hold a table's dates to its index."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesrare.data.readers import dates
from bayesrare.data.readers.cells import Column, column_of
from bayesrare.data.readers.date_columns import (
    SPLIT_YEAR,
    Calendar,
    holds_decimal_years,
    holds_epoch_times,
)
from bayesrare.data.readers.dates import Stamps, converted, whole_number
from bayesrare.data.times import (
    SECONDS_PER_DAY,
    YEAR,
    annual_year_start,
    block_years,
    from_decimal_years,
    from_parts,
    microseconds,
    with_offsets,
    zone_name,
)
from bayesrare.errors import InputError
from bayesrare.flags import Flag, Flags
from bayesrare.options import option
from bayesrare.text import listed, plural

FEWEST_ANNUAL = 10  # dates, for their falling one in each year not to be chance
_WATER_YEAR_NAMES = ("water year", "wy")
_UNITS = {"hour": (3600, 24), "minute": (60, 59), "second": (1, 60)}  # seconds in one, and the most


@dataclass(frozen=True)
class Times:
    index: pd.Index
    zone: str | None = None  # where the index holds clock times without it
    year_start: int | None = None
    flags: Flags = ()


def times_of(calendar: Calendar, date_format: str | None, year_start: int | None) -> Times:
    """`year_start` is that of a format with one value a year."""
    column = calendar.parts.get(YEAR)
    of_water = column is not None and column.key in _WATER_YEAR_NAMES
    if column is not None and date_format is None and (len(calendar.parts) == 1 or of_water):
        years = pd.Index(converted(column, _year, "a year").astype(int), name=YEAR)
        if len(calendar.parts) == 1 or years.is_unique:
            return Times(years)
    stamps = _timed(
        _in_calendar_years(calendar) if of_water else _dated(calendar, date_format), calendar
    )
    if stamps.of_360_days:
        return Times(_of_360_days(stamps), flags=stamps.flags)
    clock, flags = stamps.clock(), stamps.flags
    if year_start is None and len(clock) >= FEWEST_ANNUAL:
        year_start = annual_year_start(clock)
        if year_start not in (None, 1):
            flags += (
                Flag(
                    "year-start",
                    f"The values are one a year only if years begin in month {year_start}, so "
                    f"annual maxima are taken with {option('year_start', year_start)}.",
                ),
            )
    no_month = (stamps.month == 0)[stamps.days_of_rows]
    if no_month.any() and year_start is not None:
        return Times(pd.Index(block_years(clock, year_start), dtype=int, name=YEAR), flags=flags)
    if (vague := no_month | (stamps.day == 0)[stamps.days_of_rows]).any():
        flags += (
            Flag(
                "vague-dates",
                f"{plural(int(vague.sum()), 'date')} with an unknown month or day (line "
                f"{listed(calendar.columns[0].lines[vague], 4)}) stand at the first of the year or "
                "the month.",
            ),
        )
    year_start = None if year_start == 1 else year_start
    if stamps.offsets is None:
        return Times(clock, None, year_start, flags)
    zoned = with_offsets(clock, stamps.offsets).rename("date")
    if np.ptp(stamps.offsets) and zoned.nunique() > clock.nunique():
        return Times(zoned, None, year_start, flags)  # by the clock alone, an hour would repeat
    return Times(clock, zone_name(zoned), year_start, flags)


def water_years(column: Column, date_format: str | None, year_start: int) -> pd.Index:
    """With no month, the year that is written is the water year."""
    clock = dates.stamps_of(column, date_format).clock()
    return pd.Index(block_years(clock, year_start), dtype=int, name=YEAR)


def _year(cell: str) -> float:
    split = SPLIT_YEAR.fullmatch(cell)
    year = int(split[1]) + 1 if split else whole_number(cell)
    return year if year < 100_000 else np.nan


def _in_calendar_years(calendar: Calendar) -> Stamps:
    """From water years, which begin in October and are named for their end."""
    years = calendar.parts[YEAR]
    if "month" not in calendar.parts:
        raise InputError(
            f"The days of {years.name!r} could count from January or from October. Give the table "
            f"calendar dates, or pass {option('date_column', years.name)} for its years alone."
        )
    late = converted(calendar.parts["month"], dates.month_number, "a month") >= 10
    own = (converted(years, _year, "a year") - late).astype(int).astype(str)
    parts = calendar.parts | {YEAR: column_of(years.name, own.tolist(), years.lines)}
    flag = Flag(
        "year-start",
        f"{years.name!r} was taken to begin in October and to be named for its end, so October "
        "to December fall in the calendar year before.",
    )
    return replace(_dated(replace(calendar, parts=parts), None), flags=(flag,))


def _dated(calendar: Calendar, date_format: str | None) -> Stamps:
    column = calendar.date
    if column is None and "month" not in calendar.parts and "day of year" not in calendar.parts:
        column = calendar.parts[YEAR]
    if column is None:
        days = {part: own for part, own in calendar.parts.items() if part not in _UNITS}
        return dates.stamps_from_parts(days)
    if date_format is None and holds_decimal_years(column, presumed=True):
        years = converted(column, lambda cell: _within(cell, 100_000), "a year")
        return dates.stamps_from(pd.DatetimeIndex(from_decimal_years(years)))
    if date_format is None and holds_epoch_times(column):
        ticks = converted(column, lambda cell: _within(cell, 1e13), "a time since 1970")
        seconds = ticks / (1000 if np.abs(ticks).max() > 1e11 else 1)
        stamps = dates.stamps_from(pd.DatetimeIndex(from_parts(1970, 1, 1, seconds)))
        return replace(stamps, offsets=np.zeros(ticks.size))
    if column.mostly(lambda cell: cell.endswith(".0") and cell[:-2].isdecimal()):
        column = column.mapped(lambda cell: cell.removesuffix(".0"))
    return dates.stamps_of(column, date_format)


def _within(cell: str, limit: float) -> float:
    number = dates.time_number(cell)
    return number if abs(number) < limit else np.nan


def _timed(stamps: Stamps, calendar: Calendar) -> Stamps:
    if (clock := calendar.clock) is not None:
        if clock.mostly(str.isdecimal):
            clock = clock.mapped(lambda cell: cell.zfill(4))
        stamps = stamps.with_clock(clock)
    elif "hour" in calendar.parts:
        seconds = sum(
            size * _time_part(calendar.parts[part], most, f"a valid {part}")
            for part, (size, most) in _UNITS.items()
            if part in calendar.parts
        )
        # A daily file may give each row the same nominal hour.
        daily = 1 < stamps.days_of_rows.size == stamps.year.size
        if daily:  # the hour of the day's extreme, which even at 24 belongs to that day
            seconds = np.minimum(seconds, SECONDS_PER_DAY - 1)
        if np.ptp(seconds) or not daily:
            stamps = replace(stamps, times=microseconds(seconds))
    if calendar.zone is not None and calendar.zone.where(dates.is_zone).all():
        stamps = replace(stamps, offsets=converted(calendar.zone, dates.zone_minutes, "a zone"))
    return stamps


def _time_part(column: Column, most: int, noun: str) -> np.ndarray:
    def number(cell: str) -> float:
        value = whole_number(cell or "0")
        return value if value <= most else np.nan

    return converted(column, number, noun)


def _of_360_days(stamps: Stamps) -> pd.Index:
    import cftime
    import xarray

    parts = np.column_stack([stamps.year, stamps.month, stamps.day]).astype(int).clip(1)
    days = np.array([cftime.Datetime360Day(*day) for day in parts.tolist()])
    within_day = np.broadcast_to(stamps.times, stamps.days_of_rows.shape).astype(object)
    return xarray.CFTimeIndex(days[stamps.days_of_rows] + within_day, name="date")
