"""The cells of an OpenDocument spreadsheet.

A few bytes of it can repeat a cell a billion times, so repeats are counted before they are made.
python-calamine makes them first, and ends the process when memory runs out.
"""

import datetime
import re
from typing import IO, Any
from xml.etree.ElementTree import Element, iterparse

from bayesrare.errors import InputError

MOST_CELLS = 20_000_000
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def sheets_of(content: IO[bytes], most_rows: int) -> dict[str, list[list[Any]]]:
    sheets: dict[str, list[list[Any]]] = {}
    rows: list[list[Any]] = []
    empty = size = 0  # empty rows are made only if a filled one follows
    for _, element in iterparse(content):
        if element.tag == f"{_TABLE}table":
            sheets[element.get(f"{_TABLE}name", "")], rows, empty = rows, [], 0
        elif element.tag == f"{_TABLE}table-row":
            row, count = _row(element), int(element.get(f"{_TABLE}number-rows-repeated", 1))
            element.clear()
            if not row:
                empty += count
                continue
            size += count * len(row)
            if size > MOST_CELLS or len(rows) + empty + count > most_rows:
                raise _too_large()
            rows += [[]] * empty + [row] * count
            empty = 0
    return sheets


def _too_large() -> InputError:
    return InputError(f"The workbook unpacks to over the limit of {MOST_CELLS:,} cells.")


def _row(element: Element) -> list[Any]:
    row: list[Any] = []
    empty = 0
    for cell in element:
        value, count = _value(cell), int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if value == "":
            empty += count
            continue
        if len(row) + empty + count > MOST_CELLS:
            raise _too_large()
        row += [""] * empty + [value] * count
        empty = 0
    return row


def _value(cell: Element) -> Any:
    kind = cell.get(f"{_CALC}value-type") or cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "percentage", "currency"):
        return float(cell.attrib[f"{_OFFICE}value"])
    if kind == "date":
        return datetime.datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
    if kind == "time":
        hours, minutes, seconds = re.findall(r"[\d.]+", cell.attrib[f"{_OFFICE}time-value"])
        return f"{hours}:{int(minutes):02}:{float(seconds):06.3f}"
    text = " ".join("".join(paragraph.itertext()) for paragraph in cell.findall(f"{_TEXT}p"))
    if not text and kind is None and cell.get(f"{_TABLE}formula"):
        return "#FORMULA!"  # with no stored result, which must not pass for a missing value
    return text
