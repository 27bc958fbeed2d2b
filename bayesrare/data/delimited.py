"""From the bytes of a text file to rows of cells."""

import codecs
import csv
import re

from bayesrare.data.cells import is_number, is_value
from bayesrare.data.layout import SPACES, Row
from bayesrare.errors import InputError
from bayesrare.options import option

UNSPLIT = "\n"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Spreadsheets' error values start with # too, and must not vanish as comments.
_COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?]|#{2,}\s*($|[,;\t]))")
LOOKALIKES = str.maketrans(
    dict.fromkeys("\xa0\u2009\u202f", " ")
    | dict.fromkeys("\u2212\u2013", "-")
    | dict.fromkeys("\ufeff\u200b\x1a", "")
)


def text_of(raw: bytes, encoding: str | None) -> str:
    try:
        text = raw.decode(encoding) if encoding else _decode(raw)
    except (LookupError, UnicodeError) as error:
        raise InputError(f"Cannot decode the file: {error}. Pass {option('encoding')}.") from None
    if "\0" in text:
        raise InputError(
            f"This is not a text file. Save the table as CSV or xlsx, or pass {option('encoding')}."
        )
    return text.translate(LOOKALIKES)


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


def split_rows(
    text: str, separator: str | None, decimal: str | None, skip_rows: int
) -> tuple[list[Row], str]:
    """The rows, less any comments, and their separator."""
    lines = re.split(r"\r*\n|\r", text)
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
        separator, skip_rows = separator or declared[1], max(skip_rows, 1)
    lines = [
        "" if number < skip_rows else "#" if _COMMENT.match(line) else line
        for number, line in enumerate(lines)
    ]
    separator = separator or _separator([line for line in lines if line.strip("# \t")], decimal)
    rows = [row for row in _rows(lines, separator) if row.cells != ["#"]]
    return rows, separator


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
