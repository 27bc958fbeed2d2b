"""Numbers and dates from the text of a file's cells. What is ambiguous is refused."""

import re
import warnings

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from bayesrare.errors import InputError

MISSING = {"", "na", "n/a", "nan", "null", "none", "#n/a", "-", "."}
_NUMBER = re.compile(r"[+-]?(\d[\d.,' ]*|[.,]\d+)(e[+-]?\d+)?|[+-]?inf(inity)?", re.IGNORECASE)
_DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}([ T].*)?|\d{4}-\d\d|\d{1,2}[- ][a-z]{3,9}[- ]\d{2,4}.*"
    r"|[a-z]{3,9}\.? \d{1,2},? \d{4}.*",
    re.IGNORECASE,
)


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(cell))


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell)) and not is_date(cell)


def _reads_with(cell: str, decimal: str) -> bool:
    group, point = "[' " + {".": ",", ",": "."}[decimal] + "]", re.escape(decimal)
    whole = rf"(\d*|[1-9]\d{{0,2}}({group}\d{{3}})+)"
    return bool(re.fullmatch(rf"[+-]?({whole}({point}\d*)?(e[+-]?\d+)?|inf(inity)?)", cell, re.I))


def as_numbers(cells: pd.Series, decimal: str | None, separator: str) -> np.ndarray:
    """Floats from cells indexed by line number; a missing value is NaN."""
    present = cells[~cells.str.lower().isin(MISSING)]
    distinct = present.drop_duplicates()
    fits = {
        mark: distinct.map(lambda cell, m=mark: is_number(cell) and _reads_with(cell, m)).astype(
            bool
        )
        for mark in (decimal or ".,")
    }
    mark = max(fits, key=lambda m: fits[m].sum())
    if not fits[mark].all():
        line = fits[mark].idxmin()
        raise InputError(
            f"Line {line} holds {cells[line][:40]!r}, which is not a number"
            + (f" with the decimal mark {mark!r}" if is_number(cells[line]) else "")
            + ". Correct it, or leave the cell empty if the value is missing."
        )
    if len(fits) == 2 and all(fit.all() for fit in fits.values()):
        # Files with semicolons come from places where a point can group thousands.
        doubtful = distinct[distinct.str.contains("[.,]" if separator == ";" else ",")]
        if len(doubtful):
            raise InputError(
                f"Line {doubtful.index[0]} holds {doubtful.iloc[0]!r}, whose mark may be decimal "
                "or may group thousands. Say which with --decimal . or --decimal ,"
            )
    plain = present.str.replace("[' " + {".": ",", ",": "."}[mark] + "]", "", regex=True)
    return plain.str.replace(",", ".").map(float).reindex(cells.index).to_numpy(dtype=float)


def as_dates(cells: pd.Series, date_format: str | None) -> pd.DatetimeIndex:
    """Dates from cells indexed by line number."""
    first = cells.iloc[0]
    if date_format:
        formats = [date_format]
    elif re.match(r"\d{4}-\d\d\b", first):
        formats = ["ISO8601"]
    else:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # pandas remarks on an order that it had to swap
            orders = [False] if re.match(r"\d{4}", first) else [False, True]
            guesses = [guess_datetime_format(first, dayfirst=order) for order in orders]
        formats = [guess for guess in guesses if guess] or ["ISO8601"]
    # The clock time as written decides the day and the year, whatever its zone.
    local = (
        cells
        if date_format
        else cells.str.replace(r"(?<=:\d\d)(Z|[+-]\d\d:?\d\d)$", "", regex=True)
    )
    try:
        readings = [pd.to_datetime(local, format=f, errors="coerce") for f in formats]
    except ValueError as error:
        raise InputError(f"The dates cannot be read: {error}") from None
    complete = [reading for reading in readings if not reading.hasnans]
    if not complete:
        line = min(readings, key=lambda reading: reading.isna().sum()).isna().idxmax()
        raise InputError(
            f"Line {line} has the date {cells[line][:40]!r}, which cannot be read. Correct it, or "
            "give --date-format, such as %d/%m/%Y."
        )
    if not complete[0].equals(complete[-1]):
        line = (complete[0] != complete[-1]).idxmax()
        raise InputError(
            f"The date {cells[line]!r} on line {line} may put the day or the month first. Say "
            f"which with --date-format {formats[1]} or {formats[0]}."
        )
    return pd.DatetimeIndex(complete[0])
