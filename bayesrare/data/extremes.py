"""Peaks over a threshold, annual maxima, and whole samples."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data.exposure import (
    DAYS_PER_YEAR,
    block_years,
    observed_time,
    readings_per_year,
    steps_covered,
)
from bayesrare.data.record import Record, as_record
from bayesrare.errors import InputError, warn_of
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
    flags: tuple[str, ...]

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
    def per_year(self) -> float | None:
        return None if self.years is None else self.n_observations / self.years

    @property
    def exposure(self) -> float:
        """The record's length in the unit of a rate: years if known, and else observations."""
        return float(self.years or self.n_observations)

    @property
    def trial(self) -> str:
        return "observation"

    def describe(self) -> str:
        raise NotImplementedError

    def to_series(self) -> pd.Series:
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
    bulk: np.ndarray  # the rest of the record

    @property
    def excesses(self) -> np.ndarray:
        return self.sign * (self.values - self.threshold)

    def describe(self) -> str:
        time = "" if self.years is None else f" in {plural(self.years, 'year')}"
        return (
            f"{plural(len(self), 'peak')} {self.beyond} {self.threshold:g} among "
            f"{plural(self.n_observations, 'observation')}{time}"
        )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Sample(Extremes):
    """Every value of a record. Made by `sample`."""

    noun = "values"

    def describe(self) -> str:
        time = "" if self.years is None else f" in {plural(self.years, 'year')}"
        return plural(len(self), "value") + time + " (lower tail)" * (self.tail == "lower")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Maxima(Sample):
    """The most extreme value of each year. Made by `maxima`."""

    noun = "maxima"

    @property
    def trial(self) -> str:
        return "year"

    def describe(self) -> str:
        return f"{len(self):,} annual {'maxima' if self.tail == 'upper' else 'minima'}"


def sign_of(tail: str) -> float:
    return 1.0 if tail == "upper" else -1.0


def peaks(
    data: Any,
    threshold: float | None = None,
    *,
    k: int | None = None,
    per_year: float | None = None,
    years: float | None = None,
    tail: str = "upper",
) -> Peaks:
    """Extract the values strictly beyond `threshold`, or the `k` most extreme ones.

    With `k` the threshold is the next value in order. Questions in years need the time observed.
    It is counted from the dates of a pandas or xarray series, without gaps and missing values;
    for undated data, or to overrule the dates, give `per_year` (observations a year) or `years`.

    >>> peaks([1, 5, 2, 7, 9, 3], threshold=4, years=2)
    3 peaks above 4 among 6 observations in 2 years
    """
    tail = checks.choice("tail", tail, ("upper", "lower"))
    record, sign = as_record(data), sign_of(tail)
    if (threshold is None) == (k is None):
        raise InputError("Give exactly one of threshold (a level) and k (a number of peaks).")
    oriented = record.values if sign > 0 else -record.values
    if k is None:
        threshold = checks.number("threshold", threshold)
        chosen = oriented > sign * threshold
    else:
        _require_count(oriented.size - 1, f"{plural(oriented.size, 'value')} allow too few peaks")
        k = checks.count("k, the number of exceedances,", k, least=3, most=oriented.size - 1)
        cut = np.partition(oriented, -k - 1)[-k - 1]
        threshold, chosen = float(sign * cut), oriented > cut
        chosen[np.flatnonzero(oriented == cut)[: k - chosen.sum()]] = True
    values = record.values[chosen]
    _require_count(
        values.size,
        f"Too few exceedances: the threshold {threshold:g} leaves {values.size} of "
        f"{oriented.size} values, the {'largest' if sign > 0 else 'smallest'} of which is "
        f"{sign * oriented.max():g}. {'Lower' if sign > 0 else 'Raise'} the threshold",
    )
    _require_variation(values, "peaks")
    years, time_flags = _years_observed(record, per_year, years)
    flags = record.flags + time_flags
    if ties := int(np.sum(values == threshold)):
        flags += (
            f"{ties} of the {k} peaks equal the threshold {threshold:g} and count as excesses of "
            "zero. Choose another k, or give the threshold.",
        )
    warn_of(flags)
    return Peaks(
        values=frozen(values),
        index=pd.Index(record.positions[chosen]) if record.dates is None else record.dates[chosen],
        tail=tail,
        n_observations=oriented.size,
        years=years,
        n_read=record.values.size,
        n_missing=record.n_missing,
        name=record.name,
        flags=flags,
        threshold=threshold,
        bulk=frozen(record.values[~chosen]),
    )


def maxima(
    data: Any, *, tail: str = "upper", year_start: int = 1, min_coverage: float = 0.8
) -> Maxima:
    """Extract each year's largest value, or its smallest with `tail="lower"`.

    Years begin in the month `year_start`; 10 gives water years. In a regularly read series, a year
    with less than `min_coverage` of its readings is left out and named in a flag, since it may
    have missed its extreme. Undated values are taken as maxima already, one a year.

    >>> maxima([3.1, 4.0, 3.6, 3.9])
    4 annual maxima
    """
    tail = checks.choice("tail", tail, ("upper", "lower"))
    year_start = checks.count("year_start, a month,", year_start, most=12)
    min_coverage = checks.share("min_coverage", min_coverage)
    record, sign = as_record(data), sign_of(tail)
    flags = record.flags
    if record.dates is None:
        if year_start != 1:
            raise InputError("year_start needs dates. Pass a series indexed by date.")
        extremes = pd.Series(record.values, record.positions, copy=True)
    else:
        years = block_years(record.dates, year_start)
        blocks = pd.Series(sign * record.values).groupby(years)
        extremes = sign * blocks.max().rename_axis("year")
        if per_year := readings_per_year(record.all_dates):
            readings = pd.Series(steps_covered(record.dates, record.all_dates)).groupby(years).sum()
            # Every complete year holds 52 whole weeks, whatever its length and first weekday.
            complete = round(per_year * 364 / DAYS_PER_YEAR)
            partial = np.ceil(readings) < min_coverage * complete - 1e-9
            if partial.any():
                flags += (_partial_years_flag(extremes[partial], sign, min_coverage),)
                extremes = extremes[~partial]
        if len(extremes) < years.size < 1.5 * len(extremes):
            flags += (
                f"The {years.size} values look like one a year, but they fall in only "
                f"{len(extremes)} years, and only each year's most extreme was kept. If they are "
                "annual already, set year_start, or pass them without dates.",
            )
    _require_count(
        len(extremes), " ".join([*flags, f"Too few maxima: the data give {len(extremes)}"])
    )
    _require_variation(extremes.to_numpy(), "maxima")
    warn_of(flags)
    return Maxima(
        values=frozen(extremes.to_numpy()),
        index=extremes.index,
        tail=tail,
        n_observations=len(extremes),
        years=float(len(extremes)),
        n_read=record.values.size,
        n_missing=record.n_missing,
        name=record.name,
        flags=flags,
    )


def sample(
    data: Any, *, per_year: float | None = None, years: float | None = None, tail: str = "upper"
) -> Sample:
    """Take a whole record, for a central model. The time observed is found as in `peaks`.

    >>> sample([3.1, 4.0, 3.6, 3.9], per_year=2)
    4 values in 2 years
    """
    tail, record = checks.choice("tail", tail, ("upper", "lower")), as_record(data)
    _require_count(record.values.size, f"Too few values: got {record.values.size}")
    years, time_flags = _years_observed(record, per_year, years)
    warn_of(record.flags + time_flags)
    return Sample(
        values=frozen(record.values.copy()),
        index=pd.Index(record.positions) if record.dates is None else record.dates,
        tail=tail,
        n_observations=record.values.size,
        years=years,
        n_read=record.values.size,
        n_missing=record.n_missing,
        name=record.name,
        flags=record.flags + time_flags,
    )


def top_share(data: Extremes, share: float, threshold: float | None = None) -> Peaks:
    """The most extreme `share` of a record, or else its peaks beyond `threshold`."""
    whole = np.concatenate([data.values, data.bulk]) if isinstance(data, Peaks) else data.values
    count = round(share * whole.size)
    if threshold is None:
        _require_count(count, f"The most extreme {share:.0%} of {whole.size} values are too few")
        threshold = data.sign * np.partition(data.sign * whole, -count - 1)[-count - 1]
    found = peaks(whole, threshold, years=data.years, tail=data.tail)
    kept = {name: getattr(data, name) for name in ("n_read", "n_missing", "name", "flags")}
    return replace(found, **kept)


def _partial_years_flag(extremes: pd.Series, sign: float, min_coverage: float) -> str:
    named = ", ".join(map(str, extremes.index[:8])) + (", ..." if len(extremes) > 8 else "")
    return (
        f"Left out {plural(len(extremes), 'incomplete year')} with under {min_coverage:.0%} of "
        f"the readings ({named}), where the most extreme value was "
        f"{sign * (sign * extremes).max():g}. Pass min_coverage=0 to keep every year."
    )


def _years_observed(
    record: Record, per_year: float | None, years: float | None
) -> tuple[float | None, tuple[str, ...]]:
    if per_year is not None and years is not None:
        raise InputError("Give per_year or years, not both: each sets the time observed.")
    if years is not None:
        return checks.number("years", years, above=0), ()
    if per_year is not None:
        return record.values.size / checks.number("per_year", per_year, above=0), ()
    if record.dates is None:
        return None, ()
    exposure = observed_time(record.dates, record.all_dates)
    if not exposure.years > 0:
        raise InputError("The dates span no time. Pass years= to give the time observed.")
    return exposure.years, exposure.flags


def _require_count(count: int, complaint: str) -> None:
    if count < FEWEST_VALUES:
        raise InputError(f"{complaint}; at least {FEWEST_VALUES} are needed.")


def _require_variation(values: np.ndarray, noun: str) -> None:
    if values.min() == values.max():
        raise InputError(
            f"The {noun} are constant: all {values.size} are identical, {values[0]:g}. "
            "A tail cannot be fitted to values that do not vary."
        )
