"""The covariates of a record, lined up with its values."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesrare.data.exposure import block_years, decimal_years
from bayesrare.data.record import Record, as_floats, dates_of, years_of
from bayesrare.errors import InputError
from bayesrare.options import option
from bayesrare.text import listed, plain_name, plural

YEAR = "year"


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
    dates, years = dates_of(table.index), years_of(table.index)
    if dates is not None and record.dates is not None:
        return _looked_up(table.set_axis(dates), index)
    own = record.years if record.dates is None else record.dates.year
    if years is None or own is None:
        raise _unmatched(table, record)
    return _looked_up(table.set_axis(years), own).set_axis(index)


def by_year(covariates: Any, record: Record, years: pd.Index, year_start: int) -> pd.DataFrame:
    """Covariates given more often than yearly are averaged over each year."""
    if covariates is None:
        return pd.DataFrame(index=years)
    table, parallel = _table_of(covariates, record)
    labels = record.labels if parallel else table.index
    dates, own = dates_of(labels), years_of(labels)
    if years.name != YEAR and parallel:
        return table.reset_index(drop=True).reindex(years)
    if years.name != YEAR or (dates is None and own is None):
        raise _unmatched(table, record)
    return (
        table.groupby(own if dates is None else block_years(dates, year_start))
        .mean()
        .reindex(years)
    )


def _table_of(covariates: Any, record: Record) -> tuple[pd.DataFrame, bool]:
    """The covariates as floats, and whether they run parallel to the values as given."""
    if isinstance(covariates, pd.Series) and covariates.name is not None:
        covariates = covariates.to_frame()
    try:
        if not isinstance(covariates, pd.DataFrame | Mapping):
            raise TypeError("it has no names")
        table = pd.DataFrame(covariates)
        floats = {str(name): as_floats(values) for name, values in table.items()}
    except (TypeError, ValueError) as error:
        raise InputError(
            f"covariates must be a DataFrame, a named Series or a dict of numeric columns: {error}"
        ) from None
    unlabelled = [i.equals(pd.RangeIndex(len(i))) for i in (table.index, record.labels)]
    parallel = len(table) == len(record.labels) and (
        any(unlabelled) or table.index.equals(record.labels)
    )
    return pd.DataFrame(floats, index=table.index), parallel


def _looked_up(table: pd.DataFrame, labels: Any) -> pd.DataFrame:
    if table.index.has_duplicates:
        raise InputError(f"The covariates give {table.index[table.index.duplicated()][0]} twice.")
    return table.reindex(labels)


def _unmatched(table: pd.DataFrame, record: Record) -> InputError:
    return InputError(
        f"The covariates have {plural(len(table), 'row')}, which cannot be matched with the "
        f"{len(record.labels):,} values. Give a row for each value, or index both by date or year."
    )
