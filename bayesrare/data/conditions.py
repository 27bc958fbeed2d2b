"""The covariates and the times of a record's observations."""

import reprlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesrare.data.times import YEAR, decimal_years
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
        return given + ([YEAR] if self.dated and YEAR not in map(plain_name, given) else [])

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
