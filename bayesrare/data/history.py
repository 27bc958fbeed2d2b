"""Years whose extreme is known only to lie in a range."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data import codes as usgs
from bayesrare.data.annual import Annual
from bayesrare.data.record import Record
from bayesrare.data.times import YEAR
from bayesrare.errors import InputError
from bayesrare.flags import Flag, Flags
from bayesrare.options import ignoring_codes, option
from bayesrare.text import listed, plural

LONGEST_SPAN = 100_000  # years


@dataclass
class History:
    """Sorts the years of a record into measured ones and ranges, in the record's own units."""

    measured: pd.Series  # by year, if `dated`
    dated: bool
    sign: float
    ranges: dict[int, tuple[float, float]] = field(default_factory=dict)
    watched: set[int] = field(default_factory=set)  # years in which a large value would be known
    flags: Flags = ()

    def to_frame(self) -> pd.DataFrame | None:
        if not self.ranges:
            return None
        frame = pd.DataFrame.from_dict(self.ranges, orient="index", columns=["lower", "upper"])
        return frame.sort_index().rename_axis("year")

    def _is_measured(self, year: int) -> bool:
        return self.dated and year in self.measured.index

    def _narrow(self, year: int, lower: float, upper: float) -> None:
        known = self.ranges.get(year, (-np.inf, np.inf))
        lower, upper = max(lower, known[0]), min(upper, known[1])
        if not lower < upper:
            raise InputError(
                f"What is said of the year {year} leaves no value that it could have had."
            )
        self.ranges[year] = lower, upper

    def _fill(self, years: range, lower: float, upper: float, own: set[int]) -> None:
        self.watched.update(years)
        for year in years:
            if not self._is_measured(year) and year not in own:
                self._narrow(year, lower, upper)

    def apply_bounds(self, codes: usgs.Codes, among: np.ndarray) -> None:
        """For those `among` the peaks that the USGS marks as less, or greater, than given."""
        years = self.measured.index[among]
        for code, side in usgs.BOUNDS.items():
            marked = self.measured[years[usgs.coded(codes, years, code)]]
            for year, value in marked.items():
                self._narrow(year, *((-np.inf, value) if side == "upper" else (value, np.inf)))
            if len(marked):
                bound = "an upper" if side == "upper" else "a lower"
                self.flags += (
                    Flag(
                        "bounded-values",
                        f"The value for {listed(marked.index)} is only {bound} bound (USGS code "
                        f"{code}), and is fitted as one. {ignoring_codes()}",
                    ),
                )
        self.measured = self.measured.drop(years[usgs.coded(codes, years, *usgs.BOUNDS)])

    def leave_out_unsystematic(self, codes: usgs.Codes) -> None:
        years = self.measured.index
        loose = usgs.coded(codes, years, *usgs.UNSYSTEMATIC) & ~years.isin(self.watched)
        if loose.any():
            peaks = listed(f"{value:g} in {year}" for year, value in self.measured[loose].items())
            self.flags += (
                Flag(
                    "historic-peaks-left-out",
                    f"Left out {plural(int(loose.sum()), 'historic peak')} ({peaks}), recorded for "
                    "being large. To use them, say what the years around them stayed below, with "
                    f"{option('ranges', flag='--range')} or {option('largest_since')}. "
                    f"{ignoring_codes()}",
                ),
            )
        self.measured = self.measured[~loose]

    def add_quiet_years(self, years: tuple[int, ...], threshold: float) -> None:
        """For years in which a list of the peaks over a threshold has none."""
        for year in years:
            self._narrow(year, -np.inf, threshold)
        self.flags += (
            Flag(
                "quiet-years",
                f"The file lists only peaks over {threshold:g}, so the maxima of "
                f"{plural(len(years), 'year')} with none ({listed(years)}) are fitted as lying "
                f"below that. To use every peak, fit them with {option('threshold', threshold)}.",
            ),
        )

    def add_ranges(self, ranges: Any) -> None:
        """One year's range replaces its value. That of a span holds for its unrecorded years."""
        if not isinstance(ranges, Mapping):
            raise InputError(
                "ranges must map a year, or (first, last), to (lower, upper); got "
                f"{reprlib.repr(ranges)}."
            )
        spans = [
            (_years(key), isinstance(key, tuple | range), _limits(key, ends))
            for key, ends in ranges.items()
        ]
        if not self.dated:
            self._replace_positions({years[0]: ends for years, wide, ends in spans if not wide})
        for (year, *_), _, (lower, upper) in (span for span in spans if not span[1]):
            if self._is_measured(year):
                if not lower <= self.measured[year] <= upper:
                    raise InputError(
                        f"The record has {self.measured[year]:g} for {year}, outside the range "
                        f"{lower:g} to {upper:g}. Correct one of them."
                    )
                self.measured = self.measured.drop(year)
            self._narrow(year, lower, upper)
        own = set(self.ranges)
        for years, _, limits in (span for span in spans if span[1]):
            self._fill(years, *limits, own)

    def _replace_positions(self, ranges: dict[int, tuple[float, float]]) -> None:
        """Keys are positions only if each such range holds the value that stands there."""
        named = {key: ends for key, ends in ranges.items() if key in self.measured.index}
        if all(lower <= self.measured[key] <= upper for key, (lower, upper) in named.items()):
            self.measured = self.measured.drop(list(named))

    def note_added_years(self, positions: pd.Index) -> None:
        """For undated values, whose ranges may have been meant to stand in place of some."""
        replaced = positions.difference(self.measured.index)
        added = {year: ends for year, ends in self.ranges.items() if year not in replaced}
        values = self.measured.to_numpy()
        twins = sum(np.sum((low <= values) & (values <= high)) for low, high in {*added.values()})
        # Keys may count from 1. A span that runs past the record is plainly of other years.
        by_position = all(0 <= year <= len(positions) for year in added)
        if added and (by_position or twins == len(added)):
            self.flags += (
                Flag(
                    "ranges-add-years",
                    f"The values are undated, so the ranges add {plural(len(added), 'year')} to "
                    f"the {len(positions)} given, and replace none. To censor low values, pass "
                    f"{option('censor_below')} instead; to replace others, label them by year.",
                ),
            )

    def add_largest_since(self, records: Any) -> None:
        """The year named may have had a larger value, so only those after it are bounded."""
        if not isinstance(records, Mapping) or not self.dated:
            raise InputError(
                "largest_since must map a year to an earlier one, as in {1913: 1828}, and the "
                f"values must be labelled by year or date; got {reprlib.repr(records)}."
            )
        for given, since in records.items():
            years = _years((since, given))
            year, level = years[-1], self._farthest(years[-1])
            within = self.measured[self.measured.index.isin(years[1:])]
            if (larger := self.sign * within > self.sign * level).any():
                raise InputError(
                    f"{level:g} in {year} cannot be the most extreme since {years[0]}: the record "
                    f"has {within[larger].iloc[-1]:g} in {within[larger].index[-1]}."
                )
            lower, upper = sorted((-self.sign * np.inf, level))
            self._fill(years[1:], lower, upper, set())

    def _farthest(self, year: int) -> float:
        if self._is_measured(year):
            return float(self.measured[year])
        level = self.ranges.get(year, (-np.inf, np.inf))[int(self.sign > 0)]
        if np.isinf(level):
            raise InputError(f"largest_since names {year}, which has no value and no closed range.")
        return level

    def note_unused(self, records: Mapping[int, int]) -> None:
        for year, since in records.items():
            unknown = set(range(since + 1, year)) - {*self.measured.index, *self.ranges}
            if unknown:
                self.flags += (
                    Flag(
                        "history-unused",
                        f"The file says that {year} had the largest peak since {since}, which "
                        f"tells of {plural(len(unknown), 'unrecorded year')} and is not used. "
                        f"Pass {option('largest_since', True, flag='--largest-since file')} to "
                        "use it.",
                    ),
                )


def history_of(
    annual: Annual, record: Record, sign: float, ranges: Any, largest_since: Any, follow_codes: bool
) -> History:
    """From the user's statements, and from those of the record's file."""
    years = annual.extremes.index
    history, annotations = History(annual.extremes, years.name == YEAR, sign), record.annotations
    codes = annotations.codes if follow_codes and history.dated else {}
    stated = {year: since for year, since in annotations.largest_since.items() if year in years}
    if largest_since is True and not stated:
        raise InputError(
            "These values come with no statement that one is the largest since some year."
        )
    largest_since = stated if largest_since is True else largest_since
    if years.has_duplicates and (ranges or largest_since or codes):
        raise InputError(
            f"The year {years[years.duplicated()][0]} has several values, so its history is "
            "unclear. Keep one."
        )
    if annual.quiet_years and annotations.threshold is not None:
        history.add_quiet_years(annual.quiet_years, annotations.threshold)
    # A historic peak counts only if the statements cover its year, even where it is a bound.
    if codes:
        history.apply_bounds(codes, ~usgs.coded(codes, years, *usgs.UNSYSTEMATIC))
    if ranges is not None:
        history.add_ranges(ranges)
        if not history.dated:
            history.note_added_years(years)
    if largest_since not in (None, False):
        history.add_largest_since(largest_since)
    if codes:
        history.leave_out_unsystematic(codes)
        history.apply_bounds(codes, np.ones(len(history.measured), dtype=bool))
    if largest_since is None and follow_codes:
        history.note_unused(stated)
    if codes:
        history.flags += usgs.code_flags(codes, history.measured.index)
    return history


def _years(key: Any) -> range:
    ends = (key[0], key[-1]) if isinstance(key, tuple | range) and len(key) else (key, key)
    first, last = (checks.count("A year", end, least=-LONGEST_SPAN) for end in ends)
    if not 0 <= last - first < LONGEST_SPAN:
        raise InputError(
            f"A span must run forwards, for under {LONGEST_SPAN:,} years; got {first} to {last}."
        )
    return range(first, last + 1)


def _limits(key: Any, ends: Any) -> tuple[float, float]:
    for end in ends if isinstance(ends, list | tuple) else [ends]:
        checks.require_no_units(f"The range for {key}", end)
    try:
        lower, upper = (
            open_ if end is None else float(end)
            for end, open_ in zip(ends, (-np.inf, np.inf), strict=True)
        )
        if lower < upper and np.isfinite([lower, upper]).any():
            return lower, upper
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"The range for {key} must be (lower, upper), rising, with None for one open end; got "
        f"{reprlib.repr(ends)}."
    )
