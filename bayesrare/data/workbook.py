"""The rows of a sheet of an xlsx workbook."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

from bayesrare.data.cells import is_number
from bayesrare.data.delimited import LOOKALIKES
from bayesrare.data.layout import Row
from bayesrare.errors import InputError
from bayesrare.options import option
from bayesrare.text import listed, plain_name

LARGEST_UNPACKED = 1_000_000_000  # bytes; a full sheet of a million dated values has a tenth of it
LAST_ROW = 2**20  # of a sheet, in Excel


def sheet_rows(raw: bytes, sheet: str | int | None, skip_rows: int) -> list[Row]:
    """The named sheet, or else the only one that holds numbers."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # of styles and extensions, not of values
            sheets = _sheets(raw, sheet)
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in any layer, from zlib to XML
        raise InputError(
            f"This is not a readable xlsx workbook ({error}). Unpack it, or save the table as xlsx "
            "or CSV."
        ) from None
    filled = {
        name: rows
        for name, rows in sheets.items()
        if any(is_number(cell) for row in rows for cell in row.cells)
    }
    if len(filled) > 1:
        raise InputError(
            f"The sheets {listed(map(repr, filled))} all hold numbers. Choose one with "
            f"{option('sheet')}."
        )
    return _trimmed([row for rows in filled.values() for row in rows if row.line > skip_rows])


def _sheets(raw: bytes, wanted: str | int | None) -> dict[str, list[Row]]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(member.file_size for member in archive.infolist()) > LARGEST_UNPACKED:
            raise InputError(
                f"The workbook unpacks to over the limit of {LARGEST_UNPACKED:,} bytes."
            )
    written, computed = (
        load_workbook(io.BytesIO(raw), read_only=True, data_only=values) for values in (False, True)
    )
    names = [sheet.title for sheet in written.worksheets]
    if wanted is not None:
        found = [name for name in names if plain_name(name) == plain_name(wanted)]
        found = found or [name for at, name in enumerate(names, 1) if str(at) == str(wanted)]
        if not found:
            raise InputError(f"There is no sheet {wanted!r}; there are {listed(map(repr, names))}.")
        names = found[:1]
    return {name: _rows(written[name], computed[name]) for name in names}


def _rows(written: Any, computed: Any) -> list[Row]:
    for sheet in (written, computed):
        sheet.reset_dimensions()  # some programs state them wrongly, which would cut the table
    rows, formulas = [], []
    for line, cells in enumerate(written.iter_rows(), 1):
        if line > LAST_ROW:
            raise InputError(f"The sheet has over the limit of {LAST_ROW:,} rows.")
        formulas += [(line, at) for at, cell in enumerate(cells) if cell.data_type == "f"]
        rows.append(Row(line, [_spelled(cell.value) for cell in cells]))
    results = list(computed.iter_rows()) if formulas else []
    for line, at in formulas:
        cell = results[line - 1][at]
        if cell.value is None and cell.data_type == "n":
            raise InputError(
                f"Line {line}, column {at + 1} holds a formula with no stored result. Open the "
                "workbook in a spreadsheet program and save it again."
            )
        rows[line - 1].cells[at] = _spelled(cell.value)
    return rows


def _spelled(value: Any) -> str:
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, float):
        # With an exponent, 1.234 cannot be taken for a thousand and more.
        return re.sub(r"\.\d{3}$", r"\g<0>e0", repr(value))
    return "" if value is None else str(value).translate(LOOKALIKES).strip()


def _trimmed(rows: list[Row]) -> list[Row]:
    """Rows of one width, without the columns that are empty throughout."""
    used = sorted({at for row in rows for at, cell in enumerate(row.cells) if cell})
    return [Row(line, [c[at] if at < len(c) else "" for at in used]) for line, c in rows]
