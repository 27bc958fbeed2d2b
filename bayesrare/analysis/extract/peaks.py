"""Peaks over a threshold that is given or chosen, and how far they cluster."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.classical.thresholds import RULES
from bayesrare.data.claims import (
    exposure_table,
    is_per_value,
    with_exposure,
    with_limits,
    with_reporting_thresholds,
)
from bayesrare.data.clusters import Run, Timeline, intervals_index
from bayesrare.data.codes import unfollowed_code_flags
from bayesrare.data.exceedances import peaks_of, timeline_of
from bayesrare.data.extremes import Peaks, require_count
from bayesrare.errors import warn_of
from bayesrare.flags import Flag
from bayesrare.results.estimate import Estimate, Interval
from bayesrare.results.frequency import binomial_limits

STEADY_CLUSTERS = 20


def peaks(
    data: Any,
    threshold: float | str | None = None,
    *,
    k: int | None = None,
    per_year: float | None = None,
    years: float | None = None,
    tail: str = "upper",
    run: Run = None,
    covariates: Any = None,
    rounding: float | None = None,
    cap: Any = None,
    months: Any = None,
    members: str | None = None,
    codes: bool = True,
    reported_above: Any = None,
    exposure: Any = None,
) -> Peaks:
    """Extract the values strictly beyond `threshold`, or the `k` most extreme ones.

    Parameters
    ----------
    data
        A list, an array, or a pandas or xarray series, with or without dates.
    threshold, k
        A level, or a rule that chooses one: "auto", "goodness-of-fit" or "reiss-thomas". With `k`
        the threshold is the next value in order.
    per_year, years
        Questions in years need the time observed. It is counted from the dates of a pandas or
        xarray series, without gaps and missing values. For undated data, or to overrule the dates,
        give the observations a year, or the years (of each member, for an ensemble).
    tail
        "upper" if large values are the concern, and "lower" if small ones are.
    run
        Keep only the largest value of each cluster. A cluster ends after this many readings short
        of the threshold, or after this time ("3D", "12h", a timedelta) with no exceedance.
    covariates
        Columns for `fit` to use: a row for each value, or indexed by date or year.
    rounding, cap
        The step to which values were rounded; the level at which the gauge or the cover stops.
        `cap` may have a limit for each value, with NaN for none.
    months
        A season, such as `[11, 12, 1, 2, 3]`. Each season then counts as one year.
    members
        The dimension, index level or column that tells the runs of an ensemble apart, or "columns"
        for a table with a column for each. Their years are pooled.
    codes
        Whether to follow the quality marks of an agency's file, and flag its other codes.
    reported_above
        For each value, or by year: the level below which it would not have been reported.
    exposure
        By year, the size of what was at risk, such as the number of policies. These are the years
        observed, and answers are for the last one's size. As a table, it has a column for each
        reporting threshold.

    Returns
    -------
    Peaks
        The values beyond the threshold, to pass to `fit` or `compare`.

    Examples
    --------
    >>> peaks([1, 5, 2, 7, 9, 3], threshold=4, years=2)
    3 peaks above 4 among 6 observations in 2 years
    """
    timeline = timeline_of(data, tail, run, months=months, members=members, codes=codes)
    rule, own_flags = None, tuple[Flag, ...]()
    if isinstance(threshold, str):
        rule = checks.choice("threshold, if it is not a number,", threshold, RULES)
        threshold, own_flags = RULES[rule](timeline)
    record = timeline.record
    volumes = None if exposure is None else exposure_table(exposure, record)
    found = peaks_of(
        timeline,
        threshold,
        k,
        per_year=per_year,
        years=years,
        covariates=covariates,
        rounding=rounding,
        cap=None if is_per_value(cap) else cap,
    )
    if is_per_value(cap):
        found = with_limits(found, record, cap)
    if reported_above is not None:
        found = with_reporting_thresholds(found, record, reported_above)
    if volumes is not None:
        found = with_exposure(found, volumes, years)
    if codes:
        own_flags += unfollowed_code_flags(timeline.record)
    found = replace(found, rule=rule, flags=found.flags + own_flags)
    warn_of(found.flags)
    return found


def extremal_index(
    data: Any,
    threshold: float,
    *,
    run: Run = None,
    tail: str = "upper",
    ci_prob: float = 0.95,
    replicates: int = 1000,
    seed: checks.Seed = None,
) -> Estimate:
    """Estimate how far extremes cluster: one over the mean size of a cluster, so 1 if they do not.

    Parameters
    ----------
    data
        A series in the order of time.
    threshold
        The level beyond which values count as extreme.
    run
        With it, as in `peaks`, the estimate is the count of clusters over that of exceedances.
        Without, it is the intervals estimator of Ferro and Segers, which needs no run.
    tail
        "upper" if large values are the concern, and "lower" if small ones are.
    ci_prob
        The probability that the interval holds the true value.
    replicates
        How many resamples the bootstrap takes.
    seed
        A whole number or a NumPy Generator, to make the result repeatable.

    Returns
    -------
    Estimate
        The index. Its bootstrap resamples whole clusters and the waits between them.

    References
    ----------
    Ferro, C. and Segers, J. (2003). Inference for clusters of extreme values. *Journal of the Royal
    Statistical Society B* 65.

    Examples
    --------
    >>> import bayesrare as br
    >>> round(br.extremal_index(br.datasets.load("rain"), 30).value, 3)
    0.942
    """
    ci_prob, timeline = checks.probability("ci_prob", ci_prob), timeline_of(data, tail, run)
    replicates, rng = checks.count("replicates", replicates, least=20), checks.generator(seed)
    rows = timeline.rows_beyond(timeline.sign * checks.number("threshold", threshold))
    require_count(rows.size, f"Too few exceedances: the threshold {threshold:g} leaves {rows.size}")
    waits, between = _waits(timeline, rows)
    # Each wait between clusters is followed by those within the next one.
    within = [part[i > 0 :] for i, part in enumerate(np.split(waits, np.flatnonzero(between)))]
    count, sizes = len(within), np.array([part.size + 1 for part in within])

    def refit() -> float:
        chosen = rng.integers(count, size=count)
        if run is not None:
            return count / sizes[chosen].sum()
        apart = rng.choice(waits[between], count - 1) if count > 1 else waits[:0]
        return intervals_index(np.concatenate([apart, *(within[i] for i in chosen)]))

    value = intervals_index(waits) if run is None else count / rows.size
    refits, outside = np.array([refit() for _ in range(replicates)]), (1 - ci_prob) / 2
    lower, upper = np.quantile(refits, [outside, 1 - outside])
    if count == rows.size:  # with no cluster to resample, the count of none still has a limit
        lower = min(lower, float(binomial_limits(count, count, outside)[0]))
    few = Flag(
        "few-clusters",
        f"Only {count} clusters: with under {STEADY_CLUSTERS} the interval is rough.",
    )
    flags = timeline.record.flags + ((few,) if count < STEADY_CLUSTERS else ())
    warn_of(flags)
    return Estimate(
        value=value,
        lower=min(lower, value),
        upper=max(upper, value),
        ci_prob=ci_prob,
        method="intervals" if run is None else "runs",
        interval=Interval("bootstrap"),
        question=f"extremal index at {threshold:g}",
        flags=flags,
        standard_error=refits.std(),
    )


def _waits(timeline: Timeline, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The steps between exceedances, and which of them lie between clusters."""
    waits = timeline.waits(rows)
    if timeline.run is not None:
        times, run = timeline.clock(rows)
        return waits, np.diff(np.sort(times)) > run
    # The estimate implies a count of clusters, and so which waits are the long ones.
    long = min(int(intervals_index(waits) * rows.size), waits.size)
    return waits, waits > np.append(np.sort(waits)[::-1], 0)[long]
