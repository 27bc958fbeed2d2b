"""Arguments of `sample` and `peaks` that are the names of columns in the file."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data.lives import EXACT, LEFT, RIGHT, as_sides
from bayesrare.data.times import YEAR
from bayesrare.errors import InputError
from bayesrare.options import option
from bayesrare.text import listed, plain_name

BY_COLUMN = "censored", "failed", "counts", "upper", "entry", "cap", "reported_above", "exposure"
# A column with such a name most likely marks the opposite.
_OPPOSITES = {"censored": r"^(is.?)?(fail|event|dead|death|died)", "failed": r"^(is.?)?(cens|susp)"}


def columns_in(table: pd.DataFrame, names: Any) -> pd.DataFrame:
    own = {plain_name(name): name for name in table}
    return (
        table[[own[checks.choice("A column", plain_name(n), own)] for n in names]]
        if names
        else table
    )


def named_columns(options: Mapping[str, Any]) -> dict[str, str]:
    return {name: options[name] for name in BY_COLUMN if isinstance(options.get(name), str)}


def column_left(table: pd.DataFrame, taken: Any) -> str | None:
    """The one column of numbers that has no other use, if there is just one."""
    used = {*map(plain_name, taken)}
    left = [name for name in table.select_dtypes("number") if plain_name(name) not in used]
    return str(left[0]) if len(left) == 1 else None


def arguments_in(
    table: pd.DataFrame, named: Mapping[str, str], record: pd.Series
) -> dict[str, Any]:
    """The arguments themselves. "failed" comes back as "censored"."""
    if "censored" in named and "failed" in named:
        raise InputError(f"Give {option('censored')} or {option('failed')}, not both.")
    if not table.index.equals(record.index):
        raise InputError(f"The columns {listed(named.values())} do not line up with the values.")
    found: dict[str, Any] = {}
    for name, heading in named.items():
        column = columns_in(table, [heading]).iloc[:, 0]
        if name in _OPPOSITES:
            found["censored"] = _censoring(name, column)
        elif name == "exposure":
            found[name] = _by_year(column)
        else:
            found[name] = column.to_numpy()
    return found


def _censoring(name: str, column: pd.Series) -> np.ndarray:
    (other,) = _OPPOSITES.keys() - {name}
    sides = as_sides(column, name)
    misnamed = re.search(_OPPOSITES[name], str(column.name).strip().lower())
    if misnamed and not sides.equals(as_sides(column, other)):
        raise InputError(
            f"The column {column.name!r} seems to mark the units that are {other}. Pass it as "
            f"{option(other, column.name)}, or rename it."
        )
    return sides.map({RIGHT: "right", EXACT: "exact", LEFT: "left"}).to_numpy()


def _by_year(column: pd.Series) -> pd.Series:
    """Each row repeats the exposure of its year."""
    index, name = column.index, option("exposure")
    if not isinstance(index, pd.DatetimeIndex) and index.name != YEAR:
        raise InputError(f"{name} is by year, so the file needs dates or years.")
    each = column.groupby(getattr(index, "year", index))
    if (varying := each.nunique() > 1).any():
        raise InputError(f"{name} must be one number a year; see {listed(varying.index[varying])}.")
    exposure = each.first()
    years = range(int(exposure.index.min()), int(exposure.index.max()) + 1)
    if absent := sorted({*years} - {*exposure.index}):
        raise InputError(
            f"The file has no row for {listed(absent)}, so no exposure then. Add a row with no "
            "value for each such year."
        )
    return exposure
