"""Dates in every form that users bring, as one kind of index.

That index is a `DatetimeIndex`, with its zone if it has one. Its `year` and `month` are then those
of the local clock, and its differences are true durations.
"""

import re
import zoneinfo
from datetime import timedelta, timezone, tzinfo
from typing import Any

import numpy as np
import pandas as pd

from bayesrare.errors import InputError
from bayesrare.text import plain_name, plural

DAYS_PER_YEAR = 365.25
SECONDS_PER_DAY = 86_400
PLAUSIBLE_YEARS = 1000, 2500  # for labels whose name does not say that they are years
_MODERN_YEARS = 1500, 2400

YEAR = "year"
PART_NAMES = {
    YEAR: ("year", "yr", "yyyy", "yy", "y", "water year", "wy", "année", "annee", "an", "jahr",
           "jjjj", "año", "ano", "anno", "jaar", "år", "rok", "vuosi"),
    "month": ("month", "mnth", "mon", "mth", "mo", "mm", "m", "mois", "monat", "mes", "mês",
              "mese", "maand", "månad", "kk"),
    "day": ("day", "dy", "dd", "da", "d", "day of month", "jour", "jj", "tag", "tt", "día", "dia",
            "giorno", "dag", "pv"),
    "hour": ("hour", "hr", "hh", "hh24", "h", "heure", "stunde", "std", "hora", "ora", "uur"),
    "minute": ("minute", "min", "mn", "mm", "mi", "minuto", "minuut"),
    "second": ("second", "sec", "ss", "sekunde", "seconde", "segundo"),
}  # fmt: skip
# Alone, a name as short as "y" is more often that of a coordinate or of the values.
YEAR_NAMES = tuple(name for name in PART_NAMES[YEAR] if name not in ("y", "yy", "an"))
DAY_OF_YEAR_NAMES = ("doy", "yday", "jday", "day of year", "dayofyear", "julian day", "jd")
_OFFSET = re.compile(r"(?<=:\d\d)(\.\d+)? ?(Z|[+-]\d\d:?\d\d)$")


def from_parts(year: Any, month: Any = 1, day: Any = 1, seconds: Any = 0) -> np.ndarray:
    """Dates of any century, in microseconds; NaT where the calendar has no such day."""
    year, month, day, seconds = np.broadcast_arrays(year, month, day, seconds)
    known = np.isfinite(year + month + day + seconds) & (np.abs(year) < 200_000)
    known &= (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
    months = np.where(known, 12 * (year - 1970) + month - 1, 0).astype("i8").astype("M8[M]")
    days = months.astype("M8[D]") + np.where(known, day - 1, 0).astype("i8")
    known &= days < months + 1
    dates = days + microseconds(np.where(known, seconds, 0))
    return np.where(known, dates, np.datetime64("NaT", "us"))


def microseconds(seconds: Any) -> np.ndarray:
    return np.asarray(np.rint(seconds * 1e6).astype("i8").view("m8[us]"))


def from_compact(numbers: np.ndarray) -> np.ndarray:
    """The dates of numbers written YYYYMMDD."""
    return from_parts(numbers // 10_000, numbers // 100 % 100, numbers % 100)


def from_decimal_years(years: np.ndarray) -> np.ndarray:
    """A whole number is the first moment of its year."""
    months = np.round(12 * years)
    if np.all(np.abs(12 * years - months) < 0.065):  # twelfths, written to two decimals or more
        return from_parts(months // 12, months % 12 + 1)
    start, end = from_parts(np.floor(years)), from_parts(np.floor(years) + 1)
    days = years % 1 * ((end - start) / np.timedelta64(1, "D"))
    # With few decimals, daily dates scatter about one time of day and would look irregular.
    phase = np.mean(np.exp(2j * np.pi * days))
    if abs(phase) > 0.5:
        noon = abs(np.angle(phase)) > np.pi / 2
        days = np.floor(days) if noon else np.round(days)
    return start + np.round(days * SECONDS_PER_DAY).astype("i8").astype("m8[s]")


def from_model_calendar(labels: Any, stretching: bool = True) -> pd.DatetimeIndex:
    """Dates with the years, months and days of `cftime` labels.

    If a February has days that the standard calendar lacks, the days of every February are spread
    evenly over the real ones; without `stretching` those days are NaT.
    """
    parts = [
        (t.year, t.month, t.day, 3600 * t.hour + 60 * t.minute + t.second + t.microsecond / 1e6)
        for t in labels
    ]
    year, month, day, seconds = np.array(parts, dtype=float).reshape(-1, 4).T
    dates = from_parts(year, month, day, seconds)
    if stretching and np.isnat(dates).any():
        february = month == 2
        year, day, seconds = year[february], day[february], seconds[february]
        real = (from_parts(year, 3) - from_parts(year, 2)) / np.timedelta64(1, "D")
        own = 30 if labels[0].calendar == "360_day" else 29
        elapsed = ((day - 1) * SECONDS_PER_DAY + seconds) * real / own
        dates[february] = from_parts(year, 2, 1, np.round(elapsed))
    return pd.DatetimeIndex(dates)


def with_offsets(clock: pd.DatetimeIndex, minutes: np.ndarray) -> pd.DatetimeIndex:
    """Local times that lie these minutes east of UTC, in a zone that has those offsets."""
    instants = (clock - np.asarray(minutes).astype("i8").astype("m8[m]")).tz_localize("UTC")
    return instants.tz_convert(_zone_with(instants, np.asarray(minutes)))


def _zone_with(instants: pd.DatetimeIndex, minutes: np.ndarray) -> tzinfo:
    standard = timezone(timedelta(minutes=int(minutes.min())))
    order = np.argsort(instants.asi8, kind="stable")
    changes = np.flatnonzero(np.diff(minutes[order]))
    if not changes.size or not 1800 < instants.min().year <= instants.max().year < 9999:
        return standard
    rows = order[np.unique([changes, changes + 1])]
    stated = list(zip(instants[rows].to_pydatetime(), minutes[rows].tolist(), strict=True))
    # The shortest names, such as CET, are those of regions and not of cities.
    for name in sorted(zoneinfo.available_timezones(), key=lambda name: (len(name), name)):
        zone = zoneinfo.ZoneInfo(name)
        if all(t.astimezone(zone).utcoffset() == timedelta(minutes=east) for t, east in stated):
            return zone
    return standard


def offset_minutes(offset: str) -> int:
    """East of UTC, for "Z", "+02" or "-03:30"."""
    digits = re.sub(r"\D", "", offset).ljust(4, "0")
    size = 60 * int(digits[:2]) + int(digits[2:])
    return -size if "-" in offset else size


def zone_name(dates: pd.DatetimeIndex) -> str | None:
    """A name that pandas takes for the same zone. Any other zone becomes its first offset."""
    if dates.tz is None or not len(dates):
        return None
    name = getattr(dates.tz, "key", None) or getattr(dates.tz, "zone", None)
    if name is None:
        minutes = int(dates[0].utcoffset().total_seconds() // 60)
        sign = "-" if minutes < 0 else "+"
        name = f"{sign}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}" if minutes else "UTC"
    return str(name)


def in_zone(clock: pd.DatetimeIndex, zone: str) -> pd.DatetimeIndex:
    """A time that the clocks show twice is taken at its first showing."""
    return clock.tz_localize(zone, ambiguous=np.ones(len(clock), bool), nonexistent="shift_forward")


def comparable(
    dates: pd.DatetimeIndex, others: pd.DatetimeIndex
) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    """Both in the zone of the first; or by their own clocks, if they are days or one has none."""
    clocks = dates.tz_localize(None), others.tz_localize(None)
    if dates.tz is None or others.tz is None or all(clock.is_normalized for clock in clocks):
        return clocks
    return dates, others.tz_convert(dates.tz)


def dates_of(index: pd.Index) -> pd.DatetimeIndex | None:
    """The dates that these labels stand for, or None if they are not dates."""
    dates = _as_dates(index)
    if dates is not None and dates.hasnans:
        raise InputError(
            f"{plural(int(dates.isna().sum()), 'date')} missing, the first at position "
            f"{int(dates.isna().argmax())}. Give every value a date, or none."
        )
    return dates


def _as_dates(index: pd.Index) -> pd.DatetimeIndex | None:
    if isinstance(index, pd.DatetimeIndex):
        return index
    if isinstance(index, pd.RangeIndex | pd.MultiIndex) or not len(index):
        return None
    if isinstance(index, pd.PeriodIndex):
        return pd.DatetimeIndex(from_parts(*_period_parts(index)), name=index.name)
    if isinstance(index, pd.IntervalIndex):
        return _as_dates(index.left)
    if isinstance(index, pd.CategoricalIndex):
        return _as_dates(index.astype(index.categories.dtype))
    if index.dtype.kind == "M":  # of Arrow
        arrow = index.dtype.pyarrow_dtype
        kind = getattr(arrow, "unit", "s"), getattr(arrow, "tz", None)
        return pd.DatetimeIndex(
            index.astype(pd.DatetimeTZDtype(*kind) if kind[1] else f"datetime64[{kind[0]}]")
        )
    if index.dtype.kind in "iuf":
        return _from_numbers(index)
    if hasattr(index[0], "calendar"):
        return from_model_calendar(index).rename(index.name)
    kind = index.dropna().inferred_type
    if kind in ("date", "datetime", "datetime64"):
        return _from_objects(index)
    return _from_text(index) if kind == "string" else None


def _period_parts(periods: pd.PeriodIndex) -> tuple[np.ndarray, ...]:
    """Of their first moments. `to_timestamp` may fail outside the years 1678 to 2261."""
    first = periods.asfreq("s", how="start")
    seconds = 3600 * first.hour + 60 * first.minute + first.second
    return tuple(np.asarray(part) for part in (first.year, first.month, first.day, seconds))


def _from_numbers(index: pd.Index) -> pd.DatetimeIndex | None:
    numbers = index.to_numpy(dtype=float, na_value=np.nan)
    first, last = PLAUSIBLE_YEARS
    if np.all(numbers % 1 == 0):
        # As in 196101. Serial numbers may look like that, but do not run from month to month.
        steps = np.diff(np.unique(12 * (numbers // 100) + numbers % 100))
        if (
            first <= numbers.min() // 100 < numbers.max() // 100 <= last
            and np.mean(steps == 1) > 0.95
        ):
            numbers = 100 * numbers + 1
        if not first <= numbers.min() // 10_000 <= numbers.max() // 10_000 <= last:
            return None
        dates = pd.DatetimeIndex(from_compact(numbers), name=index.name)
        return None if dates.hasnans else dates
    if could_be_decimal_years(numbers, index.name):
        return pd.DatetimeIndex(from_decimal_years(numbers), name=index.name)
    return None


def could_be_decimal_years(numbers: np.ndarray, name: object) -> bool:
    """A chainage or a time in seconds may run from 1900 to 2000 too, so the name must allow it."""
    words = "" if name is None else plain_name(name)
    if re.search("year|yr|jahr|ann[eé]e|año", words):
        return bool(np.abs(numbers).max() < 100_000)
    timed = re.search(r"date|datum|time|zeit|epoch|^t$", words)
    other_unit = re.search(r"\b(m?s|secs?|seconds|mins?|minutes|h|hrs?|hours|d|days)\b", words)
    first, last = PLAUSIBLE_YEARS if timed else _MODERN_YEARS
    in_range = first <= numbers.min() <= numbers.max() <= last
    return bool(in_range and not other_unit and (timed or not words))


def _from_objects(index: pd.Index) -> pd.DatetimeIndex:
    """Python's dates and times, which pandas leaves as objects if their offsets differ."""
    zones = {getattr(label, "tzinfo", None) for label in index.dropna()}
    if len(zones) == 1:
        return pd.DatetimeIndex(index)
    if None in zones or index.hasnans:
        raise InputError("Some of the dates have a time zone and some have none. Give all one.")
    clock = pd.DatetimeIndex([label.replace(tzinfo=None) for label in index])
    return with_offsets(clock, np.array([t.utcoffset().total_seconds() // 60 for t in index]))


def _from_text(labels: pd.Index) -> pd.DatetimeIndex | None:
    """Read labels that are dates, lest a daily series pass for annual maxima."""
    text = labels.astype(object).fillna("")
    if text.str.fullmatch(r"\d{8}").all():
        return _from_numbers(text.astype(int))
    clock = pd.to_datetime(
        text.str.replace(_OFFSET, r"\1", regex=True), format="ISO8601", errors="coerce"
    )
    unread = clock.isna() | ~text.str.match(r"\d{4}[-/]\d\d")
    if not unread.any():
        offsets = text.str.extract(_OFFSET)[1]
        if offsets.isna().any():
            return clock
        minutes = offsets.map({offset: offset_minutes(offset) for offset in offsets.unique()})
        return with_offsets(clock, minutes.to_numpy())
    if text.str.match(r"\d{1,4}([-/. ])\w{1,9}\1\d{2,4}|[A-Za-z]{3,9} \d\d?,? \d{4}").any():
        position = int(unread.argmax())
        raise InputError(
            f"The labels look like dates, but position {position} holds {labels[position]!r}, "
            "which is no date of the form 2000-12-31. Convert them with pandas.to_datetime."
        )
    return None


def years_of(labels: pd.Index) -> np.ndarray | None:
    """The labels as whole years, if that is what they are."""
    if labels.dtype.kind not in "iuf" or labels.hasnans or not len(labels):
        return None
    first, last = PLAUSIBLE_YEARS
    if plain_name(labels.name) in YEAR_NAMES or first <= labels.min() <= labels.max() <= last:
        numbers = labels.to_numpy(dtype=float)
        whole = np.all(np.abs(numbers) < 1e9) and np.all(numbers % 1 == 0)
        return numbers.astype(int) if whole else None
    return None


def elapsed_days(dates: pd.DatetimeIndex) -> np.ndarray:
    """The days from the earliest date to each."""
    ticks = dates.asi8
    # Without a sign, nanoseconds reach beyond 292 years.
    elapsed = (ticks - ticks.min()).view("u8")
    return elapsed / (np.timedelta64(1, "D") / np.timedelta64(1, dates.unit))


def decimal_years(dates: pd.DatetimeIndex) -> np.ndarray:
    """A whole number is the middle of its year, so that it means the same for peaks and maxima."""
    return np.asarray(dates.year + (dates.day_of_year - 0.5) / (365 + dates.is_leap_year) - 0.5)


def block_years(dates: pd.DatetimeIndex, year_start: int) -> np.ndarray:
    """Each date's year. A water year is named for the calendar year in which it ends."""
    if year_start == 1:
        return np.asarray(dates.year)
    return np.asarray(dates.year + (dates.month >= year_start))


def annual_year_start(dates: pd.DatetimeIndex) -> int | None:
    """A first month with which no two of these dates share a year: January or October if it can."""
    if len(dates) > 1 + dates.max().year - dates.min().year + 1:
        return None
    for month in (1, 10, 7, 9, 4, 11, 8, 6, 5, 12, 3, 2):
        if np.unique(block_years(dates, month)).size == len(dates):
            return month
    return None
