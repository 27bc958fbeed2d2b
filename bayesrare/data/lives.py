"""Life data: values that are exact or censored, with counts and late entry."""

import reprlib
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesrare.data.alignment import per_value, require_rows
from bayesrare.data.extremes import Sample
from bayesrare.data.record import Record
from bayesrare.errors import InputError
from bayesrare.options import option
from bayesrare.text import listed, plural

RIGHT, EXACT, LEFT = 1.0, 0.0, -1.0
_STATES = {
    **dict.fromkeys(("right", "censored", "suspended", "suspension", "s", "running"), RIGHT),
    **dict.fromkeys(("exact", "failed", "failure", "f"), EXACT),
    "left": LEFT,
}
_TRUTHS = dict.fromkeys(("true", "t", "yes", "y", "1"), True)
_TRUTHS |= dict.fromkeys(("false", "f", "no", "n", "0"), False)
MOST_EXACT = 2_000_000  # units, each of which is held as a value of its own


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Lives(Sample):
    """`values` has one for each unit that was seen to fail.

    `ranges` has a row for the others: between "lower" and "upper" lies the life of "count" units,
    which were watched from the age "entry". Their rows of `conditions` follow those of the values.
    """

    ranges: pd.DataFrame

    @property
    def oriented_ranges(self) -> np.ndarray:
        return np.sort(self.sign * self.ranges[["lower", "upper"]].to_numpy())

    @property
    def rows(self) -> pd.DataFrame:
        """Every unit, as in `ranges`. An exact life has equal ends."""
        entry = -np.inf if self.entry is None else self.entry
        exact = pd.DataFrame(
            {"lower": self.values, "upper": self.values, "count": 1, "entry": entry}
        )
        return pd.concat([part for part in (exact, self.ranges) if len(part)], ignore_index=True)

    @property
    def survivors(self) -> pd.DataFrame:
        return self.ranges[np.isinf(self.ranges["upper"])]

    @property
    def n_failed(self) -> int:
        return self.n_observations - int(self.survivors["count"].sum())

    @property
    def trial(self) -> str:
        return "unit"

    @property
    def details(self) -> list[str]:
        rows = self.rows
        left, right = np.isinf(rows["lower"]), np.isinf(rows["upper"])
        kinds = {
            "exact": rows["lower"] == rows["upper"],
            "right-censored": right,
            "left-censored": left,
            "known by an interval": (rows["lower"] < rows["upper"]) & ~left & ~right,
            "entered late": np.isfinite(rows["entry"]),
        }
        counts = {words: int(rows["count"][chosen].sum()) for words, chosen in kinds.items()}
        own = [f"{count:,} {words}" for words, count in counts.items() if count]
        return own + ([f"rounded to {self.rounding:g}"] if self.rounding else [])

    def describe(self) -> str:
        side = ["lower tail"] if self.tail == "lower" else []
        return f"{plural(self.n_observations, 'unit')} ({'; '.join(side + self.details)})"


class LifeColumns(NamedTuple):
    """The arguments of `sample` that say more of each value."""

    censored: Any
    counts: Any
    upper: Any
    entry: Any

    @property
    def given(self) -> bool:
        return any(column is not None for column in self)


def life_table(record: Record, columns: LifeColumns) -> pd.DataFrame:
    """A row for each of the record's values, with the columns of `Lives.ranges`."""
    if record.n_missing and (columns.counts is not None or columns.upper is not None):
        rows = np.setdiff1d(np.arange(len(record.row_labels)), record.positions)
        raise InputError(
            f"The age is missing in row {listed(rows)}, counting from 0. Give 0 for a unit that "
            "failed before the first inspection, or take the row out."
        )
    ages, sides = record.values, np.zeros(record.values.size)
    if columns.censored is not None:
        sides = per_value("censored", as_sides(columns.censored), record)
        require_rows(np.isfinite(sides), record, f"{option('censored')} is missing")
    lower, upper = np.where(sides == LEFT, -np.inf, ages), np.where(sides == RIGHT, np.inf, ages)
    if columns.upper is not None:
        ends = per_value("upper", columns.upper, record)
        if columns.censored is None:
            require_rows(
                ~np.isnan(ends),
                record,
                f"{option('upper')} is missing. Mark each unit that is still running in "
                f"{option('censored')}, and the others may then be left blank",
            )
        known = ~np.isnan(ends)
        require_rows(~(ends < ages), record, f"{option('upper')} is below the value")
        agrees = (sides == EXACT) | (ends == ages) | (ends == upper)
        require_rows(~known | agrees, record, f"{option('upper')} closes a censored value")
        upper = np.where(known & (sides == EXACT), ends, upper)
    counts = per_value("counts", 1 if columns.counts is None else columns.counts, record)
    whole = (counts >= 0) & (counts < 1e15) & (np.floor(counts) == counts)
    require_rows(whole, record, f"{option('counts')} is negative, missing or not a whole number")
    entry = np.full(ages.size, -np.inf)
    if columns.entry is not None:
        entry = per_value("entry", columns.entry, record)
        require_rows(
            ~np.isnan(entry), record, f"{option('entry')} is missing. Give 0 for a new unit"
        )
        possible = (entry <= ages) & ((entry < ages) | (sides != LEFT))
        require_rows(possible, record, f"{option('entry')} is later than the value")
        entry = np.where((entry == 0) & (ages.min() >= 0), -np.inf, entry)
    table = {
        "lower": np.maximum(lower, entry),
        "upper": upper,
        "count": counts.astype(int),
        "entry": entry,
    }
    if counts[lower == upper].sum() > MOST_EXACT:
        raise InputError(
            f"Over {MOST_EXACT:,} units have exact lives. Grouped lives are known by an interval: "
            f"give its end with {option('upper')}."
        )
    return pd.DataFrame(table)


def as_sides(marks: Any, name: str = "censored") -> Any:
    """RIGHT, EXACT or LEFT for each mark. A true one says that the unit is `name`, or "failed"."""
    if np.ndim(marks) > 1:
        raise InputError(f"{option(name)} must be one column; got {reprlib.repr(marks)}.")
    entries = [
        mark.strip().lower() if isinstance(mark, str) else mark
        for mark in np.ravel(np.asarray(marks, dtype=object))
    ]
    has_true = any(isinstance(entry, str) and entry == "t" for entry in entries)

    def side(entry: Any) -> float:
        if pd.isna(entry):
            return np.nan
        if entry in _STATES and not (entry == "f" and has_true):
            return _STATES[entry]
        if entry in _TRUTHS or entry in (0, 1):
            return RIGHT if bool(_TRUTHS.get(entry, entry)) == (name == "censored") else EXACT
        raise InputError(
            f"{option(name)} holds {reprlib.repr(entry)}. Give True or 1 for a unit that is "
            f"{name} and False or 0 for any other, or the words 'right', 'left' and 'exact'."
        )

    sides = np.reshape([side(entry) for entry in entries], np.shape(marks))
    return pd.Series(sides, marks.index) if isinstance(marks, pd.Series) else sides
