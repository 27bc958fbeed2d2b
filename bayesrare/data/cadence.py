"""How often a series is read: its step, which may change, and the time behind each reading."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesrare.data.seasons import MONTH_DAYS
from bayesrare.data.times import DAYS_PER_YEAR, SECONDS_PER_DAY, elapsed_days

STEP_TOLERANCE = 0.12  # admits months of 28 to 31 days as one step
REGULAR_SHARE = 0.6  # of the waits, that must equal the step
GAP = 1.5  # steps; a shorter wait has no room for a missing reading
EARLY = 0.7  # of a step; the last ten days of February are only eight
BLOCK = 32  # waits, over which the step is judged
DAILY = 1 + STEP_TOLERANCE


@dataclass(frozen=True)
class Cadence:
    """Each array has an entry for each reading, in the order given. Times are in days."""

    steps: np.ndarray  # the usual wait, around the reading
    covered: np.ndarray  # the time that it stands for; 0 if it repeats an earlier date
    numbers: np.ndarray  # its place among the readings, absent ones included
    days: np.ndarray  # since the first row, on the series' own calendar
    early: int  # how many come sooner than the step


def cadence_of(dates: pd.DatetimeIndex, present: np.ndarray) -> Cadence | None:
    """Of the rows that have a value; None if the dates are those of irregular events."""
    month_lengths = _model_months(dates)
    days = _days(dates) if month_lengths is None else _model_days(dates, month_lengths)
    times, first, place, counts = np.unique(
        days[present], return_index=True, return_inverse=True, return_counts=True
    )
    if times.size < 3 or _repeat_at_random(counts):
        return None
    waits = np.diff(times)
    steps, in_pairs = _usual_waits(waits), False
    if steps is None:
        steps = _usual_pairs(waits)
        in_pairs = steps is not None
    if steps is None:
        steps = _steps_of_rows(np.unique(days), times[:-1])
    if steps is None:
        return None
    at_step, gaps = _near(waits, steps), waits >= GAP * steps
    covered = np.append(np.where(at_step | gaps, steps, waits), steps[-1])
    strides = np.maximum(np.round(waits / steps), 1)
    early = 0 if in_pairs else int(np.count_nonzero(waits < EARLY * steps))
    steps, read = np.append(steps, steps[-1]), dates[present][first]
    for step in pd.unique(steps[steps < DAILY]):
        alike = steps == step
        if np.count_nonzero(alike) * step > 20:  # days, in which to see which are never read
            weekly = _share_of_week(read[alike])
            covered[alike] /= weekly
            if weekly < 1:
                strides[alike[:-1] & (waits <= 3)] = 1  # a weekend is no quiet spell
    # A month counts for its usual length, whatever the calendar or the step makes of it.
    months, monthly = np.asarray(read.month) - 1, _near(steps, DAYS_PER_YEAR / 12)
    if month_lengths is not None:
        covered *= (MONTH_DAYS / month_lengths)[months]
    covered[monthly] *= MONTH_DAYS[months[monthly]] / steps[monthly]
    own = np.zeros(place.size)
    own[first] = covered
    numbers = np.append(0, np.cumsum(strides))
    return Cadence(steps[place], own, numbers[place], times[place], early)


def are_events(dates: pd.DatetimeIndex) -> bool:
    return dates.nunique() > 2 and cadence_of(dates, np.ones(len(dates), dtype=bool)) is None


def _days(dates: pd.DatetimeIndex) -> np.ndarray:
    """Daily rows may carry the time of the day's extreme, which does not make them irregular."""
    days = elapsed_days(dates)
    if days.size < 1.1 * days.max() + 2 and np.any(days % 1):
        whole = elapsed_days(dates.tz_localize(None).normalize())
        if np.unique(whole).size == np.unique(days).size:
            return whole
    return days


def _repeat_at_random(counts: np.ndarray) -> bool:
    """Events share a date now and then. Overlapping downloads repeat whole spells."""
    return bool(np.count_nonzero(np.diff(counts)) > max(0.1 * counts.size, 2))


def _near(waits: np.ndarray, steps: np.ndarray | float) -> np.ndarray:
    return np.abs(waits - steps) <= STEP_TOLERANCE * steps


def _usual_waits(waits: np.ndarray) -> np.ndarray | None:
    """The step around each wait, or None if too few waits keep to one."""
    size = min(BLOCK, waits.size)
    starts = np.minimum(np.arange(0, waits.size, size), waits.size - size)
    blocks = np.lib.stride_tricks.sliding_window_view(waits, size)[starts]
    medians = np.median(blocks, axis=1)
    regular = np.flatnonzero(_near(blocks, medians[:, None]).mean(axis=1) >= REGULAR_SHARE)
    if not regular.size:
        return None
    own = _merged(medians[regular], blocks[regular])
    # An irregular block, such as one with many gaps, takes the step of the last regular one.
    own = own[np.maximum(regular.searchsorted(np.arange(starts.size), "right") - 1, 0)]
    steps = np.repeat(own, size)[: waits.size]
    # The step changes somewhere within a block, so a wait may also keep to a neighbour's.
    for neighbour in (np.append(own[0], own[:-1]), np.append(own[1:], own[-1])):
        theirs = np.repeat(neighbour, size)[: waits.size]
        steps = np.where(_near(waits, theirs), theirs, steps)
    return steps if _near(waits, steps).mean() >= REGULAR_SHARE else None


def _merged(medians: np.ndarray, blocks: np.ndarray) -> np.ndarray:
    """The blocks' steps, made equal wherever they differ by little."""
    distinct = np.unique(medians)
    lowest = distinct[np.append(True, distinct[1:] > (1 + 2 * STEP_TOLERANCE) * distinct[:-1])]
    group, steps = lowest.searchsorted(medians, "right"), np.empty(medians.size)
    for number in np.unique(group):
        waits, typical = blocks[group == number], np.median(medians[group == number])
        # Months and years vary in length; shorter steps are exact, if the clock is.
        exact = typical < DAILY and np.mean(np.abs(waits - typical) < 1e-3 * typical) > 0.5
        steps[group == number] = typical if exact else waits[_near(waits, typical)].mean()
    return steps


def _usual_pairs(waits: np.ndarray) -> np.ndarray | None:
    """For readings whose waits alternate, as those of high and low tides do."""
    if waits.size < BLOCK or np.median(waits) > 7:
        return None
    cycles = _usual_waits(waits[:-1] + waits[1:])
    return None if cycles is None else np.append(cycles, cycles[-1])


def _steps_of_rows(rows: np.ndarray, times: np.ndarray) -> np.ndarray | None:
    """Where values are missing at random, the rows that lack them still show the step."""
    steps = _usual_waits(np.diff(rows)) if rows.size > times.size + 1 else None
    return None if steps is None else steps[rows.searchsorted(times)]


def _share_of_week(dates: pd.DatetimeIndex) -> float:
    """Days of the week that are hardly ever read, as in market data, are not gaps."""
    counts = np.bincount(dates.day_of_week)
    return int(np.sum(counts > 0.1 * counts.max())) / 7


def _model_months(dates: pd.DatetimeIndex) -> np.ndarray | None:
    """The days in each month, if a daily or finer series lacks those that a model's year does."""
    if len(dates) < 360 or len(dates) < 0.7 * elapsed_days(dates).max():
        return None
    day, month = np.asarray(dates.day), np.asarray(dates.month)
    if np.unique(month[day == 30]).size == 11 and not np.any(day == 31):
        return np.full(12, 30.0)
    leap = dates[(month == 2) & (day >= 28)]
    leap = leap[leap.is_leap_year]
    if leap.year.nunique() > 1 and not np.any(leap.day == 29) and np.any(dates.day_of_week > 4):
        return np.floor(MONTH_DAYS)
    return None


def _model_days(dates: pd.DatetimeIndex, month_lengths: np.ndarray) -> np.ndarray:
    clock = dates.tz_localize(None)
    month = np.asarray(clock.month) - 1
    within = np.asarray(clock.day - 1 + (clock - clock.normalize()) / pd.Timedelta(days=1))
    if month_lengths[1] == 30 and np.any(clock.normalize().duplicated() & (month == 1)):
        # Such a February was spread evenly over the real one.
        within = np.where(month == 1, within * 30 / clock.days_in_month, within)
    days = (
        month_lengths.sum() * np.asarray(clock.year) + np.append(0, month_lengths.cumsum())[month]
    )
    days = days + np.round(within * SECONDS_PER_DAY / 10) * 10 / SECONDS_PER_DAY
    return np.asarray(days - days.min())
