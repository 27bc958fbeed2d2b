"""One column of a delimited text file, with its dates."""

import codecs
import csv
import io
import unicodedata
from collections import Counter
from pathlib import Path

import pandas as pd

from bayesrare import checks
from bayesrare.data.cells import MISSING, as_dates, as_numbers, is_date, is_number
from bayesrare.errors import InputError

Rows = dict[int, list[str]]  # by line number
LARGEST_FILE = 500_000_000  # bytes


def read_column(
    path: Path,
    column: str | None = None,
    *,
    date_column: str | None = None,
    date_format: str | None = None,
    decimal: str | None = None,
) -> pd.Series:
    """Read a CSV or TSV file, or columns set apart by spaces.

    Comments after "#" at the start of a line, and titles above the header, are passed over.
    Columns without a header are named "1", "2" and so on.
    """
    decimal = decimal and checks.choice("decimal", decimal, (".", ","))
    separator, rows = _split(_decode(path), decimal)
    table = _tabulate(rows)
    if table.empty:
        raise InputError(f"{path.name} is empty: it has no rows of numbers.")
    dated = [name for name in table if table[name].head(50).map(is_date).mean() > 0.5]
    if date_column is not None:
        dated = [_find(date_column, table)]
    elif len(dated) > 1:
        raise InputError(f"The columns {dated} all hold dates. Choose one with --date-column.")
    if column is None:
        candidates = [
            name
            for name in table
            if name not in dated and name.casefold() != "year" and table[name].map(is_number).any()
        ]
        if len(candidates) != 1:
            raise InputError(f"Choose the column of values with --column, among {list(table)}.")
        column = candidates[0]
    name = _find(column, table)
    dates = as_dates(table[dated[0]], date_format) if dated else None
    return pd.Series(as_numbers(table[name], decimal, separator), index=dates, name=name)


def _decode(path: Path) -> str:
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise InputError(f"{path.name} is over the limit of {LARGEST_FILE // 10**6} MB.")
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    encodings = ["utf-8-sig", "cp1252"]  # digits are the same in every legacy code page
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif 0 in raw[:2]:
        encodings = ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    try:
        text = raw.decode(encodings[0])
    except UnicodeDecodeError:
        text = raw.decode(encodings[-1], errors="replace")
    if "\0" in text:
        raise InputError(f"{path.name} is not a text file. Save it as CSV.")
    text = "\n".join(text.rstrip("\x1a").splitlines())
    return unicodedata.normalize("NFC", text).translate({0x2212: "-", 0xA0: " ", 0x202F: " "})


def _is_datum(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _split(text: str, decimal: str | None) -> tuple[str, Rows]:
    lines = [
        "" if line.lstrip().startswith(("#", "sep=")) and line.lower() != "#n/a" else line
        for line in text.split("\n")
    ]
    sample = [line for line in lines if line.strip()][-200:]

    def common(mark: str) -> bool:
        return sum(mark in line for line in sample) > len(sample) / 2

    separator = next((mark for mark in "\t;|," if common(mark)), " ")
    if separator == "," and all(line.count(",") <= 1 for line in sample):
        body = [line.strip() for line in lines if line.strip()]
        header = [line for line in body if not _is_datum(line.split(",")[0].strip('" '))]
        halves = [line.split(",") for line in body if line not in header]
        if not any("," in line for line in header) and all(
            part.strip('"').lstrip("+-").isdigit() for pair in halves for part in pair
        ):
            if not header and decimal is None:
                raise InputError(
                    f"{body[0]!r} may be one number with a decimal comma, or two columns. Say "
                    "which with --decimal , or --decimal ."
                )
            separator = "\t" if header or decimal == "," else ","
    if separator == " " and not all(
        len(line.split()) == 1 or not line.split()[0][-1].isdigit() for line in sample
    ):
        lines = [line.strip() for line in lines]
    elif separator == " ":
        separator = "\t"  # a single column, whose name may hold spaces
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
    try:
        rows = {reader.line_num: [cell.strip() for cell in row] for row in reader}
    except csv.Error as error:
        raise InputError(f"Line {reader.line_num} cannot be read: {error}.") from None
    return separator, {line: row for line, row in rows.items() if any(row)}


def _tabulate(rows: Rows) -> pd.DataFrame:
    """Cells by line number, from the first row that holds data."""
    if not rows:
        return pd.DataFrame()
    width = Counter(map(len, rows.values())).most_common(1)[0][0]

    def holds_data(row: list[str]) -> bool:
        if width == 1 and row[0].lower() in MISSING:
            return True
        return any(map(_is_datum, row)) and (len(row) >= width or _is_datum(row[0]))

    start = next((line for line, row in rows.items() if holds_data(row)), None)
    if start is None:
        return pd.DataFrame()
    above = [row for line, row in rows.items() if line < start]
    # Of a title, a header and a row of units, the header is the first with the most cells.
    header = max(above if width > 1 else above[::-1], key=lambda r: sum(map(bool, r)), default=[])
    header = header if len(header) >= width else []
    width = max(width, len(header))
    names = [(header[i] if header else "") or str(i + 1) for i in range(width)]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"The header names {repeated[0]!r} more than once. Rename one column.")
    body = {line: row for line, row in rows.items() if line >= start}
    for line, row in body.items():
        if any(row[width:]):
            raise InputError(
                f"Line {line} has {len(row)} cells, and the table has {width} columns."
            )
    padded = [(row + [""] * width)[:width] for row in body.values()]
    return pd.DataFrame(padded, index=list(body), columns=names, dtype=object)


def _find(wanted: str, table: pd.DataFrame) -> str:
    def folded(name: str) -> str:
        return unicodedata.normalize("NFC", name).strip().casefold().replace(" ", "_")

    matches = [wanted] if wanted in table else [n for n in table if folded(n) == folded(wanted)]
    if len(matches) != 1:
        raise InputError(f"There is no single column {wanted!r}; the columns are {list(table)}.")
    return matches[0]
