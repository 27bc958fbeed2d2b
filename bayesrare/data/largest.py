"""The r largest values of each year, from a table by year or from a dated series."""

from typing import Any

import numpy as np
import pandas as pd

from bayesrare.data.annual import Annual
from bayesrare.data.clusters import Timeline
from bayesrare.data.containers import as_floats, without_time_columns
from bayesrare.data.times import YEAR, block_years
from bayesrare.errors import InputError
from bayesrare.flags import Flag, Flags
from bayesrare.options import option

MOST_ADJACENT = 0.2  # of the years, in which two of the r largest are consecutive readings


def is_table(data: Any) -> bool:
    if isinstance(data, list | tuple):
        return bool(data) and all(np.ndim(row) == 1 for row in data)
    return getattr(data, "ndim", 1) == 2 and data.shape[1] > 1


def from_table(data: Any, sign: float, r: int) -> tuple[pd.Series, np.ndarray]:
    """Each row's most extreme value, and the next r - 1, with NaN for those that it lacks."""
    data = without_time_columns(data)
    table = data.to_pandas() if hasattr(data, "to_pandas") else pd.DataFrame(data)
    if r > table.shape[1]:
        raise InputError(f"r is {r}, but the table has only {table.shape[1]} columns.")
    oriented = sign * np.column_stack([as_floats(values) for _, values in table.items()])
    steps = np.diff(oriented, axis=1)
    # Unordered columns would let a year or a covariate pass for a value.
    faulty = (steps > 0).any(axis=1) | (np.diff(np.isnan(oriented).astype(int)) < 0).any(axis=1)
    faulty |= np.isinf(oriented).any(axis=1)
    if any(str(name).lower() == YEAR for name in table):
        raise InputError("The table has a column of years. Make it the index, with set_index.")
    if faulty.any():
        raise InputError(
            f"The row {table.index[faulty.argmax()]} must run from its most extreme value to its "
            "least, with any missing values last."
        )
    return pd.Series(sign * oriented[:, 0], table.index), sign * oriented[:, 1:r]


def from_timeline(
    timeline: Timeline, annual: Annual, year_start: int, r: int
) -> tuple[np.ndarray, Flags]:
    """The next r - 1 values of each of these years, and flags."""
    record, adjacent, count = timeline.record, 0, len(annual.extremes)
    keys = [record.member_numbers, block_years(record.dates, year_start)]
    rows_of = pd.Series(record.values).groupby(keys).indices
    lesser = np.full((count, r - 1), np.nan)
    for row, member, year in zip(lesser, annual.members, annual.extremes.index, strict=True):
        rows = timeline.largest_apart(rows_of[member, year], r)
        row[: rows.size - 1] = record.values[rows[1:]]
        adjacent += bool(np.any(timeline.waits(rows) == 1))
    by_chance = r * (r - 1) * count / record.values.size
    if timeline.run is not None or adjacent <= (MOST_ADJACENT + by_chance) * count + 1:
        return lesser, ()
    return lesser, (
        Flag(
            "clusters",
            f"In {adjacent} of the {count} years two of the {r} largest values are consecutive "
            f"readings, so one event counts twice. Keep them apart with {option('run')}.",
        ),
    )
