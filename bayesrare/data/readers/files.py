"""One reader for text tables, agencies' formats, workbooks, Parquet and netCDF."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrare.data.annotations import Annotations
from bayesrare.data.cadence import are_events
from bayesrare.data.missing_codes import missing_code_flags
from bayesrare.data.readers import agencies, frame, layout, netcdf
from bayesrare.data.readers.lines import Lines
from bayesrare.data.readers.options import Reading
from bayesrare.data.readers.parquet import parquet_table
from bayesrare.data.readers.table import Format, Table
from bayesrare.data.readers.unpacking import Contents, contents_of
from bayesrare.data.readers.workbook import sheet_lines
from bayesrare.data.record import repeats_flag
from bayesrare.errors import InputError, warn_of
from bayesrare.flags import Flag
from bayesrare.storage import FilePath, as_path
from bayesrare.text import plural


def read(path: FilePath, column: str | int | None = None, **options: Any) -> pd.Series:
    """Read one record from a text table, an agency's download, a workbook, Parquet or netCDF.

    The kind of file, its compression, encoding, separator, header and decimal mark are detected.
    Where a file could be read in two ways, the error names the option that settles it.

    Parameters
    ----------
    path
        The file to read.
    column
        A name in any case, or a position from 1. Needed if several columns hold numbers.
    date_column, date_format
        The column of dates, or those from the year downwards, or "none"; `strptime` codes, or
        "excel" for day numbers.
    separator, decimal, encoding, skip_rows
        To overrule what is detected.
    missing
        Further codes for a missing value, such as -9999 or "trace".
    sheet
        Of a workbook: a name, or a position from 1.
    select
        Keeps part of the file: `{"station": "A"}` names a column, or a netCDF dimension or
        coordinate. The keys "file", "section" and "group" choose within a zip archive, a text with
        several tables, and netCDF.
    **options
        Any of those below.

    Returns
    -------
    pandas.Series
        The values, indexed by the file's dates or years, with NaN for missing ones.

    Examples
    --------
    >>> import bayesrare as br
    >>> br.datasets.load("rain").to_csv("rain.csv")
    >>> br.maxima(br.read("rain.csv"))
    48 annual maxima
    """
    series = record_in(path, column, options)
    codes = missing_code_flags(series.to_numpy())
    own = Annotations.of(series.attrs).flags
    warn_of([*own, *rejection_flags(series), *codes, *_repeat_flags(series.index)])
    return series


def record_in(
    path: FilePath, column: str | int | None, options: Mapping[str, Any], members: str | None = None
) -> pd.Series:
    """What `read` returns, without the warnings, which any fit of the record has as flags.

    `members` is a column or a netCDF dimension, which becomes a level of the index.
    """
    name = None if column is None else str(column)
    contents, reading = contents_of(as_path(path), name, Reading.of(options))
    if contents.kind == "netcdf":
        return netcdf.series_in(contents, name, reading, members)
    table, form, reading = _table_in(contents, name, reading)
    del contents  # whose bytes would otherwise add to the peak of memory
    return frame.series_of(table, form, name, reading, members)


def rejection_flags(series: pd.Series) -> list[Flag]:
    return [
        Flag("rejected-values", f"The file marks {plural(len(dates), 'value')} as {reason}.")
        for _, reason, dates in Annotations.of(series.attrs).rejected
    ]


def read_table(path: FilePath, column: str | None = None, **options: Any) -> pd.DataFrame:
    """Read every column of a file, as `read` reads one.

    Parameters
    ----------
    path
        The file to read.
    column
        For a netCDF variable with a series for each place: its name. The places become the columns.
    **options
        Those of `read`.

    Returns
    -------
    pandas.DataFrame
        The columns. Words and identifiers stay text.

    Examples
    --------
    >>> import bayesrare as br
    >>> br.datasets.load("portpirie").to_csv("sea.csv")
    >>> br.read_table("sea.csv").columns.tolist()
    ['sea_level_m']
    """
    contents, reading = contents_of(as_path(path), None, Reading.of(options))
    if contents.kind == "netcdf":
        table, flags = netcdf.frame_in(contents, column, reading)
    elif column is not None:
        raise InputError("read_table takes a column only for a netCDF file. Use read.")
    else:
        table, flags = frame.frame_of(*_table_in(contents, None, reading))
    warn_of(flags)
    for _, values in table.select_dtypes("number").items():
        warn_of(missing_code_flags(values.to_numpy()))
    return table


def _table_in(
    contents: Contents, column: str | None, reading: Reading
) -> tuple[Table, Format, Reading]:
    """The table, its agency's conventions, and the options that are left."""
    form = None
    if contents.kind == "parquet":
        reading.refuse("Parquet", "separator", "decimal", "encoding", "skip_rows", "sheet")
        table = parquet_table(contents.raw)
    elif contents.kind == "text":
        reading.refuse("text", "sheet")
        lines = Lines.decoded(contents.raw, reading.encoding)
        form = agencies.by_opening(lines)
        if form is not None and form.split is not None:
            table, reading = form.split(lines, column, reading), reading.taking("section")[1]
        else:
            table, reading = layout.table_of(lines, column, reading)
    else:
        reading.refuse("a workbook", "separator", "encoding")
        lines = sheet_lines(contents.raw, contents.kind, reading.sheet, column)
        table, reading = layout.table_of(lines, column, replace(reading, separator=","))
    if not len(table.columns[0]):
        raise InputError("The file holds no numbers.")
    return table, form or agencies.by_names(table), reading


def _repeat_flags(index: pd.Index) -> list[Flag]:
    if index.is_unique:
        return []
    dated = index.dtype.kind not in "iuf"
    if isinstance(index, pd.DatetimeIndex) and are_events(index):
        return []
    return [
        Flag(
            "repeated-times",
            repeats_flag(int(np.sum(index.duplicated())), "date" if dated else "year"),
        )
    ]
