"""From a record to the extremes of each year."""

from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data import usgs
from bayesrare.data.clusters import Run, Timeline
from bayesrare.data.conditions import YEAR, Conditions, by_year
from bayesrare.data.exposure import (
    DAYS_PER_YEAR,
    block_years,
    readings_per_year,
    repeats_flag,
    steps_covered,
)
from bayesrare.data.extremes import (
    Maxima,
    checked_resolution,
    require_count,
    require_variation,
    sign_of,
)
from bayesrare.data.history import History
from bayesrare.data.record import Record, as_floats, as_record
from bayesrare.errors import InputError, warn_of
from bayesrare.numerics import frozen
from bayesrare.options import option
from bayesrare.text import listed, plural

MOST_ADJACENT = 0.2  # of the years, in which two of the r largest are consecutive readings


def maxima(
    data: Any,
    *,
    tail: str = "upper",
    year_start: int = 1,
    min_coverage: float = 0.8,
    r: int = 1,
    run: Run = None,
    covariates: Any = None,
    ranges: Any = None,
    largest_since: Any = None,
    rounding: float | None = None,
    cap: float | None = None,
    codes: bool = True,
) -> Maxima:
    """Extract each year's largest value, or its smallest with `tail="lower"`.

    Undated values are taken as maxima already, one a year.

    Parameters
    ----------
    year_start
        The month in which a year begins; 10 gives water years.
    min_coverage
        In a regularly read series, a year with a smaller share of its readings is left out and
        named in a flag, since it may have missed its extreme.
    r, run
        Keep the `r` largest values of each year: from a table with a row for each year, or from a
        dated series, in which they must be more than `run` apart (readings, or a time like "3D").
    covariates
        Columns for `fit` to use: a row for each value, or indexed by year or date.
    ranges
        `{1882: (90, 120)}` says that one year's extreme lay in a range; `None` is an open end.
        `{(1828, 1900): (None, 90)}` says so of each year of a span that has no other entry.
    largest_since
        `{1913: 1828}` says that no year between the two passed the value of 1913. True takes such
        statements from a USGS file.
    rounding, cap
        The step to which values were rounded; the level at which the gauge stops.
    codes
        Whether to follow the qualification codes of a USGS file.

    Examples
    --------
    >>> maxima([3.1, 4.0, 3.6, 3.9])
    4 annual maxima
    """
    tail = checks.choice("tail", tail, ("upper", "lower"))
    year_start = checks.count(f"{option('year_start')}, a month,", year_start, most=12)
    min_coverage = checks.share(option("min_coverage"), min_coverage)
    sign, r = sign_of(tail), checks.count("r", r)
    if run is not None and r == 1:
        raise InputError(
            f"{option('run')} keeps the r largest values apart, so it needs {option('r')}."
        )
    lesser = None
    if r > 1 and _is_table(data):
        data, lesser = _ranked(data, sign, r)
    record, also_read = as_record(data), 0 if lesser is None else int(np.isfinite(lesser).sum())
    if lesser is None and record.dates is not None:
        extremes, flags = _by_year(record, sign, year_start, min_coverage)
        index, dated = extremes.index, True
        if r > 1:
            lesser, doubts = _lesser(Timeline.of(record, sign, run), index, year_start, r)
            flags += doubts
    else:
        _refuse_undated(record, year_start, run, r > 1 and lesser is None)
        years = record.years if record.dates is None else block_years(record.dates, year_start)
        index, dated = pd.Index(record.positions), years is not None
        extremes = pd.Series(
            record.values, pd.Index(years, name=YEAR) if dated else index, copy=True
        )
        lesser = None if lesser is None else lesser[record.positions]
        repeats = int(extremes.index.duplicated().sum())
        flags = (repeats_flag(repeats, YEAR) + " Each counts as a year of its own.",) * bool(
            repeats
        )
    history = _history(History(extremes, dated, sign), record, ranges, largest_since, codes)
    flags, bounded = record.flags + flags + history.flags, history.to_frame()
    measured = extremes.index.isin(history.measured.index)
    values = extremes.to_numpy()[measured]
    require_count(values.size, " ".join([*flags, f"Too few maxima: the data give {values.size}"]))
    require_variation(values, "maxima")
    rounding, cap = checked_resolution(values, sign, rounding, cap)
    if lesser is not None and (rounding or cap is not None):
        raise InputError("The r largest values are fitted as exact; leave out rounding and cap.")
    labels = extremes.index[measured]
    if bounded is not None:
        labels = labels.append(bounded.index if dated else pd.Index(np.full(len(bounded), -1)))
    warn_of(flags)
    return Maxima(
        values=frozen(values),
        index=index[measured],
        tail=tail,
        n_observations=len(labels),
        years=float(len(labels)),
        n_read=record.values.size + also_read,
        n_missing=record.n_missing,
        name=record.name,
        flags=flags,
        conditions=Conditions(
            by_year(covariates, record, labels, year_start), np.arange(values.size)
        ),
        rounding=rounding,
        cap=cap,
        lesser=None if lesser is None else frozen(lesser[measured]),
        ranges=bounded,
    )


def _refuse_undated(record: Record, year_start: int, run: Run, wants_lesser: bool) -> None:
    if year_start != 1 and record.dates is None:
        raise InputError(f"{option('year_start')} needs dates, and the values have none.")
    if run is not None or wants_lesser:
        raise InputError(
            "The r largest values come from a dated series, with a run, or from a table with a row "
            "for each year, without one."
        )


def _by_year(
    record: Record, sign: float, year_start: int, min_coverage: float
) -> tuple[pd.Series, tuple[str, ...]]:
    years, flags = block_years(record.dates, year_start), []
    extremes = sign * pd.Series(sign * record.values).groupby(years).max().rename_axis(YEAR)
    if per_year := readings_per_year(record.all_dates):
        shares = steps_covered(record.dates, record.all_dates)
        if repeats := int(np.sum(shares == 0)):
            flags.append(repeats_flag(repeats, "date"))
        # Every complete year holds 52 whole weeks, whatever its length and first weekday.
        complete = round(per_year * 364 / DAYS_PER_YEAR)
        partial = np.ceil(pd.Series(shares).groupby(years).sum()) < min_coverage * complete - 1e-9
        if partial.any():
            flags.append(
                f"Left out {plural(int(partial.sum()), 'incomplete year')} with under "
                f"{min_coverage:.0%} of the readings ({listed(extremes.index[partial])}), where "
                f"the most extreme value was {sign * (sign * extremes[partial]).max():g}. Pass "
                f"{option('min_coverage', 0)} to keep every year."
            )
            extremes = extremes[~partial]
    if len(extremes) < years.size < 1.5 * len(extremes):
        flags.append(
            f"The {years.size} values look like one a year, but they fall in only "
            f"{len(extremes)} years, and only each year's most extreme was kept. If they are "
            f"annual already, set {option('year_start')}, or leave out their dates."
        )
    return extremes, tuple(flags)


def _is_table(data: Any) -> bool:
    if isinstance(data, list | tuple):
        return bool(data) and all(np.ndim(row) == 1 for row in data)
    return getattr(data, "ndim", 1) == 2 and data.shape[1] > 1


def _ranked(data: Any, sign: float, r: int) -> tuple[pd.Series, np.ndarray]:
    """Each row's most extreme value, and the next r - 1, with NaN for those that it lacks."""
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


def _lesser(
    timeline: Timeline, years: pd.Index, year_start: int, r: int
) -> tuple[np.ndarray, tuple[str, ...]]:
    record, adjacent = timeline.record, 0
    own, lesser = block_years(record.dates, year_start), np.full((len(years), r - 1), np.nan)
    for row, year in zip(lesser, years, strict=True):
        rows = timeline.largest_apart(np.flatnonzero(own == year), r)
        row[: rows.size - 1] = record.values[rows[1:]]
        adjacent += bool(np.any(timeline.waits(rows) == 1))
    by_chance = r * (r - 1) * len(years) / record.values.size
    flag = (
        f"In {adjacent} of the {len(years)} years two of the {r} largest values are consecutive "
        f"readings, so one event counts twice. Keep them apart with {option('run')}."
    )
    clustered = timeline.run is None and adjacent > (MOST_ADJACENT + by_chance) * len(years) + 1
    return lesser, (flag,) * clustered


def _history(
    history: History, record: Record, ranges: Any, largest_since: Any, follow_codes: bool
) -> History:
    years = history.measured.index
    codes = record.notes.get("codes", {}) if follow_codes and history.dated else {}
    stated = {y: since for y, since in record.notes.get("largest_since", {}).items() if y in years}
    if largest_since is True and not stated:
        raise InputError(
            "These values come with no statement that one is the largest since some year."
        )
    largest_since = stated if largest_since is True else largest_since
    if years.has_duplicates and (ranges or largest_since or codes):
        raise InputError(
            f"The year {years[years.duplicated()][0]} has several values, so its history is "
            "unclear. Keep one."
        )
    if codes:
        history.apply_bounds(codes)
    if ranges is not None:
        history.add_ranges(ranges)
    if largest_since not in (None, False):
        history.add_largest_since(largest_since)
    if codes:
        history.leave_out_unsystematic(codes)
    if largest_since is None and follow_codes:
        history.note_unused(stated)
    if codes:
        history.flags += usgs.code_flags(codes, history.measured.index)
    return history
