"""Several records at once: two variables read together, and the sites of a region."""

import reprlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data.blocks import maxima
from bayesrare.data.containers import as_floats, without_time_columns
from bayesrare.data.extremes import Extremes, Maxima, Peaks
from bayesrare.data.record import as_record
from bayesrare.data.summaries import Summary, is_table_of_l_moments, summaries_in
from bayesrare.data.times import YEAR_NAMES, dates_of
from bayesrare.errors import InputError, silently, warn_of, within
from bayesrare.flags import Flag, Flags
from bayesrare.text import listed, plain_name, plural, with_flags

FEWEST_SHARED_YEARS = 8
MOST_CORRELATION = 0.15  # of the sites' maxima, on average, before it is flagged


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Pairs(Extremes):
    """Made by `pairs`. `values` has a row for each observation, and `margins` the peaks of each."""

    noun = "pairs"

    margins: Mapping[str, Peaks]

    @property
    def signs(self) -> np.ndarray:
        return np.array([margin.sign for margin in self.margins.values()])

    @property
    def oriented(self) -> np.ndarray:
        return self.signs * self.values

    @property
    def passing(self) -> np.ndarray:
        """Which values are peaks of their margin."""
        passing = np.zeros(self.values.shape, dtype=bool)
        for column, margin in zip(passing.T, self.margins.values(), strict=True):
            assert margin.conditions
            column[margin.conditions.rows] = True
        return passing

    def describe(self) -> str:
        each = (
            f"{len(m)} with {name} {m.beyond} {m.threshold:g}" for name, m in self.margins.items()
        )
        time = "" if self.years is None else f" in {plural(self.years, 'year')}"
        both = self.passing.all(axis=1).sum()
        return f"{plural(len(self), 'pair')}{time}: {', '.join(each)}, {both} with both"

    def __len__(self) -> int:
        return len(self.values)


def complete_rows(data: Any, columns: int | None = None) -> tuple[pd.DataFrame, int]:
    """A table of floats, and how many rows were left out for a missing value."""
    table = table_of(data)
    if table.shape[1] != (columns or max(table.shape[1], 2)):
        raise InputError(
            f"The data must have {columns or 'at least two'} columns, one for each variable; got "
            f"{table.shape[1]} ({listed(map(repr, table))})."
        )
    kept = table.dropna()
    if kept.empty and not table.empty:
        raise InputError(
            f"No row has a value in every column ({listed(map(repr, table))}). Give them the same "
            "dates, or other labels."
        )
    return kept, len(table) - len(kept)


def distinct_rows(table: pd.DataFrame) -> tuple[pd.DataFrame, Flags]:
    """Without the rows that any column, read as a record, would leave out; and flags for those."""
    records = [as_record(table[name]) for name in table if table[name].nunique() > 1]
    kept = reduce(np.intersect1d, (record.positions for record in records), np.arange(len(table)))
    if kept.size == len(table):
        return table, ()
    flag = Flag(
        "repeated-times",
        f"Left out {plural(len(table) - kept.size, 'row')} in which a value repeats an earlier one "
        "of its date, as overlapping downloads do, or is marked as rejected.",
    )
    return table.iloc[kept], (flag,)


def incomplete_flags(left_out: int) -> Flags:
    return (
        (Flag("missing-values", f"Left out {plural(left_out, 'row')} with a missing value."),)
        if left_out
        else ()
    )


def table_of(data: Any) -> pd.DataFrame:
    checks.require_no_units("The data", data)
    data = without_time_columns(data)
    try:
        table = pd.DataFrame(data.to_pandas() if hasattr(data, "to_pandas") else data)
    except (TypeError, ValueError) as error:
        raise InputError(
            "The data must be a table, or a dict of columns of one length or with like labels; got "
            f"{reprlib.repr(data)} ({error})."
        ) from None
    unnamed = isinstance(table.columns, pd.RangeIndex)
    names = [f"x{name + 1}" if unnamed else str(name) for name in table]
    if len(set(names)) < len(names):
        raise InputError(f"Each column needs its own name; got {listed(map(repr, names))}.")
    values = np.array([as_floats(column) for _, column in table.items()]).T
    if np.isinf(values).any():
        raise InputError(
            "The data hold an infinite value. Correct it, or mark it as missing with NaN."
        )
    floats = pd.DataFrame(values.reshape(table.shape), table.index, names)
    floats.attrs = getattr(data, "attrs", {}) if isinstance(data, pd.DataFrame) else {}
    return floats


def pareto_ranks(values: np.ndarray) -> np.ndarray:
    """One over each value's chance of being passed, by its rank in its column."""
    size = len(values) + 1
    return size / (size - pd.DataFrame(values).rank().to_numpy())


@dataclass(frozen=True, repr=False, eq=False)
class Sites(Mapping[str, Extremes]):
    """The records of a region, by name. Made by `sites`."""

    _records: dict[str, Extremes]
    flags: Flags

    def __getitem__(self, name: str) -> Extremes:
        return self._records[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._records)

    def __len__(self) -> int:
        return len(self._records)

    @property
    def n_read(self) -> int:
        return sum(record.n_read for record in self.values())

    @property
    def n_missing(self) -> int:
        return sum(record.n_missing for record in self.values())

    def describe(self) -> str:
        """Say what the records hold.

        Returns
        -------
        str
            The words that are printed for them.

        Examples
        --------
        >>> import bayesrare as br
        >>> region = br.sites(dict(zip("ABC", br.GEV(100, 30, 0.1).rvs((3, 40), seed=1))))
        >>> region.describe()
        '3 sites with 40 maxima'
        """
        sizes, noun = [len(record) for record in self.values()], next(iter(self.values())).noun
        span = " to ".join(dict.fromkeys(map(str, (min(sizes), max(sizes)))))
        return f"{len(self)} sites with {span} {noun}"

    def __repr__(self) -> str:
        return with_flags(
            self.describe(), self.flags + by_name({n: r.flags for n, r in self.items()})
        )


def by_name(flags: Mapping[str, Flags]) -> Flags:
    """Each flag once, after the names of the records that have it."""
    holders: dict[Flag, list[str]] = {}
    for name, own in flags.items():
        for flag in own:
            holders.setdefault(flag, []).append(name)
    return tuple(flag.after(f"{listed(names)}: ") for flag, names in holders.items())


def sites(data: Any) -> Sites:
    """Gather records whose tails are thought to have similar shapes, to be fitted together.

    Parameters
    ----------
    data
        A table with a column for each site, or a dict from names to `maxima`, to `peaks` or to
        plain records. Columns and plain records are passed through `maxima`. For
        `method="index-flood"` it may be a table of L-moments, with a row for each site and the
        columns n, mean, t, t3 and t4.

    Returns
    -------
    Sites
        The records, to pass to `fit` or `compare`.

    Examples
    --------
    >>> import bayesrare as br
    >>> br.sites({"upper": [3.1, 4.0, 3.6, 3.9], "lower": [12, 19, 14, 13, 16]})
    2 sites with 4 to 5 maxima
    """
    if is_table_of_l_moments(data):
        data = summaries_in(data)
    if not isinstance(data, Mapping) or hasattr(data, "data_vars"):
        data = columns_of_sites(data)
    records = {}
    for name, record in data.items():
        with within(str(name)), silently():
            records[str(name)] = record if isinstance(record, Extremes) else maxima(record)
    kinds = {(type(record), record.tail) for record in records.values()}
    if len(records) < 2:
        raise InputError(
            f"A region needs at least two sites, and this has {len(records)}. Fit one record alone."
        )
    if len(kinds) > 1 or kinds.pop()[0] not in (Maxima, Peaks, Summary):
        raise InputError("Give at least two sites: all maxima or all peaks, and of the same tail.")
    fresh = {str(n): records[str(n)].flags for n, r in data.items() if not isinstance(r, Extremes)}
    flags = _shared_event_flags(records)
    warn_of(flags + by_name(fresh))
    return Sites(records, flags)


def columns_of_sites(data: Any) -> dict[str, pd.Series]:
    """The records of a table start and end in different years, which is no cause for a flag."""
    table = table_of(_indexed_by_time(data))
    return {str(name): c[c.ffill().notna() & c.bfill().notna()] for name, c in table.items()}


def _indexed_by_time(data: Any) -> Any:
    """Years or dates may stand in a column, or run across the table, and are not sites."""
    table = data.to_pandas() if hasattr(data, "to_pandas") else data
    if not isinstance(table, pd.DataFrame):
        return data
    if hasattr(data, "dims") and (
        plain_name(table.columns.name) in YEAR_NAMES or dates_of(table.columns) is not None
    ):
        return table.T
    timed = [n for n, c in table.items() if plain_name(n) in YEAR_NAMES or c.dtype.kind == "M"]
    return table.set_index(timed[0]) if timed else table


def _shared_event_flags(records: Mapping[str, Extremes]) -> Flags:
    yearly = {}
    for name, record in records.items():
        if record.conditions and "year" in record.conditions.names:
            years = np.round(record.conditions.column("year")[record.conditions.rows])
            yearly[name] = pd.Series(record.oriented).groupby(years).max()
    if len(yearly) < 2:
        return ()
    table = pd.DataFrame(yearly)
    above = np.triu_indices(table.shape[1], 1)
    correlations = table.rank().corr(min_periods=FEWEST_SHARED_YEARS).to_numpy()[above]
    shared = (table.notna().T.astype(float) @ table.notna()).to_numpy()[above] - 1.0
    known = np.isfinite(correlations)
    if not known.any():
        return ()
    mean = np.average(correlations[known], weights=shared[known])
    flag = Flag(
        "dependent-sites",
        f"The sites' extremes rise and fall together (mean rank correlation {mean:.2f}). The model "
        "takes them as independent, so it overstates what each tells of the others.",
    )
    return (flag,) if mean > max(MOST_CORRELATION, 3 / np.sqrt(shared[known].sum())) else ()
