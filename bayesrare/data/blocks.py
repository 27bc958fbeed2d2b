"""From a record to the extremes of each year."""

from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data import annual, largest
from bayesrare.data.alignment import by_year
from bayesrare.data.censoring import censored
from bayesrare.data.clusters import Run, Timeline
from bayesrare.data.conditions import Conditions
from bayesrare.data.extremes import (
    Maxima,
    checked_resolution,
    require_count,
    require_variation,
    sign_of,
)
from bayesrare.data.history import history_of
from bayesrare.data.record import Record, as_record
from bayesrare.data.seasons import first_month
from bayesrare.errors import InputError, warn_of
from bayesrare.numerics import frozen
from bayesrare.options import option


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
    months: Any = None,
    members: str | None = None,
    censor_below: float | str | None = None,
) -> Maxima:
    """Extract each year's largest value, or its smallest with `tail="lower"`.

    Undated values are taken as maxima already, one a year.

    Parameters
    ----------
    data
        A list, an array, or a pandas or xarray series, with or without dates.
    tail
        "upper" if large values are the concern, and "lower" if small ones are.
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
        `{(1828, 1900): (None, 90)}` says so of each year of a span that has no other entry. Among
        undated values, a single key from 0 is a position, and any other adds a year.
    largest_since
        `{1913: 1828}` says that no year between the two passed the value of 1913. True takes such
        statements from a USGS file.
    rounding, cap
        The step to which values were rounded; the level at which the gauge stops.
    codes
        Whether to follow the qualification codes and quality marks of an agency's file.
    months
        A season, such as `[11, 12, 1, 2, 3]`. Each season then counts as one year, named for the
        year in which it ends, and `min_coverage` is a share of the season.
    members
        The dimension, index level or column that tells the runs of an ensemble apart, or "columns"
        for a table with a column for each. Their years are pooled.
    censor_below
        Fit each year under this level as known only to be under it, so that dry years cannot steer
        the tail. "median" censors the lower half, and "grubbs-beck" the low outliers of Bulletin
        17C. For a lower tail it is the years above the level that are censored.

    Returns
    -------
    Maxima
        The extremes, to pass to `fit` or `compare`.

    References
    ----------
    Cohn, T. and others (2013). A generalized Grubbs-Beck test statistic for detecting multiple
    potentially influential low outliers in flood series. *Water Resources Research* 49.

    Examples
    --------
    >>> import bayesrare as br
    >>> br.maxima(br.datasets.load("rain"))
    48 annual maxima
    """
    tail = checks.choice("tail", tail, ("upper", "lower"))
    year_start = checks.count(f"{option('year_start')}, a month,", year_start, most=12)
    min_coverage = checks.share(option("min_coverage"), min_coverage)
    sign, r = sign_of(tail), checks.count("r", r)
    if run is not None and r == 1:
        raise InputError(
            f"{option('run')} keeps the r largest values apart, so it needs {option('r')}."
        )
    lesser, also_read = None, 0
    if r > 1 and members is None and largest.is_table(data):
        data, lesser = largest.from_table(data, sign, r)
        also_read = int(np.isfinite(lesser).sum())
    record = as_record(data, months, members, codes)
    if year_start == 1 and record.dates is not None:
        year_start = record.annotations.year_start or first_month(record.season)
    elif record.season and year_start in record.season[1:]:
        raise InputError(
            f"{option('year_start', year_start)} would split the season, which begins in month "
            f"{record.season[0]}. Leave it out."
        )
    if lesser is None and record.dates is not None:
        found = annual.from_readings(record, sign, year_start, min_coverage)
        index, flags = found.extremes.index, found.flags
        if r > 1:
            timeline = Timeline.of(record, sign, run)
            lesser, adjacent = largest.from_timeline(timeline, found, year_start, r)
            flags += adjacent
    else:
        _refuse_undated(record, year_start, run, wants_lesser=r > 1 and lesser is None)
        found = annual.as_given(record, year_start)
        index, flags = pd.Index(record.positions), found.flags
        lesser = None if lesser is None else lesser[record.positions]
    history = history_of(found, record, sign, ranges, largest_since, codes)
    flags, bounded = record.flags + flags + history.flags, history.to_frame()
    measured = found.extremes.index.isin(history.measured.index)
    values = found.extremes.to_numpy()[measured]
    require_count(values.size, " ".join([*flags, f"Too few maxima: the data give {values.size}"]))
    require_variation(values, "maxima", record.flags)
    values, rounding, cap = checked_resolution(values, sign, rounding, cap)
    if lesser is not None and (rounding or cap is not None):
        raise InputError("The r largest values are fitted as exact; leave out rounding and cap.")
    labels = found.extremes.index[measured]
    if bounded is not None:
        own = history.dated | bounded.index.isin(found.extremes.index[~measured])
        labels = labels.append(bounded.index.where(own, -1).rename(labels.name))
    owners = np.append(found.members[measured], np.zeros(len(labels) - values.size, dtype=int))
    table, of_covariates = by_year(covariates, record, labels, owners, year_start)
    flags += of_covariates
    warn_of(flags)
    extremes = Maxima(
        values=frozen(values),
        index=index[measured],
        tail=tail,
        n_observations=len(labels),
        years=float(len(labels)),
        n_read=record.n_read + also_read,
        n_missing=record.n_missing,
        name=record.name,
        flags=flags,
        conditions=Conditions(table, np.arange(values.size)),
        rounding=rounding,
        cap=cap,
        months=record.season,
        n_members=record.n_members,
        lesser=None if lesser is None else frozen(lesser[measured]),
        ranges=bounded,
    )
    return extremes if censor_below is None else censored(extremes, censor_below)


def _refuse_undated(record: Record, year_start: int, run: Run, wants_lesser: bool) -> None:
    if year_start != 1 and record.dates is None:
        raise InputError(f"{option('year_start')} needs dates, and the values have none.")
    if run is not None or wants_lesser:
        raise InputError(
            "The r largest values come from a dated series, with a run, or from a table with a row "
            "for each year, without one."
        )
