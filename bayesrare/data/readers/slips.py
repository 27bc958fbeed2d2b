"""Signs that a table was read as it is written, but not as it was meant."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from bayesrare.data.readers.cells import Column
from bayesrare.flags import Flag, Flags
from bayesrare.options import select_option
from bayesrare.text import listed, plural

LONGEST_GROUP = 5000  # rows under one subtotal
_THOUSANDS = re.compile(r"\d{3}(\.\d+)?")


def several_series_flags(index: pd.Index, others: Sequence[Column]) -> Flags:
    """For a long table, in which each date comes once for each station or variable."""
    if index.is_unique or index.duplicated().mean() < 0.1:
        return ()
    for column in others:
        codes, labels = column.distinct()
        if not 1 < len(labels) <= len(index) / 2 or column.mostly(lambda cell: "." in cell):
            continue
        if pd.MultiIndex.from_arrays([codes, index]).is_unique:
            return (
                Flag(
                    "several-series",
                    f"The file has a row for each {column.name!r} ({listed(labels[:5], 4)}) of "
                    "each date, and they were read as one series. If they are several, choose, "
                    f"as in {select_option({column.name: labels[0]})}.",
                ),
            )
    return ()


def total_flags(column: Column, values: np.ndarray) -> Flags:
    """A flag for totals whose labels do not give them away."""
    amounts = np.nan_to_num(values)
    rows = _subtotals(amounts)
    largest = int(amounts.argmax())
    if not rows and amounts.size > 5 and _equal(amounts[largest], amounts.sum() - amounts[largest]):
        rows = [largest] if np.count_nonzero(amounts) > 5 else []
    if not rows:
        return ()
    more = f", as are {plural(len(rows) - 1, 'later value')}" if rows[1:] else ""
    return (
        Flag(
            "likely-total",
            f"{column.cite(rows[0])} is the sum of other values{more}. Such rows were read as "
            "data: if they are totals, delete them or label them Total.",
        ),
    )


def _equal(total: float, others: float) -> bool:
    return bool(total > 0 and abs(total - others) <= 1e-4 * total)


def _subtotals(amounts: np.ndarray) -> list[int]:
    """Rows that each sum those since the last, if between them they account for most rows."""
    rows: list[int] = []
    start = 0
    while start < amounts.size:
        group = amounts[start : start + LONGEST_GROUP]
        above = np.cumsum(group) - group
        sums = np.flatnonzero((np.abs(group - above) <= 1e-6 * group) & (group > 0))
        if not (sums := sums[sums > 0]).size:
            break
        rows.append(start + int(sums[0]))
        start = rows[-1] + 1
    return rows if len(rows) > 1 and start > 0.8 * amounts.size > 2 * len(rows) else []


def split_number_flags(column: Column, following: Sequence[Column], values: np.ndarray) -> Flags:
    """For thousands written as 1,069 with no quotes, whose ends fell into a spare column."""
    if not following or not any(map(_THOUSANDS.fullmatch, following[0].sample)):
        return ()
    ends = following[0].where(_THOUSANDS.fullmatch) & (values % 1 == 0)
    whole = values[~following[0].where(lambda cell: cell[:1].isdigit()) & ~np.isnan(values)]
    if not ends.any() or not whole.size or values[ends].max() > 0.2 * np.median(whole):
        return ()
    row = int(ends.argmax())
    return (
        Flag(
            "split-number",
            f"{column.cite(row)} and the {following[0].cell(row)!r} after it look like one number, "
            f"split at its comma ({plural(int(ends.sum()), 'such row')}). If so, put it in quotes.",
        ),
    )
