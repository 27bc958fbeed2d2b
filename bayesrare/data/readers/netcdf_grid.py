"""All the series of one netCDF variable, as an array."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bayesrare.data.missing_codes import without_codes
from bayesrare.data.readers import netcdf_places as places
from bayesrare.data.readers.cells import to_codes
from bayesrare.data.readers.cf_values import values_of
from bayesrare.data.readers.netcdf import Part, index_of, opened, part_of
from bayesrare.data.readers.options import Reading
from bayesrare.data.readers.unpacking import contents_of
from bayesrare.errors import InputError
from bayesrare.flags import Flag, Flags
from bayesrare.text import listed

MOST_IN_CHUNK, FEWEST_CHUNKS = 2_000_000, 32  # the first is of values


def grid_in(
    path: Path, column: str | None, reading: Reading, *, chunked: bool
) -> tuple[Any, str, Flags]:
    """The unpacked values, their dimension of time, and flags. Chunks are read when used."""
    import xarray

    contents, reading = contents_of(path, column, reading)
    if contents.kind != "netcdf":
        raise InputError(f"{path} is not a netCDF file.")
    with opened(contents, reading) as groups:
        part = part_of(groups, column, reading)
        stored = part.dataset[part.only_name]
        _require_shared_times(part, stored)
        index, timed = index_of(part, part.dataset, reading)
        if not timed.all():
            raise InputError(f"{np.sum(~timed):,} of the steps along {part.along!r} have no time.")
        coordinates, flags = _places_of(part, stored), _mark_flags(part, stored)
        if chunked and contents.path and stored.ndim > 1:
            stored = stored.chunk(_chunks(stored, part.along))
        values = xarray.apply_ufunc(
            partial(_unpacked, dict(stored.attrs), to_codes(reading.missing)),
            stored.variable,
            dask="parallelized",
            output_dtypes=[float],
        )
    if not reading.undated and part.time is not None:
        dim = index.name if index.name == "year" else "time"
        dim = part.along if dim in coordinates or dim in values.dims else dim
        coordinates[dim] = (dim, index.rename(dim))
    else:
        dim = part.along
    dims = [dim if name == part.along else name for name in values.dims]
    attributes = {"units": stored.attrs["units"]} if "units" in stored.attrs else {}
    return xarray.DataArray(values.data, coordinates, dims, stored.name, attributes), dim, flags


def _require_shared_times(part: Part, stored: Any) -> None:
    own = part.time is not None and part.dataset[part.time].size > stored.sizes[part.along]
    if own or places.ragged_layout(part.dataset):
        raise InputError("Each place of this file has its own times. Fit them one at a time.")
    if stored.ndim == 1:
        raise InputError(f"{stored.name!r} is a single series. Use the command fit.")


def _mark_flags(part: Part, stored: Any) -> Flags:
    names = str(stored.attrs.get("ancillary_variables", "")).split()
    marks = [n for n in names if n in part.dataset and "flag_meanings" in part.dataset[n].attrs]
    if not marks:
        return ()
    words = f"The quality marks in {listed(map(repr, marks))} were not followed."
    return (Flag("codes-not-followed", f"{words} Mask any bad values first."),)


def _places_of(part: Part, stored: Any) -> dict[Any, Any]:
    """The coordinates that do not change with time, the stations' names, and any map projection."""
    import xarray

    beside = {
        name: variable
        for name, variable in part.dataset.variables.items()
        if set(variable.dims) <= set(stored.dims) - {part.along}
    }
    decoded = xarray.decode_cf(xarray.Dataset(beside), decode_times=False, decode_timedelta=False)
    return dict(decoded.load().drop_encoding().variables)


def _chunks(stored: Any, along: Any) -> dict[Any, int]:
    """Whole series, in slabs that follow the order of the file."""
    values = min(MOST_IN_CHUNK, stored.size // FEWEST_CHUNKS)
    cells, chunks = max(values // stored.sizes[along], 1), {along: -1}
    for name in reversed([name for name in stored.dims if name != along]):
        chunks[name] = min(stored.sizes[name], cells)
        cells //= chunks[name]
    return chunks


def _unpacked(attributes: dict[Any, Any], codes: list[float], stored: np.ndarray) -> np.ndarray:
    import xarray

    return without_codes(values_of(xarray.DataArray(stored, attrs=attributes))[0], codes)
