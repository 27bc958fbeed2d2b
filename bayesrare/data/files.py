"""One reader for text tables, workbooks, netCDF and USGS peak files."""

import re
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data import usgs
from bayesrare.data.cells import Column, is_number, to_numbers
from bayesrare.data.columns import calendar_of, find, index_of, only_numbers
from bayesrare.data.delimited import split_rows, text_of
from bayesrare.data.exposure import repeats_flag
from bayesrare.data.layout import SPACES, columns_of
from bayesrare.data.netcdf import netcdf_table
from bayesrare.data.record import missing_code_flags
from bayesrare.data.workbook import sheet_rows
from bayesrare.errors import InputError, warn_of
from bayesrare.options import option
from bayesrare.storage import FilePath, as_path
from bayesrare.text import listed, plain_name

LARGEST_FILE = 250_000_000  # bytes of text or xlsx: a century of five-minute readings
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACES}
_NETCDF_STARTS = (b"CDF\x01", b"CDF\x02", b"\x89HDF")
_UNREAD_STARTS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as xlsx or CSV",
    b"\x1f\x8b": "compressed. Unpack it",
    b"CDF\x05": "in the CDF-5 form of netCDF. Convert it to netCDF-4",
    b"%PDF-": "a PDF. Save the table as CSV",
}


@dataclass(frozen=True)
class Reading:
    """The options of `read`, checked."""

    date_column: str | None = None
    date_format: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_rows: int = 0
    missing: Any = ()
    sheet: str | int | None = None
    select: Any = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Reading":
        names = [field.name for field in fields(cls)]
        options = {
            checks.choice("An option", k, names): v for k, v in given.items() if v is not None
        }
        for name in options.keys() - {"skip_rows", "missing", "select"}:
            options[name] = str(options[name])
        if "decimal" in options:
            checks.choice(option("decimal"), options["decimal"], (".", ","))
        if "separator" in options:
            mark = _SEPARATOR_NAMES.get(options["separator"].lower(), options["separator"])
            if len(mark) != 1 or mark in '"\r\n':
                raise InputError(
                    f"{option('separator')} must be one character, tab or space; got {mark!r}."
                )
            options["separator"] = mark
        missing, select = options.get("missing", ()), options.get("select", {})
        several = isinstance(missing, Iterable) and not isinstance(missing, str)
        if not isinstance(select, Mapping):
            raise InputError(f"select must map names to values; got {reprlib.repr(select)}.")
        skip_rows = checks.count(option("skip_rows"), options.get("skip_rows", 0), least=0)
        codes = [str(code) for code in (missing if several else [missing])]
        return cls(**options | {"missing": codes, "select": select, "skip_rows": skip_rows})

    def refuse(self, kind: str, *names: str) -> None:
        for name in names:
            if getattr(self, name):
                raise InputError(f"{option(name)} does not apply to this file, which is {kind}.")


def read(path: FilePath, column: str | int | None = None, **options: Any) -> pd.Series:
    """Read one record from a text table, an xlsx workbook, a netCDF file or a USGS peak file.

    The result is indexed by the file's dates or years, and has NaN for missing values. The kind of
    file, its encoding, separator, header and decimal mark are detected. Where a file has two
    readings, the error names the option that settles it.

    Parameters
    ----------
    column
        A name in any case, or a position from 1. Needed if several columns hold numbers.
    date_column, date_format
        The column of dates, or "none"; `strptime` codes, or "excel" for day numbers.
    separator, decimal, encoding, skip_rows
        To overrule what is detected.
    missing
        Further codes for a missing value, such as -9999 or "trace".
    sheet
        Of a workbook: a name, or a position from 1.
    select
        Keeps part of the file: `{"station": "A"}` names a column or a netCDF dimension.
    """
    table = _table(
        as_path(path), None if column is None else str(column), Reading.of(options), True
    )
    series = table.iloc[:, 0]
    series.attrs = table.attrs
    if series.index.has_duplicates:
        label = "date" if isinstance(series.index, pd.DatetimeIndex) else "year"
        warn_of([repeats_flag(int(series.index.duplicated().sum()), label)])
    return series


def read_table(path: FilePath, column: str | None = None, **options: Any) -> pd.DataFrame:
    """Read every column of a file, as `read` reads one. Words and identifiers stay text.

    For a netCDF variable with a series for each place, `column` names it and the places become the
    columns.
    """
    return _table(as_path(path), column, Reading.of(options), False)


def _table(path: Path, column: str | None, reading: Reading, single: bool) -> pd.DataFrame:
    raw = _bytes_of(path)
    if raw.startswith(_NETCDF_STARTS):
        reading.refuse(
            "netCDF", "date_format", "separator", "decimal", "encoding", "skip_rows", "sheet"
        )
        table = netcdf_table(
            path, column, reading.date_column, reading.select, reading.missing, single
        )
    else:
        if column is not None and not single:
            raise InputError("read_table takes a column only for a netCDF file. Use read.")
        if raw.startswith(b"PK\x03\x04"):
            reading.refuse("a workbook", "separator", "encoding")
            rows, separator = sheet_rows(raw, reading.sheet, reading.skip_rows), ","
        else:
            reading.refuse("text", "sheet")
            text = text_of(raw, reading.encoding)
            rows, separator = split_rows(
                text, reading.separator, reading.decimal, reading.skip_rows
            )
        columns = _selected(columns_of(rows, separator, column), reading.select)
        table = _frame(columns, column, separator, reading, single)
    for _, values in table.select_dtypes("number").items():
        warn_of(missing_code_flags(values.dropna().to_numpy()))
    return table


def _bytes_of(path: Path) -> bytes:
    """The whole file; but only the start of a netCDF file, which is read in parts."""
    too_large = InputError(
        f"{path} is over the limit of {LARGEST_FILE:,} bytes. Split it, or convert it to netCDF."
    )
    try:
        with path.open("rb") as stream:
            raw = stream.read(8)
            if raw.startswith(_NETCDF_STARTS):
                return raw
            if path.stat().st_size > LARGEST_FILE:
                raise too_large
            raw += stream.read(LARGEST_FILE)  # a pipe has no size
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(raw) > LARGEST_FILE:
        raise too_large
    for start, kind in _UNREAD_STARTS.items():
        if raw.startswith(start):
            raise InputError(f"{path} is not a text file: it is {kind}.")
    return raw


def _selected(columns: list[Column], select: Mapping[str, Any]) -> list[Column]:
    for name, wanted in select.items():
        key = find(columns, str(name))
        # A spreadsheet drops the leading zeros of a station's number, and so may the user.
        spelled = {cell: plain_name(cell).lstrip("0") for cell in {*key.cells, str(wanted)}}
        rows = [at for at, cell in enumerate(key.cells) if spelled[cell] == spelled[str(wanted)]]
        if not rows:
            found = listed(map(repr, dict.fromkeys(key.cells)))
            raise InputError(f"No row has {wanted!r} as its {key.name!r}; the file has {found}.")
        columns = [column.at(rows) for column in columns if column is not key]
    return columns


def _frame(
    columns: list[Column], name: str | None, separator: str, reading: Reading, single: bool
) -> pd.DataFrame:
    peak_file = usgs.is_peak_file(columns)
    if single:
        _require_one_site(columns)
    name = usgs.FLOWS if peak_file and single and name is None else name
    chosen = None if name is None else find(columns, name)
    others = [other for other in columns if other is not chosen]
    if reading.date_column is None:
        calendar = [find(columns, usgs.DATES)] if peak_file else calendar_of(others)
    else:
        calendar = (
            [] if reading.date_column.lower() == "none" else [find(columns, reading.date_column)]
        )
    if reading.date_format is not None and not calendar:
        raise InputError(
            f"{option('date_format')} was given, but no dates were found. Pass "
            f"{option('date_column')}."
        )
    kept = [column for column in columns if all(column is not part for part in calendar)]
    if single:
        kept = [chosen or only_numbers([c for c in kept if not _is_site(c)], columns)]
    values = [
        to_numbers(column, reading.decimal, separator, reading.missing)
        if single or _holds_numbers(column, reading)
        else np.array(column.cells, dtype=object)
        for column in kept
    ]
    by_water_year = peak_file and reading.date_column is None
    if by_water_year:
        index = usgs.water_years(calendar[0], reading.date_format)
    else:
        index = index_of(calendar, others, reading.date_format)
    table = pd.DataFrame(dict(enumerate(values)), index=index)
    table.columns = [column.name for column in kept]
    if by_water_year and single and plain_name(kept[0].name) == usgs.FLOWS:
        table.attrs = usgs.annotations(columns, index)
    return table


def _is_site(column: Column) -> bool:
    return plain_name(column.name) == usgs.SITES


def _require_one_site(columns: list[Column]) -> None:
    for column in filter(_is_site, columns):
        sites = list(dict.fromkeys(column.cells))
        if len(sites) > 1:
            advice = option(
                "select", {column.name: sites[0]}, flag=f"--select {column.name}={sites[0]}"
            )
            raise InputError(f"The file holds the sites {listed(sites)}. Choose, as in {advice}.")


def _holds_numbers(column: Column, reading: Reading) -> bool:
    if _is_site(column) or plain_name(column.name).endswith(" cd"):
        return False
    if column.mostly(re.compile(r"0\d+").fullmatch):
        return False
    empty = not column.mostly(lambda _: True)
    return empty or column.mostly(lambda cell: is_number(cell) or cell in reading.missing)
