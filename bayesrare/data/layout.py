"""From rows of cells to named columns: where the header is, and where the table begins."""

import re
from collections import Counter
from typing import NamedTuple

from bayesrare.data.cells import MISSING, Column, is_value
from bayesrare.errors import InputError, warn_of
from bayesrare.options import option
from bayesrare.text import plain_name

SPACES = " "
_FIELD_WIDTH = re.compile(r"\d+[sdn]", re.IGNORECASE)  # the USGS puts a row of them under a header
_SPOILT_VALUE = re.compile(r"^#|^[+-]?inf(inity)?$|(^|[\s<>~=-])\d", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]


def columns_of(rows: list[Row], separator: str, wanted: str | None) -> list[Column]:
    """A row holding the name `wanted` is the header."""
    rows = [row for row in rows if not _gives_widths(row.cells)]
    filled = [row for row in rows if any(row.cells)]
    widths = Counter(len(row.cells) for row in filled if any(map(is_value, row.cells)))
    if not widths:
        raise InputError(
            f"The file holds no numbers. If it should, check {option('separator')}, "
            f"{option('encoding')} and {option('skip_rows')}, and remove any units from the cells."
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
                f"pass {option('separator')}, {option('decimal')} or {option('skip_rows')}."
            )
    names, numbers = header or [""] * width, [row.line for row in body]
    return [
        Column(name or str(at + 1), [c[at] if at < len(c) else "" for _, c in body], numbers)
        for at, name in enumerate(names)
    ]


def _gives_widths(cells: list[str]) -> bool:
    return (
        len(cells) > 2
        and all(_FIELD_WIDTH.fullmatch(cell) for cell in cells if cell)
        and any(cells)
    )


def _can_pad(cells: list[str], separator: str) -> bool:
    """Whether a short row lacks only its last cells. Between spaces, any could be absent."""
    return separator != SPACES and (not any(cells) or any(map(is_value, cells)))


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
