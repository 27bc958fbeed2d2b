"""The time that a dated record actually covers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesrare.text import plural

DAYS_PER_YEAR = 365.25
STEP_TOLERANCE = 0.12  # admits months of 28 to 31 days as one step


@dataclass(frozen=True)
class Exposure:
    years: float
    flags: tuple[str, ...] = ()


def _days(dates: pd.DatetimeIndex) -> np.ndarray:
    return np.sort((dates - dates.min()) / pd.Timedelta(days=1))


def readings_per_year(dates: pd.DatetimeIndex) -> float | None:
    """How often a series is read, or None if its dates are those of irregular events."""
    steps = np.diff(_days(dates))
    if steps.size < 2 or np.mean(steps == 0) > 0.05:
        return None
    typical = np.median(steps)
    regular = np.abs(steps - typical) <= STEP_TOLERANCE * typical
    if regular.mean() < 0.6:
        return None
    per_year = DAYS_PER_YEAR / float(steps[regular].mean())
    if typical <= 1 and steps.sum() > 28:
        # Days of the week that never occur, as in market data, are not gaps.
        per_year *= dates.day_of_week.nunique() / 7
    return per_year


def observed_time(dates: pd.DatetimeIndex, all_dates: pd.DatetimeIndex) -> Exposure:
    """Years of observation behind `dates`; `all_dates` includes those of missing values."""
    days = _days(dates)
    span = days[-1] / DAYS_PER_YEAR
    per_year = readings_per_year(all_dates)
    if per_year is None:
        return _event_time(days)
    repeats = int(dates.duplicated().sum())
    years = (len(dates) - repeats) / per_year
    flags = []
    if repeats:
        flags.append(f"{plural(repeats, 'value')} repeat an earlier date; all were kept.")
    if years < 0.9 * span:
        flags.append(
            f"The record covers {years:.4g} of the {span:.4g} years that it spans, and the gaps "
            "are not counted as observed. If nothing could have happened in them, pass years=."
        )
    return Exposure(years, tuple(flags))


def _event_time(days: np.ndarray) -> Exposure:
    waits = np.diff(days)
    # A wait is a gap if it outlasts a year, and a Poisson stream as busy as the other waits
    # would give one so long in fewer than one record in a thousand.
    longest_natural = np.inf
    for limit in np.sort(waits)[::-1][: waits.size // 4]:
        others = waits[waits < limit]
        if limit <= DAYS_PER_YEAR or others.size == 0:
            break
        if limit > others.mean() * others.size * np.expm1((np.log(waits.size) + 7) / others.size):
            longest_natural = limit
    natural = waits[waits < longest_natural]
    years = float(natural.mean() * days.size / DAYS_PER_YEAR) if natural.size else 0.0
    gaps = waits.size - natural.size
    left_out = (waits.sum() - natural.sum()) / DAYS_PER_YEAR
    aside = f", leaving out {plural(gaps, 'gap')} of {left_out:.3g} years in all" if gaps else ""
    return Exposure(
        years,
        (
            f"The dates are irregular, so the values are taken as all the events of {years:.4g} "
            f"observed years{aside}. Pass years= to set that time.",
        ),
    )


def block_years(dates: pd.DatetimeIndex, year_start: int) -> np.ndarray:
    """Each date's year. A water year is named for the calendar year in which it ends."""
    later = (dates.month >= year_start) & (year_start > 1)
    return np.asarray(dates.year + later)
