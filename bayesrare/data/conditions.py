"""The covariates of a record, lined up with its values."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data.containers import Labels, as_floats, as_series, labels_of
from bayesrare.data.record import Record
from bayesrare.data.times import YEAR, block_years, comparable, decimal_years
from bayesrare.errors import InputError
from bayesrare.options import option
from bayesrare.text import listed, plain_name, plural


@dataclass(frozen=True, eq=False)
class Conditions:
    """A row for each observation, or for maxima each year. `rows` are those that are fitted.

    An index of dates, or one named "year", supplies the covariate "year".
    """

    table: pd.DataFrame
    rows: np.ndarray

    @property
    def dated(self) -> bool:
        return isinstance(self.table.index, pd.DatetimeIndex) or self.table.index.name == YEAR

    @property
    def names(self) -> list[str]:
        given = list(self.table)
        return given + [YEAR] * (self.dated and YEAR not in map(plain_name, given))

    def name_of(self, wanted: object) -> str:
        for name in sorted(self.names, key=lambda name: name != wanted):
            if plain_name(name) == plain_name(wanted):
                return name
        known = (
            f"the data have {listed(map(repr, self.names))}" if self.names else "the data have none"
        )
        raise InputError(
            f"There is no covariate {reprlib.repr(wanted)}; {known}. Give dates for 'year', and "
            f"others to peaks or maxima with {option('covariates', flag='--loc or --scale')}."
        )

    def column(self, name: str) -> np.ndarray:
        index = self.table.index
        if name not in self.table:
            dated = isinstance(index, pd.DatetimeIndex)
            return decimal_years(index) if dated else index.to_numpy(dtype=float)
        values = self.table[name].to_numpy()
        if (unknown := ~np.isfinite(values)).any():
            raise InputError(
                f"The covariate {name!r} is missing for {plural(int(unknown.sum()), 'value')} "
                f"({listed(index[unknown].astype(str), 4)}). Fill it in, or leave those out."
            )
        return values


def by_observation(covariates: Any, record: Record) -> pd.DataFrame:
    """Covariates given for each value, or by date, or by year."""
    if record.dates is not None:
        index = record.dates
    else:
        index = (
            pd.Index(record.positions)
            if record.years is None
            else pd.Index(record.years, name=YEAR)
        )
    if covariates is None:
        return pd.DataFrame(index=index)
    table, parallel = _table_of(covariates, record)
    if parallel:
        return table.iloc[record.positions].set_axis(index)
    labels = labels_of(table)
    if labels.dates is not None and record.dates is not None:
        own, theirs = comparable(record.dates, labels.dates)
        return _looked_up(table.set_axis(theirs), own).set_axis(index)
    years = record.years if record.dates is None else record.dates.year
    if labels.years is None or years is None:
        raise _unmatched(table, record)
    return _looked_up(table.set_axis(labels.years), years).set_axis(index)


def by_year(
    covariates: Any, record: Record, years: pd.Index, members: np.ndarray, year_start: int
) -> pd.DataFrame:
    """A row for each of these years, of these members.

    Covariates given more often than yearly are averaged over each year, or over its season.
    """
    if covariates is None:
        return pd.DataFrame(index=years)
    table, parallel = _table_of(covariates, record)
    if years.name != YEAR and parallel:
        return table.reset_index(drop=True).reindex(years)
    labels = record.all_labels if parallel else labels_of(table)
    if years.name != YEAR or (labels.dates is None and labels.years is None):
        raise _unmatched(table, record)
    own, rows = _years_and_season(labels, record, year_start)
    if labels.members is None:
        return table[rows].groupby(own[rows]).mean().reindex(years)
    means = table[rows].groupby([labels.members[rows], own[rows]]).mean()
    return means.reindex(pd.MultiIndex.from_arrays([members, years])).set_axis(years)


def _years_and_season(
    labels: Labels, record: Record, year_start: int
) -> tuple[np.ndarray, np.ndarray]:
    """The year of each row of covariates, and which rows count."""
    if labels.dates is None:
        assert labels.years is not None
        return labels.years, np.ones(labels.years.size, dtype=bool)
    dates = labels.dates if record.dates is None else comparable(record.dates, labels.dates)[1]
    rows = np.ones(len(dates), dtype=bool)
    if record.season and set(record.season) <= set(dates.month.unique()):
        rows = np.isin(dates.month, record.season)
    return block_years(dates, year_start), rows


def _table_of(covariates: Any, record: Record) -> tuple[pd.DataFrame, bool]:
    """The covariates as floats, and whether they run parallel to the values as given."""
    if not isinstance(covariates, pd.DataFrame | Mapping) and getattr(covariates, "name", None):
        covariates = {covariates.name: covariates}
    try:
        if not isinstance(covariates, pd.DataFrame | Mapping):
            raise TypeError("it has no names")
        columns = {str(name): _column(values, record) for name, values in covariates.items()}
        table = pd.DataFrame(columns)
        floats = {name: as_floats(values) for name, values in table.items()}
    except (TypeError, ValueError) as error:
        raise InputError(
            f"covariates must be a DataFrame, a named Series or a dict of numeric columns: {error}"
        ) from None
    dates = record.all_labels.dates if isinstance(table.index, pd.DatetimeIndex) else None
    unlabelled = [i.equals(pd.RangeIndex(len(i))) for i in (table.index, record.labels)]
    parallel = len(table) == len(record.labels) and (
        any(unlabelled) or table.index.equals(record.labels if dates is None else dates)
    )
    return pd.DataFrame(floats, index=table.index), parallel


def _column(values: Any, record: Record) -> Any:
    """A labelled covariate gets its dates, with their zone, unless it goes member by member."""
    checks.require_no_units("A covariate", values)
    if hasattr(values, "dims"):
        members = record.labels.names[0] if record.members is not None else None
        values = as_series(values, members if members in values.coords else None)
    if not isinstance(values, pd.Series):
        return values
    if record.members is not None and values.index.equals(record.labels):
        return values
    dates = labels_of(values).dates
    return values if dates is None else values.set_axis(dates)


def _looked_up(table: pd.DataFrame, labels: Any) -> pd.DataFrame:
    if table.index.has_duplicates:
        raise InputError(f"The covariates give {table.index[table.index.duplicated()][0]} twice.")
    return table.reindex(labels)


def _unmatched(table: pd.DataFrame, record: Record) -> InputError:
    return InputError(
        f"The covariates have {plural(len(table), 'row')}, which cannot be matched with the "
        f"{len(record.labels):,} values. Give a row for each value, or index both by date or year."
    )
