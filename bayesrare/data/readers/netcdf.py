"""Series from a netCDF file."""

import io
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import numpy as np
import pandas as pd

from bayesrare.data import cf_time
from bayesrare.data.annotations import Annotations, Rejection
from bayesrare.data.containers import as_series
from bayesrare.data.missing_codes import without_codes
from bayesrare.data.readers import netcdf_places as places
from bayesrare.data.readers.cells import to_codes
from bayesrare.data.readers.cf_values import quality_marks, values_of
from bayesrare.data.readers.marks import mark_flags, rejections
from bayesrare.data.readers.options import Reading
from bayesrare.data.readers.unpacking import Contents
from bayesrare.data.times import YEAR, YEAR_NAMES, dates_of, from_parts
from bayesrare.errors import InputError
from bayesrare.flags import Flag, Flags
from bayesrare.hdf5 import require_sound_heaps
from bayesrare.options import option, select_option
from bayesrare.text import listed, plain_name

MOST_VALUES = 100_000_000
_TIME_NAMES = ("time", "date", "valid time", "datetime", "times", *YEAR_NAMES)


@dataclass(frozen=True)
class Part:
    """What is left of a file once its group and its place are chosen."""

    dataset: Any
    names: list[Any]  # of the variables to read
    along: Any  # the dimension of time
    time: Any  # the name of the variable that holds the times, if one does
    near: str | None  # the point that was taken for one that the file lacks

    @property
    def only_name(self) -> Any:
        if len(self.names) > 1:
            raise InputError(
                f"The values could be in any of the variables {listed(map(repr, self.names))}. "
                f"Choose one with {option('column')}."
            )
        return self.names[0]


def series_in(
    contents: Contents, column: str | None, reading: Reading, members: str | None
) -> pd.Series:
    with opened(contents, reading) as groups:
        part = _whole_part(groups, column, reading)
        name, rejected = part.only_name, tuple[Rejection, ...]()
        pooled = (
            None if members is None else places.find(members, list(part.dataset.dims), "dimension")
        )
        if others := [d for d in _other_dimensions(part, name) if d != pooled]:
            raise _several_series(part, name, others)
        if pooled is None:
            series, flags = _series(part, part.dataset, name, reading)
            marks = [m for m in quality_marks(part.dataset, name) if m.rows.size == series.size]
            flags += mark_flags(marks, series.to_numpy(), series.index)
            rejected = rejections(marks, series.to_numpy(), series.index, "")
        else:
            frame, flags = _by_place(part, pooled, reading)
            series = as_series(frame.rename_axis(columns=members), members)
        zone = None if part.time is None else cf_time.zone_of(part.dataset[part.time].attrs)
    series.name = str(name) if part.near is None else f"{name} at {part.near}"
    likely = part.time if reading.undated else None
    series.attrs = Annotations(
        flags=_near_flags(part) + flags, zone=zone, likely_dates=likely, rejected=rejected
    ).to_attrs()
    return series


def frame_in(
    contents: Contents, column: str | None, reading: Reading
) -> tuple[pd.DataFrame, Flags]:
    """A column for each variable along the time, or for each place of one variable; and flags."""
    with opened(contents, reading) as groups:
        part = _whole_part(groups, column, reading)
        for name in part.names:
            others = _other_dimensions(part, name)
            if len(others) > 1 or (others and len(part.names) > 1):
                raise _several_series(part, name, others)
        if others:
            frame, flags = _by_place(part, others[0], reading)
            return frame.rename_axis(columns=others[0]), _near_flags(part) + flags
        read = {str(name): _series(part, part.dataset, name, reading) for name in part.names}
    flags = tuple(flag for _, own in read.values() for flag in own)
    index = next(iter(read.values()))[0].index
    frame = pd.DataFrame({name: series.to_numpy() for name, (series, _) in read.items()}, index)
    return frame, _near_flags(part) + flags


def _near_flags(part: Part) -> Flags:
    if part.near is None:
        return ()
    return (
        Flag(
            "nearest-point",
            f"The file has no values just where they were asked for; took those at {part.near}.",
        ),
    )


@contextmanager
def opened(contents: Contents, reading: Reading) -> Iterator[dict[str, Any]]:
    """Each group of the file, with its values and its times as they are stored."""
    import h5py
    import xarray

    reading.refuse(
        "netCDF", "date_format", "separator", "decimal", "encoding", "skip_rows", "sheet"
    )
    source = contents.path or io.BytesIO(contents.raw)
    stored: Any = {"mask_and_scale": False, "decode_times": False, "decode_timedelta": False}
    try:
        with ExitStack() as stack, warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # of attributes that xarray would not write again
            if contents.raw.startswith(b"CDF"):
                groups = {"/": xarray.open_dataset(source, engine="scipy", **stored)}
            else:
                require_sound_heaps(contents.path or contents.raw)
                with h5py.File(source, "r") as file:
                    file.attrs.get("_nc3_strict")  # damage here makes h5netcdf fail noisily
                groups = xarray.open_groups(source, engine="h5netcdf", phony_dims="sort", **stored)
            for group in groups.values():
                stack.callback(group.close)
            yield groups
    except InputError:
        raise
    except Exception as error:  # HDF5 reports damage in many ways, and only when it is reached
        raise InputError(f"This is not a readable netCDF file: {error}") from None


def part_of(groups: dict[str, Any], column: str | None, reading: Reading) -> Part:
    if len(groups) > 1:
        group, reading = reading.taking("group")
        if column is not None and "/" in column:
            group, _, column = column.rpartition("/")
        dataset = _group(groups, group, column)
    else:
        dataset = groups["/"]
    dataset, near = places.selected(dataset, reading.select)
    names = _series_names(dataset)
    if column is not None:
        names = [places.find(column, names, "variable")]
    if not names:
        raise InputError("The file holds no series of numbers.")
    along, time = _time_axis(dataset, names, reading)
    names = [name for name in names if along in dataset[name].dims and name != time]
    if not names:
        raise InputError("The file holds only times, and no values.")
    return Part(dataset, names, along, time, near)


def _whole_part(groups: dict[str, Any], column: str | None, reading: Reading) -> Part:
    """One that fits in memory."""
    part = part_of(groups, column, reading)
    if (size := sum(part.dataset[name].size for name in part.names)) > MOST_VALUES:
        others = _other_dimensions(part, part.names[0])
        raise InputError(
            f"That is {size:,} values, over the limit of {MOST_VALUES:,}."
            + (f" Take part of them, as in {_example(part, others)}." if others else "")
        )
    return part


def _series_names(dataset: Any) -> list[Any]:
    bounds = {variable.attrs.get("bounds") for variable in dataset.variables.values()}
    return [
        name
        for name, variable in dataset.data_vars.items()
        if variable.dtype.kind in "iuf"
        and variable.ndim
        and name not in bounds
        and not str(name).endswith(("_bnds", "_bounds"))
        and not cf_time.has_time_units(variable.attrs)
        and not {"sample_dimension", "instance_dimension", "cf_role"} & variable.attrs.keys()
    ]


def _group(groups: dict[str, Any], wanted: str | None, column: str | None) -> Any:
    """The group that holds the values, with the coordinates of the groups above it."""
    paths = {path.strip("/") or "/": path for path in groups}
    if wanted is not None:
        found = [places.find(wanted.strip("/") or "/", list(paths), "group")]
    else:
        names = {name: _series_names(groups[path]) for name, path in paths.items()}
        found = [name for name in paths if plain_name(column) in map(plain_name, names[name])]
        if column is not None and not found:
            places.find(
                column, [f"{g}/{n}".strip("/") for g in paths for n in names[g]], "variable"
            )
        found = found or [name for name in paths if names[name]] or ["/"]
    if len(found) > 1 and "/" not in found:
        raise InputError(
            f"The values could be in any of the groups {listed(map(repr, found))}. Choose, as in "
            f"{select_option({'group': found[0]})}."
        )
    path = paths["/" if "/" in found else found[0]]
    dataset = groups[path]
    for parent in PurePosixPath(path).parents:
        for name, variable in groups.get(str(parent), {}).variables.items():
            fits = all(dataset.sizes.get(d) == size for d, size in variable.sizes.items())
            if fits and name not in dataset.variables:
                dataset = dataset.assign_coords({name: variable})
    return dataset


def _time_axis(dataset: Any, names: list[Any], reading: Reading) -> tuple[Any, Any]:
    """The dimension along which time runs, and the variable that holds the times, if any does."""
    dimensions = list(dict.fromkeys(d for name in names for d in dataset[name].dims))
    long = [d for d in dimensions if dataset.sizes[d] > 1] or dimensions
    variables = {
        name: variable
        for name, variable in dataset.variables.items()
        if set(variable.dims) <= set(dimensions) and set(variable.dims) & set(long)
    }
    times = [name for name, variable in variables.items() if cf_time.has_time_units(variable.attrs)]
    times = times or [name for name in variables if plain_name(name) in _TIME_NAMES]
    # A forecast also has a time of issue, and an annual maximum the date on which it fell.
    times.sort(key=lambda name: (name not in long, plain_name(name) not in _TIME_NAMES))
    axes = {name: [d for d in variables[name].dims if d in long][-1] for name in times}
    if reading.date_column is not None and not reading.undated:
        options = list(dict.fromkeys([*dimensions, *variables]))
        chosen = places.find(reading.date_column, options, "dimension or variable")
        if chosen not in dimensions:
            return variables[chosen].dims[-1], chosen
        own = [name for name in times if axes[name] == chosen]
        return chosen, (own or [chosen if chosen in variables else None])[0]
    timed = [name for name in times if name in long] or list(axes.values())[:1]
    timed = timed or [d for d in long if plain_name(d) in _TIME_NAMES] or long
    if len(timed) > 1:
        raise InputError(
            f"Time could run along any of {listed(map(repr, timed))}. Choose, as in "
            f"{option('date_column', max(timed, key=dataset.sizes.get))}."
        )
    valid = [name for name in times if plain_name(name) == "valid time" and axes[name] == timed[0]]
    return timed[0], (valid or times or [timed[0] if timed[0] in variables else None])[0]


def _other_dimensions(part: Part, name: Any) -> list[Any]:
    """Those along which a variable has more than one series."""
    dimensions = [d for d in part.dataset[name].dims if d != part.along]
    if (ragged := places.ragged_layout(part.dataset)) and ragged[1] == part.along:
        dimensions.append(ragged[0])
    return [d for d in dimensions if part.dataset.sizes[d] > 1]


def _example(part: Part, dimensions: list[Any]) -> str:
    return select_option({str(d): places.labels_of(part.dataset, d)[0] for d in dimensions})


def _several_series(part: Part, name: Any, dimensions: list[Any]) -> InputError:
    return InputError(
        f"{name!r} has a series for each {' and '.join(map(str, dimensions))}. Choose, as in "
        f"{_example(part, dimensions)}."
    )


def _series(part: Part, dataset: Any, name: Any, reading: Reading) -> tuple[pd.Series, Flags]:
    values, flags = values_of(dataset[name])
    values = without_codes(values.ravel(), to_codes(reading.missing))
    index, timed = index_of(part, dataset, reading)
    if lost := int(np.count_nonzero(~np.isnan(values[~timed]))):
        raise InputError(
            f"{lost:,} of the values of {name!r} have no time. Pass "
            f"{option('date_column', 'none')} to read them all without."
        )
    return pd.Series(values[timed], index), flags


def index_of(part: Part, dataset: Any, reading: Reading) -> tuple[pd.Index, np.ndarray]:
    """And which rows it covers: a station's times may be padded to the length of the longest."""
    timed = np.ones(dataset.sizes[part.along], dtype=bool)
    if part.time is None or reading.undated:
        return pd.RangeIndex(timed.size), timed
    variable = dataset[part.time]
    labels = variable.to_numpy().ravel()
    if cf_time.has_time_units(variable.attrs):
        numbers = _within_bounds(dataset, variable)
        timed = ~np.isnan(numbers)
        exact = labels.dtype.kind in "iu" and np.array_equal(labels[timed], numbers[timed])
        index = cf_time.decoded((labels if exact else numbers)[timed], variable.attrs)
        return index.rename("date"), timed
    if labels.dtype.kind in "SUO":
        labels = [label.replace("_", " ") for label in places.spelled(variable)]
    index = pd.Index(labels, name=part.time)
    beside = {
        plain_name(name): v for name, v in dataset.variables.items() if v.dims == variable.dims
    }
    if plain_name(part.time) in YEAR_NAMES and "month" in beside:
        parts = (beside[name].to_numpy() for name in ("month", "day") if name in beside)
        index = pd.DatetimeIndex(from_parts(labels, *parts))
    dates = dates_of(index)
    if dates is None and plain_name(part.time) in YEAR_NAMES:
        return index.rename(YEAR), timed
    return index if dates is None else dates.rename("date"), timed


def _within_bounds(dataset: Any, times: Any) -> np.ndarray:
    """A value stamped at the end of its period belongs to that period, and not to the next."""
    numbers, name = values_of(times)[0].ravel(), times.attrs.get("bounds")
    if isinstance(name, str) and name in dataset.variables and dataset[name].size == 2 * times.size:
        bounds = values_of(dataset[name].transpose(*times.dims, ...))[0].reshape(-1, 2)
        if np.array_equal(numbers, bounds.max(axis=1)):
            return np.asarray(bounds.min(axis=1))
    return numbers


def _by_place(part: Part, dimension: Any, reading: Reading) -> tuple[pd.DataFrame, Flags]:
    dataset, (name,) = part.dataset, part.names
    labels = places.labels_of(dataset, dimension)
    own_times = part.time is not None and dimension in dataset[part.time].dims
    if dimension in dataset[name].dims and not own_times:
        values, flags = values_of(dataset[name].transpose(part.along, ...))
        values = without_codes(values.reshape(-1, len(labels)), to_codes(reading.missing))
        index, timed = index_of(part, dataset, reading)
        return pd.DataFrame(values[timed], index, labels), flags
    read = [
        _series(part, places.at_place(dataset, dimension, at), name, reading)
        for at in range(len(labels))
    ]
    for label, (series, _) in zip(labels, read, strict=True):
        if series.index.has_duplicates:
            raise InputError(
                f"The times of {label!r} repeat, so the places cannot share an index. Read each "
                f"alone, as with {select_option({str(dimension): label})}."
            )
    frame = pd.concat([series for series, _ in read], axis=1, keys=labels, sort=True)
    return frame, tuple(dict.fromkeys(flag for _, own in read for flag in own))
