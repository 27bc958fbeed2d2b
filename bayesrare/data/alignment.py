"""Covariates, lined up with the values of a record or with its years."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data.containers import Labels, as_floats, as_series, labels_of
from bayesrare.data.missing_codes import missing_code_flags
from bayesrare.data.record import Record
from bayesrare.data.times import YEAR, block_years, comparable
from bayesrare.errors import InputError
from bayesrare.flags import Flag, Flags
from bayesrare.options import option
from bayesrare.text import listed, plural

Aligned = tuple[pd.DataFrame, Flags]  # a column for each covariate, and flags

LEAST_MONTHS = 0.8  # of those that a covariate has in most years, for a year's mean to be sound


def by_observation(covariates: Any, record: Record) -> Aligned:
    """A row for each value, from covariates given for each, or by date, or by year."""
    if record.dates is not None:
        index = record.dates
    elif record.years is not None:
        index = pd.Index(record.years, name=YEAR)
    else:
        index = pd.Index(record.positions)
    columns, flags = {}, list[Flag]()
    for name, given in _columns(covariates).items():
        values, labels = _labelled(name, given, record)
        flags += _code_flags(name, values)
        if labels is record.all_labels:
            columns[name] = values[record.positions]
        else:
            columns[name] = _at_values(name, values, labels, record)
    return pd.DataFrame(columns, index), tuple(flags)


def per_value(name: str, given: Any, record: Record) -> np.ndarray:
    """An argument that has one number for all the values, or is lined up as a covariate is."""
    if isinstance(given, Mapping):
        given = pd.Series(given).rename_axis(YEAR)
    if not np.ndim(given):
        return np.full(record.values.size, checks.as_array(option(name), given))
    try:
        values, labels = _labelled(name, given, record)
        own = labels is record.all_labels
        return values[record.positions] if own else _at_values(name, values, labels, record)
    except InputError as error:
        if np.ndim(given) == 1 and len(given) == len(record.row_labels):
            raise InputError(
                f"{option(name)} must hold numbers, in the rows of the values: {error}"
            ) from None
        raise InputError(
            f"{option(name)} has {plural(len(given), 'row')}, and there are "
            f"{len(record.row_labels):,} values. Give one for each; or index both by date or year."
        ) from None


def require_rows(sound: np.ndarray, record: Record, complaint: str) -> None:
    """Any second sentence of the complaint is advice."""
    if sound.all():
        return
    cause, _, advice = complaint.partition(". ")
    rows = listed(
        f"{row} (value {x:g})"
        for row, x in zip(record.positions[~sound], record.values[~sound], strict=True)
    )
    raise InputError(f"{cause} in row {rows}, counting from 0.{advice and f' {advice}.'}")


def by_year(
    covariates: Any, record: Record, years: pd.Index, members: np.ndarray, year_start: int
) -> Aligned:
    """A row for each of these years, of these members; or for these positions, if not dated.

    Covariates given more often than yearly are averaged over each year, or over its season.
    """
    columns, flags = {}, list[Flag]()
    for name, given in _columns(covariates).items():
        values, labels = _labelled(name, given, record)
        flags += _code_flags(name, values)
        if years.name != YEAR and labels is record.all_labels:
            columns[name] = pd.Series(values).reindex(years).to_numpy()
            continue
        if years.name != YEAR or (labels.dates is None and labels.years is None):
            raise _unmatched(name, values.size, record)
        rows = _yearly_rows(values, labels, record, year_start)
        owners = np.zeros(len(years), dtype=int) if labels.members is None else members
        blocks, wanted = rows.groupby(["member", YEAR]), pd.MultiIndex.from_arrays([owners, years])
        columns[name] = blocks["value"].mean().reindex(wanted).to_numpy()
        if labels.dates is not None:
            flags += _fragment_flags(name, blocks["month"].nunique().reindex(wanted))
            flags += _lag_flags(name, labels.dates, year_start)
    return pd.DataFrame(columns, years), tuple(flags)


def _columns(covariates: Any) -> dict[str, Any]:
    if covariates is None:
        return {}
    if isinstance(covariates, pd.DataFrame | Mapping):
        return {str(name): values for name, values in covariates.items()}
    if getattr(covariates, "name", None) is None:
        raise InputError(
            "covariates must be a DataFrame, a named Series or a dict of numeric columns: it has "
            "no names"
        )
    return {str(covariates.name): covariates}


def _labelled(name: str, given: Any, record: Record) -> tuple[np.ndarray, Labels]:
    """A covariate's values and their labels, which are the record's own if they run parallel."""
    checks.require_no_units(f"The covariate {name!r}", given)
    own, level = record.all_labels, record.all_labels.member_level
    try:
        known = getattr(given, "coords", {}).keys() | set(getattr(given, "dims", ()))
        series = as_series(given, level if level in known else None)
        values = as_floats(series)
    except InputError as error:
        raise InputError(
            f"covariates must be numeric columns, and {name!r} is not: {error}"
        ) from None
    index, size = series.index, len(record.row_labels)
    labelled = isinstance(given, pd.Series) or not isinstance(index, pd.RangeIndex)
    if labelled and _has_the_rows_of(index, record):
        return values[index.get_indexer(record.row_labels)], own
    if values.size == size and any(map(_are_positions, (index, record.row_labels))):
        dated = record.dates is not None and labels_of(series).dates is not None
        if not dated:
            return values, own
    labels = labels_of(series, level if level and level in index.names else None, own.member_names)
    same_zone = labels.dates is None or own.dates is None or labels.dates.equals(own.dates)
    return values, own if index.equals(record.row_labels) and same_zone else labels


def _are_positions(index: pd.Index) -> bool:
    return index.equals(pd.RangeIndex(len(index)))


def _has_the_rows_of(index: pd.Index, record: Record) -> bool:
    """Whether both come from one table, whose rows may since have been sorted or filtered."""
    rows = record.row_labels
    if not (record.of_table or not _are_positions(rows)) or record.years is not None:
        return False
    numbered = index.dtype.kind in "iu" and rows.dtype.kind in "iu"
    return numbered and index.is_unique and bool(rows.isin(index).all())


def _code_flags(name: str, values: np.ndarray) -> list[Flag]:
    return [flag.after(f"In the covariate {name!r}, ") for flag in missing_code_flags(values)]


def _at_values(name: str, values: np.ndarray, labels: Labels, record: Record) -> np.ndarray:
    if labels.dates is not None and record.dates is not None:
        own, theirs = _on_one_scale(record.dates, labels.dates)
    else:
        own, theirs = record.years if record.dates is None else record.dates.year, labels.years
        if own is None or theirs is None:
            raise _unmatched(name, values.size, record)
    if labels.members is not None:
        own = pd.MultiIndex.from_arrays([record.member_numbers, own])
        theirs = pd.MultiIndex.from_arrays([labels.members, theirs])
    series = pd.Series(values, theirs)
    if series.index.has_duplicates:  # as where downloads overlap, if the values agree
        series = series[
            ~pd.DataFrame({"at": series.index.factorize()[0], "x": values}).duplicated().to_numpy()
        ]
    if series.index.has_duplicates:
        raise InputError(f"The covariates give {series.index[series.index.duplicated()][0]} twice.")
    return np.asarray(series.reindex(own).to_numpy())


def _on_one_scale(own: pd.DatetimeIndex, theirs: pd.DatetimeIndex) -> tuple[Any, Any]:
    """A covariate with one value a day, a month or a year holds for the whole of it."""
    own, theirs = comparable(own, theirs)
    if own.isin(theirs).all():
        return own, theirs
    distinct = theirs.unique().tz_localize(None)
    ends_of_years = _all_on(distinct, 1, 1) or _all_on(distinct, 12, 31)
    for unit in ("Y", "M", "D") if ends_of_years else ("M", "D"):
        periods = np.unique(distinct.to_numpy().astype(f"M8[{unit}]")).astype(int)
        if periods.size == distinct.size > 2 and np.median(np.diff(periods)) == 1:
            clocks = (dates.tz_localize(None).to_numpy() for dates in (own, theirs))
            first, second = (clock.astype(f"M8[{unit}]").astype(int) for clock in clocks)
            return first, second
    return own, theirs


def _all_on(dates: pd.DatetimeIndex, month: int, day: int) -> bool:
    return bool(np.all((dates.month == month) & (dates.day == day)))


def _yearly_rows(
    values: np.ndarray, labels: Labels, record: Record, year_start: int
) -> pd.DataFrame:
    """The values that count towards the means, each with its member, its year and any month."""
    rows = pd.DataFrame(
        {"value": values, "member": 0 if labels.members is None else labels.members}
    )
    if labels.dates is None:
        return rows.assign(**{YEAR: labels.years})
    dates = labels.dates if record.dates is None else comparable(record.dates, labels.dates)[1]
    rows = rows.assign(**{YEAR: block_years(dates, year_start)}, month=dates.month, date=dates)
    if record.season and set(record.season) <= set(dates.month.unique()):
        rows = rows[rows["month"].isin(record.season)]
    return rows.dropna().drop_duplicates()


def _fragment_flags(name: str, months: pd.Series) -> list[Flag]:
    thin = months.index[months < LEAST_MONTHS * months.median()].get_level_values(1).unique()
    if thin.empty:
        return []
    return [
        Flag(
            "partial-covariate",
            f"The covariate {name!r} covers only part of {listed(thin)}, so its mean there is not "
            "like the others. Fill it in, or leave out such years.",
        )
    ]


def _lag_flags(name: str, dates: pd.DatetimeIndex, year_start: int) -> list[Flag]:
    if year_start == 1 or not _all_on(dates, 12, 31):
        return []
    return [
        Flag(
            "covariate-lag",
            f"The covariate {name!r} is dated 31 December, so each value went with the year that "
            "holds that day, and is named for the next. Label it by year to match them otherwise.",
        )
    ]


def _unmatched(name: str, size: int, record: Record) -> InputError:
    return InputError(
        f"The covariate {name!r} has {plural(size, 'row')}, which cannot be matched with the "
        f"{len(record.row_labels):,} values. Give a row for each value, in their order and with "
        "their labels or none; or index both by date or year."
    )
