"""Two variables that were read together, each with its threshold."""

from typing import Any

import numpy as np

from bayesrare.analysis.extract.peaks import peaks
from bayesrare.data.extremes import Peaks
from bayesrare.data.multivariate import (
    Pairs,
    by_name,
    complete_rows,
    distinct_rows,
    incomplete_flags,
)
from bayesrare.errors import InputError, silently, warn_of, within
from bayesrare.numerics import frozen


def pairs(
    data: Any,
    threshold: Any = None,
    *,
    k: Any = None,
    per_year: float | None = None,
    years: float | None = None,
    tail: Any = "upper",
) -> Pairs:
    """Take two variables that were read together, for a model of their joint tail.

    Parameters
    ----------
    data
        Two columns. A row with a missing value is left out.
    threshold, k, tail
        As for `peaks`: one value for both columns, or one for each.
    per_year, years
        The time observed, as for `peaks`.

    Returns
    -------
    Pairs
        The record, to pass to `fit` or `compare`.

    Examples
    --------
    >>> import bayesrare as br
    >>> br.pairs({"a": [1, 5, 2, 7, 9, 3], "b": [1, 2, 6, 8, 7, 3]}, threshold=4)
    6 pairs: 3 with a above 4, 3 with b above 4, 2 with both
    """
    table, left_out = complete_rows(data, 2)
    table, repeats = distinct_rows(table)
    options = zip(
        table,
        *(
            _for_each(*pair, list(table))
            for pair in (("threshold", threshold), ("k", k), ("tail", tail))
        ),
        strict=True,
    )
    margins: dict[str, Peaks] = {}
    for name, level, count, side in options:
        with within(name), silently():
            margins[name] = peaks(
                table[name], level, k=count, per_year=per_year, years=years, tail=side
            )
    flags = (
        incomplete_flags(left_out)
        + repeats
        + by_name({name: margin.flags for name, margin in margins.items()})
    )
    flags = tuple(
        flag.with_remedy("Pass one row for each event.") if flag.code == "clusters" else flag
        for flag in flags
    )
    warn_of(flags)
    return Pairs(
        values=frozen(table.to_numpy()),
        index=table.index,
        tail="upper",
        n_observations=len(table),
        years=next(iter(margins.values())).years,
        n_read=len(table),
        n_missing=left_out,
        name=None,
        flags=flags,
        margins=margins,
    )


def _for_each(option: str, given: Any, names: list[str]) -> list[Any]:
    if hasattr(given, "keys"):
        if set(given.keys()) != set(names):
            raise InputError(f"{option} must have the keys {names}; got {list(given.keys())}.")
        return [given[name] for name in names]
    if np.ndim(given) == 0:
        return [given] * 2
    if len(given) != 2:
        raise InputError(
            f"{option} takes one value, or one for each of the two columns; got {len(given)}."
        )
    return list(given)
