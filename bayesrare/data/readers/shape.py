"""The lines of a text table, and what its rows of data look like."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from bayesrare.data.readers.cells import MISSING, is_date, is_number, is_word
from bayesrare.data.readers.lines import Lines, Row
from bayesrare.errors import InputError

SAMPLE = 250  # lines from the start of a file, and as many again from all along it
_YEAR_FIRST = re.compile(r"(1[5-9]|2[0-4])\d\d(\d\d){0,5}")


@dataclass(frozen=True)
class Page:
    """The masks have an entry for each line. Lines that the caller skips are in none."""

    lines: Lines
    separator: str
    filled: np.ndarray
    blank: np.ndarray
    comments: np.ndarray

    def row(self, at: int | np.integer) -> Row:
        return self.lines.loose_row(int(at), self.separator)

    def cite(self, rows: list[int]) -> str:
        numbers = [str(self.lines.numbers[at]) for at in sorted(rows)]
        shown = ", ".join(numbers if len(numbers) <= 6 else [*numbers[:3], "...", numbers[-1]])
        return f"line {shown}"


@dataclass(frozen=True)
class Shape:
    """Rows of data are known by one cell, the anchor: their date, or else their first number."""

    width: int
    anchor: int
    kind: str  # of the anchor: "number", "date" or "stamp", which has a time of day
    dated: bool  # by dates or by years
    numeric: frozenset[int]  # the columns that mostly hold values

    def cell(self, row: Row) -> str:
        return row.cells[self.anchor] if self.anchor < len(row.cells) else ""

    def holds(self, row: Row) -> bool:
        """Whether this is a row of data, in a loose sense: it may be short, or lack its time."""
        kind = kind_of(self.cell(row))
        return kind is not None and (kind == "number") == (self.kind == "number")


def sampled(rows: np.ndarray) -> list[int]:
    return [*rows[:SAMPLE].tolist(), *rows[SAMPLE :: rows.size // SAMPLE + 1].tolist()]


def kind_of(cell: str) -> str | None:
    if is_number(cell):
        return "number"
    if is_date(cell):
        return "stamp" if ":" in cell else "date"
    return None


def _anchor(row: Row) -> tuple[int, str] | None:
    kinds = [(at, kind) for at, cell in enumerate(row.cells[:200]) if (kind := kind_of(cell))]
    dates = [(at, kind) for at, kind in kinds if kind != "number"]
    return next(iter(dates or kinds), None)


def shape_of(page: Page) -> Shape:
    """That of the longest run of like rows, since a preamble may be longer than the data."""
    rows = [page.row(at) for at in sampled(np.flatnonzero(page.filled))]
    runs = [(anchor, list(run)) for anchor, run in groupby(rows, _anchor) if anchor is not None]
    if not runs:
        spoilt = any(re.search(r"\d", cell) for row in rows[1:] for cell in row.cells)
        advice = " Remove any units or signs from its cells." if spoilt else ""
        raise InputError(f"The file holds no numbers.{advice}")
    anchor, run = max(runs[::-1], key=lambda found: len(found[1]))
    width = Counter(len(row.cells) for row in run).most_common(1)[0][0]
    at, kind = anchor
    yearly = width > 1 and all(_YEAR_FIRST.fullmatch(row.cells[at]) for row in run)
    numeric = set()
    for column in range(min(width, 200)):
        cells = [cell for row in run for cell in row.cells[column : column + 1]]
        cells = [cell for cell in cells if cell.casefold() not in MISSING]
        if sum(map(is_word, cells)) < len(cells) / 2:
            numeric.add(column)
    return Shape(width, at, kind, kind != "number" or yearly, frozenset(numeric))
