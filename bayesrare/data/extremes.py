"""Peaks over a threshold, annual maxima, and whole samples."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data.conditions import Conditions
from bayesrare.data.seasons import Months, season_words
from bayesrare.data.ties import reaching
from bayesrare.errors import InputError
from bayesrare.flags import Flags
from bayesrare.numerics import frozen
from bayesrare.text import plural, with_flags

FEWEST_VALUES = 3


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Extremes:
    """Values to fit, in the record's own units.

    Models work on `oriented` values, which are negated for a lower tail.
    """

    noun: ClassVar[str]

    values: np.ndarray
    index: pd.Index  # each value's date, year or position
    tail: str
    n_observations: int  # the trials that a probability refers to
    years: float | None  # the time observed
    n_read: int  # values in the record, less the missing ones
    n_missing: int
    name: str | None
    flags: Flags
    conditions: Conditions | None = None
    rounding: float | None = None  # the step to which the values were rounded
    cap: Any = None  # a value at or beyond it is known only to reach it; one, or one for each
    entry: np.ndarray | None = None  # for each value, the level that it had to pass to be seen
    months: Months | None = None  # the season; each one counts as a year
    n_members: int | None = None  # of an ensemble whose years are pooled

    @property
    def sign(self) -> float:
        return sign_of(self.tail)

    @property
    def oriented(self) -> np.ndarray:
        return self.sign * self.values

    @property
    def beyond(self) -> str:
        return "above" if self.tail == "upper" else "below"

    @property
    def short_of(self) -> str:
        return "below" if self.tail == "upper" else "above"

    @property
    def per_year(self) -> float | None:
        return None if self.years is None else self.n_observations / self.years

    @property
    def exposure(self) -> float:
        """The record's length in the unit of a rate: years if known, and else observations."""
        return float(self.years or self.n_observations)

    @property
    def trial(self) -> str:
        return "observation"

    @property
    def details(self) -> list[str]:
        """In words, whatever makes these more than a sample of exact values."""
        details = [f"rounded to {self.rounding:g}"] if self.rounding else []
        if self.cap is not None and (capped := np.sum(self.oriented >= self.sign * self.cap)):
            limit = "their limits" if np.ndim(self.cap) else f"{self.cap:g}"
            details.append(f"{capped} known only to reach {limit}")
        if self.entry is not None:
            details.append(f"reported above levels of up to {self.entry.max():g}")
        return details

    @property
    def notes(self) -> tuple[str, ...]:
        """What any answer from these values rests on."""
        notes = []
        if self.months:
            season = season_words(self.months)
            notes.append(f"Answers are for the season {season}, which counts as one year.")
        if self.n_members:
            notes.append(
                f"The years of {plural(self.n_members, 'member')} are pooled, as independent and "
                "alike."
            )
        return tuple(notes)

    @property
    def measured(self) -> "Extremes":
        """Without the `details`: the values alone, taken as exact."""
        return replace(self, rounding=None, cap=None, entry=None)

    @property
    def scope(self) -> list[str]:
        """The season and the ensemble, in words."""
        words = [season_words(self.months)] if self.months else []
        return [*words, plural(self.n_members, "member")] if self.n_members else words

    @property
    def rows(self) -> pd.DataFrame:
        """The "lower" and "upper" ends of each value, its "count" and its "entry"."""
        capped = np.inf if self.cap is None else self.sign * self.cap
        known = np.minimum(self.oriented, capped)
        ends = np.sort(
            self.sign * np.array([known, np.where(known < capped, known, np.inf)]), axis=0
        )
        entry = -np.inf if self.entry is None else self.entry
        return pd.DataFrame({"lower": ends[0], "upper": ends[1], "count": 1, "entry": entry})

    def beyond_quantile(self, below: np.ndarray) -> np.ndarray:
        """The probability of passing the level that a value lies below with this probability."""
        return 1 - below if self.sign > 0 else below

    def require_plain(self, user: str) -> None:
        if self.details:
            raise InputError(
                f"{user} needs a plain sample of exact values, and these are {self.describe()}. "
                "Any one model fits them, by 'bayes' or 'mle'."
            )

    def describe(self) -> str:
        """Say what the record holds.

        Returns
        -------
        str
            The words that are printed for it.

        Examples
        --------
        >>> import bayesrare as br
        >>> br.maxima(br.datasets.load("rain")).describe()
        '48 annual maxima'
        """
        raise NotImplementedError

    def to_series(self) -> pd.Series:
        """Give the values that are fitted, with their labels.

        Returns
        -------
        pandas.Series
            In the record's units.

        Examples
        --------
        >>> import bayesrare as br
        >>> int(br.maxima(br.datasets.load("rain")).to_series().idxmax())
        1928
        """
        return pd.Series(self.values, index=self.index, name=self.name, copy=True)

    def __len__(self) -> int:
        return self.values.size

    def __repr__(self) -> str:
        return with_flags(self.describe(), self.flags)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Peaks(Extremes):
    """The values of a record beyond a threshold. Made by `peaks`."""

    noun = "peaks"

    threshold: float
    bulk: np.ndarray  # the rest of the record; a cluster's lesser values are put at the threshold
    run: str | None = None  # in words, the quiet spell that parts two clusters
    rule: str | None = None  # that chose the threshold
    volumes: pd.DataFrame | None = None  # the exposure by year, and by any reporting threshold
    complete_from: float | None = None  # the highest reporting threshold

    @property
    def notes(self) -> tuple[str, ...]:
        notes = super().notes
        if self.volumes is not None and np.ptp(totals := self.volumes.sum(axis=1)):
            notes += (
                f"A year is one with the exposure of {totals.index[-1]}, {totals.iloc[-1]:,.10g}.",
            )
        if self.entry is not None:
            notes += ("Answers are for all the peaks, whether or not they would be reported.",)
        return notes

    @property
    def excesses(self) -> np.ndarray:
        return self.sign * (self.values - self.threshold)

    def describe(self) -> str:
        time = "" if self.years is None else f" in {plural(self.years, 'year')}"
        time += (
            ""
            if self.volumes is None or not np.ptp(self.volumes.sum(axis=1))
            else " at the last exposure"
        )
        counted = plural(len(self), "cluster peak" if self.run else "peak")
        notes = [f"over {self.run} apart"] if self.run else []
        if self.rule:
            notes.append(f"threshold by the rule {self.rule!r}")
        notes += self.details + self.scope
        return (
            f"{counted} {self.beyond} {self.threshold:g} among "
            f"{plural(self.n_observations, 'observation')}{time}{_bracketed(notes)}"
        )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Sample(Extremes):
    """Every value of a record. Made by `sample`."""

    noun = "values"

    def describe(self) -> str:
        time = "" if self.years is None else f" in {plural(self.years, 'year')}"
        side = ["lower tail"] if self.tail == "lower" else []
        return plural(len(self), "value") + time + _bracketed(side + self.details)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Maxima(Sample):
    """The most extreme value of each year. Made by `maxima`."""

    noun = "maxima"

    lesser: np.ndarray | None = None  # a row of each year's next r - 1 values, ending in NaN
    ranges: pd.DataFrame | None = None  # "lower" and "upper" of the years that have no value
    censored_at: float | None = None  # milder years are known only to fall short of this level
    _censored: pd.DataFrame | None = None  # the "value" that each of those years had

    @property
    def oriented_ranges(self) -> np.ndarray:
        """A row of two ends for each of the `ranges`."""
        if self.ranges is None:
            return np.empty((0, 2))
        return np.sort(self.sign * self.ranges.to_numpy())

    @property
    def trial(self) -> str:
        return "year"

    @property
    def details(self) -> list[str]:
        details = super().details
        if self.lesser is not None:
            details.append(f"with the next {self.lesser.shape[1]} values of each year")
        censored = 0
        if self.censored_at is not None:
            censored = int(np.sum(self.oriented_ranges[:, 1] == self.sign * self.censored_at))
            details.append(f"{censored} more censored {self.short_of} {self.censored_at:g}")
        if self.ranges is not None and len(self.ranges) > censored:
            details.append(f"{plural(len(self.ranges) - censored, 'more year')} known by a range")
        return details

    @property
    def measured(self) -> Extremes:
        return replace(
            self,
            rounding=None,
            cap=None,
            lesser=None,
            ranges=None,
            censored_at=None,
            _censored=None,
        )

    def describe(self) -> str:
        kind = "maxima" if self.tail == "upper" else "minima"
        return f"{len(self):,} annual {kind}{_bracketed(self.details + self.scope)}"


def of_rows(data: Extremes, kept: np.ndarray) -> dict[str, Any]:
    """The fields that have an element for each value, with only some of those."""
    own = {name: getattr(data, name) for name in ("values", "cap", "entry")}
    return {"index": data.index[kept]} | {k: frozen(v[kept]) for k, v in own.items() if np.ndim(v)}


def censored_values(data: Maxima) -> pd.Series:
    """By year, or by position."""
    table = data._censored  # noqa: SLF001
    return pd.Series(dtype=float) if table is None else table["value"]


def _bracketed(notes: list[str]) -> str:
    return f" ({'; '.join(notes)})" if notes else ""


def sign_of(tail: str) -> float:
    return 1.0 if tail == "upper" else -1.0


def require_count(count: int, complaint: str) -> None:
    if count < FEWEST_VALUES:
        raise InputError(f"{complaint}; at least {FEWEST_VALUES} are needed.")


def require_variation(values: np.ndarray, noun: str, flags: Flags) -> None:
    if values.min() == values.max():
        complaint = (
            f"The {noun} are constant: all {values.size} are identical, {values[0]:g}. "
            "A tail cannot be fitted to values that do not vary."
        )
        raise InputError(" ".join([complaint, *flags]))


def checked_resolution(
    values: np.ndarray, sign: float, rounding: float | None, cap: float | None
) -> tuple[np.ndarray, float | None, float | None]:
    """All three, checked. A value that misses the cap only by rounding error is put at it."""
    if rounding is not None:
        rounding = checks.number("rounding", rounding, above=0, below=float(np.ptp(values)))
    if cap is not None:
        cap = checks.number("cap", cap)
        values = sign * reaching(sign * values, sign * cap)
        short = int(np.sum(sign * values < sign * cap))
        require_count(short, f"Too few values fall short of the cap {cap:g}: {short}")
    return values, rounding, cap
