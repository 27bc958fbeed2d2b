"""Phrases that several checks share."""

import numpy as np
import pandas as pd

from bayesrare.data.extremes import Extremes
from bayesrare.data.times import YEAR
from bayesrare.diagnostics.case import Case
from bayesrare.options import option
from bayesrare.text import listed

MOST_NAMED = 5


def named(data: Extremes, rows: np.ndarray) -> str:
    """These values, each with its year or its date where it has one."""
    labels = data.index[rows]
    if data.conditions and data.conditions.dated:
        labels = data.conditions.table.index[data.conditions.rows[rows]]
    if isinstance(labels, pd.DatetimeIndex):
        places = [f" on {date:%Y-%m-%d}" for date in labels[: MOST_NAMED + 1]]
    else:
        places = [f" in {label}" if labels.name == YEAR else "" for label in labels]
    pairs = zip(data.values[rows], places, strict=False)
    return listed((f"{value:g}{place}" for value, place in pairs), MOST_NAMED)


def extreme_word(data: Extremes) -> str:
    return "largest" if data.sign > 0 else "smallest"


def with_lower_half_censored(case: Case) -> str:
    half = "lower" if case.data.sign > 0 else "upper"
    return case.move_to(f"With the {half} half censored", lambda: case.half_censored)


def censoring_advice(case: Case) -> str:
    without = "" if getattr(case.data, "lesser", None) is None else f", without {option('r')},"
    fit = "fit this record alone" if case.share < 1 else "fit"
    return (
        f"Pass {option('censor_below', 'median')}{without} where the maxima are made, or a level, "
        f"or 'grubbs-beck'; then {fit} by 'bayes' or 'mle'."
    )
