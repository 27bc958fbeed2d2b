"""From a record to the whole of its values."""

from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data.alignment import by_observation
from bayesrare.data.codes import unfollowed_code_flags
from bayesrare.data.conditions import Conditions
from bayesrare.data.exposure import years_observed
from bayesrare.data.extremes import Sample, checked_resolution, require_count, sign_of
from bayesrare.data.record import as_record
from bayesrare.errors import warn_of
from bayesrare.numerics import frozen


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
) -> Sample:
    """Take a whole record, for a parent distribution. The other arguments are those of `peaks`.

    >>> sample([3.1, 4.0, 3.6, 3.9], per_year=2)
    4 values in 2 years
    """
    tail, record = checks.choice("tail", tail, ("upper", "lower")), as_record(data, codes=codes)
    require_count(record.values.size, f"Too few values: got {record.values.size}")
    years, time_flags = years_observed(record, per_year, years)
    flags = record.flags + (unfollowed_code_flags(record) if codes else ()) + time_flags
    values, rounding, cap = checked_resolution(record.values.copy(), sign_of(tail), rounding, cap)
    table, of_covariates = by_observation(covariates, record)
    flags += of_covariates
    warn_of(flags)
    return Sample(
        values=frozen(values),
        index=pd.Index(record.positions) if record.dates is None else record.dates,
        tail=tail,
        n_observations=record.values.size,
        years=years,
        n_read=record.n_read,
        n_missing=record.n_missing,
        name=record.name,
        flags=flags,
        conditions=Conditions(table, np.arange(values.size)),
        rounding=rounding,
        cap=cap,
    )
