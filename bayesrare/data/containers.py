"""From lists, arrays, pandas and xarray objects to one labelled series."""

import reprlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data import cf_time
from bayesrare.data.annotations import Annotations
from bayesrare.data.times import (
    DAY_OF_YEAR_NAMES,
    PART_NAMES,
    SECONDS_PER_DAY,
    YEAR,
    YEAR_NAMES,
    dates_of,
    from_parts,
    in_zone,
    years_of,
)
from bayesrare.errors import InputError
from bayesrare.options import option
from bayesrare.text import listed, plain_name

_COUNTERS = ("", "rank", "order", "event", "peak", "number", "n", "quarter", "season", "week")


@dataclass(frozen=True)
class Labels:
    """What an index says of each row."""

    dates: pd.DatetimeIndex | None
    years: np.ndarray | None  # where the labels are years and no more
    members: np.ndarray | None  # places among `member_names`
    member_names: pd.Index | None = None
    member_level: str | None = None


def as_series(data: Any, members: str | None = None) -> pd.Series:
    """With `members`, the index has a level of that name."""
    checks.require_no_units("The data", data)
    if isinstance(data, pd.Series):
        return data
    if hasattr(data, "data_vars"):
        return _from_dataset(data, members)
    if hasattr(data, "dims") and hasattr(data, "to_series"):
        return _from_array(data, members)
    if hasattr(data, "to_pandas"):  # of Arrow or Polars
        return as_series(data.to_pandas(), members)
    if isinstance(data, pd.DataFrame):
        return _from_frame(data, members)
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


def without_time_columns(data: Any) -> Any:
    """A table from a file may keep the columns that its index was made from."""
    if not isinstance(data, pd.DataFrame):
        return data
    return data.drop(columns=list(Annotations.of(data.attrs).time_columns), errors="ignore")


def _from_frame(frame: pd.DataFrame, members: str | None) -> pd.Series:
    frame = frame if frame.shape[1] == 1 else without_time_columns(frame)
    if members is not None and members in frame.columns:
        frame = frame.set_index(members, append=True)
    elif members is not None and members in (frame.columns.name, "columns"):
        stacked = pd.concat(dict(enumerate(c for _, c in frame.items())), names=[members])
        stacked.attrs = frame.attrs
        return stacked.rename(None)
    dated = [name for name, column in frame.items() if column.dtype.kind == "M"]
    if len(dated) == 1 and frame.shape[1] == 2:
        frame = frame.set_index(dated[0], append=members is not None)
    if frame.shape[1] != 1:
        example = "data[name]"
        if timed := dated or [name for name in frame if _is_named_for_time(name)]:
            example = f"data.set_index({timed[0]!r})[name], which keeps the dates"
        raise InputError(
            f"The data have {frame.shape[1]} columns, {reprlib.repr(list(frame))}. Pass one of "
            f"them, as {example}."
        )
    return frame.iloc[:, 0]


def _is_named_for_time(name: object) -> bool:
    return plain_name(name) in YEAR_NAMES or any(w in plain_name(name) for w in ("date", "time"))


def _from_dataset(dataset: Any, members: str | None) -> pd.Series:
    dataset = dataset.set_coords([name for name, v in dataset.items() if _holds_times(v)])
    if len(dataset) != 1:
        raise InputError(
            f"The data have {len(dataset)} columns, {reprlib.repr(list(dataset))}. Pass one of "
            "them, as data[name]."
        )
    return as_series(dataset[next(iter(dataset))], members)


def _holds_times(variable: Any) -> bool:
    if variable.dtype.kind == "O" and variable.size:
        return hasattr(variable.to_numpy().flat[0], "timetuple")
    return variable.dtype.kind == "M" or cf_time.has_time_units(variable.attrs)


def _from_array(array: Any, members: str | None) -> pd.Series:
    if members is not None and members not in {*array.dims, *array.coords}:
        names = dict.fromkeys([*array.dims, *array.coords])
        raise InputError(
            f"{option('members', members)} names nothing here; the data have "
            f"{listed(map(repr, names))}."
        )
    fills = [array.attrs[key] for key in ("_FillValue", "missing_value") if key in array.attrs]
    if any(np.isin(array.to_numpy(), fill).any() for fill in fills):
        raise InputError(
            f"The data hold their fill value, {fills[0]}. Decode them first, with xarray.decode_cf."
        )
    pooled = () if members is None else array[members].dims
    array = array.squeeze([d for d in array.dims if array.sizes[d] == 1 and d not in pooled])
    others = [d for d in array.dims if d not in pooled]
    if len(others) > 1 or array.ndim > 2:
        raise InputError(
            f"The data have dimensions {dict(array.sizes)}. Select one series with .sel(), or "
            f"pool those of an ensemble with {option('members')}."
        )
    if not array.ndim:
        return pd.Series([array.item()])
    along = (others or array.dims)[-1]
    array = array.transpose(..., along)
    index = labels_along(array, along)
    if members is not None and not isinstance(index, pd.MultiIndex):
        member = array[members].broadcast_like(array).transpose(*array.dims).to_numpy().ravel()
        times = index.take(np.arange(array.size) % len(index))
        index = pd.MultiIndex.from_arrays([member, times], names=[members, index.name])
    return pd.Series(array.to_numpy().ravel(), index, name=array.name)


def labels_along(array: Any, dimension: Any) -> pd.Index:
    """The times along a dimension of an xarray array, wherever they are kept; else its labels."""
    index = array.indexes.get(dimension, pd.RangeIndex(array.sizes[dimension], name=dimension))
    if isinstance(index, pd.MultiIndex):
        return index
    beside = [c for c in array.coords.values() if dimension in c.dims]
    timed = [c for c in beside if _holds_times(c)] or [
        c for c in beside if _is_named_for_time(c.name) and c.name != dimension
    ]
    if not timed or (not _holds_times(timed[0]) and _are_times(index)):
        return index
    # A forecast also has a time of issue, which its values share.
    coordinate = max(
        timed, key=lambda c: (c.name == "valid_time", c.name == dimension, _variety(c))
    )
    coordinate = coordinate.transpose(..., dimension)
    if cf_time.has_time_units(coordinate.attrs):
        return cf_time.decoded(coordinate.to_numpy().ravel(), coordinate.attrs)
    if coordinate.name == dimension:
        return index
    return pd.Index(coordinate.data.ravel(), name=coordinate.name)


def _variety(coordinate: Any) -> int:
    return len(pd.unique(coordinate.to_numpy().ravel()))


def _are_times(labels: pd.Index) -> bool:
    return dates_of(labels) is not None or years_of(labels) is not None


def labels_of(
    series: pd.Series, members: str | None = None, names: pd.Index | None = None
) -> Labels:
    """`names` are those of the members of another series, whose numbers these are to share."""
    index, numbers = series.index, None
    if members is not None:
        if members not in index.names:
            levels = [repr(name) for name in index.names if name is not None]
            raise InputError(
                f"{option('members', members)} must name a dimension, a column or a level of the "
                f"index, and the data have {listed(levels) or 'none with a name'}."
            )
        own = index.get_level_values(members)
        names = own.unique() if names is None else names.append(own).unique()
        numbers = names.get_indexer(own)
        index = index.droplevel(members) if index.nlevels > 1 else pd.RangeIndex(len(index))
    if isinstance(index, pd.MultiIndex):
        index = _time_level(index)
    dates, zone = dates_of(index), Annotations.of(series.attrs).zone
    if dates is not None and dates.tz is None and zone is not None:
        dates = in_zone(dates, zone)
    return Labels(dates, years_of(index) if dates is None else None, numbers, names, members)


def _time_level(index: pd.MultiIndex) -> pd.Index:
    """The times in an index of several levels, provided that it holds only one series."""
    levels = [index.get_level_values(at) for at in range(index.nlevels)]
    dated = [dates for level in levels if (dates := dates_of(level)) is not None]
    times = max(dated, key=lambda dates: dates.nunique()) if dated else _assembled(levels)
    for unit, part in (("h", "hour"), ("min", "minute")) if dated else ():
        for level in levels:
            if plain_name(level.name) in PART_NAMES[part][:2] and level.dtype.kind in "iu":
                times = times + pd.to_timedelta(level, unit)
    if times is None:
        return pd.RangeIndex(len(index))
    if times.has_duplicates:
        for at, level in enumerate(levels):
            apart = not pd.MultiIndex.from_arrays([level, times]).has_duplicates
            if apart and at and not dated and plain_name(level.name or "") in _COUNTERS:
                return pd.RangeIndex(len(index))  # several values of each year, numbered
            if apart and level.nunique() <= len(level) / 2:
                name = at if level.name is None else level.name
                pooling = "name that level and pass it as" if level.name is None else "pass"
                raise InputError(
                    f"The data hold {level.nunique()} series, one for each value of the index's "
                    f"level {name!r}. Select one with .xs({level[:1].tolist()[0]!r}, "
                    f"level={name!r}); or, to pool an ensemble, {pooling} "
                    f"{option('members', level.name)}."
                )
    return times


def _assembled(levels: list[pd.Index]) -> pd.Index | None:
    """From levels of years, months, days and so on, by their names or in that order."""
    first = next((at for at, level in enumerate(levels) if years_of(level) is not None), None)
    if first is None:
        return None
    parts = [levels[first]]
    for level in levels:
        if plain_name(level.name) in DAY_OF_YEAR_NAMES and level.dtype.kind in "iu":
            seconds = (level.to_numpy() - 1) * SECONDS_PER_DAY
            return pd.DatetimeIndex(from_parts(parts[0].to_numpy(dtype=float), seconds=seconds))
    for names in list(PART_NAMES.values())[1:]:
        # Grouping by dates.year and dates.month gives levels with one name, or with none.
        alike = [level for level in levels[first + len(parts) :][:1] if level.name == parts[0].name]
        if len(parts) == 1:  # ranks and quarters may stand there too
            alike = [level for level in alike if level.name is not None or _could_be_months(level)]
        named = [level for level in levels if plain_name(level.name) in names] or alike
        named = [level for level in named if all(level is not part for part in parts)]
        if not named or named[0].dtype.kind not in "iu":
            break
        parts.append(named[0])
    if len(parts) > 1:
        numbers = [part.to_numpy(dtype=float) for part in parts]
        seconds = sum(unit * part for unit, part in zip((3600, 60, 1), numbers[3:], strict=False))
        year, month, day = [*numbers, 1.0][:3]
        dates = pd.DatetimeIndex(from_parts(year, month, day, seconds))
        if not dates.hasnans:
            return dates
    return parts[0].rename(YEAR)


def _could_be_months(level: pd.Index) -> bool:
    return level.dtype.kind in "iu" and (level.max() == 12 or level.min() > 1)


def as_floats(series: pd.Series) -> np.ndarray:
    checks.require_no_units("The data", series)
    series = series.infer_objects()
    if series.dtype.kind in "iuf":
        return series.to_numpy(dtype=float, na_value=np.nan)
    values = np.full(len(series), np.nan)
    for position, (entry, missing) in enumerate(zip(series, series.isna(), strict=True)):
        if missing:
            continue
        checks.require_no_units("The data", entry)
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


def as_words(labels: pd.Series) -> pd.Series:
    """Whole numbers that name things, as 7 and not as 7.0."""
    whole = labels.dtype.kind == "f" and bool((labels.dropna() % 1 == 0).all())
    return labels.astype("Int64").astype(object) if whole else labels
