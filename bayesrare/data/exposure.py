"""The time observed behind peaks or a whole sample, and its flags."""

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data.coverage import Coverage
from bayesrare.data.record import Record
from bayesrare.data.seasons import ALL_MONTHS, Months, months_option, season_of, season_words
from bayesrare.data.times import DAYS_PER_YEAR
from bayesrare.errors import InputError
from bayesrare.flags import Flag, Flags
from bayesrare.options import option, years_option
from bayesrare.text import duration, listed, plural

LEAST_COVERED = 0.9  # of its span, below which a record's gaps are flagged
MOST_RATE_BIAS = 0.1  # from gaps that favour some months


def years_observed(
    record: Record, per_year: float | None, years: float | None, peaks: np.ndarray | None = None
) -> tuple[float | None, Flags]:
    """The years, as given or else from the dates, and flags. `peaks` are rows of the record."""
    if per_year is not None and years is not None:
        raise InputError(
            f"Give {option('per_year')} or {years_option()}, not both: each sets the time observed."
        )
    if years is not None:
        return checks.number(years_option(), years, above=0) * (record.n_members or 1), ()
    if per_year is not None and record.season:
        raise InputError(
            f"With {option('months')}, {option('per_year')} could count the readings of a year or "
            f"of a season. Give the number of seasons with {years_option()}, or neither."
        )
    if per_year is not None:
        return record.values.size / checks.number(option("per_year"), per_year, above=0), ()
    coverage, season = record.coverage, record.season
    if coverage is None or record.dates is None:
        return None, ()
    years = coverage.years(season)
    if not years > 0:
        raise InputError(
            f"The dates span no time. Pass {years_option()} to give the time observed."
        )
    if not coverage.regular:
        return years, (_events_flag(coverage, years),)
    flags = step_flags(coverage)
    if years < LEAST_COVERED * (coverage.span if season is None else coverage.span - 1):
        flags += (
            Flag(
                "gaps",
                f"The record covers {years:.4g} of the {coverage.span:.4g} years that it spans, "
                f"and the gaps are not counted as observed. {_remedy_for_gaps(coverage, season)}",
            ),
        )
    if peaks is not None and coverage.shows_months:
        flags += _season_flags(coverage, season, record.dates[peaks], record.n_members or 1)
    return years, flags


def _events_flag(coverage: Coverage, years: float) -> Flag:
    aside = ""
    if gaps := coverage.gaps:
        aside = (
            f", leaving out {plural(len(gaps), 'gap')} of {sum(gaps) / DAYS_PER_YEAR:.3g} years "
            "in all"
        )
    return Flag(
        "irregular-dates",
        f"The dates are irregular, so the values are taken as all the events of {years:.4g} "
        f"observed years{aside}. Pass {years_option()} to set that time.",
    )


def step_flags(coverage: Coverage, of_peaks: bool = True) -> Flags:
    if coverage.distinct_steps[-1] > 1.5 * coverage.distinct_steps[0]:
        steps = listed(dict.fromkeys(map(duration, coverage.distinct_steps[::-1])), 4)
        return (
            Flag(
                "changing-step",
                f"The step between readings changes ({steps}). Where they are closer together they "
                "catch higher extremes, and more of them. Resample the record to one step.",
            ),
        )
    if coverage.early and of_peaks:
        return (
            Flag(
                "changing-step",
                f"At {plural(coverage.early, 'date')} the readings are closer together than "
                "usual, so one event may count as several peaks. Resample the record to one step.",
            ),
        )
    return ()


def months_read(coverage: Coverage, season: Months | None) -> Months | None:
    """The months of a record that is read for only part of each year, or else None."""
    if not coverage.shows_months or coverage.span < 1:
        return None
    times = coverage.years_by_month()
    read = [month for month in season or ALL_MONTHS if times[month - 1] > 0.1 * times.max()]
    return season_of(read) if 0 < len(read) < len(season or ALL_MONTHS) else None


def _remedy_for_gaps(coverage: Coverage, season: Months | None) -> str:
    if read := months_read(coverage, season):
        return (
            f"It is read only in {season_words(read)}, and the other months are taken to be like "
            f"those. To ask about that season, give peaks or maxima {months_option(read)}."
        )
    return f"If nothing could have happened in them, pass {years_option()}."


def _season_flags(
    coverage: Coverage, season: Months | None, peaks: pd.DatetimeIndex, n_members: int
) -> Flags:
    """The rate of peaks over all the time observed, against the sum of each month's own rate."""
    times, counts = coverage.years_by_month(), np.bincount(peaks.month - 1, minlength=12)
    years, months = coverage.years(season), np.array(season or ALL_MONTHS) - 1
    if not times[months].all():
        if coverage.span >= 1 and years < LEAST_COVERED * coverage.span:
            return ()  # flagged as a gap
        return (
            Flag(
                "seasonal-record",
                "The record has readings in only "
                f"{plural(int(np.sum(times[months] > 0)), 'month')} of the year. Answers in years "
                "take the other months to be like those.",
            ),
        )
    fair_years = len(peaks) / np.sum(counts[months] / times[months])
    if abs(years / fair_years - 1) <= MOST_RATE_BIAS:
        return ()
    where, effect = ("in", "understated") if fair_years < years else ("outside", "overstated")
    return (
        Flag(
            "gaps-in-season",
            f"The gaps fall mostly {where} the season of the peaks, so their rate is {effect}: "
            f"{len(peaks) / years:.3g} a year, against {len(peaks) / fair_years:.3g} month by "
            f"month. Pass {years_option(float(f'{fair_years / n_members:.4g}'))} to correct it.",
        ),
    )
