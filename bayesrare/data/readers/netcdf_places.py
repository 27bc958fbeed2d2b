"""Choosing a place in a netCDF file: a station by its identifier, or the nearest grid point."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesrare.data.readers.cells import to_codes
from bayesrare.data.readers.cf_values import values_of
from bayesrare.errors import InputError
from bayesrare.text import listed, plain_name

LATITUDE = ("lat", "latitude", "nav lat", "xlat")
LONGITUDE = ("lon", "longitude", "long", "nav lon", "xlong")
_MAP_AXES = ("x", "y", "rlat", "rlon", "easting", "northing")


def find(wanted: str, names: Sequence[Any], noun: str) -> Any:
    for name in sorted(names, key=lambda name: name != wanted):
        if plain_name(name) == plain_name(wanted):
            return name
    raise InputError(f"There is no {noun} {wanted!r}; the file has {listed(map(repr, names))}.")


def selected(dataset: Any, select: Mapping[str, Any]) -> tuple[Any, str | None]:
    """The part that is asked for, and words for the point that was taken if it was only near."""
    wanted = {_key(dataset, str(key)): value for key, value in select.items()}
    latitude, longitude = (
        next((key for key in wanted if _is_among(dataset, key, names)), None)
        for names in (LATITUDE, LONGITUDE)
    )
    taken: dict[Any, float] = {}
    if latitude and longitude and dataset[latitude].dims == dataset[longitude].dims != ():
        point = {key: _number(key, wanted.pop(key)) for key in (latitude, longitude)}
        dataset, taken = _nearest_on_globe(dataset, point)
    for key, value in wanted.items():
        dimension = key if key in dataset.dims else _only_dimension(dataset, key)
        rows = _matching(dataset, key, str(value))
        if not rows.size:
            at, taken[key] = _nearest_on_axis(dataset, key, value)
            rows = np.array([at])
        if rows.size == 1:
            dataset = at_place(dataset, dimension, int(rows[0]))
        else:  # the label of a station whose readings lie along one dimension with others'
            dataset = dataset.isel({dimension: rows})
    return dataset, ", ".join(f"{key} {value:g}" for key, value in taken.items()) or None


def at_place(dataset: Any, dimension: Any, at: int) -> Any:
    if ragged := ragged_layout(dataset):
        places, readings, owners = ragged
        if places == dimension:
            dataset = dataset.isel({readings: np.flatnonzero(owners == at)})
    return dataset.isel({dimension: at})


def ragged_layout(dataset: Any) -> tuple[Any, Any, np.ndarray] | None:
    """The dimensions of the stations and of their readings, and the station of each reading."""
    for variable in dataset.variables.values():
        if variable.ndim != 1:
            continue
        (own,) = variable.dims
        if (readings := variable.attrs.get("sample_dimension")) in list(dataset.dims):
            counts = variable.to_numpy().astype(int).clip(0)
            if counts.sum() > dataset.sizes[readings]:
                raise InputError("The stations' counts add up to more readings than the file has.")
            return own, readings, np.repeat(np.arange(counts.size), counts)
        if (places := variable.attrs.get("instance_dimension")) in list(dataset.dims):
            return places, own, variable.to_numpy()
    return None


def labels_of(dataset: Any, dimension: Any) -> list[str]:
    """The names of the places along a dimension: its coordinate, an identifier, or positions."""
    return _label_sets(dataset, dimension)[0]


def _label_sets(dataset: Any, dimension: Any) -> list[list[str]]:
    along = {name: v for name, v in dataset.variables.items() if v.dims == (dimension,)}
    ranked = [
        *(v for name, v in along.items() if name == dimension),
        *(v for v in along.values() if "cf_role" in v.attrs),
        *(v for v in along.values() if v.dtype.kind in "SUO"),
        *(v for name, v in along.items() if plain_name(name).endswith(("id", "number", "code"))),
    ]
    sets = [spelled(variable) for variable in ranked]
    if dimension not in along:
        sets.append([str(at) for at in range(dataset.sizes[dimension])])
    return [labels for labels in sets if len(set(labels)) == len(labels)] or sets


def spelled(variable: Any) -> list[str]:
    labels = variable.to_numpy().ravel()
    return [
        (x.decode(errors="replace") if isinstance(x, bytes) else str(x)).strip() for x in labels
    ]


def _key(dataset: Any, key: str) -> Any:
    names = list(dict.fromkeys([*dataset.dims, *dataset.variables]))
    for aliases in (LATITUDE, LONGITUDE):
        if plain_name(key) in aliases and plain_name(key) not in map(plain_name, names):
            key = next((name for name in names if _is_among(dataset, name, aliases)), key)
    return find(key, names, "dimension or coordinate")


def _is_among(dataset: Any, key: Any, names: Sequence[str]) -> bool:
    if key not in dataset.variables or dataset[key].dtype.kind not in "iuf":
        return False
    return plain_name(key) in names or plain_name(dataset[key].attrs.get("standard_name")) in names


def _only_dimension(dataset: Any, key: Any) -> Any:
    if dataset[key].ndim != 1:
        raise InputError(
            f"{key!r} does not run along one dimension, so it cannot choose a place alone. Give "
            "the latitude and the longitude together, or name the dimensions."
        )
    return dataset[key].dims[0]


def _matching(dataset: Any, key: Any, wanted: str) -> np.ndarray:
    sets = _label_sets(dataset, key) if key in dataset.dims else [spelled(dataset[key])]
    spellings = {wanted, *(text for x in to_codes([wanted]) for text in (str(x), f"{x:.15g}"))}
    for labels in sets:
        rows = [at for at, label in enumerate(labels) if label == wanted]
        rows = rows or [at for at, label in enumerate(labels) if label in spellings]
        if not rows and not _is_among(dataset, key, LATITUDE + LONGITUDE + _MAP_AXES):
            own = plain_name(wanted).lstrip("0")
            rows = [at for at, label in enumerate(labels) if plain_name(label).lstrip("0") == own]
        if rows:
            return np.array(rows)
    if not _is_among(dataset, key, LATITUDE + LONGITUDE + _MAP_AXES):
        found = listed(map(repr, dict.fromkeys(sets[0])))
        raise InputError(f"There is no {key} {wanted!r}; the file has {found}.")
    return np.array([], dtype=int)


def _number(key: Any, wanted: Any) -> float:
    if not (numbers := to_codes([str(wanted)])):
        raise InputError(f"{key} must be a number; got {wanted!r}.")
    return numbers[0]


def _nearest_on_axis(dataset: Any, key: Any, wanted: Any) -> tuple[int, float]:
    axis, target = values_of(dataset[key])[0], _number(key, wanted)
    distances = np.abs(axis - target)
    if _is_among(dataset, key, LONGITUDE):
        distances = np.abs((axis - target + 180) % 360 - 180)
    at = int(np.nanargmin(distances))
    spacing = np.abs(np.diff(axis))[max(at - 1, 0) : at + 1].max(initial=0) or 1.0
    if not distances[at] <= spacing:
        raise InputError(
            f"{key} {target:g} lies outside the grid, which runs from {np.nanmin(axis):g} to "
            f"{np.nanmax(axis):g}."
        )
    return at, float(axis[at])


def _nearest_on_globe(dataset: Any, point: dict[Any, float]) -> tuple[Any, dict[Any, float]]:
    """Among stations, or on a grid whose rows do not follow the parallels."""
    degrees = {key: values_of(dataset[key])[0] for key in point}
    own = _directions(*degrees.values())
    distances = np.linalg.norm(own - _directions(*point.values()), axis=-1)
    at = np.unravel_index(np.nanargmin(distances), distances.shape)
    apart = np.linalg.norm(own - own[at], axis=-1)
    neighbour = np.min(apart[apart > 0], initial=np.inf)
    taken = {key: float(values[at]) for key, values in degrees.items()}
    if distances.ndim > 1 and distances[at] > 2 * neighbour:
        nearest = ", ".join(f"{key} {value:g}" for key, value in taken.items())
        raise InputError(f"That point lies outside the grid, whose nearest point is {nearest}.")
    for dimension, place in zip(dataset[next(iter(point))].dims, at, strict=True):
        dataset = at_place(dataset, dimension, int(place))
    return dataset, taken if distances[at] > 1e-7 else {}


def _directions(latitude: Any, longitude: Any) -> np.ndarray:
    """Unit vectors from the centre of the globe to these places."""
    north, east = np.radians(latitude), np.radians(longitude)
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], -1)
