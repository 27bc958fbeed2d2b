"""One checked form for lists, arrays, pandas and xarray objects."""

import reprlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesrare.errors import InputError
from bayesrare.options import option
from bayesrare.text import plain_name, plural

YEAR_NAMES = ("year", "yr", "water year", "année", "jahr", "año")
PLAUSIBLE_YEARS = 1000, 2500  # for labels whose name does not say that they are years
_LIKELY_CODES: tuple[float, ...] = (
    -99.9,
    -99.99,
    -999,
    -999.9,
    -999.99,
    -9999,
    -99999,
    -999999,
    -32768,
    32767,
)
_LIKELY_CODES += (999.9, 9999, 9999.9, 99999, 999999, 1e20, 9.96921e36)


@dataclass(frozen=True)
class Record:
    """Finite values, with their dates if they have any, and what was left out."""

    values: np.ndarray
    positions: np.ndarray  # of `values` in the data as given
    dates: pd.DatetimeIndex | None  # of `values`
    all_dates: pd.DatetimeIndex | None  # of missing values too, which show the sampling step
    name: str | None
    n_missing: int
    labels: pd.Index  # of the data as given
    notes: Mapping[str, Any]  # from the reader of a file: its codes
    doubts: tuple[str, ...]

    @cached_property
    def years(self) -> np.ndarray | None:
        """Of `values`, where the labels are years."""
        labels = years_of(self.labels)
        return None if labels is None else labels[self.positions]

    @property
    def flags(self) -> tuple[str, ...]:
        if not self.n_missing:
            return self.doubts
        total = self.n_missing + self.values.size
        missing = plural(self.n_missing, "missing value")
        return (*self.doubts, f"Left out {missing} of the {total:,} given.")


def as_record(data: Any) -> Record:
    series = _as_series(data)
    values = as_floats(series)
    infinite = np.flatnonzero(np.isinf(values))
    if infinite.size:
        raise InputError(
            f"The data hold {plural(infinite.size, 'infinite value')}, the first at position "
            f"{infinite[0]}. Correct them, or mark them as missing with NaN."
        )
    present = ~np.isnan(values)
    kept = values if present.all() else values[present]
    if kept.size == 0:
        cause = f"all {values.size} values are missing" if values.size else "no value was given"
        raise InputError(f"The data are empty: {cause}.")
    if kept.size > 1 and kept.min() == kept.max():
        raise InputError(
            f"The data are constant: all {kept.size} values are identical, {kept[0]:g}. "
            "A tail cannot be fitted to values that do not vary."
        )
    dates = dates_of(series.index)
    simulated = data.doubts if isinstance(data, np.ndarray) and hasattr(data, "doubts") else ()
    return Record(
        values=kept,
        positions=np.flatnonzero(present),
        dates=None if dates is None else dates[present],
        all_dates=dates,
        name=None if series.name is None else str(series.name),
        n_missing=values.size - kept.size,
        labels=series.index,
        notes=series.attrs,
        doubts=simulated + missing_code_flags(kept),
    )


def missing_code_flags(values: np.ndarray) -> tuple[str, ...]:
    """For a customary code that lies beyond the other values, or recurs where they are sparse."""
    low, high = (values.min(), values.max()) if values.size else (0, 0)
    flags = []
    for code in _LIKELY_CODES:
        slack = 1e-7 * abs(code)  # single precision
        if not low - slack <= code <= high + slack:
            continue
        gaps = np.abs(values - code)
        hits = np.count_nonzero(gaps <= slack)
        neighbours = np.count_nonzero(gaps < 0.02 * abs(code)) - hits
        at_end = min(code - low, high - code) <= slack
        if hits > neighbours + 2 * (not at_end):
            flags.append(
                f"{code:g} was taken as a value. If it marks a missing one, read the file with "
                f"{option('missing', code)}."
            )
    return tuple(flags)


def years_of(labels: pd.Index) -> np.ndarray | None:
    if labels.dtype.kind not in "iuf" or labels.hasnans or not len(labels):
        return None
    first, last = PLAUSIBLE_YEARS
    if plain_name(labels.name) in YEAR_NAMES or first <= labels.min() <= labels.max() <= last:
        return labels.to_numpy().astype(int) if (labels % 1 == 0).all() else None
    return None


def _as_series(data: Any) -> pd.Series:
    if isinstance(data, pd.Series):
        return data
    if isinstance(data, pd.DataFrame) or hasattr(data, "data_vars"):
        columns = list(data)
        if len(columns) != 1:
            raise InputError(
                f"The data have {len(columns)} columns, {reprlib.repr(columns)}. "
                "Pass one of them, as data[name]."
            )
        return _as_series(data[columns[0]])
    if hasattr(data, "dims") and hasattr(data, "to_series"):
        if sum(length > 1 for length in data.shape) > 1:
            raise InputError(
                f"The data have dimensions {dict(data.sizes)}. Select one series with .sel()."
            )
        line = data.squeeze()
        return line.to_series() if line.ndim else pd.Series([line.item()])
    if isinstance(data, Iterator):
        data = list(data)
    if isinstance(data, str | bytes | Mapping) or not hasattr(data, "__len__"):
        raise InputError(
            "The data must be numbers in a list, an array, or a pandas or xarray object; "
            f"got {reprlib.repr(data)}."
        )
    if isinstance(data, np.ma.MaskedArray):
        data = np.where(np.ma.getmaskarray(data), np.nan, data.data)
    array = np.asarray(data) if isinstance(data, np.ndarray) else np.array(list(data), dtype=object)
    if sum(length > 1 for length in array.shape) > 1:
        raise InputError(f"The data must be one-dimensional; got shape {array.shape}.")
    return pd.Series(array.ravel(), copy=False)


def as_floats(series: pd.Series) -> np.ndarray:
    series = series.infer_objects()
    if series.dtype.kind in "iuf":
        return series.to_numpy(dtype=float, na_value=np.nan)
    values = np.full(len(series), np.nan)
    for position, (entry, missing) in enumerate(zip(series, series.isna(), strict=True)):
        if missing:
            continue
        try:
            if isinstance(entry, str | bytes | bool | complex | np.bool_):
                raise TypeError
            values[position] = float(entry)
        except (TypeError, ValueError):
            raise InputError(
                f"The data must be numeric, but position {position} holds {reprlib.repr(entry)}, "
                "which is not a number. Convert it, or mark it as missing with NaN."
            ) from None
    return values


def dates_of(index: pd.Index) -> pd.DatetimeIndex | None:
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif hasattr(index, "to_datetimeindex"):  # xarray's model calendars
        try:
            index = index.to_datetimeindex(unsafe=True, time_unit="s")
        except ValueError as error:
            raise InputError(
                f"The dates are not on the standard calendar ({error}). Convert them with "
                "xarray's convert_calendar, or pass the values alone with per_year."
            ) from None
    elif index.inferred_type in ("date", "datetime"):
        index = pd.DatetimeIndex(index)
    elif index.dtype.kind == "O" and index.dropna().inferred_type == "string":
        index = _parse_labels(index)
    if not isinstance(index, pd.DatetimeIndex):
        return None
    if index.hasnans:
        raise InputError(
            f"{plural(int(index.isna().sum()), 'date')} missing, the first at position "
            f"{int(index.isna().argmax())}. Give every value a date, or none."
        )
    return index.tz_localize(None)


def _parse_labels(labels: pd.Index) -> pd.Index:
    """Read labels that are dates, lest a daily series pass for annual maxima."""
    text = labels.fillna("")
    local = text.str.replace(r"(?<=:\d\d)(Z|[+-]\d\d:?\d\d)$", "", regex=True)
    parsed = pd.to_datetime(local, format="ISO8601", errors="coerce")
    unread = parsed.isna() | ~text.str.match(r"\d{4}[-/]\d\d")
    if not unread.any():
        return parsed
    if text.str.match(r"\d{1,4}([-/.])\w{1,3}\1\d{2,4}").any():
        position = int(unread.argmax())
        raise InputError(
            f"The labels look like dates, but position {position} holds {labels[position]!r}, "
            "which is no date of the form 2000-12-31. Convert them with pandas.to_datetime."
        )
    return labels
