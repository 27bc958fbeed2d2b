"""Which covariates act on the location and on the scale, and their values."""

import re
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data.extremes import Extremes
from bayesrare.data.times import YEAR
from bayesrare.errors import InputError
from bayesrare.families.covariates import Shift
from bayesrare.families.frequency import POISSON
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array
from bayesrare.options import option
from bayesrare.text import listed, plain_name

LEAST_INDEPENDENCE = 1e-6  # eigenvalue of the covariates' correlations
FAR_OUTSIDE = 0.1  # of a covariate's range
CELLS = {1: 128, 2: 512}  # that stand for the conditions of a record, by its covariates
MOST_CELLS = 2048
ARGUMENTS = "loc", "scale", "scaling", "rate", "frequency"
# By the argument that names covariates: how the names of its slopes begin.
SLOPE_PARTS = {"loc": "loc", "scale": "log_scale", "scaling": "scaling", "rate": "log_rate"}


def slope_name(part: str, covariate: str) -> str:
    return part + "_" + re.sub(r"\W+", "_", covariate.lower()).strip("_")


@dataclass(frozen=True, eq=False)
class Design:
    """`table` has a column for each covariate in use, and the rows of the data's `conditions`."""

    loc: tuple[str, ...]
    scale: tuple[str, ...]
    scaling: tuple[str, ...]
    rate: tuple[str, ...]
    table: pd.DataFrame
    frequency: str = POISSON

    @classmethod
    def of(
        cls,
        data: Extremes,
        loc: Any = None,
        scale: Any = None,
        scaling: Any = None,
        rate: Any = None,
        frequency: str | None = None,
    ) -> "Design":
        given = {"loc": loc, "scale": scale, "scaling": scaling, "rate": rate}
        named = {part: _named(data, part, names) for part, names in given.items()}
        if named["scaling"] and (named["loc"] or named["scale"]):
            raise InputError(
                f"{option('scaling')} moves the location and the scale together, so leave out "
                f"{option('loc')} and {option('scale')}."
            )
        if any(plain_name(name) != YEAR for name in named["rate"]):
            raise InputError(
                f"{option('rate')} takes 'year'. Any other covariate moves the count by "
                f"{option('loc')}."
            )
        every, conditions = sum(named.values(), ()), data.conditions
        columns = {name: conditions.column(name) for name in every if conditions}
        design = cls(**named, table=pd.DataFrame(columns), frequency=frequency or POISSON)
        for names in filter(None, named.values()):
            _require_distinct(design.table[list(names)])
        if len(design.slopes) < len(every):
            raise InputError(f"The names {listed(map(repr, columns))} are too alike. Rename them.")
        return design

    @property
    def arguments(self) -> dict[str, Any]:
        """Those of `fit` that give this design."""
        return {name: getattr(self, name) for name in ARGUMENTS}

    @property
    def counts_by_year(self) -> bool:
        return bool(self.rate) or self.frequency != POISSON

    @property
    def moves_loc(self) -> bool:
        return bool(self.loc or self.scaling)

    @property
    def slopes(self) -> dict[str, tuple[str, str]]:
        """By the name of each slope: the field of a `Shift` that it is in, and its covariate."""
        parts = {part: getattr(self, argument) for argument, part in SLOPE_PARTS.items()}
        return {slope_name(part, name): (part, name) for part in parts for name in parts[part]}

    def shift(self, values: Mapping[str, Array]) -> Shift:
        parts: dict[str, dict[str, Array]] = {}
        for slope, (part, name) in self.slopes.items():
            parts.setdefault(part, {})[slope] = values[name] - float(self.table[name].mean())
        return Shift(**parts)

    def of_rows(self, rows: Any) -> Shift:
        return self.shift({name: column.to_numpy()[rows] for name, column in self.table.items()})

    def cells(self) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """Conditions that stand for all the rows, and each one's share of them.

        The rows are halved again and again across their widest covariate, and a cell is their mean.
        """
        rows, most = self.table.to_numpy(), CELLS.get(self.table.shape[1], MOST_CELLS)
        centres, counts = np.unique(rows, axis=0, return_counts=True)
        if len(centres) > most:
            parts, spreads = [rows], rows.std(axis=0)
            while len(parts) < most:
                ordered = (p[np.argsort(p[:, np.argmax(p.std(axis=0) / spreads)])] for p in parts)
                parts = [half for part in ordered for half in np.array_split(part, 2)]
            centres, counts = (
                np.array([p.mean(axis=0) for p in parts]),
                np.array([*map(len, parts)]),
            )
        return dict(zip(self.table, centres.T, strict=True)), counts / counts.sum()

    def values_in(self, given: Any) -> dict[str, np.ndarray]:
        """The user's value, or values, for every covariate."""
        if not isinstance(given, Mapping | pd.DataFrame):
            raise InputError(
                f"Conditions must map covariates to values; got {reprlib.repr(given)}."
            )
        own = {plain_name(name): name for name in self.table}
        values = {
            own[checks.choice("A covariate", plain_name(key), own)]: checks.numbers(
                str(key), given[key]
            )
            for key in given
        }
        if absent := [name for name in self.table if name not in values]:
            raise InputError(f"Give a value for {listed(map(repr, absent))} too.")
        lengths = {value.shape for value in values.values()} - {()}
        if len(lengths) > 1 or any(len(shape) > 1 for shape in lengths):
            raise InputError("Give each covariate one number, or a list as long as the others.")
        return {name: values[name] for name in self.table}

    def flags_for(self, values: Mapping[str, np.ndarray]) -> Flags:
        flags = []
        for name, column in self.table.items():
            low, high = column.min(), column.max()
            beyond = np.maximum(low - values[name], values[name] - high)
            if beyond.max() > FAR_OUTSIDE * (high - low):
                flags.append(
                    Flag(
                        "covariate-out-of-range",
                        f"{name} = {values[name].flat[beyond.argmax()]:g} is outside the record's "
                        f"{low:.4g} to {high:.4g}. The answer assumes that its effect goes on in a "
                        "straight line, and the interval does not cover a bend.",
                    )
                )
        return tuple(flags)

    def describe(self) -> str:
        if self.scaling:
            return f"location and scale exponential in {', '.join(self.scaling)}"
        parts = (("location", self.loc), ("log scale", self.scale), ("log rate", self.rate))
        return " and ".join(
            f"{part} linear in {', '.join(names)}" for part, names in parts if names
        )


def _named(data: Extremes, part: str, given: Any) -> tuple[str, ...]:
    names = [name for name in checks.one_or_several(given) if name is not None]
    if any(not isinstance(name, str) for name in names):
        raise InputError(
            f"{part} names the covariates that act on it, as in {part}='year'; got "
            f"{reprlib.repr(given)}."
        )
    if names and data.conditions is None:
        raise InputError("Covariates apply to data from peaks, maxima or sample.")
    return tuple(dict.fromkeys(data.conditions.name_of(n) for n in names if data.conditions))


def _require_distinct(table: pd.DataFrame) -> None:
    for name, column in table.items():
        if column.min() == column.max():
            raise InputError(f"The covariate {name!r} is constant, so its effect cannot be seen.")
    if np.linalg.eigvalsh(table.corr())[0] < LEAST_INDEPENDENCE:
        raise InputError(
            f"The covariates {listed(map(repr, table))} are collinear, so their effects cannot be "
            "told apart. Drop one."
        )
