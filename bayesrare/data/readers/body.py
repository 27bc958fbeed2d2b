"""Which lines under a header are data, and which are totals, notes, other headers or a footer.

A line that is none of those stays among the data, so that its fault is named and not passed over.
"""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from bayesrare.data.readers.cells import (
    MISSING,
    MONTH_NAMES,
    is_number,
    is_value,
    is_word,
    to_number,
)
from bayesrare.data.readers.header import Header, has_name
from bayesrare.data.readers.lines import Row, loosely_split
from bayesrare.data.readers.options import SPACES
from bayesrare.data.readers.shape import Page, Shape
from bayesrare.data.readers.splitting import escaped
from bayesrare.errors import InputError
from bayesrare.flags import Flag, Flags
from bayesrare.text import listed, plain_name, plural

MOST_TOTALS = 0.5  # of the rows; a label on more of them is a category
FEW_TOTALS = 3  # with one label, that are left out unchecked
TOTAL_WORDS = ("total", "totaal", "sum", "gesamt", "somme")
_STATISTICS = (
    "mean",
    "average",
    "avg",
    "median",
    "max",
    "min",
    "std",
    "count",
    "mittel",
    "moyenne",
)
_NOT_LETTERS = bytes(byte for byte in range(256) if not bytes([byte]).isalpha())
_TOTAL = re.compile(
    r"((\S+ |sub|ins)?(totals?|totale|totaal|gesamt)|\w*summe|sum|suma|somme)"
    r"( (of|for|all|in) .*| [\d/ ]+)? ?:?"
)
_STATISTIC = re.compile(rf"(\S+ )?({'|'.join(TOTAL_WORDS + _STATISTICS)})(imum|wert|e|s)?\b.*")


@dataclass(frozen=True, eq=False)
class Section:
    names: list[str]
    rows: np.ndarray  # its lines

    def has(self, wanted: str | None) -> bool:
        return has_name(self.names, wanted)


def sections_of(
    page: Page, shape: Shape, header: Header, wanted: str | None
) -> tuple[list[Section], Flags]:
    """The runs of data between lines of text, and flags for what else was left out."""
    data = page.filled.copy()
    data[: header.first] = False
    totals = _totals(page, shape, data)
    data[list(totals)] = False
    footer = _footer(page, shape, data)
    data[[row.at for row in footer]] = False
    breaks = _breaks(page, shape, header, data, wanted)
    for group, _ in breaks:
        data[group] = False
    if not data.any():
        raise InputError("The file holds no numbers under its header.")
    first, last = header.first, np.flatnonzero(data)[-1]
    if max(shape.width, len(header.names)) == 1:  # only then is an empty line an empty cell
        data[first:last] |= page.blank[first:last]
    rows = np.flatnonzero(data)
    names = [header.names]
    for _, own in breaks:
        names.append(own or names[-1])
    runs = np.split(rows, rows.searchsorted([group[0] for group, _ in breaks]))
    sections = [Section(own, run) for own, run in zip(names, runs, strict=True) if run.size]
    flags = []
    if totals:
        flags.append(
            Flag(
                "summary-rows",
                f"Left out {plural(len(totals), 'summary row')} "
                f"({listed(map(repr, dict.fromkeys(totals.values())), 3)}; "
                f"{page.cite(list(totals))}).",
            )
        )
    if numbered := [r.at for r in footer if not shape.dated or _has_figures(r)]:
        flags.append(Flag("lines-skipped", f"Skipped as a footer: {page.cite(numbered)}."))
    if hidden := _commented_data(page, shape, first):
        flags.append(
            Flag(
                "lines-skipped",
                f"Skipped as comments, though they look like data: {page.cite(hidden)}.",
            )
        )
    return sections, tuple(flags)


def _has_figures(row: Row) -> bool:
    return any(re.search(r"^\W{0,2}\d", cell) for cell in row.cells[1:])


def _totals(page: Page, shape: Shape, data: np.ndarray) -> dict[int, str]:
    """The lines that sum up others, with their labels."""
    rows = np.flatnonzero(data)
    if not rows.size:
        return {}
    # Most tables have few letters, which are quick to search apart from the rest.
    lines, last, totals = page.lines, rows[-1], {}
    letters = lines.data.translate(None, _NOT_LETTERS)
    above = len(lines.data[: lines.starts[rows[0]]].translate(None, _NOT_LETTERS))
    letters = letters[above:].lower()
    labelled = np.zeros(len(lines), dtype=bool)
    for word in TOTAL_WORDS + _STATISTICS:
        if word.encode() in letters:
            having = lines.matching(f"(?i){word}", data)
            labelled |= having & (having.sum() <= max(MOST_TOTALS * rows.size, 5))
    for at in np.flatnonzero(labelled)[::-1].tolist():
        row = page.row(at)
        if label := _summary_label(row, shape, closing=at == last):
            totals[at] = label
            last = rows[max(rows.searchsorted(at) - 1, 0)] if at == last else last
    for label, count in Counter(totals.values()).items():
        own = sorted(at for at in totals if totals[at] == label)
        if count > FEW_TOTALS and _is_category(page, shape, rows, own):
            totals = {at: other for at, other in totals.items() if other != label}
    return totals


def _is_category(page: Page, shape: Shape, rows: np.ndarray, labelled: list[int]) -> bool:
    """Whether rows that share a label such as "Total" are whole rows of data that sum nothing.

    A loss may be total. A sum would match the rows since the last one, or those up to the next.
    """
    if not all(shape.holds(page.row(at)) for at in labelled):
        return False
    columns, places = sorted(shape.numeric), rows.searchsorted(labelled[: FEW_TOTALS + 2])

    def amounts(lines: np.ndarray) -> np.ndarray:
        cells = ([*page.row(at).cells, *[""] * shape.width] for at in lines)
        numbers = [[to_number(own[at].replace(",", "")) for at in columns] for own in cells]
        return np.nansum(np.reshape(numbers, (-1, len(columns))), axis=0)

    between = np.array([amounts(rows[first + 1 : last]) for first, last in pairwise(places)])
    stated = np.array([amounts(rows[at : at + 1]) for at in places])
    varying = np.ptp(stated, axis=0) > 0
    years = np.all((stated % 1 == 0) & (stated > 1500) & (stated < 2500), axis=0)
    for own in (stated[1:], stated[:-1]):
        if np.any(np.isclose(own, between, rtol=0.02).all(axis=0) & varying & ~years):
            return False
    return bool(varying.any())


def _summary_label(row: Row, shape: Shape, closing: bool) -> str | None:
    """A word such as "Total" or "Max" may also be a category, or the name of an insured."""
    filled = [(at, cell) for at, cell in enumerate(row.cells) if cell]
    if shape.width > 1 and not any(is_number(cell) for _, cell in filled):
        return None
    undated = shape.dated and not shape.holds(row)
    for at, cell in filled:
        name, leads = plain_name(cell), at == filled[0][0]
        if _STATISTIC.fullmatch(name) and (at in shape.numeric or undated):
            return cell
        if _TOTAL.fullmatch(name) and (leads or closing or undated) and at < filled[-1][0]:
            return cell
        if leads and closing and name.rstrip(" :") in (*_STATISTICS, "maximum", "minimum"):
            return cell
    return None


def _footer(page: Page, shape: Shape, data: np.ndarray) -> list[Row]:
    footer: list[Row] = []
    for at in np.flatnonzero(data)[::-1]:
        row = page.row(at)
        if shape.holds(row) or not _could_close(page, shape, row):
            break
        footer.append(row)
    return footer


def _could_close(page: Page, shape: Shape, row: Row) -> bool:
    """Whether a last line is plainly not a row of data with a fault in it."""
    anchor, filled = shape.cell(row), [cell for cell in row.cells if cell]
    numbers = any(is_number(cell) for cell in filled if cell is not anchor)
    if shape.dated and re.search(r"\d", anchor):
        return not any(re.match(r"[<>~+-]?\.?\d", cell) for cell in filled if cell is not anchor)
    if shape.dated:
        return not numbers or is_word(anchor)
    prose = len(re.findall(r"[^\W\d]{2,}", " ".join(filled))) > 1 or filled[0].startswith("[")
    if shape.width == 1:
        return is_word(anchor) and (prose or bool(page.blank[row.at - 1]))
    if page.separator == SPACES:
        return prose and len(filled) != shape.width
    return len(row.cells) == 1 or (prose and len(filled) == 1 and page.blank[row.at - 1])


def _breaks(
    page: Page, shape: Shape, header: Header, data: np.ndarray, wanted: str | None
) -> list[tuple[list[int], list[str]]]:
    """Each run of text lines among the data, with the header that it holds, if any."""
    if shape.dated:
        unsure = data & page.lines.worded if shape.anchor == 0 else data
        odd = unsure & ~page.lines.matching(_up_to_anchor(page, shape), unsure)
    elif header.at is not None:
        repeated = rf"^{escaped(page.lines.text(header.at))}\s*$"
        odd = page.lines.matching(repeated, data & page.lines.worded)
    else:
        return []
    places = np.flatnonzero(odd)
    if not places.size:
        return []
    order = np.cumsum(data)[places]
    found = []
    for group in np.split(places, np.flatnonzero(np.diff(order) > 1) + 1):
        rows = [row for at in group if not shape.holds(row := page.row(at))]
        headers = [row for row in rows if _is_header(row, header, wanted)]
        # Up to a header any line is a title; elsewhere a line with a value is spoilt data.
        titles = max((row.at for row in headers), default=-1)
        text = [r.at for r in rows if r.at <= titles or not any(map(is_value, r.cells))]
        if text:
            found.append((text, headers[0].cells if headers and header.names else []))
    return found


def _up_to_anchor(page: Page, shape: Shape) -> str:
    mark = escaped(page.separator)
    cell = rf'(?:"[^"]*"|[^{mark}])*{mark}'
    if page.separator == SPACES:
        cell = r'\s*(?:"[^"]*"|\S+)\s'
    months = "|".join({name[:3] for name in MONTH_NAMES})
    start = r"\d" if shape.kind == "number" else rf"(?:\d|(?i:{months})\S* \d)"
    return rf'^(?:{cell}){{{shape.anchor}}}[ \t"]*{start}'


def _is_header(row: Row, first: Header, wanted: str | None) -> bool:
    names = {plain_name(cell) for cell in row.cells if cell.casefold() not in MISSING}
    shared = names & {plain_name(name) for name in first.names}
    if row.cells == first.names:
        return True
    wide = len(row.cells) >= max(2, len(first.names) - 2) and not any(map(is_value, row.cells))
    return wide and (bool(shared) or has_name(row.cells, wanted))


def _commented_data(page: Page, shape: Shape, first: int) -> list[int]:
    found = []
    for at in first + np.flatnonzero(page.comments[first:])[:10_000]:
        row = Row(at, loosely_split(page.lines.text(at).lstrip("# \t"), page.separator))
        if len(row.cells) == shape.width and shape.holds(row):
            found.append(int(at))
    return found
