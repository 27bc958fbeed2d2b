"""A season: the months of each year to which an analysis is confined."""

from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.options import option

Months = tuple[int, ...]

ALL_MONTHS: Months = tuple(range(1, 13))
MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


def season_of(months: Any) -> Months | None:
    """The months in the order in which the season passes them; None for the whole year."""
    if months is None:
        return None
    given = checks.numbers(option("months"), list(months) if isinstance(months, set) else months)
    chosen = sorted({checks.count("Each month", month, most=12) for month in given.flat})
    if len(chosen) == 12:
        return None
    # The season begins after its longest break, and on a tie with the calendar's first.
    first = int(np.argmax(np.diff(chosen, prepend=chosen[-1] - 12)))
    return (*chosen[first:], *chosen[:first])


def first_month(season: Months | None) -> int:
    """Where a year must begin so as not to split the season."""
    return season[0] if season and season[0] > season[-1] else 1


def days_in(season: Months | None) -> float:
    return float(MONTH_DAYS[np.array(season or ALL_MONTHS) - 1].sum())


def season_words(season: Months) -> str:
    names = [_NAMES[month - 1] for month in season]
    if len(season) > 2 and (season[-1] - season[0]) % 12 == len(season) - 1:
        return f"{names[0]} to {names[-1]}"
    return " and ".join([", ".join(names[:-1]), names[-1]]) if names[1:] else names[0]


def months_option(season: Months) -> str:
    return option("months", list(season), flag=f"--months {','.join(map(str, season))}")
