"""From a record to its peaks over a threshold."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data.alignment import by_observation
from bayesrare.data.clusters import Run, Timeline, clustering_flags
from bayesrare.data.conditions import Conditions
from bayesrare.data.exposure import years_observed
from bayesrare.data.extremes import (
    Extremes,
    Peaks,
    checked_resolution,
    of_rows,
    require_count,
    require_variation,
    sign_of,
)
from bayesrare.data.record import Record, as_record
from bayesrare.data.ties import cell_edge, last_tie
from bayesrare.errors import InputError
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array, frozen
from bayesrare.options import option
from bayesrare.text import plural

_KEPT_WITH_A_SHARE = ("n_read", "n_missing", "name", "flags", "months", "n_members")


def timeline_of(data: Any, tail: str, run: Run, **selection: Any) -> Timeline:
    """`selection` holds the options of `as_record`."""
    sign = sign_of(checks.choice("tail", tail, ("upper", "lower")))
    return Timeline.of(as_record(data, **selection), sign, run)


def peaks_of(
    timeline: Timeline,
    threshold: float | None = None,
    k: int | None = None,
    *,
    per_year: float | None = None,
    years: float | None = None,
    covariates: Any = None,
    rounding: float | None = None,
    cap: float | None = None,
) -> Peaks:
    """What `bayesrare.peaks` returns, without its warnings."""
    record, sign, oriented = timeline.record, timeline.sign, timeline.values
    if (threshold is None) == (k is None):
        raise InputError(
            f"Give exactly one of {option('threshold')} (a level) and {option('k')} (a number of "
            "peaks)."
        )
    if k is None:
        cut = sign * checks.number("threshold", threshold)
        rows = timeline.peaks_beyond(cut)
    else:
        require_count(oriented.size - 1, f"{plural(oriented.size, 'value')} allow too few peaks")
        k = checks.count("k, the number of exceedances,", k, least=3, most=oriented.size - 1)
        cut, rows = _most_extreme(timeline, k, ties=rounding is None)
    require_count(
        rows.size,
        f"Too few exceedances: the threshold {sign * cut:g} leaves {rows.size} of "
        f"{oriented.size} values, the {'largest' if sign > 0 else 'smallest'} of which is "
        f"{sign * oriented.max():g}. {'Lower' if sign > 0 else 'Raise'} the threshold",
    )
    tied = np.zeros(rows.size, dtype=bool)
    if k is not None:
        tied = oriented[rows] <= last_tie(oriented[rows], cut, among_values=True)
    values = np.where(tied, sign * cut, record.values[rows])
    require_variation(values, "peaks", record.flags)
    values, rounding, cap = checked_resolution(values, sign, rounding, cap)
    years, time_flags = years_observed(record, per_year, years, peaks=rows)
    flags = record.flags + time_flags + _unlisted_flags(record, sign * cut)
    if ties := int(tied.sum()):
        flags += (
            Flag(
                "ties-at-threshold",
                f"{ties} of the {k} peaks equal the threshold {sign * cut:g} and count as "
                "excesses of zero. Choose another k, or give the threshold.",
            ),
        )
    elif k is not None and rows.size != k:
        flags += (
            Flag(
                "inexact-count",
                f"No threshold leaves exactly {k} peaks; the nearest leaves {rows.size}.",
            ),
        )
    if timeline.run is None:
        flags += clustering_flags(timeline, rows)
    if rounding is not None:
        cut = cell_edge(oriented[rows].min(), cut, rounding)
    table, of_covariates = by_observation(covariates, record)
    return Peaks(
        values=frozen(values),
        index=pd.Index(record.positions[rows]) if record.dates is None else record.dates[rows],
        tail="upper" if sign > 0 else "lower",
        n_observations=oriented.size,
        years=years,
        n_read=record.n_read,
        n_missing=record.n_missing,
        name=record.name,
        flags=flags + of_covariates,
        threshold=float(sign * cut),
        bulk=frozen(sign * np.minimum(np.delete(oriented, rows), cut)),
        run=None if timeline.run is None else timeline.run_words,
        conditions=Conditions(table, rows),
        rounding=rounding,
        cap=cap,
        months=record.season,
        n_members=record.n_members,
    )


def _unlisted_flags(record: Record, threshold: float) -> Flags:
    listed_from = record.annotations.threshold
    if listed_from is None or threshold >= listed_from:
        return ()
    return (
        Flag(
            "unlisted-peaks",
            f"The file lists only peaks over {listed_from:g}, so those between {threshold:g} and "
            f"that level are missing. Pass {option('threshold', listed_from)} or higher.",
        ),
    )


def _most_extreme(timeline: Timeline, k: int, ties: bool) -> tuple[float, np.ndarray]:
    """The oriented threshold and the rows. With `ties`, values on it make up the count."""
    if timeline.run is not None or not ties:
        cut = timeline.cut_leaving(k)
        return cut, timeline.peaks_beyond(cut)
    cut = float(np.partition(timeline.values, -k - 1)[-k - 1])
    chosen = timeline.values > cut
    chosen[np.flatnonzero(timeline.values == cut)[: k - chosen.sum()]] = True
    return cut, np.flatnonzero(chosen)


def top_share(data: Extremes, share: float, threshold: float | None = None) -> Peaks:
    """The most extreme `share` of a record, or else its peaks beyond `threshold`."""
    data.require_plain("A tail taken from a share of the values")
    whole = np.concatenate([data.values, data.bulk]) if isinstance(data, Peaks) else data.values
    count = round(share * whole.size)
    if threshold is None:
        require_count(count, f"The most extreme {share:.0%} of {whole.size} values are too few")
        threshold = data.sign * np.partition(data.sign * whole, -count - 1)[-count - 1]
    run = data.run if isinstance(data, Peaks) else None
    if isinstance(data, Peaks) and run and data.sign * threshold < data.sign * data.threshold:
        raise InputError(f"These peaks were declustered at {data.threshold:g}, and end there.")
    found = peaks_of(timeline_of(whole, data.tail, None), threshold, years=data.years)
    kept = {name: getattr(data, name) for name in _KEPT_WITH_A_SHARE}
    return replace(found, **kept, run=run)


def midway(distinct: np.ndarray, values: Array) -> np.ndarray:
    """From each value to the next of these sorted ones: a threshold that does not split ties."""
    at = np.minimum(np.searchsorted(distinct, values), distinct.size - 2)
    return (distinct[at] + distinct[at + 1]) / 2


def raised(peaks: Peaks, threshold: float) -> Peaks:
    """The same record beyond a more extreme threshold."""
    kept = peaks.oriented > last_tie(peaks.oriented, peaks.sign * threshold)
    conditions = peaks.conditions and replace(peaks.conditions, rows=peaks.conditions.rows[kept])
    own = of_rows(peaks, kept)
    if "entry" in own:
        own["entry"] = (
            np.maximum(own["entry"], threshold)
            if own["entry"].max(initial=threshold) > threshold
            else None
        )
    return replace(
        peaks,
        **own,
        threshold=threshold,
        bulk=frozen(np.concatenate([peaks.bulk, peaks.values[~kept]])),
        conditions=conditions,
        rule=None,
    )
