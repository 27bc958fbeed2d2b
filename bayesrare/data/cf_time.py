"""Times as the CF conventions store them: numbers, a unit with an origin, and a calendar."""

import re
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesrare.data.times import SECONDS_PER_DAY, from_compact, from_model_calendar, from_parts
from bayesrare.errors import InputError

_LONG_UNITS = re.compile(
    r"(?:calendar[_ ]|common_)?(month|year|yr)s? since (-?\d+)(?:-(\d+)(?:-(\d+))?)?"
)
_OFFSET = re.compile(r"(:\d+(?:\.\d*)?) ?([+-])(1[0-4]|0?\d)(?::?([0-5]\d))?$")
_ABSOLUTE = "day as %Y%m%d"


def has_time_units(attributes: Mapping[Any, Any]) -> bool:
    units = str(attributes.get("units", ""))
    return " since " in units.lower() or units.startswith(_ABSOLUTE)


def zone_of(attributes: Mapping[Any, Any]) -> str | None:
    """The offset from UTC that follows the origin, if any does. Times are decoded by that clock."""
    found = _OFFSET.search(str(attributes.get("units", "")).strip())
    return None if found is None else f"{found[2]}{int(found[3]):02}:{found[4] or '00'}"


def decoded(numbers: np.ndarray, attributes: Mapping[Any, Any]) -> pd.Index:
    """A `DatetimeIndex`; or a `CFTimeIndex`, if the standard calendar lacks some of the dates."""
    units = str(attributes["units"]).strip()
    calendar = str(attributes.get("calendar", "standard")).lower()
    try:
        if units.startswith(_ABSOLUTE):
            whole, fraction = np.divmod(numbers.astype(float), 1)
            seconds = np.round(fraction * SECONDS_PER_DAY).astype("m8[s]")
            return pd.DatetimeIndex(from_compact(whole) + seconds)
        if long := _LONG_UNITS.match(units.lower()):
            return _by_months(numbers * (1.0 if long[1] == "month" else 12.0), *long.groups()[1:])
        return _by_fixed_units(numbers, _OFFSET.sub(r"\1", units), calendar)
    except (ValueError, OverflowError, TypeError):
        raise InputError(
            f"The times, in {units!r} on the calendar {calendar!r}, cannot be decoded."
        ) from None


def _by_months(months: np.ndarray, year: str, month: str | None, day: str | None) -> pd.Index:
    """Calendar months, as those who write "months since" mean, and not twelfths of a mean year."""
    whole, fraction = np.divmod(np.round(months, 3) + max(int(month or 1), 1) - 1, 1)
    seconds = np.round(fraction * 28) * SECONDS_PER_DAY
    first_day = min(max(int(day or 1), 1), 28)
    return pd.DatetimeIndex(from_parts(int(year) + whole // 12, whole % 12 + 1, first_day, seconds))


def _by_fixed_units(numbers: np.ndarray, units: str, calendar: str) -> pd.Index:
    import xarray

    stored = xarray.Variable("time", numbers, {"units": units, "calendar": calendar})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the fall back on cftime, which is provided for
        labels = xarray.coders.CFDatetimeCoder().decode(stored).to_numpy()
    if labels.dtype.kind == "M":
        return pd.DatetimeIndex(labels)
    dates = from_model_calendar(labels, stretching=False)
    return xarray.CFTimeIndex(labels) if dates.hasnans else dates
