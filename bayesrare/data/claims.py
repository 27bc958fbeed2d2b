"""What an insurer knows of peaks: each one's limit and reporting threshold, and the exposure."""

import reprlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data.alignment import per_value, require_rows
from bayesrare.data.extremes import Peaks, require_count
from bayesrare.data.record import Record
from bayesrare.data.ties import last_digit
from bayesrare.data.times import YEAR
from bayesrare.data.yearly import time_by_year, years_of
from bayesrare.errors import InputError
from bayesrare.flags import Flag
from bayesrare.numerics import frozen
from bayesrare.options import option, years_option
from bayesrare.text import listed, plural

LIMIT_SLACK = 1e-3, 0.02  # of a claim, at least and at most
MOST_UNSEEN = 5.0  # peaks expected in the first or the last years of exposure, if they have none


def is_per_value(given: Any) -> bool:
    return isinstance(given, Mapping) or np.ndim(given) > 0


def with_limits(peaks: Peaks, record: Record, limits: Any) -> Peaks:
    """A missing or an infinite limit is none."""
    assert peaks.conditions is not None
    sign, given = peaks.sign, per_value("cap", limits, record)
    every = np.where(np.isfinite(given), sign * given, np.inf)
    require_rows(
        ~(every <= 0) | (sign * record.values < 0),
        record,
        f"{option('cap')} is not positive. For no limit give NaN or inf",
    )
    own = every[peaks.conditions.rows]
    # A claim at its limit may have been rounded to just short of it.
    slack = np.clip(last_digit(peaks.values), *np.outer(LIMIT_SLACK, np.abs(peaks.values)))
    own = np.where(np.abs(own - peaks.oriented) < slack, peaks.oriented, own)
    short = int(np.sum(peaks.oriented < own))
    require_count(short, f"Too few peaks fall short of their limits: {short}")
    hidden = int(np.sum((every <= sign * peaks.threshold) & (sign * record.values >= every)))
    flag = Flag(
        "limit-below-threshold",
        f"A limit at or short of the threshold stopped {plural(hidden, 'value')}, so whether they "
        "are peaks is not known, and the rate is too low. Lower the threshold.",
    )
    caps = np.where(own < sign * peaks.threshold, sign * peaks.threshold, own)
    return replace(peaks, cap=frozen(sign * caps), flags=peaks.flags + (flag,) * bool(hidden))


def with_reporting_thresholds(peaks: Peaks, record: Record, thresholds: Any) -> Peaks:
    assert peaks.conditions is not None
    name, every = option("reported_above"), per_value("reported_above", thresholds, record)
    if peaks.sign < 0:
        raise InputError(f"{name} applies to an upper tail.")
    require_rows(np.isfinite(every), record, f"{name} is missing. For no threshold give 0")
    require_rows(record.values >= every, record, f"The value is below its own {name}")
    own = np.maximum(every[peaks.conditions.rows], peaks.threshold)
    if peaks.cap is not None and np.any(peaks.cap <= own) and np.any(own > peaks.threshold):
        possible = np.ones(every.size, dtype=bool)
        possible[peaks.conditions.rows] = (peaks.cap > own) | (own == peaks.threshold)
        require_rows(possible, record, f"{option('cap')} is not above {name}")
    flag = Flag(
        "gap-above-threshold",
        f"No value could be reported between the threshold {peaks.threshold:g} and {own.min():g}, "
        f"so answers there are extrapolated. Pass {option('threshold', own.min())}.",
    )
    return replace(
        peaks,
        entry=frozen(own) if np.any(own > peaks.threshold) else None,
        flags=peaks.flags + (flag,) * bool(own.min() > peaks.threshold),
        complete_from=float(every.max()),
    )


def exposure_table(exposure: Any, record: Record) -> pd.DataFrame:
    """By year. Several columns are those of the policies with each reporting threshold."""
    name = option("exposure")
    if not isinstance(exposure, Mapping | pd.Series | pd.DataFrame):
        raise InputError(
            f"{name} must be a dict or a Series by year; got {reprlib.repr(exposure)}."
        )
    table = exposure if isinstance(exposure, pd.DataFrame) else pd.Series(exposure).to_frame(np.nan)
    table = table.set_axis([np.nan], axis=1) if table.shape[1] == 1 else table
    labels = getattr(table.index, "year", table.index)
    years = checks.numbers(f"The years of {name}", labels)
    if np.any(years % 1) or np.unique(years).size < years.size:
        raise InputError(f"{name} needs one row for each whole year; got {listed(labels)}.")
    try:
        table = pd.DataFrame(
            table.to_numpy(dtype=float), years.astype(int), table.columns.astype(float)
        )
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must hold numbers, and any columns be reporting thresholds."
        ) from None
    sound = np.all(np.isfinite(table) & (table >= 0), axis=1) & (table.sum(axis=1) > 0)
    if not sound.all():
        raise InputError(f"{name} must be positive, and is not in {listed(table.index[~sound])}.")
    own = record.years if record.dates is None else record.dates.year
    if own is not None and (absent := sorted({*map(int, own)} - {*table.index})):
        raise InputError(
            f"{name} has no entry for {listed(absent)}, and the record has values then."
        )
    return table.sort_index().rename_axis(YEAR)


def with_exposure(peaks: Peaks, table: pd.DataFrame, years: float | None) -> Peaks:
    """The time observed becomes that which would give as much exposure at the last year's size."""
    if table.shape[1] > 1:
        own = {peaks.threshold} if peaks.entry is None else {*peaks.entry}
        if absent := own - {*np.maximum(table.columns, peaks.threshold)}:
            raise InputError(
                f"{option('exposure')} has no column for the threshold {min(absent):g}."
            )
    peaks = replace(peaks, volumes=table)
    if peaks.n_members:
        raise InputError(f"An ensemble takes no {option('exposure')}.")
    if years is not None and not np.isclose(years, len(table), rtol=0.02):
        raise InputError(
            f"{option('exposure')} covers {len(table)} years, and {years_option(years)} another "
            "time. Leave that out."
        )
    sizes = table.sum(axis=1) / table.iloc[-1].sum()
    if (own_years := years_of(peaks)) is None:
        return replace(peaks, years=float(sizes.sum()))
    sizes *= time_by_year(peaks)
    outside = sizes.index < own_years.min(), sizes.index > own_years.max()
    rate = len(peaks) / sizes.loc[own_years.min() : own_years.max()].sum()
    flags = tuple(
        Flag(
            "empty-years",
            f"The exposure of {listed(sizes.index[side])} counts as observed, with no peak where "
            f"{rate * sizes[side].sum():.0f} would be expected. Give only the years of the record.",
        )
        for side in outside
        if rate * sizes[side].sum() > MOST_UNSEEN
    )
    kept = tuple(flag for flag in peaks.flags if flag.code != "irregular-dates")
    return replace(peaks, years=float(sizes.sum()), flags=kept + flags)
