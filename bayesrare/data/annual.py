"""Each year's extreme of a record, and whether the year was observed well enough to trust it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesrare.data.coverage import SPARE_DAYS
from bayesrare.data.exposure import months_read, step_flags
from bayesrare.data.extremes import FEWEST_VALUES
from bayesrare.data.record import Record, repeats_flag
from bayesrare.data.seasons import MONTH_DAYS, days_in, months_option, season_words
from bayesrare.data.times import (
    DAYS_PER_YEAR,
    YEAR,
    annual_year_start,
    block_years,
    elapsed_days,
)
from bayesrare.errors import InputError
from bayesrare.flags import Flag, Flags
from bayesrare.options import option, years_option
from bayesrare.text import listed, plural

MOST_PLAUSIBLE_YEARS = 300
FEWEST_FOR_A_FIT = 5
LONG_BLOCK = 1.5  # years
MOST_MISSED = 1 / 3  # the chance that a year's extreme fell in its gaps, before it is flagged
DENSE = 50  # irregular values a year, from which a long wait is a gap and not a lull


@dataclass(frozen=True)
class Annual:
    extremes: pd.Series  # by year; or by position, if the record has no dates or years
    members: np.ndarray  # of each extreme
    flags: Flags
    quiet_years: tuple[int, ...] = ()  # observed, but with no value over the file's threshold


def from_readings(record: Record, sign: float, year_start: int, min_coverage: float) -> Annual:
    """Each year's extreme of a record with dates."""
    assert record.coverage is not None and record.dates is not None
    coverage, keys = record.coverage, [record.member_numbers, block_years(record.dates, year_start)]
    extremes = sign * pd.Series(sign * record.values).groupby(keys).max()
    _require_years(len(extremes), len(extremes))
    flags, quiet = _annual_already_flags(record, extremes), pd.Index([])
    if coverage.regular:
        days = coverage.days_by_month(year_start, record.season)
        needed = min_coverage * (days_in(record.season) - SPARE_DAYS) - 1e-6
        days = days[days.sum(axis=1) >= needed] if coverage.distinct_steps[0] < 180 else days
        complete = extremes.index.isin(days.index) | (min_coverage == 0)
        _require_years(int(complete.sum()), len(extremes))
        if not complete.all():
            flags += (_incomplete_flag(record, extremes[~complete], sign, min_coverage),)
        flags += step_flags(coverage, of_peaks=False)
        flags += _long_block_flags(coverage.distinct_steps[0] / DAYS_PER_YEAR)
        flags += _season_flags(record, sign, days)
        extremes, quiet = extremes[complete], _years(days.index.difference(extremes.index))
    else:
        flags += _irregular_flags(record, _years(extremes.index), year_start)
    if record.annotations.threshold is None or sign < 0:
        flags, quiet = flags + _empty_year_flags(quiet), quiet[:0]
    members = extremes.index.get_level_values(0).to_numpy()
    return Annual(extremes.set_axis(_years(extremes.index)), members, flags, tuple(quiet))


def as_given(record: Record, year_start: int) -> Annual:
    """For values that are taken to be one a year already."""
    years = record.years if record.dates is None else block_years(record.dates, year_start)
    members = record.member_numbers
    if years is None:
        extremes = pd.Series(record.values, record.positions, copy=True)
        return Annual(extremes, members, _undated_flags(record))
    flags: Flags = ()
    if repeats := int(pd.MultiIndex.from_arrays([members, years]).duplicated().sum()):
        flags += (
            Flag(
                "repeated-times", f"{repeats_flag(repeats, YEAR)} Each counts as a year of its own."
            ),
        )
    waits = np.diff(np.unique(years))
    if waits.size >= 4 and np.mean(waits == waits.min()) > 0.8:
        flags += _long_block_flags(float(waits.min()))
    return Annual(pd.Series(record.values, pd.Index(years, name=YEAR), copy=True), members, flags)


def _require_years(complete: int, every: int) -> None:
    """Where keeping the incomplete years too would allow a fit, their flag says so instead."""
    if complete < FEWEST_VALUES and every < FEWEST_FOR_A_FIT:
        raise InputError(
            f"Too few maxima: the record has values in only {plural(every, 'year')}"
            + (f", {complete} of them complete" if complete < every else "")
            + f". Fit its peaks over a level instead, with {option('threshold')}."
        )


def _years(blocks: pd.MultiIndex) -> pd.Index:
    return blocks.get_level_values(1).rename(YEAR)


def _undated_flags(record: Record) -> Flags:
    if record.simulated or np.bincount(record.member_numbers).max() <= MOST_PLAUSIBLE_YEARS:
        return ()
    remedy = "give them their dates"
    if column := record.annotations.likely_dates:
        remedy = f"read the file with {option('date_column', column)}"
    return (
        Flag(
            "undated-maxima",
            f"The {record.values.size:,} undated values were each taken as the extreme of one "
            f"year. If they are not, {remedy}, or fit peaks with {option('threshold')} and "
            f"{years_option()}. If they are, label them by year.",
        ),
    )


def _annual_already_flags(record: Record, extremes: pd.Series) -> Flags:
    if record.annotations.watched or not len(extremes) < record.values.size < 1.5 * len(extremes):
        return ()
    month = annual_year_start(record.dates)
    remedy = f"pass {option('year_start', month)}" if month else "leave out their dates"
    return (
        Flag(
            "annual-already",
            f"The {record.values.size} values look like one a year, but they fall in only "
            f"{len(extremes)} years, and only each year's most extreme was kept. If they are "
            f"annual already, {remedy}.",
        ),
    )


def _incomplete_flag(record: Record, extremes: pd.Series, sign: float, min_coverage: float) -> Flag:
    assert record.coverage is not None
    remedy = f"Pass {option('min_coverage', 0)} to keep every year."
    if read := months_read(record.coverage, record.season):
        remedy = (
            f"The record is read only in {season_words(read)}: pass {months_option(read)} to fit "
            "that season."
        )
    return Flag(
        "incomplete-years",
        f"Left out {plural(len(extremes), 'incomplete year')} with under {min_coverage:.0%} of the "
        f"readings ({listed(_years(extremes.index).unique())}), where the most extreme value was "
        f"{sign * (sign * extremes).max():g}. {remedy}",
    )


def _long_block_flags(years: float) -> Flags:
    if years < LONG_BLOCK:
        return ()
    return (
        Flag(
            "long-blocks",
            f"The values are {years:.2g} years apart, but each was taken as the extreme of one "
            f"year. If each is that of {years:.2g} years, levels are overstated, and a return "
            "period here counts such blocks. Give each year's extreme, or the readings "
            "themselves.",
        ),
    )


def _season_flags(record: Record, sign: float, days: pd.DataFrame) -> Flags:
    """For years that have enough of their readings, but lack those of the months that matter."""
    assert record.coverage is not None and record.dates is not None
    months = days.columns.to_numpy() - 1
    missed = np.clip(1 - days.to_numpy() / MONTH_DAYS[months], 0, 1)
    if not record.coverage.shows_months or missed.max(initial=0) < MOST_MISSED:
        return ()
    # Each month's share of the extremes, from the largest of all the monthly extremes.
    keys = [record.member_numbers, record.dates.year, record.dates.month]
    largest = pd.Series(sign * record.values).groupby(keys).max().nlargest(max(2 * len(days), 40))
    counts = np.bincount(largest.index.get_level_values(2) - 1, minlength=12)[months]
    times = record.coverage.years_by_month()[months]
    if np.any(times <= 0.1 * times.max()) and (read := months_read(record.coverage, record.season)):
        return (
            Flag(
                "seasonal-record",
                f"The record is read only in {season_words(read)}, so these are the extremes of "
                f"that season and not of the year. Pass {months_option(read)} if that is meant.",
            ),
        )
    rates = counts / np.maximum(times, 1)
    doubtful = missed @ (rates / rates.sum()) > MOST_MISSED
    if not doubtful.any():
        return ()
    fullest = days[doubtful].sum(axis=1).max() / (days_in(record.season) - SPARE_DAYS)
    stricter = min(float(np.floor(100 * fullest + 1)) / 100, 1.0)
    return (
        Flag(
            "gaps-in-season",
            f"In {plural(int(doubtful.sum()), 'year')} "
            f"({listed(_years(days.index[doubtful]).unique())}) the gaps fall in the season of "
            "the extremes, so the true extreme may well be missing. Pass "
            f"{option('min_coverage', stricter)} to leave such years out.",
        ),
    )


def _irregular_flags(record: Record, years: pd.Index, year_start: int) -> Flags:
    if record.values.size < 1.5 * len(years):
        return ()  # annual peaks, each with its date
    flags = _empty_year_flags(pd.RangeIndex(years.min(), years.max()).difference(years))
    thin = _thin_years(record, year_start) if record.values.size >= DENSE * len(years) else []
    partial = f", though {listed(thin)} had values in far fewer weeks than the rest" if thin else ""
    return (
        *flags,
        Flag(
            "irregular-dates",
            "The dates are irregular, so the values are taken as all the events, and every year "
            f"was kept{partial}. If they are readings with gaps, give them a row for each step, "
            "as pandas' asfreq does; and leave out any year that was only partly observed.",
        ),
    )


def _empty_year_flags(years: pd.Index) -> Flags:
    if years.empty:
        return ()
    return (
        Flag(
            "empty-years",
            f"The record has no value in {plural(len(years), 'year')} ({listed(years)}). If it "
            "lists only the events beyond some level, those were quiet years, and leaving them "
            f"out overstates the extremes. Fit peaks, with {option('threshold')}.",
        ),
    )


def _thin_years(record: Record, year_start: int) -> list[int]:
    """Irregular readings have no step by which to count gaps, but do fill most weeks."""
    keys = [record.member_numbers, block_years(record.dates, year_start)]
    filled = pd.Series(elapsed_days(record.dates) // 7).groupby(keys).nunique()
    return list(_years(filled.index[filled < 0.6 * filled.median()]).unique())
