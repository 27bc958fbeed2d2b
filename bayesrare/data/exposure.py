"""The time that a dated record actually covers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesrare.options import years_option
from bayesrare.text import plural

DAYS_PER_YEAR = 365.25
STEP_TOLERANCE = 0.12  # admits months of 28 to 31 days as one step


@dataclass(frozen=True)
class Exposure:
    years: float
    flags: tuple[str, ...] = ()


def _days(dates: pd.DatetimeIndex) -> np.ndarray:
    return np.sort((dates - dates.min()) / pd.Timedelta(days=1))


def _step(dates: pd.DatetimeIndex) -> float | None:
    """The usual days between readings, or None if the dates are those of irregular events."""
    steps = np.diff(_days(dates))
    if steps.size < 2 or np.mean(steps == 0) > 0.05:
        return None
    typical = np.median(steps)
    regular = np.abs(steps - typical) <= STEP_TOLERANCE * typical
    return float(steps[regular].mean()) if regular.mean() >= 0.6 else None


def readings_per_year(dates: pd.DatetimeIndex) -> float | None:
    """How often a series is read, or None if its dates are those of irregular events."""
    step = _step(dates)
    if step is None:
        return None
    per_year = DAYS_PER_YEAR / step
    if step < 1 + STEP_TOLERANCE and dates.max() - dates.min() > pd.Timedelta(days=28):
        # Days of the week that are hardly ever read, as in market data, are not gaps.
        counts = np.bincount(dates.day_of_week)
        per_year *= int(np.sum(counts > 0.1 * counts.max())) / 7
    return per_year


def steps_covered(dates: pd.DatetimeIndex, all_dates: pd.DatetimeIndex) -> np.ndarray:
    """The share of a step that each reading adds: under 1 if it comes early, 0 for a repeat."""
    shares = np.ones(len(dates))
    if step := _step(all_dates):
        waits = np.diff(_days(dates)) / step
        shares[dates.argsort()[1:]] = np.where(waits < 1 - STEP_TOLERANCE, waits, 1.0)
    return shares


def repeats_flag(count: int, label: str) -> str:
    return f"{plural(count, 'value')} repeat{'s' * (count == 1)} an earlier {label}; all were kept."


def steps_of(dates: pd.DatetimeIndex, all_dates: pd.DatetimeIndex) -> np.ndarray:
    """Each date's number among the readings, absent ones included. Events are numbered in turn."""
    step, waits = _step(all_dates), np.ones(len(dates) - 1)
    if step is not None:
        waits = np.maximum(np.round(np.diff(_days(dates)) / step), 1)
        if readings_per_year(all_dates) != DAYS_PER_YEAR / step:
            waits[waits * step <= 3] = 1  # a weekend on which nothing is ever read
    numbers = np.empty(len(dates))
    numbers[dates.argsort(kind="stable")] = np.append(0, np.cumsum(waits))
    return numbers


def decimal_years(dates: pd.DatetimeIndex) -> np.ndarray:
    """A whole number is the middle of its year, so that it means the same for peaks and maxima."""
    return np.asarray(dates.year + (dates.day_of_year - 0.5) / (365 + dates.is_leap_year) - 0.5)


def observed_time(dates: pd.DatetimeIndex, all_dates: pd.DatetimeIndex) -> Exposure:
    """Years of observation behind `dates`; `all_dates` includes those of missing values."""
    days = _days(dates)
    span = days[-1] / DAYS_PER_YEAR
    per_year = readings_per_year(all_dates)
    if per_year is None:
        return _event_time(days)
    shares = steps_covered(dates, all_dates)
    repeats = int(np.sum(shares == 0))
    years = float(shares.sum() / per_year)
    flags = []
    if repeats:
        flags.append(repeats_flag(repeats, "date"))
    if early := int(np.sum(shares < 1)) - repeats:
        flags.append(
            f"At {plural(early, 'date')} the readings are closer together than usual, so one event "
            "may count as several peaks. Resample the record to one step."
        )
    if years < 0.9 * span:
        flags.append(
            f"The record covers {years:.4g} of the {span:.4g} years that it spans, and the gaps "
            "are not counted as observed. If nothing could have happened in them, pass "
            f"{years_option()}."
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
            f"observed years{aside}. Pass {years_option()} to set that time.",
        ),
    )


def block_years(dates: pd.DatetimeIndex, year_start: int) -> np.ndarray:
    """Each date's year. A water year is named for the calendar year in which it ends."""
    later = (dates.month >= year_start) & (year_start > 1)
    return np.asarray(dates.year + later)
