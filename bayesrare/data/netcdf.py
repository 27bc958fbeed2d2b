"""Series from a netCDF file."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesrare.data.cells import to_codes
from bayesrare.data.record import dates_of
from bayesrare.errors import InputError
from bayesrare.options import option
from bayesrare.text import listed, plain_name

MOST_VALUES = 100_000_000


def netcdf_table(
    path: Path,
    column: str | None,
    date_column: str | None,
    select: Mapping[str, Any],
    missing: Sequence[str],
    single: bool,
) -> pd.DataFrame:
    """A column for each variable along the time, or for each place of one variable."""
    with _opened(path) as dataset:
        dataset = _selected(dataset, select)
        names = [name for name, v in dataset.data_vars.items() if v.dtype.kind in "iuf" and v.ndim]
        names = [name for name in names if not str(name).endswith(("_bnds", "_bounds"))]
        if column is not None:
            names = [_find(column, names, "variable")]
        if not names:
            raise InputError("The file holds no series of numbers.")
        along = _time_dimension(dataset, names, date_column)
        names = [name for name in names if along in dataset[name].dims]
        if single and len(names) > 1:
            raise InputError(
                f"The values could be in any of the variables {listed(map(repr, names))}. Choose "
                f"one with {option('column')}."
            )
        if (size := sum(dataset[name].size for name in names)) > MOST_VALUES:
            raise InputError(
                f"That is {size:,} values, over the limit of {MOST_VALUES:,}. Take part of them "
                f"with {option('select')}."
            )
        columns: dict[str, np.ndarray] = {}
        for name in names:
            columns |= _columns(dataset[name], along, single, alone=len(names) == 1)
        table = pd.DataFrame(columns, dtype=float)
        if along in dataset.indexes and (date_column or "").lower() != "none":
            dates = dates_of(dataset.indexes[along])
            table.index = dataset.indexes[along] if dates is None else dates.rename("date")
    # Single precision does not hold a code such as -999.9 exactly.
    coded = np.isclose(table.to_numpy()[..., None], to_codes(missing), rtol=1e-7, atol=0)
    return table.mask(coded.any(axis=-1))


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    import xarray

    with path.open("rb") as stream:
        engine = "scipy" if stream.read(3) == b"CDF" else "h5netcdf"
    try:
        with xarray.open_dataset(path, engine=engine, decode_timedelta=False) as dataset:
            yield dataset
    except InputError:
        raise
    except (OSError, ValueError, TypeError, KeyError, IndexError) as error:
        raise InputError(f"This is not a readable netCDF file: {error}") from None


def _find(wanted: str, names: Sequence[Any], noun: str) -> Any:
    for name in sorted(names, key=lambda name: name != wanted):
        if plain_name(name) == plain_name(wanted):
            return name
    raise InputError(f"There is no {noun} {wanted!r}; the file has {listed(map(repr, names))}.")


def _labels(array: Any, dimension: Any) -> list[str]:
    labels = array[dimension].to_numpy()
    return [label.decode() if isinstance(label, bytes) else str(label) for label in labels]


def _selected(dataset: Any, select: Mapping[str, Any]) -> Any:
    for key, wanted in select.items():
        dimension = _find(key, list(dataset.dims), "dimension")
        labels = _labels(dataset, dimension)
        spellings = {str(wanted), *(str(code) for code in to_codes([str(wanted)]))}
        label = next((label for label in labels if label in spellings), None)
        label = label or _find(str(wanted), labels, str(dimension))
        dataset = dataset.isel({dimension: labels.index(label)})
    return dataset


def _time_dimension(dataset: Any, names: list[Any], date_column: str | None) -> Any:
    dimensions = list(dict.fromkeys(d for name in names for d in dataset[name].dims))
    if date_column is not None and date_column.lower() != "none":
        return _find(date_column, dimensions, "dimension")
    long = [d for d in dimensions if dataset.sizes[d] > 1] or dimensions
    timed = [
        d for d in long if plain_name(d) in ("time", "date", "year") or dataset[d].dtype.kind == "M"
    ]
    if len(timed or long) > 1:
        raise InputError(
            f"Time could run along any of {listed(map(repr, timed or long))}. Name it with "
            f"{option('date_column')}."
        )
    return (timed or long)[0]


def _columns(array: Any, along: Any, single: bool, alone: bool) -> dict[str, np.ndarray]:
    array = array.squeeze([d for d in array.dims if d != along and array.sizes[d] == 1])
    others = [d for d in array.dims if d != along]
    if not others:
        return {str(array.name): array.to_numpy()}
    if single or len(others) > 1 or not alone:
        example = {str(d): _labels(array, d)[0] for d in others}
        flag = " ".join(f"--select {key}={label}" for key, label in example.items())
        raise InputError(
            f"{array.name!r} has a series for each {' and '.join(map(str, others))}. Choose, as in "
            f"{option('select', example, flag=flag)}."
        )
    values = array.transpose(others[0], along).to_numpy()
    return dict(zip(_labels(array, others[0]), values, strict=True))
