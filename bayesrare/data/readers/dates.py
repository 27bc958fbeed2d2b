"""Dates and times of day as they are written in files.

Days and times of day recur even where whole time stamps do not, so each is parsed only once.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayesrare.data.readers.cells import MONTH_NAMES, Column, column_of, to_number
from bayesrare.data.times import (
    PLAUSIBLE_YEARS,
    SECONDS_PER_DAY,
    from_parts,
    microseconds,
    offset_minutes,
)
from bayesrare.errors import InputError
from bayesrare.flags import Flag, Flags
from bayesrare.options import option
from bayesrare.parallel import on_threads

CLOCK = re.compile(
    r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?([a-z]{1,5}|[+-]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
ZONE_HOURS = {
    **dict.fromkeys(("Z", "UTC", "GMT", "UT"), 0),
    **{"AST": -4, "EST": -5, "CST": -6, "MST": -7, "PST": -8, "AKST": -9, "HST": -10},
    **{"ADT": -3, "EDT": -4, "CDT": -5, "MDT": -6, "PDT": -7, "AKDT": -8, "HDT": -9},
    **{"BST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3},
}
_ISO_DAY = re.compile(r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)[T ]?")
_COMPACT_STAMP = re.compile(r"\d{8}[T _:]?\d\d(\d\d){0,2}Z?")
_FILLERS = {"t", "st", "nd", "rd", "th", "de", "mon", "tue", "wed", "thu", "fri", "sat", "sun"}
MIDNIGHT = np.timedelta64(0, "us")
_UNREAD = (np.nan, np.nan, np.nan, False)
_LONGEST = 60  # bytes, of a date


@dataclass(frozen=True)
class Stamps:
    """The parts of each row's date. An unknown month or day is 0."""

    year: np.ndarray
    month: np.ndarray
    day: np.ndarray
    days_of_rows: np.ndarray  # those three are of the distinct days; this says which each row has
    times: np.ndarray | np.timedelta64 = MIDNIGHT  # of each row, since midnight
    offsets: np.ndarray | None = None  # in minutes east of UTC, if every row has one
    flags: Flags = ()

    def days(self) -> np.ndarray:
        """The distinct days, with the first of the month or the year for what is unknown."""
        return from_parts(self.year, np.maximum(self.month, 1), np.maximum(self.day, 1))

    def clock(self) -> pd.DatetimeIndex:
        dates = self.days()[self.days_of_rows]
        dates += self.times
        return pd.DatetimeIndex(dates, name="date", copy=False)

    @property
    def of_360_days(self) -> bool:
        """Whether February runs day by day to its 30th, and no month beyond that."""
        february = set(self.day[self.month == 2].tolist())
        return {28, 29, 30} <= february and bool(np.all((self.day <= 30) & (self.month <= 12)))

    def with_clock(self, column: Column) -> "Stamps":
        return _timed(self, column, *column.distinct())


def stamps_of(column: Column, date_format: str | None) -> Stamps:
    if date_format == "excel" or re.search("%[HIMSXTcfz]", date_format or ""):
        return _in_format(column, str(date_format))
    days_of_rows, days, clocks_of_rows, clocks = _days_and_clocks(column)
    if date_format is None:
        stamps = _unformatted(column, days_of_rows, days)
    else:
        first = np.unique(days_of_rows, return_index=True)[1]
        cells = [day.rstrip("T, ") for day in days]
        stamps = _in_format(column_of(column.name, cells, column.lines[first]), date_format)
        stamps = replace(stamps, days_of_rows=stamps.days_of_rows[days_of_rows], times=MIDNIGHT)
    return _timed(stamps, column, clocks_of_rows, clocks)


def _days_and_clocks(column: Column) -> tuple[np.ndarray, list[str], np.ndarray, list[str]]:
    """Each row's day and time of day, as numbers into lists of the distinct ones."""
    compact = bool(len(column) and _COMPACT_STAMP.fullmatch(column.cell(0)))
    known: tuple[dict[bytes, int], dict[bytes, int]] = ({}, {})
    numbers, start = np.empty((2, len(column)), dtype=np.int32), 0
    for chunk in on_threads(partial(_halves, compact=compact), column.cells.chunks):
        for own, seen, (codes, texts) in zip(numbers, known, chunk, strict=True):
            found = np.array([seen.setdefault(text, len(seen)) for text in texts], dtype=np.int32)
            found.take(codes, out=own[start : start + codes.size])
        start += codes.size
    days, clocks = ([text.decode(errors="replace") for text in seen] for seen in known)
    return numbers[0], days, numbers[1], clocks


def _halves(cells: pa.Array, compact: bool) -> list[tuple[np.ndarray, list[bytes]]]:
    """The day and the time of day of each cell, each as a number into a list."""
    cells = cells.cast(pa.binary())
    # The time begins two places before its colon: at its hour, or at the space before that.
    cuts = np.full(len(cells), 8) if compact else pc.find_substring(cells, ":").to_numpy() - 2
    cuts = np.where(cuts > 0, np.minimum(cuts, _LONGEST), _LONGEST)
    halves = [(np.empty(len(cells), dtype=np.int32), list[bytes]()) for _ in range(2)]
    for cut in np.flatnonzero(np.bincount(cuts)).tolist():
        rows = cuts == cut
        alike = cells if rows.all() else cells.filter(rows)
        for (codes, texts), ends in zip(halves, ((0, cut), (cut, 2 * _LONGEST)), strict=True):
            encoded = pc.binary_slice(alike, *ends).dictionary_encode()
            codes[rows] = encoded.indices.to_numpy() + len(texts)
            texts += encoded.dictionary.to_pylist()
    return halves


def _day_parts(day: str) -> tuple[float, float, float, bool]:
    """The year, month and day, and whether the last two could be the other way round."""
    if iso := _ISO_DAY.fullmatch(day):
        return int(iso[1]), int(iso[2]), int(iso[3]), False
    tokens = [
        token
        for token in re.findall(r"[^\W\d_]+|\d+|\?+", day.casefold())
        if token not in _FILLERS and not token.endswith("day")
    ]
    if not re.fullmatch(r"[\w\s/.,?-]{4,40}", day):
        return _UNREAD
    months = [MONTH_NAMES[token] for token in tokens if token in MONTH_NAMES]
    numbers = ["0" if re.fullmatch("[x?]+", t) else t for t in tokens if t not in MONTH_NAMES]
    if not all(number.isdecimal() for number in numbers):
        return _UNREAD
    if len(numbers) == 1 and len(numbers[0]) in (6, 8) and not months:
        whole = numbers[0]
        numbers = [whole[:4], whole[4:6], whole[6:] or "1"]
    years = [at for at, number in enumerate(numbers) if len(number) == 4]
    others = [int(number) for number in numbers if len(number) <= 2]
    if len(years) != 1 or len(others) != len(numbers) - 1 or len(months) + len(others) > 2:
        return _UNREAD
    year = int(numbers[years[0]])
    if len(others) == 2 and years[0] != 0:
        return (year, others[1], others[0], True) if years[0] == 2 else _UNREAD
    month, day_of_month = [*months, *others, 1][:2] if months or others else (0, 0)
    return year, month, day_of_month, False


def _unformatted(column: Column, days_of_rows: np.ndarray, days: list[str]) -> Stamps:
    year, month, day, swappable = np.array([_day_parts(d) for d in days]).reshape(-1, 4).T
    readings = [Stamps(year, month, day, days_of_rows)]
    if swappable.any():
        # A spreadsheet that takes some dates the wrong way round leaves two forms in one column.
        usual = swappable == (swappable.mean() >= 0.5)
        year = np.where(usual, year, np.nan)
        readings = [Stamps(year, *parts, days_of_rows) for parts in ((month, day), (day, month))]
        readings = readings if swappable.mean() >= 0.5 else readings[:1]
    faults = [np.isnat(stamps.days()) & ~stamps.of_360_days for stamps in readings]
    faults = [fault | np.isnan(year) for fault in faults]
    best = min(range(len(readings)), key=lambda at: faults[at].sum())
    if faults[best].any():
        row = int(faults[best][days_of_rows].argmax())
        raise InputError(f"{column.cite(row)} is not a date{_remedy(column, days)}")
    if len(readings) == 2 and not faults[1 - best].any() and np.any(month != day):
        row = int((month != day)[days_of_rows].argmax())
        mark = (re.findall(r"\W+", days[days_of_rows[row]]) or ["/"])[0]
        first, second = (mark.join(order) for order in (("%d", "%m", "%Y"), ("%m", "%d", "%Y")))
        raise InputError(
            f"{column.cite(row)} could have the day or the month first. Pass "
            f"{option('date_format', first)} or {option('date_format', second)}."
        )
    return readings[best]


def _remedy(column: Column, days: list[str]) -> str:
    """The formats that would read the column, if any would."""
    days = [day.rstrip("T, ") for day in days]
    trial = days[:: len(days) // 500 + 1]
    odd = next((day for day in days if not _ISO_DAY.fullmatch(day)), days[0])
    mark = (re.findall(r"\W+", odd) or [""])[0]
    orders = ("d m y", "m d y", "y m d", "d b y", "b y", "d m Y", "m d Y", "Y j")
    formats = ["excel", *(mark.join(f"%{code}" for code in order.split()) for order in orders)]
    helpful = [form for form in formats if _reads(trial, form) and _reads(days, form)]
    if helpful:
        options = " or ".join(option("date_format", form) for form in helpful)
        return f" in a form that is read unaided. Pass {options}."
    if len(set(trial)) > 2 and np.isnan([_day_parts(day)[0] for day in trial]).all():
        return (
            f" in a form that is known. Give the form with {option('date_format')}, or pass "
            f"{option('date_column', 'none')} to read the values without dates."
        )
    return ", or not in the form of the others. Correct it."


def _reads(days: list[str], date_format: str) -> bool:
    first, last = PLAUSIBLE_YEARS
    dates = _parsed(days, date_format)
    return not dates.hasnans and first <= dates.year.min() <= dates.year.max() <= last


def _parsed(cells: Sequence[str], date_format: str) -> pd.DatetimeIndex:
    if date_format == "excel":
        days = np.array([time_number(cell) for cell in cells])
        days[~((days > 60) & (days < 1e5))] = np.nan  # Excel's calendar is wrong before March 1900
        return pd.DatetimeIndex(from_parts(1899, 12, 30, np.round(days * SECONDS_PER_DAY)))
    try:
        utc = "%z" in date_format  # offsets that change cannot be held otherwise
        dates = pd.to_datetime(list(cells), format=date_format, errors="coerce", utc=utc)
    except (ValueError, re.error) as error:
        raise InputError(f"{option('date_format', date_format)} cannot be used: {error}") from None
    if dates.hasnans and not utc and dates.max().year <= 1900:
        # A workbook holds dates before 1900 as text, and later ones come as 1900-01-31.
        dates = dates.where(
            dates.notna(), pd.to_datetime(list(cells), format="%Y-%m-%d", errors="coerce")
        )
    return dates


def _in_format(column: Column, date_format: str) -> Stamps:
    dates = _parsed(column.texts(), date_format)
    if dates.hasnans:
        raise InputError(
            f"{column.cite(int(dates.isna().argmax()))} is not a date in "
            f"{option('date_format', date_format)}. Correct one of them."
        )
    offsets = None
    if "%z" in date_format:
        written = pd.Series(column.texts()).str.extract(r"(Z|[+-]\d\d:?\d\d)[^+-]*$")[0].fillna("Z")
        offsets = written.map({text: offset_minutes(text) for text in written.unique()}).to_numpy()
        dates = dates + offsets.astype("m8[m]")
    stamps = stamps_from(dates.tz_localize(None))
    if "%y" not in date_format:
        return replace(stamps, offsets=offsets)
    year, flags = with_century(stamps.year % 100)
    return replace(stamps, year=year, offsets=offsets, flags=flags)


def stamps_from(dates: pd.DatetimeIndex) -> Stamps:
    days_of_rows, days = pd.factorize(dates.normalize())
    times = (dates - dates.normalize()).as_unit("us").to_numpy()
    year, month, day = (np.asarray(part) for part in (days.year, days.month, days.day))
    return Stamps(year, month, day, days_of_rows, times)


def with_century(years: np.ndarray) -> tuple[np.ndarray, Flags]:
    """For two-digit years, and a flag. The record is taken to begin after its longest break."""
    distinct = np.unique(years)
    first = distinct[np.argmax(np.diff(distinct, prepend=distinct[-1] - 100))]
    full = first + (years - first) % 100 + (1900 if first >= 69 or distinct[-1] > 40 else 2000)
    return full, (
        Flag(
            "two-digit-years", f"Two-digit years were read as {full.min():.0f} to {full.max():.0f}."
        ),
    )


def _clock_parts(clock: str) -> tuple[float, float]:
    """The seconds since midnight, and the minutes east of UTC; NaN for what it does not give."""
    clock = clock.strip("T,_: ")
    if not clock:
        return 0.0, np.nan
    if compact := re.fullmatch(r"(\d\d)(\d\d)?(\d\d)?(Z| UTC|)", clock):
        clock = f"{compact[1]}:{compact[2] or '00'}:{compact[3] or '00'}{compact[4]}"
    if not (found := CLOCK.fullmatch(clock)):
        return np.nan, np.nan
    hour, minute, second, half, zone = found.groups()
    hours = int(hour) % 12 + (12 if half.lower() == "pm" else 0) if half else int(hour)
    seconds = 3600 * hours + 60 * int(minute) + float((second or "0").replace(",", "."))
    if int(minute) > 59 or seconds > SECONDS_PER_DAY or (half and int(hour) > 12):
        return np.nan, np.nan
    return seconds, zone_minutes(zone or "")


def zone_minutes(zone: str) -> float:
    if re.fullmatch(r"[+-](0\d|1[0-4])(:?[0-5]\d)?", zone):
        return offset_minutes(zone)
    return 60 * ZONE_HOURS.get(zone.upper(), np.nan)


def is_zone(cell: str) -> bool:
    return bool(np.isfinite(zone_minutes(cell)))


def _timed(stamps: Stamps, column: Column, codes: np.ndarray, clocks: Sequence[str]) -> Stamps:
    seconds, offsets = np.array([_clock_parts(clock) for clock in clocks]).reshape(-1, 2).T
    if np.isnan(seconds).any():
        row = int(np.isnan(seconds)[codes].argmax())
        raise InputError(f"{column.cite(row)} is not a date or a time of day. Correct it.")
    zoned = offsets.size and not np.isnan(offsets).any()
    return replace(
        stamps, times=microseconds(seconds)[codes], offsets=offsets[codes] if zoned else None
    )


def time_number(cell: str) -> float:
    """Or NaN. A count of years, days or seconds is not grouped, so a comma is a decimal mark."""
    return to_number(cell.replace(",", "."))


def whole_number(cell: str) -> float:
    """Or NaN. pandas may write 1990 as 1990.0, and NumPy as 1.990e+03."""
    number = to_number(cell) if re.fullmatch(r"\d{1,14}(\.\d*)?([eE]\+0\d)?", cell) else np.nan
    return number if number % 1 == 0 else np.nan


def month_number(cell: str) -> float:
    return MONTH_NAMES.get(cell.casefold().rstrip("."), whole_number(cell))


def converted(column: Column, convert: Callable[[str], float], noun: str) -> np.ndarray:
    codes, distinct = column.distinct()
    numbers = np.array([convert(cell) for cell in distinct], dtype=float)
    if not np.isfinite(numbers).all():
        row = int(np.isfinite(numbers)[codes].argmin())
        raise InputError(f"{column.cite(row)} is not {noun}. Correct it.")
    return numbers[codes]


def stamps_from_parts(parts: Mapping[str, Column]) -> Stamps:
    """From a column of years, and either one of days of the year or one of months and of days."""
    years, flags = converted(parts["year"], whole_number, "a year"), tuple[Flag, ...]()
    if all(len(cell) == 2 for cell in parts["year"].sample):
        years, flags = with_century(years)
    if "day of year" in parts:
        days = converted(parts["day of year"], whole_number, "a day of the year")
        dates = pd.DatetimeIndex(
            from_parts(years, 1, 1, np.minimum(days - 1, 400) * SECONDS_PER_DAY)
        )
        faults, stamps = np.asarray(dates.year != years), stamps_from(dates.fillna("2000"))
    else:
        months = converted(parts["month"], lambda cell: month_number(cell or "0"), "a month")
        days = np.ones(years.size)
        if "day" in parts:
            days = converted(parts["day"], lambda cell: whole_number(cell or "0"), "a day")
        keys = (years * 100 + np.minimum(months, 99)) * 100 + np.minimum(days, 99)
        days_of_rows, keys = pd.factorize(keys)
        stamps = Stamps(keys // 10_000, keys // 100 % 100, keys % 100, days_of_rows)
        faults = np.isnat(stamps.days())[days_of_rows] & ~stamps.of_360_days
    if faults.any():
        row = int(faults.argmax())
        written = "-".join(part.cell(row) for part in parts.values())
        raise InputError(f"Line {parts['year'].lines[row]}: {written!r} is not a date. Correct it.")
    return replace(stamps, flags=flags)
