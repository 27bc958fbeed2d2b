"""The time that a dated record actually covers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayesrare.data.cadence import cadence_of
from bayesrare.data.seasons import ALL_MONTHS, MONTH_DAYS, Months, days_in
from bayesrare.data.times import DAYS_PER_YEAR, block_years, elapsed_days

MONTHLY = 35  # days; a longer step says nothing of the months
# Every complete year holds 52 whole weeks, whatever its length and first weekday.
SPARE_DAYS = DAYS_PER_YEAR - 364


@dataclass(frozen=True)
class Coverage:
    """Each array has an entry for each value. Times are in days."""

    dates: pd.DatetimeIndex
    members: np.ndarray
    covered: np.ndarray  # the time that the value stands for
    numbers: np.ndarray  # its place among its member's readings; events are numbered in turn
    days: np.ndarray  # since its member's first reading
    steps: np.ndarray  # the usual wait around it; NaN for irregular events
    early: int  # readings that come sooner than the step
    gaps: tuple[float, ...]  # between events, too long to be chance

    @classmethod
    def of(
        cls, dates: pd.DatetimeIndex, present: np.ndarray, members: np.ndarray | None = None
    ) -> "Coverage":
        """Of the rows that are `present`. The others may still show the step."""
        members = np.zeros(len(dates), dtype=int) if members is None else members
        covered, numbers, days, steps = np.full((4, len(dates)), np.nan)
        early, gaps = 0, list[float]()
        for rows in np.split(members.argsort(kind="stable"), np.bincount(members).cumsum()[:-1]):
            held = rows[present[rows]]
            if not held.size:
                continue
            if cadence := cadence_of(dates[rows], present[rows]):
                covered[held], numbers[held] = cadence.covered, cadence.numbers
                days[held] = cadence.days
                steps[held], early = cadence.steps, early + cadence.early
                continue
            days[held] = elapsed_days(dates[held])
            waits = np.diff(np.sort(days[held]))
            natural = waits < _shortest_gap(waits)
            covered[held] = waits[natural].mean() if natural.any() else 0.0
            numbers[held[days[held].argsort(kind="stable")]] = np.arange(held.size)
            gaps += waits[~natural].tolist()
        return cls(
            dates=dates[present],
            members=members[present],
            covered=covered[present],
            numbers=numbers[present],
            days=days[present],
            steps=steps[present],
            early=early,
            gaps=tuple(gaps),
        )

    @cached_property
    def regular(self) -> bool:
        return not np.isnan(self.steps).any()

    @cached_property
    def distinct_steps(self) -> np.ndarray:
        return np.unique(pd.unique(self.steps))

    @property
    def shows_months(self) -> bool:
        return self.regular and self.distinct_steps[-1] < MONTHLY

    @cached_property
    def months(self) -> np.ndarray:
        return np.asarray(self.dates.month)

    @property
    def span(self) -> float:
        """In years, from the first date to the last, and summed over the members."""
        days = pd.Series(elapsed_days(self.dates)).groupby(self.members)
        return float((days.max() - days.min()).sum() / DAYS_PER_YEAR)

    def years(self, season: Months | None) -> float:
        """How many years were observed; or with a season, how many of those."""
        if season is None or not self.shows_months:
            return float(self.covered.sum() / DAYS_PER_YEAR)
        return float(self.covered[np.isin(self.months, season)].sum() / days_in(season))

    def years_by_month(self) -> np.ndarray:
        """How many times each of the twelve months was observed."""
        return np.bincount(self.months - 1, self.covered, 12) / MONTH_DAYS

    def days_by_month(self, year_start: int, season: Months | None) -> pd.DataFrame:
        """The days observed: a row for each member and year, and a column for each month."""
        # A value that is read about once a year stands for its whole year, whenever it falls.
        covered = np.where(self.steps > DAYS_PER_YEAR / 2, DAYS_PER_YEAR, self.covered)
        keys = [self.members, block_years(self.dates, year_start), self.months]
        table = pd.Series(covered).groupby(keys).sum().unstack(fill_value=0.0)
        table = table.reindex(columns=season or ALL_MONTHS, fill_value=0.0)
        return table[table.sum(axis=1) > 0]


def _shortest_gap(waits: np.ndarray) -> float:
    """A wait between events is a gap if it outlasts a year, and is too long to be chance.

    A Poisson stream as busy as the other waits gives one so long in under one record in a thousand.
    """
    shortest = np.inf
    for limit in np.sort(waits)[::-1][: waits.size // 4]:
        others = waits[waits < limit]
        if limit <= DAYS_PER_YEAR or others.size == 0:
            break
        if limit > others.mean() * others.size * np.expm1((np.log(waits.size) + 7) / others.size):
            shortest = limit
    return shortest
