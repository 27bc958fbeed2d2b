"""The count of peaks in each year, and how far it varies."""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from bayesrare.data.extremes import Peaks
from bayesrare.data.times import YEAR, decimal_years
from bayesrare.errors import InputError
from bayesrare.flags import Flag
from bayesrare.options import option, years_option

FEWEST_YEARS = 5
RARE, LEAST_DISPERSION = 0.005, 1.5  # a p-value, and a ratio of the variance to the mean


def years_of(peaks: Peaks) -> np.ndarray | None:
    """The calendar year of every observation; None if they have none, or span an ensemble."""
    if peaks.conditions is None or not peaks.conditions.dated or peaks.n_members:
        return None
    index = peaks.conditions.table.index
    if not isinstance(index, pd.DatetimeIndex):
        return index.to_numpy().astype(int)
    # A season that spans New Year goes with the year in which it ends.
    spans = peaks.months is not None and peaks.months[0] > peaks.months[-1]
    return np.asarray(
        index.year + (index.month >= peaks.months[0] if spans and peaks.months else 0)
    )


def is_regular(times: np.ndarray) -> bool:
    """Whether these are readings at a step, and not a list of events."""
    waits = np.abs(np.diff(times[:500]))
    step = np.median(waits)
    return bool(step > 0 and np.mean(np.abs(waits - step) < 0.2 * step) > 0.6)


def is_list_of_events(peaks: Peaks) -> bool:
    assert peaks.conditions is not None
    index = peaks.conditions.table.index
    if isinstance(index, pd.DatetimeIndex):
        return not is_regular(index.asi8)
    # Readings that are labelled only by year come to the same number in each.
    counts = index.value_counts()
    return not peaks.bulk.size or bool(np.mean(np.abs(counts / counts.median() - 1) < 0.01) < 0.6)


def time_by_year(peaks: Peaks) -> pd.Series:
    """The share of each year that was observed."""
    years = years_of(peaks)
    assert years is not None and peaks.conditions is not None
    span = pd.RangeIndex(years.min(), years.max() + 1, name=YEAR)
    index = peaks.conditions.table.index
    if not is_list_of_events(peaks):
        counts = pd.Series(years).value_counts()
        own = span if peaks.volumes is None else peaks.volumes.index
        return (counts / counts.max()).reindex(own, fill_value=0.0)
    if peaks.volumes is not None:
        return pd.Series(1.0, peaks.volumes.index)
    if (
        not isinstance(index, pd.DatetimeIndex)
        or peaks.months
        or np.isclose(peaks.exposure, len(span))
    ):
        return pd.Series(1.0, span)
    times = decimal_years(index) + 0.5  # so that a whole number is the start of its year
    margin = np.ptp(times) / (times.size - 1) / 2
    return pd.Series(
        np.diff(np.clip([*span, span.stop], times.min() - margin, times.max() + margin)), span
    )


def yearly_counts(peaks: Peaks) -> pd.DataFrame:
    """Of each year: the "count" of peaks, its "time" at the last exposure, and its "middle"."""
    if (years := years_of(peaks)) is None:
        raise InputError("Counting peaks by year needs their dates or years, and no ensemble.")
    assert peaks.conditions is not None
    times = time_by_year(peaks)
    if peaks.volumes is not None:
        times = times * peaks.volumes.sum(axis=1) / peaks.volumes.iloc[-1].sum()
    if peaks.years is None or not np.isclose(times.sum(), peaks.years, rtol=0.03, atol=0.5):
        raise InputError(
            f"The record spans {years.min()} to {years.max()}. If those are the years observed, "
            f"pass {years_option(float(np.ptp(years) + 1))}; or else give each year's "
            f"{option('exposure')}."
        )
    counts = (
        pd.Series(years[peaks.conditions.rows]).value_counts().reindex(times.index, fill_value=0)
    )
    table = {
        "count": counts,
        "time": times * peaks.years / times.sum(),
        "middle": times.index,
    }
    return pd.DataFrame(table)[times > 0]


def trend_in(table: pd.DataFrame) -> tuple[np.ndarray, float]:
    """The expected counts under an exponential trend, and its normal score, however they vary."""
    counts, times, middles = (table[name].to_numpy() for name in ("count", "time", "middle"))
    offsets = (middles - np.average(middles, weights=times)) / np.ptp(middles)
    growths = np.linspace(-20, 20, 801)
    shares = times * np.exp(np.outer(growths, offsets))
    growth = np.interp(
        counts @ offsets / counts.sum(), shares @ offsets / shares.sum(axis=1), growths
    )
    expected = times * np.exp(growth * offsets)
    expected *= counts.sum() / expected.sum()
    variance = (
        max(_dispersion(counts, expected, 2), 1.0)
        * counts.sum()
        * np.average(offsets**2, weights=times)
    )
    return expected, float(counts @ offsets / np.sqrt(variance))


def _dispersion(counts: np.ndarray, expected: np.ndarray, fitted: int) -> float:
    return float(
        np.sum((counts - expected) ** 2 / np.maximum(expected, 1)) / (counts.size - fitted)
    )


def overdispersion_flag(peaks: Peaks) -> Flag | None:
    """By Pearson's statistic about a trend, so that a trend alone does not raise it."""
    try:
        table = yearly_counts(peaks)
    except InputError:
        return None
    if len(table) < FEWEST_YEARS or peaks.entry is not None:
        return None
    ratio, freedom = _dispersion(table["count"].to_numpy(), trend_in(table)[0], 2), len(table) - 2
    if ratio < LEAST_DISPERSION or chdtrc(freedom, freedom * ratio) > RARE:
        return None
    return Flag(
        "overdispersed-counts",
        f"The yearly counts of peaks vary {ratio:.1f} times as much as Poisson counts would, even "
        "about a trend. So the rate is less sure than it seems, and a bad year's total is "
        f"understated. Pass {option('frequency', 'negative-binomial')}.",
    )
