"""From a file straight to the data of a fit, for the commands and for study files."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from bayesrare.data.blocks import maxima
from bayesrare.data.conditions import YEAR
from bayesrare.data.files import read, read_table
from bayesrare.errors import InputError, gathering
from bayesrare.options import option, years_option
from bayesrare.storage import FilePath
from bayesrare.text import plain_name

MOST_PLAUSIBLE_YEARS = 300


def extremes_in(
    path: FilePath,
    column: str | None,
    reading: Mapping[str, Any],
    extract: Callable[..., Any],
    options: Mapping[str, Any],
    covariates: Sequence[str] = (),
) -> Any:
    """`extract` is `peaks`, `maxima` or `sample`. The reader's doubts join the data's flags."""
    options = {name: value for name, value in options.items() if value is not None}
    names = list(dict.fromkeys(name for name in covariates if plain_name(name) != YEAR))
    with gathering() as flags:
        record = _record(path, column, reading, options.get("r", 1) != 1, names)
        if names:
            options["covariates"] = {name: read(path, name, **reading).to_numpy() for name in names}
    doubts = _doubt_annual(record) if extract is maxima else []
    return with_flags(extract(record, **options), [*flags, *doubts])


def with_flags(data: Any, flags: Sequence[str]) -> Any:
    return replace(data, flags=tuple(dict.fromkeys([*flags, *data.flags])))


def _record(
    path: FilePath, column: str | None, reading: Mapping[str, Any], ranked: bool, names: list[str]
) -> Any:
    """With no column named, the r largest values are all the columns of a table by year."""
    if ranked and column is None:
        table = read_table(path, **reading).select_dtypes("number")
        table = table[[name for name in table if plain_name(name) not in map(plain_name, names)]]
        if table.shape[1] > 1:
            return table
    return read(path, column, **reading)


def _doubt_annual(record: pd.Series) -> list[str]:
    """Undated values are taken as one a year, which some files plainly are not."""
    if isinstance(record.index, pd.DatetimeIndex):
        return []
    advice = f"Fit peaks, with {option('threshold')} and {years_option()}"
    if record.index.has_duplicates and not record.attrs:
        raise InputError(
            f"The year {record.index[record.index.duplicated()][0]} has several values, so these "
            f"are not annual maxima. {advice}, or pass {option('date_column', 'none')} to fit them "
            "as maxima."
        )
    if record.index.name != YEAR and len(record) > MOST_PLAUSIBLE_YEARS:
        return [
            f"The {len(record):,} undated values were each taken as the extreme of one year. "
            f"{advice}, if they are not."
        ]
    return []
