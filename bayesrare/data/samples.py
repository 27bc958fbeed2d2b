"""From a record to the whole of its values."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data.alignment import by_observation
from bayesrare.data.codes import unfollowed_code_flags
from bayesrare.data.conditions import Conditions
from bayesrare.data.exposure import years_observed
from bayesrare.data.extremes import (
    Sample,
    checked_resolution,
    require_count,
    require_variation,
    sign_of,
)
from bayesrare.data.lives import LifeColumns, Lives, life_table
from bayesrare.data.record import as_record
from bayesrare.errors import InputError, warn_of
from bayesrare.numerics import frozen
from bayesrare.options import option


def sample(
    data: Any,
    *,
    per_year: float | None = None,
    years: float | None = None,
    tail: str = "upper",
    codes: bool = True,
    covariates: Any = None,
    rounding: float | None = None,
    cap: float | None = None,
    censored: Any = None,
    counts: Any = None,
    upper: Any = None,
    entry: Any = None,
) -> Sample:
    """Take every value of a record, to fit one distribution to them all, as for life data.

    Parameters
    ----------
    data
        A list, an array, or a pandas or xarray series.
    per_year, years, codes, covariates, rounding, cap
        As for `peaks`.
    tail
        "upper" if large values are the concern, and "lower" if small ones are.
    censored
        For each value: True where the unit is still running, so that its life is longer; or "right"
        for that, "left" where it had failed by then, and "exact".
    counts
        How many units each value stands for.
    upper
        Where a life is known only to lie between two inspections, the value is the first and this
        the second. Elsewhere it repeats the value, or is inf for a unit that is still running.
    entry
        The age from which each unit was watched. One that had failed before would not be known.

    Returns
    -------
    Sample
        The record, to pass to `fit` or `compare`.

    Examples
    --------
    >>> sample([3.1, 4.0, 3.6, 3.9], per_year=2)
    4 values in 2 years
    >>> sample([230, 334, 500], censored=[False, False, True], counts=[1, 1, 40])
    42 units (2 exact; 40 right-censored)
    """
    tail, columns = (
        checks.choice("tail", tail, ("upper", "lower")),
        LifeColumns(censored, counts, upper, entry),
    )
    record = as_record(data, codes=codes, varying=not columns.given)
    table, of_covariates = by_observation(covariates, record)
    rows, others, lives = np.arange(record.values.size), None, None
    if columns.given:
        lives = life_table(record, columns)
        exact = (lives["lower"] == lives["upper"]).to_numpy()
        rows, others = (
            np.repeat(rows[exact], lives["count"][exact]),
            lives[~exact & (lives["count"] > 0)],
        )
        if others.empty and np.isinf(lives["entry"]).all():
            lives = None
        elif cap is not None:
            raise InputError(
                f"Mark the values at the cap in {option('censored')}, and leave it out."
            )
    size, values = (
        rows.size + (0 if others is None else int(others["count"].sum())),
        record.values[rows],
    )
    if lives is None:
        require_count(size, f"Too few values: got {size}")
        require_variation(values, "values", ())
    # The dates of life data are of failures or of sales, and say nothing of the time observed.
    timed = lives is None or per_year is not None or years is not None
    years, time_flags = years_observed(record, per_year, years) if timed else (None, ())
    flags = (
        record.flags + (unfollowed_code_flags(record) if codes else ()) + time_flags + of_covariates
    )
    values, rounding, cap = checked_resolution(values, sign_of(tail), rounding, cap)
    warn_of(flags)
    found = Sample(
        values=frozen(values),
        index=(pd.Index(record.positions) if record.dates is None else record.dates)[rows],
        tail=tail,
        n_observations=size,
        years=years if per_year is None else size / per_year,
        n_read=record.n_read,
        n_missing=record.n_missing,
        name=record.name,
        flags=flags,
        conditions=Conditions(
            table.iloc[rows if others is None else np.append(rows, others.index)],
            np.arange(rows.size),
        ),
        rounding=rounding,
        cap=cap,
    )
    if lives is None or others is None:
        return found
    late = frozen(lives["entry"].to_numpy()[rows]) if np.isfinite(lives["entry"]).any() else None
    return Lives(**vars(replace(found, entry=late)), ranges=others.reset_index(drop=True))
