"""Numbers and dates as people and spreadsheets spell them."""

import re
import reprlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from bayesrare.errors import InputError, warn_of
from bayesrare.options import option

MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none"})
_NUMBER = {
    point: re.compile(
        rf"[+-]?(([1-9]\d{{0,2}}([{group} '\u2019]\d{{3}})+|\d+)([{point}]\d*)?|[{point}]\d+)"
        r"([eE][+-]?\d+)?"
    )
    for point, group in (".,", ",.")
}
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = re.compile(
    rf"\d{{1,4}}([-/.]) ?\d\d?\1 ?\d{{1,4}}(?![.\d])|\d{{4}}[-/]\d\d?$|\d\d?/\d{{4}}$"
    rf"|(\d\d?[-/. ]*)?{_MONTH}[-/., ]+\d",
    re.IGNORECASE,
)
CLOCK = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[ap]m)?", re.IGNORECASE)
_DAY_AND_CLOCK = (
    rf"^(?P<day>.*?)([T, ]+(?P<clock>{CLOCK.pattern}) ?(Z|UTC|GMT|[+-]\d\d(:?\d\d)?)?)?$"
)
_DAY_FORMATS = (
    *("%Y %m %d", "%d %m %Y", "%m %d %Y", "%Y%m%d", "%Y %m", "%m %Y"),
    *("%d %b %Y", "%b %d %Y", "%b %Y", "%d %B %Y", "%B %d %Y", "%B %Y"),
)


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def is_date(cell: str) -> bool:
    return bool(_DATE.match(cell)) and not is_number(cell)


def is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


@dataclass(frozen=True)
class Column:
    name: str
    cells: Sequence[str]
    lines: Sequence[int]  # of the file, counted from one

    def at(self, rows: Sequence[int]) -> "Column":
        return Column(self.name, [self.cells[i] for i in rows], [self.lines[i] for i in rows])

    def mostly(self, test: Callable[[str], object]) -> bool:
        present = (cell for cell in self.cells if cell.casefold() not in MISSING)
        cells = list(islice(present, 200))
        return sum(bool(test(cell)) for cell in cells) > len(cells) / 2

    def cite(self, row: int) -> str:
        return f"Line {self.lines[row]}, column {self.name!r}: {reprlib.repr(self.cells[row])}"


def to_numbers(
    column: Column, decimal: str | None, separator: str, missing: Sequence[str]
) -> np.ndarray:
    """The column's values, with NaN for the missing ones."""
    markers = MISSING | {marker.strip().casefold() for marker in missing}
    cells = {row: cell for row, cell in enumerate(column.cells) if cell.casefold() not in markers}
    readings = {
        point: np.array([_number(cell, point) for cell in cells.values()])
        for point in decimal or ".,"
    }
    point = min(readings, key=lambda point: np.isnan(readings[point]).sum())
    rows, found = list(cells), readings[point]
    if not np.isfinite(found).all():
        row = rows[int(np.isfinite(found).argmin())]
        mark = f" with the decimal mark {point!r} (see {option('decimal')})" * is_number(cells[row])
        raise InputError(
            f"{column.cite(row)} is not a finite number{mark}. Correct it, name it with "
            f"{option('missing')} if it marks a missing value, or pass {option('skip_rows')} if "
            "the table starts further down."
        )
    if decimal is None and not np.isnan(list(readings.values())).any():
        differ = readings["."] != readings[","]
        written = "".join(cells.values())
        # A point before three digits is a decimal point, unless the file hints at grouping.
        hinted = separator == ";" or (separator != "," and not differ.all())
        if differ.any() and ("," in written or hinted):
            at = int(differ.argmax())
            raise InputError(
                f"{column.cite(rows[at])} could be {readings['.'][at]:g} or "
                f"{readings[','][at]:g}. Pass {option('decimal', '.')} or "
                f"{option('decimal', ',')} to name the decimal mark."
            )
    values = np.full(len(column.cells), np.nan)
    values[rows] = found
    values[np.isin(values, to_codes(missing))] = np.nan
    return values


def to_codes(markers: Sequence[str]) -> list[float]:
    """The markers that are numbers."""
    codes = (_number(marker.strip(), "." if "." in marker else ",") for marker in markers)
    return [code for code in codes if not np.isnan(code)]


def _number(cell: str, point: str) -> float:
    if not _NUMBER[point].fullmatch(cell):
        return np.nan
    return float(re.sub(rf"[^\deE+{point}-]", "", cell).replace(",", "."))


def to_dates(column: Column, date_format: str | None) -> pd.DatetimeIndex:
    """The column's dates, in local time. Every cell must follow the same format."""
    if date_format is not None:
        readings = [_in_format(column.cells, date_format)]
    else:
        parts = pd.Series(column.cells, dtype=object).str.extract(_DAY_AND_CLOCK, re.IGNORECASE)
        days = parts["day"].fillna("").str.replace(r"[-/., ]+", " ", regex=True)
        clock = parts["clock"].fillna("0:00")
        times = clock.map({cell: _time_of_day(cell) for cell in clock.unique()})
        # Trying every format on a few cells first keeps a long file quick.
        trial = days.iloc[:: max(len(days) // 20, 1)]
        formats = [form for form in _DAY_FORMATS if _in_format(trial, form).notna().any()]
        readings = [
            _in_format(days, form) + pd.TimedeltaIndex(times) for form in formats or ["%Y %m %d"]
        ]
    best = min(readings, key=lambda dates: dates.isna().sum())
    if best.hasnans:
        wanted = date_format or "one format with a four-digit year"
        raise InputError(
            f"{column.cite(int(best.isna().argmax()))} is not a date in {wanted}. Correct it, or "
            f"pass {option('date_format')} (such as %d/%m/%y, or excel for day numbers) or "
            f"{option('date_column', 'none')}."
        )
    for other in readings:
        if not other.hasnans and (other != best).any():
            raise InputError(
                f"{column.cite(int((other != best).argmax()))} could have the day or the month "
                f"first. Pass {option('date_format')}, such as %d/%m/%Y or %m/%d/%Y."
            )
    if date_format and "%y" in date_format:
        warn_of([f"Two-digit years were read as {best.year.min()} to {best.year.max()}."])
    return best


def _in_format(cells: Sequence[str], date_format: str) -> pd.DatetimeIndex:
    if date_format == "excel":
        days = np.array([_number(cell.replace(",", "."), ".") for cell in cells])
        days[~((days > 60) & (days < 1e5))] = np.nan  # Excel's calendar is wrong before March 1900
        return pd.to_datetime(days, unit="D", origin="1899-12-30").round("s")
    try:
        return pd.to_datetime(list(cells), format=date_format, errors="coerce").tz_localize(None)
    except (ValueError, re.error) as error:
        raise InputError(f"{option('date_format', date_format)} cannot be used: {error}") from None


def _time_of_day(clock: str) -> pd.Timedelta:
    if clock in ("24:00", "24:00:00"):
        return pd.Timedelta(days=1)
    midnight = pd.Timestamp("2000-01-01")
    return pd.to_datetime(f"2000-01-01 {clock.replace(',', '.')}", errors="coerce") - midnight
