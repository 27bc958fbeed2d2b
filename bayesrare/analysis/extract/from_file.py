"""From a file straight to the data of a fit, for the commands and for study files."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from bayesrare.analysis.extract.columns import arguments_in, column_left, columns_in, named_columns
from bayesrare.data.annotations import Annotations
from bayesrare.data.blocks import maxima
from bayesrare.data.causes import causes
from bayesrare.data.containers import without_time_columns
from bayesrare.data.extremes import Maxima
from bayesrare.data.multivariate import Sites, columns_of_sites, sites
from bayesrare.data.readers.files import read_table, record_in, rejection_flags
from bayesrare.data.summaries import is_table_of_l_moments
from bayesrare.data.times import YEAR
from bayesrare.errors import InputError, gathering, silently, warn_of, within
from bayesrare.flags import Flag
from bayesrare.options import option, years_option
from bayesrare.storage import FilePath
from bayesrare.text import plain_name


def extremes_in(
    path: FilePath,
    column: str | None,
    reading: Mapping[str, Any],
    extract: Callable[..., Any],
    options: Mapping[str, Any],
    covariates: Sequence[str] = (),
    labels: str | None = None,
) -> Any:
    """`extract` is `peaks`, `maxima` or `sample`. The reader's flags join the data's.

    `labels` is a column that names the cause of each value. Some `options` may name columns too.
    """
    options = {name: value for name, value in options.items() if value is not None}
    names = list(dict.fromkeys(name for name in covariates if plain_name(name) != YEAR))
    if named := named_columns(options):
        with silently():
            table = read_table(path, **reading)
        column = column or column_left(table, [*named.values(), *names])
    with gathering() as flags:
        record = _record(path, column, reading, options, names)
        if named:
            options = {name: value for name, value in options.items() if name not in named}
            options |= arguments_in(table, named, record)
        if names:
            members = options.get("members")
            options["covariates"] = {
                name: _covariate(path, name, reading, members, record) for name in names
            }
    if extract is maxima and "members" not in options:
        _require_annual(record)
    found = with_flags(extract(record, **options), flags)
    return found if labels is None else causes(found, _labels(path, labels, reading, record, found))


def _labels(
    path: FilePath, name: str, reading: Mapping[str, Any], record: pd.Series, found: Any
) -> Any:
    with silently():
        (_, column), *_ = columns_in(read_table(path, **reading), [name]).items()
    if isinstance(found, Maxima) and isinstance(record.index, pd.DatetimeIndex):
        raise InputError("Annual maxima that are parted by cause must be labelled by year.")
    return column


def sites_in(
    path: FilePath,
    names: Sequence[str] | None,
    reading: Mapping[str, Any],
    extract: Callable[..., Any],
    options: Mapping[str, Any],
) -> Sites:
    """Each column goes through `extract`, unless the rows are the sites' L-moments."""
    with gathering() as flags:
        table = columns_in(read_table(path, **reading), names)
    if not is_table_of_l_moments(table):
        given, records = {name: value for name, value in options.items() if value is not None}, {}
        for name, column in columns_of_sites(table).items():
            with within(name), silently():
                records[name] = extract(column, **given)
        return with_flags(sites(records), flags)
    for name, value in options.items():
        if value not in (None, "upper") and name != "codes":
            raise InputError(
                f"A table of L-moments is of annual maxima, and takes no {option(name)}."
            )
    return with_flags(sites(table), flags)


def with_flags(data: Any, flags: Sequence[Flag]) -> Any:
    return replace(data, flags=tuple(dict.fromkeys([*flags, *data.flags])))


def _record(
    path: FilePath,
    column: str | None,
    reading: Mapping[str, Any],
    options: Mapping[str, Any],
    covariates: list[str],
) -> Any:
    """With no column named, the r largest values are all the columns of a table by year."""
    members = options.get("members")
    if column is None and (members == "columns" or (options.get("r", 1) != 1 and not members)):
        table = without_time_columns(read_table(path, **reading)).select_dtypes("number")
        table = table[[n for n in table if plain_name(n) not in map(plain_name, covariates)]]
        if table.shape[1] > 1:
            return table
    return record_in(path, column, reading, members)


def _covariate(
    path: FilePath, name: str, reading: Mapping[str, Any], members: str | None, record: Any
) -> Any:
    """By position where its rows are the record's, since dates may repeat; and else by date."""
    series = record_in(path, name, reading, None if members == "columns" else members)
    warn_of(flag.after(f"{name}: ") for flag in rejection_flags(series))
    parallel = series.index.equals(record.index) and members != "columns"
    return series.to_numpy() if parallel else series


def _require_annual(record: pd.Series) -> None:
    """Values labelled by year are taken as one a year, which some files plainly are not."""
    if record.index.name == YEAR and record.index.has_duplicates and "codes" not in record.attrs:
        causes = " ".join(Annotations.of(record.attrs).flags)
        raise InputError(
            f"The year {record.index[record.index.duplicated()][0]} has several values, so these "
            f"are not annual maxima. Fit peaks, with {option('threshold')} and {years_option()}, "
            f"or pass {option('date_column', 'none')} to fit them as maxima. {causes}".strip()
        )
