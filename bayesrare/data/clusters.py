"""Exceedances that come in clusters: runs declustering, and the extremal index."""

import datetime
import re
import reprlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data.record import Record
from bayesrare.data.ties import last_tie
from bayesrare.errors import InputError
from bayesrare.flags import Flag, Flags
from bayesrare.options import option
from bayesrare.text import plural

CLEARLY_CLUSTERED = 0.8  # an extremal index below it widens intervals by over a tenth
CLUSTERING_SCORE = 3.5  # standard errors
MILLISECONDS_PER_DAY = 86_400_000
FEWEST_CLUSTERS = 4  # with fewer, the values were sorted or the record has a step
MOST_TURNS = 0.2  # of the steps between sorted values: those that begin a new group
DEEP_TROUGH = 0.1  # the share of the values at or under a typical group's least

Run = int | str | datetime.timedelta | None


@dataclass(frozen=True)
class Timeline:
    """A record's oriented values in time. Events are apart once a quiet `run` lies between them."""

    record: Record
    sign: float
    run: int | pd.Timedelta | None

    @classmethod
    def of(cls, record: Record, sign: float, run: Any) -> "Timeline":
        if isinstance(run, str) and run.strip().isdecimal():
            run = int(run)
        if not isinstance(run, str | datetime.timedelta | np.timedelta64):
            return cls(record, sign, None if run is None else checks.count("run", run))
        try:
            span = pd.Timedelta(re.sub(r"d$", "D", run.lower()) if isinstance(run, str) else run)
        except ValueError:
            span = pd.NaT
        # pandas reads a bare number as nanoseconds, and the M of months as minutes.
        if not span >= pd.Timedelta(milliseconds=1) or re.search(r"\d ?MS?$", str(run)):
            raise InputError(
                "run must be a number of readings, or a time such as '3 days' or '12h'; got "
                f"{reprlib.repr(run)}."
            )
        if record.dates is None:
            raise InputError("A run given as a time needs dates. Give a number of readings.")
        return cls(record, sign, span)

    @cached_property
    def values(self) -> np.ndarray:
        return self.record.values if self.sign > 0 else -self.record.values

    @cached_property
    def steps(self) -> np.ndarray:
        """Each value's number among the readings. A missing reading counts as a quiet one."""
        return self._members_in_turn(self.record.numbers, slice(None), self._pause)

    @property
    def _pause(self) -> int:
        return self.run if isinstance(self.run, int) else 1

    def _members_in_turn(self, times: np.ndarray, rows: Any, pause: float) -> np.ndarray:
        """The times of these rows, with each member of an ensemble set after the last."""
        members = self.record.members
        return times if members is None else times + members[rows] * (np.ptp(times) + pause + 1)

    @property
    def run_words(self) -> str:
        if isinstance(self.run, pd.Timedelta):
            hours = self.run / pd.Timedelta(hours=1)
            return plural(hours, "hour") if hours % 24 else plural(hours / 24, "day")
        return plural(self.run or 0, "reading")

    def clock(self, rows: np.ndarray) -> tuple[np.ndarray, Any]:
        """The times of these rows, and the run in the same unit."""
        if isinstance(self.run, pd.Timedelta):
            assert self.record.days is not None
            # In whole milliseconds, so that a wait of just the run is not lost to rounding.
            times = np.round(self.record.days[rows] * MILLISECONDS_PER_DAY)
            run = self.run / pd.Timedelta(milliseconds=1)
            return self._members_in_turn(times, rows, run), run
        return self.steps[rows], self.run

    def rows_beyond(self, cut: float) -> np.ndarray:
        """The rows that pass an oriented level by more than rounding error."""
        rows = np.flatnonzero(self.values > cut)
        return rows[self.values[rows] > last_tie(self.values[rows], cut)]

    def peaks_beyond(self, cut: float) -> np.ndarray:
        """The rows above an oriented level: with a run, the largest of each cluster."""
        rows = self.rows_beyond(cut)
        if self.run is None or not rows.size:
            return rows
        times, run = self.clock(rows)
        order = np.argsort(times, kind="stable")
        rows, clusters = rows[order], np.append(0, np.cumsum(np.diff(times[order]) > run))
        by_size = np.lexsort((-self.values[rows], clusters))
        return rows[by_size[np.unique(clusters, return_index=True)[1]]]

    def cut_leaving(self, count: int) -> float:
        """The highest value that at least `count` peaks pass, or else the least value."""
        descending, beyond = np.sort(self.values)[::-1], count
        while beyond < descending.size - 1:
            short = count - self.peaks_beyond(descending[beyond]).size
            if short <= 0:
                break
            beyond += max(short, beyond // 200)
        return float(descending[min(beyond, descending.size - 1)])

    def waits(self, rows: np.ndarray) -> np.ndarray:
        return np.diff(np.sort(self.steps[rows]))

    def largest_apart(self, rows: np.ndarray, count: int) -> np.ndarray:
        """The largest of these rows, each further than the run from any larger (Tawn 1988)."""
        rows = rows[np.argsort(-self.values[rows], kind="stable")]
        if self.run is None:
            return rows[:count]
        (times, run), chosen = self.clock(rows), list[int]()
        while rows.size and len(chosen) < count:
            chosen.append(rows[0])
            apart = np.abs(times - times[0]) > run
            rows, times = rows[apart], times[apart]
        return np.array(chosen)


def intervals_index(waits: np.ndarray) -> float:
    """The extremal index of Ferro and Segers (2003), from the steps between exceedances."""
    waits = waits.astype(float)
    if waits.max() <= 2:
        ratio = waits.mean() ** 2 / np.mean(waits**2)
    else:
        ratio = np.mean(waits - 1) ** 2 / np.mean((waits - 1) * (waits - 2))
    return float(min(1.0, 2 * ratio))


def _is_sorted_in_groups(record: Record) -> bool:
    """As claims often are, by size within each year. Their order then says nothing of time."""
    if record.dates is not None and record.dates.is_unique:
        return False
    steps = np.sign(np.diff(record.values))
    direction = np.sign(steps.sum())
    turns = np.flatnonzero(steps == -direction)
    if not 0 < turns.size < MOST_TURNS * np.count_nonzero(steps):
        return False
    # A river in recession also falls for long, but does not reach the bottom of the record.
    trough = np.median(np.minimum(record.values[turns], record.values[turns + 1]))
    return bool(np.mean(record.values <= trough) < DEEP_TROUGH)


def clustering_flags(timeline: Timeline, rows: np.ndarray) -> Flags:
    """Under independence the waits are geometric. Far too many short ones show clusters."""
    waits, share = timeline.waits(rows), rows.size / timeline.values.size
    if share > 0.5 or np.count_nonzero(waits > 1) + 1 < FEWEST_CLUSTERS:
        return ()
    if _is_sorted_in_groups(timeline.record):
        return ()
    # Seasons alone crowd peaks together, so only waits well short of the mean one are counted.
    for run in {1, max(1, round(0.02 / share))}:
        chance = -np.expm1(run * np.log1p(-share))
        surplus = np.count_nonzero(waits <= run) - chance * waits.size
        significant = surplus > 2 + CLUSTERING_SCORE * np.sqrt(chance * (1 - chance) * waits.size)
        if significant and surplus > (1 - CLEARLY_CLUSTERED) * (1 - chance) * waits.size:
            return (
                Flag(
                    "clusters",
                    f"The peaks come in clusters: {np.mean(waits <= run):.0%} follow another "
                    f"within {plural(run, 'reading')}, against {chance:.0%} by chance. One event "
                    "then counts several times, so rates are overstated and intervals too narrow.",
                    f"Decluster with {option('run')}.",
                ),
            )
    return ()
