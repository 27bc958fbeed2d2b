"""The UK National River Flow Archive's WINFAP files: annual maxima (.am) and peaks (.pt)."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayesrare.data.annotations import Annotations
from bayesrare.data.readers.cells import MONTH_NAMES, Column, column_of, named, to_number
from bayesrare.data.readers.dates import MIDNIGHT, converted, stamps_of, whole_number
from bayesrare.data.readers.lines import Lines
from bayesrare.data.readers.options import Reading
from bayesrare.data.readers.table import Effect, Format, Mark, Table
from bayesrare.data.times import block_years
from bayesrare.errors import InputError

Rows = dict[int, list[str]]  # the cells of each line, by its number

DAY_BEGINS = pd.Timedelta(hours=9)  # a British water day runs from 09:00


def _winfap_table(lines: Lines, wanted: str | None, reading: Reading) -> Table:
    sections = _sections(lines)
    annual = "am values" in sections
    rows = (
        sections["am values" if annual else "pot values"]
        if annual or "pot values" in sections
        else {}
    )
    if not rows:
        raise InputError("The file lists no peaks.")
    columns = _columns(rows, "date", "flow", "stage")
    stamps = stamps_of(columns[0], reading.date_format)
    days = stamps.clock().normalize()
    if np.any(stamps.times != MIDNIGHT):
        days = (stamps.clock() - DAY_BEGINS).normalize()
    elif annual:
        days = _with_early_mornings(days)
    if annual:
        rejected, annotations = _of_maxima(sections, days)
        # The year of a flood on the first morning of October is that of its water day.
        early = block_years(days, 10) != block_years(stamps.clock(), 10)
        written = np.where(early, days.strftime("%Y-%m-%d"), columns[0].texts())
        columns[0] = column_of("date", written.tolist(), list(rows))
    else:
        rejected, annotations = _of_peaks(sections, days, wanted)
    marks = column_of("rejected", np.where(rejected, "yes", "").tolist(), list(rows))
    return Table([*columns, marks], decimal=".", annotations=annotations)


def _with_early_mornings(days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """For dates with no time: 1 October closes the year before, if its own has another maximum."""
    years = pd.Index(block_years(days, 10))
    first_day = (days.month == 10) & (days.day == 1)
    early = first_day & years.duplicated(keep=False) & ~(years - 1).isin(years)
    return days.where(~early, days - pd.Timedelta(days=1))


def _sections(lines: Lines) -> dict[str, Rows]:
    sections: dict[str, Rows] = {}
    rows: Rows = {}
    for at, number in enumerate(lines.numbers.tolist()):
        text = lines.text(at).strip(", \t")
        if title := re.fullmatch(r"\[(.*)\]", text):
            name = title[1].strip().casefold()
            if name in sections and name != "end":
                raise InputError(f"Line {number}: the file has {text} twice. Give one station.")
            rows = sections[name] = {}
        elif text:
            rows[number] = [cell.strip() for cell in text.split(",")]
    return sections


def _columns(rows: Rows, *names: str) -> list[Column]:
    for number, cells in rows.items():
        if len(cells) > len(names) and any(re.search(r"\d", c) for c in cells[len(names) :]):
            raise InputError(f"Line {number} has {len(cells)} cells, where {len(names)} belong.")
    return [
        column_of(name, [[*cells, "", ""][at] for cells in rows.values()], list(rows))
        for at, name in enumerate(names)
    ]


def _details(sections: dict[str, Rows], name: str) -> Rows:
    """The lines of the file's details that begin with this name, without it."""
    rows = sections.get("am details", {}) | sections.get("pot details", {})
    return {number: cells[1:] for number, cells in rows.items() if cells[0].casefold() == name}


def _of_maxima(sections: dict[str, Rows], days: pd.DatetimeIndex) -> tuple[np.ndarray, Annotations]:
    kind = [cell.casefold() for cells in _details(sections, "year type").values() for cell in cells]
    year_start = next((MONTH_NAMES[cell] for cell in kind if cell in MONTH_NAMES), 10)
    year_start = 1 if "calendar year" in kind else year_start
    # The archive names a water year for the calendar year in which it begins.
    years = block_years(days, year_start) - (year_start > 1)
    spans = {number: [c[0], c[-1]] for number, c in sections.get("am rejected", {}).items()}
    first, last = _columns(spans, "first", "last")
    rejected = np.zeros(len(days), dtype=bool)
    for span in zip(*(converted(c, whole_number, "a year") for c in (first, last)), strict=True):
        rejected |= (years >= span[0]) & (years <= span[1])
    return rejected, Annotations(year_start=year_start)


def _of_peaks(
    sections: dict[str, Rows], days: pd.DatetimeIndex, wanted: str | None
) -> tuple[np.ndarray, Annotations]:
    """The list is complete over its period, less the gaps and the rejected spells."""
    refused = _days_within(sections.get("pot rejected", {}))
    watched = _days_within(_details(sections, "record period"))
    watched = watched.difference(_days_within(sections.get("pot gaps", {})).union(refused))
    spells = np.split(watched.to_numpy(), np.flatnonzero(np.diff(watched) > pd.Timedelta("1D")) + 1)
    spans = [(str(s[0])[:10], str(s[-1])[:10]) for s in spells if s.size]
    stated = [to_number(cells[0]) for cells in _details(sections, "threshold").values() if cells]
    of_flow = (wanted or "flow").casefold() in ("flow", "2")
    threshold = stated[0] if stated and of_flow and np.isfinite(stated[0]) else None
    return days.isin(refused), Annotations(year_start=10, watched=tuple(spans), threshold=threshold)


def _days_within(spans: Rows) -> pd.DatetimeIndex:
    days = pd.DatetimeIndex([], dtype="M8[us]")
    ends = (stamps_of(column, None).clock().normalize() for column in _columns(spans, "from", "to"))
    for first, last in zip(*ends, strict=True) if spans else ():
        if abs(last.year - first.year) > 500:
            raise InputError(f"The period from {first.date()} to {last.date()} is not plausible.")
        days = days.union(pd.date_range(first, last, unit="us"))
    return days


def _rejections(columns: Sequence[Column], column: Column) -> list[Mark]:
    marks = named(columns, "rejected")
    return (
        [] if marks is None else [Mark("rejected by the NRFA", marks.where(bool), Effect.REJECTED)]
    )


WINFAP = Format(
    opening=re.compile(rb"(?i)\n\[(AM|POT) (Details|Values)\]"),
    split=_winfap_table,
    values="flow",
    not_values="rejected",
    missing=lambda column: ("-9999", "-9.999", "-999.999", "-9999.999"),
    marks=_rejections,
)
