"""A sheet of an xlsx, xls or ods workbook, as the lines of a CSV file."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable
from functools import partial
from typing import Any

from bayesrare.data.readers import ods
from bayesrare.data.readers.cells import is_number, is_value
from bayesrare.data.readers.lines import Lines, without_lookalikes
from bayesrare.errors import InputError
from bayesrare.options import option
from bayesrare.text import listed, plain_name

LARGEST_UNPACKED = 1_000_000_000  # bytes; a full sheet of a million dated values has a tenth of it
LAST_ROW = 2**20  # of a sheet, in Excel

Rows = list[list[str]]
Sheets = dict[str, Callable[[], Rows]]  # only a sheet that is wanted is read


def sheet_lines(raw: bytes, kind: str, sheet: str | int | None, column: str | None) -> Lines:
    """The named sheet; or else the only one with numbers, or the only such one with `column`."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # of styles and extensions, not of values
            sheets = {"xlsx": _xlsx_sheets, "xls": _xls_sheets, "ods": _ods_sheets}[kind](raw)
            rows = {name: sheets[name]() for name in _wanted(list(sheets), sheet)}
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in any layer, from zlib to XML
        raise InputError(
            f"This is not a readable {kind} workbook ({error}). If it opens in a spreadsheet "
            "program, save the table from there as xlsx or CSV, with no password."
        ) from None
    filled = [name for name, own in rows.items() if any(is_number(c) for r in own for c in r)]
    if len(filled) > 1 and column is not None:
        heads = {name: {plain_name(c) for row in rows[name][:200] for c in row} for name in filled}
        filled = [name for name in filled if plain_name(column) in heads[name]] or filled
    if len(filled) > 1:
        raise InputError(
            f"The sheets {listed(map(repr, filled))} all hold numbers. Choose, as in "
            f"{option('sheet', filled[0])}."
        )
    return _as_csv(rows[filled[0]] if filled else [])


def _wanted(names: list[str], sheet: str | int | None) -> list[str]:
    if sheet is None:
        return names
    found = [name for name in names if plain_name(name) == plain_name(sheet)]
    found = found or [name for at, name in enumerate(names, 1) if str(at) == str(sheet)]
    if not found:
        raise InputError(f"There is no sheet {sheet!r}; there are {listed(map(repr, names))}.")
    return found[:1]


def _checked_archive(raw: bytes) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
        raise InputError(f"The workbook unpacks to over the limit of {LARGEST_UNPACKED:,} bytes.")
    return archive


def _xlsx_sheets(raw: bytes) -> Sheets:
    from openpyxl import load_workbook

    _checked_archive(raw)
    written, computed = (
        load_workbook(io.BytesIO(raw), read_only=True, data_only=values) for values in (False, True)
    )
    return {s.title: partial(_xlsx_rows, s, computed[s.title]) for s in written.worksheets}


def _xlsx_rows(written: Any, computed: Any) -> Rows:
    for sheet in (written, computed):
        sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table
    rows, formulas = [], []
    for line, cells in enumerate(written.iter_rows(), 1):
        if line > LAST_ROW:
            raise InputError(f"The sheet has over the limit of {LAST_ROW:,} rows.")
        formulas += [(line, at) for at, cell in enumerate(cells) if cell.data_type == "f"]
        rows.append([_spelled(cell.value) for cell in cells])
    results = list(computed.iter_rows()) if formulas else []
    for line, at in formulas:
        cell = results[line - 1][at]
        if cell.value is None and cell.data_type == "n":
            raise InputError(
                f"Line {line}, column {at + 1} holds a formula with no stored result. Open the "
                "workbook in a spreadsheet program and save it again."
            )
        rows[line - 1][at] = _spelled(cell.value)
    return rows


def _xls_sheets(raw: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if 0 <= cell.value < 1 else moment
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any) -> Rows:
        return [[_spelled(value(cell)) for cell in row] for row in sheet.get_rows()]

    return {sheet.name: partial(rows, sheet) for sheet in book.sheets()}


def _ods_sheets(raw: bytes) -> Sheets:
    def spelled(rows: list[list[Any]]) -> Rows:
        return [[_spelled(value) for value in row] for row in rows]

    sheets = ods.sheets_of(_checked_archive(raw).open("content.xml"), LAST_ROW)
    return {name: partial(spelled, rows) for name, rows in sheets.items()}


def _spelled(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        # Times are stored as fractions of a day, and so may fall just short of their second.
        second = (value + datetime.timedelta(milliseconds=5)).replace(microsecond=0)
        value = second if abs(second - value) <= datetime.timedelta(milliseconds=5) else value
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, float):
        # With an exponent, 1.234 cannot be taken for a thousand and more.
        return re.sub(r"\.\d{3}$", r"\g<0>e0", repr(value).removesuffix(".0"))
    return (
        "" if value is None else re.sub(r"[\r\n\0]+", " ", without_lookalikes(str(value))).strip()
    )


def _as_csv(rows: Rows) -> Lines:
    """Rows of one width, without the columns that are empty throughout."""
    used = sorted({at for row in rows for at, cell in enumerate(row) if cell})
    lines = []
    for row in rows:
        cells = [row[at] if at < len(row) else "" for at in used] if any(row) else []
        # A row of data may begin with an identifier such as #12, and is then no comment.
        special = r'[",#]' if any(map(is_value, cells)) else r'[",]'
        quoted = ('"' + c.replace('"', '""') + '"' if re.search(special, c) else c for c in cells)
        lines.append(",".join(quoted))
    return Lines.of("\n".join(lines).encode(errors="replace"))
