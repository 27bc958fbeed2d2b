"""From the lines of a text to named columns: where the table begins and ends, and its header."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from bayesrare.data.readers.body import Section, sections_of
from bayesrare.data.readers.cells import Column, is_value, is_word
from bayesrare.data.readers.header import header_of
from bayesrare.data.readers.lines import UNSPLIT, Lines
from bayesrare.data.readers.options import SPACES, Reading
from bayesrare.data.readers.separators import separator_of
from bayesrare.data.readers.shape import Page, sampled, shape_of
from bayesrare.data.readers.splitting import columns_of, escaped
from bayesrare.data.readers.table import Table
from bayesrare.errors import InputError
from bayesrare.flags import Flag, Flags
from bayesrare.options import option, select_option
from bayesrare.text import listed, plural

# Spreadsheets' error values start with # too, and must not vanish as comments.
_ERROR_VALUE = r"^\s*#(N/A|[A-Z/0]+[!?]|#{2,} *[\r\n,;\t])"
_FIELD_WIDTHS = r"^\d+[sdn]([\t,;]\d+[sdn]){2}"  # the USGS puts a row of them under a header


def table_of(
    lines: Lines, wanted: str | None, reading: Reading, ragged: bool = False
) -> tuple[Table, Reading]:
    """And the options that are left. With `ragged`, any row may lack its last cells."""
    page = _page(lines, reading)
    shape = shape_of(page)
    header = header_of(page, shape, wanted)
    sections, flags = sections_of(page, shape, header, wanted)
    choice, rest = reading.taking("section")
    if len(sections) > 1 or "section" not in map(str.casefold, header.names):
        reading = rest
    else:
        choice = None
    section, joined = _chosen(sections, choice, wanted, page.lines)
    width = len(section.names) or shape.width
    columns = _columns(page, section, width, ragged)
    table = Table(columns, page.separator, flags=(*header.flags, *flags, *joined))
    return table, reading


def _page(lines: Lines, reading: Reading) -> Page:
    separator, skip_rows = reading.separator, reading.skip_rows
    if declared := re.fullmatch(r'"?sep=([^"])"?', lines.text(0), re.IGNORECASE):
        separator, skip_rows = separator or declared[1], max(skip_rows, 1)
    if separator is None:
        usable = _usable(lines, skip_rows)[0] & ~lines.matching(r"^\s*$", lines.worded)
        sample = [lines.text(at) for at in sampled(np.flatnonzero(usable))]
        separator = separator_of(sample, reading.decimal)
    lines = lines.with_cells_joined(separator)
    usable, comments = _usable(lines, skip_rows)
    blank = lines.matching(rf'^[\s"{escaped(separator)}]*$', lines.worded)
    return Page(lines, separator, usable & ~blank, usable & blank, comments)


def _usable(lines: Lines, skip_rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Which lines may belong to the table, and which are comments."""
    wanted = lines.numbers > skip_rows
    comments = wanted & lines.matching(r"^\s*#", lines.worded & (b"#" in lines.data))
    comments &= ~lines.matching(_ERROR_VALUE, comments)
    numbered = lines.matching(r"^#\d", comments)  # such as the claim #1204
    if numbered.sum() > len(lines) / 2:
        comments &= ~numbered
    under_text = np.append(True, lines.worded[:-1]) & ~lines.worded
    wanted &= ~lines.matching(_FIELD_WIDTHS, under_text)
    return wanted & ~comments, comments


def _chosen(
    sections: list[Section], choice: str | None, wanted: str | None, lines: Lines
) -> tuple[Section, Flags]:
    """The section that is asked for; or all that have the wanted column, if they are alike."""
    if choice is not None:
        if choice not in [str(number + 1) for number in range(len(sections))]:
            raise InputError(
                f"There is no section {choice!r}; the table has {plural(len(sections), 'section')}."
            )
        return sections[int(choice) - 1], ()
    if len(sections) == 1:
        return sections[0], ()
    kept = [section for section in sections if section.has(wanted)] or sections
    starts = listed(lines.numbers[section.rows[0]] for section in sections)
    longest = max(kept, key=lambda section: section.rows.size)
    advice = select_option({"section": sections.index(longest) + 1})
    if any(section.names != longest.names for section in kept):
        raise InputError(
            f"The file has {len(sections)} tables with different columns, from the lines {starts}. "
            f"Choose, as in {advice}."
        )
    read = "all" if len(kept) == len(sections) else f"the {len(kept)} with the column {wanted!r}"
    flag = Flag(
        "sections-joined",
        f"Text parts the table into {len(sections)} sections, from the lines {starts}. The record "
        f"is made of {read}; to read one, pass {advice}.",
    )
    return replace(longest, rows=np.concatenate([section.rows for section in kept])), (flag,)


def _columns(page: Page, section: Section, width: int, ragged: bool) -> list[Column]:
    cells = columns_of(page.lines, section.rows, page.separator, width)
    while len(cells) > width and not pc.max(pc.binary_length(cells[-1])).as_py():
        cells.pop()
    names, numbers = [*section.names, *[""] * len(cells)], page.lines.numbers[section.rows]
    columns = [
        Column(name or str(at), own, numbers, named=bool(name))
        for at, (name, own) in enumerate(zip(names, cells, strict=False), 1)
    ]
    faulty = _overlong(columns, width)
    if page.separator == SPACES and not ragged:
        faulty |= _short(columns, width)
    if faulty.any():
        row = page.row(section.rows[faulty.argmax()])
        raise InputError(
            f"Line {page.lines.numbers[row.at]} has {len(row.cells)} cells where the table has "
            f"{width}. {_remedy(page, faulty, len(row.cells) > width, int(numbers[0]) - 1)}"
        )
    return columns


def _overlong(columns: list[Column], width: int) -> np.ndarray:
    """Rows that run on. A flag may follow the last value; a number there means a cell was split."""
    faulty = np.zeros(len(columns[0]), dtype=bool)
    flags_may_follow = width < len(columns) and not columns[width - 1].mostly(_is_flag)
    for column in columns[width:]:
        faulty |= column.where(is_value if flags_may_follow else bool)
    return faulty


def _is_flag(cell: str) -> bool:
    return is_word(cell) and cell[:1].isalpha()


def _short(columns: list[Column], width: int) -> np.ndarray:
    """Between spaces any cell could be the absent one, unless only a flag after a value is."""
    needed = width
    while needed > 1 and columns[needed - 1].mostly(is_word):
        needed -= 1
    short = pc.equal(columns[width - 1].cells, "").to_numpy()
    return short & ~columns[needed - 1].where(is_value) if needed < width else short


def _remedy(page: Page, faulty: np.ndarray, overlong: bool, above: int) -> str:
    if page.separator == SPACES and not overlong:
        return "Between spaces an absent cell cannot be placed: write NA for it."
    if page.separator == SPACES and faulty.all():
        return (
            "Take any spaces out of the numbers. If it is the header that lacks names, pass "
            f"{option('skip_rows', above)} and a position."
        )
    if page.separator == "," and overlong:
        return "A number that has a comma must stand in quotes."
    if faulty.mean() > 0.5 and page.separator not in (UNSPLIT, SPACES):
        return f"Cells were parted at {page.separator!r}; {option('separator')} sets another mark."
    return "Correct it."
