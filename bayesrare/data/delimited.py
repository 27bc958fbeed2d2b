"""From the bytes of a text file to named columns of cells."""

import codecs
import csv
import re
import unicodedata
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from bayesrare.data.cells import MISSING, Column, is_number, is_value
from bayesrare.errors import InputError, warn_of

SPACES, UNSPLIT = " ", "\n"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BINARY_STARTS = (
    b"PK\x03\x04",
    b"\xd0\xcf\x11\xe0",
    b"CDF\x01",
    b"CDF\x02",
    b"\x89HDF",
    b"\x1f\x8b",
)
# Spreadsheets' error values start with # too, and must not vanish as comments.
_COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?]|#{2,}\s*($|[,;\t]))")
_SPOILT_VALUE = re.compile(r"^#|^[+-]?inf(inity)?$|(^|[\s<>~=-])\d", re.IGNORECASE)
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\xa0\u2009\u202f", " ")
    | dict.fromkeys("\u2212\u2013", "-")
    | dict.fromkeys("\ufeff\u200b\x1a", "")
)


class Row(NamedTuple):
    line: int
    cells: list[str]


def plain_name(name: str) -> str:
    """A column's name without the differences of case, spacing and Unicode form."""
    return re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFKC", name).casefold()).strip()


def read_text(path: Path, encoding: str | None) -> str:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    not_text = InputError(f"{path} is not a text file. Save the table as CSV, or pass --encoding.")
    if raw.startswith(_BINARY_STARTS):
        raise not_text
    try:
        text = raw.decode(encoding) if encoding else _decode(raw)
    except (LookupError, UnicodeError) as error:
        raise InputError(f"Cannot decode {path}: {error}. Name its --encoding.") from None
    if "\0" in text:
        raise not_text
    return text.translate(_LOOKALIKES)


def _decode(raw: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return raw.decode(encoding)
    if raw.count(0) > len(raw) / 4:
        return raw.decode("utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        # Code pages agree on digits, so a wrong one can garble a name but not a number.
        return raw.decode("cp1252", errors="replace")


def split_columns(
    text: str, separator: str | None, decimal: str | None, skip_rows: int, wanted: str | None
) -> tuple[list[Column], str]:
    """The table's columns and its separator. A row holding the name `wanted` is the header."""
    lines = re.split(r"\r*\n|\r", text)
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
        separator, skip_rows = separator or declared[1], max(skip_rows, 1)
    lines = [
        "" if number < skip_rows else "#" if _COMMENT.match(line) else line
        for number, line in enumerate(lines)
    ]
    separator = separator or _separator([line for line in lines if line.strip("# \t")], decimal)
    rows = [row for row in _rows(lines, separator) if row.cells != ["#"]]
    filled = [row for row in rows if any(row.cells)]
    widths = Counter(len(row.cells) for row in filled if any(map(is_value, row.cells)))
    if not widths:
        raise InputError(
            "The file holds no numbers. If it should, check --separator, --encoding and "
            "--skip-rows, and remove any units from the cells."
        )
    width = widths.most_common(1)[0][0]
    header, first_line = _header(filled, width, wanted)
    width = len(header) or width
    # Only where there is one column is an empty line an empty cell.
    body = [row for row in (filled if width > 1 else rows) if row.line >= first_line]
    body = [row for row in body if row.line <= filled[-1].line]
    for line, cells in body:
        if any(cells[width:]) or (0 < len(cells) < width and not _can_pad(cells, separator)):
            raise InputError(
                f"Line {line} has {len(cells)} cells where the table has {width}. Correct it, or "
                "pass --separator, --decimal or --skip-rows."
            )
    names, numbers = header or [""] * width, [row.line for row in body]
    return [
        Column(name or str(at + 1), [c[at] if at < len(c) else "" for _, c in body], numbers)
        for at, name in enumerate(names)
    ], separator


def _can_pad(cells: list[str], separator: str) -> bool:
    """Whether a short row lacks only its last cells. Between spaces, any could be absent."""
    return separator != SPACES and (not any(cells) or any(map(is_value, cells)))


def _rows(lines: list[str], separator: str) -> list[Row]:
    if separator == UNSPLIT:
        return [Row(at, [line.strip().strip('"').strip()]) for at, line in enumerate(lines, 1)]
    if separator == SPACES:
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader(
        (line.rstrip(" ") + "\n" for line in lines),
        delimiter=separator,
        skipinitialspace=True,
        strict=True,  # or an unclosed quote would swallow the rest of the file
    )
    rows: list[Row] = []
    try:
        for cells in reader:
            rows.append(Row(reader.line_num, [cell.strip() for cell in cells]))
    except csv.Error as error:
        line = rows[-1].line + 1 if rows else 1
        raise InputError(f"Line {line} cannot be split ({error}). Check its quotes.") from None
    return rows


def _separator(lines: list[str], decimal: str | None) -> str:
    sample = [re.sub(r'"[^"]*"', "0", line).strip() for line in lines[:: len(lines) // 500 + 1]]
    sample = [line for line in sample if re.search(r"\d", line)]
    votes = {mark: sum(mark in line for line in sample) for mark in "\t;|, "}
    common = [mark for mark in votes if votes[mark] > len(sample) / 2]
    if not common:
        return next((mark for mark in "\t;|" if any(mark in line for line in lines[:1])), UNSPLIT)
    if common[0] in ", ":
        if _is_one_column(lines, common[0], decimal):
            return UNSPLIT
        if sum(map(_is_spaced, sample)) > len(sample) / 2:
            return SPACES
    return common[0]


def _is_spaced(line: str) -> bool:
    """Whether spaces part whole values, so that any comma is a decimal one, as in 1923 4,03."""
    cells = line.split()
    return len(cells) > 1 and all(
        (is_number(cell) and cell.strip(",") == cell) if "," in cell else is_value(cell)
        for cell in cells
    )


def _is_one_column(lines: list[str], mark: str, decimal: str | None) -> bool:
    """Whether commas or spaces lie within numbers, as in 4,03 or 68 500, and not between them."""
    numbers = [line.strip() for line in lines if is_number(line.strip())]
    if len(numbers) <= len(lines) / 2:
        return False
    if decimal == mark:
        return True
    above = lines[: [line.strip() for line in lines].index(numbers[0])]
    if not above or "," in above[-1] or (mark == SPACES and " " in above[-1].strip()):
        return False
    # Under a title, 1923,40 and 1924,38 are years with values.
    leads = [re.split("[,. ]", number)[0] for number in numbers]
    counts = [int(lead) for lead in leads if lead.isdecimal()]
    return len(counts) < max(len(leads), 3) or counts != sorted(set(counts))


def _header(rows: list[Row], width: int, wanted: str | None) -> tuple[list[str], int]:
    """The names of the columns, if there are any, and the line at which the data begin."""
    named = [
        row
        for row in rows[:200]
        if wanted and not wanted.isdigit() and plain_name(wanted) in map(plain_name, row.cells)
    ][:1]
    start = next(
        (
            row.line
            for row in rows
            if any(map(is_value, row.cells))
            and len(row.cells) >= width
            and all(row.line > header.line for header in named)
        ),
        rows[-1].line + 1,
    )
    above = [row for row in rows if row.line < start and _words(row) and len(row.cells) >= width]
    if width == 1:
        # A spoilt first value must not pass for the name under a title.
        above[1:] = [row for row in above[1:] if not _SPOILT_VALUE.search(row.cells[0])]
    if named or above:
        # A title padded with separators fills fewer cells than the names do.
        header = max(named or (above if width > 1 else above[::-1]), key=_words)
    else:
        header, *rest = [row for row in rows if row.line >= start]
        pairs = zip(header.cells, rest[0].cells if rest else [], strict=False)
        if not any(_is_word(name) and is_value(cell) for name, cell in pairs):
            return [], next(r.line for r in rows if any(map(is_value, r.cells)) or not _words(r))
        warn_of([f"Line {header.line} holds a number, but was read as the names of the columns."])
    if width == 1 and not named and _SPOILT_VALUE.search(header.cells[0]):
        warn_of([f"Line {header.line}, {header.cells[0]!r}, was read as the name of the column."])
    units = [r for r in above if r.line > header.line and not any(map(is_value, r.cells))]
    doubtful = units + [
        row
        for row in rows
        if row.line < header.line and (any(map(is_value, row.cells)) or (width == 1 and not named))
    ]
    if doubtful:
        listed = ", ".join(str(line) for line, _ in sorted(doubtful))
        warn_of([f"The header is line {header.line}; skipped as titles or units: line {listed}."])
    return header.cells, max(row.line for row in (header, *units)) + 1


def _is_word(cell: str) -> bool:
    return cell.casefold() not in MISSING and not is_value(cell)


def _words(row: Row) -> int:
    return sum(map(_is_word, row.cells))
