"""The records of independent causes of the same extremes, such as storms and hurricanes."""

import reprlib
from calendar import month_name
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrare.data.censoring import as_ranges
from bayesrare.data.conditions import Conditions
from bayesrare.data.containers import as_words
from bayesrare.data.extremes import Extremes, Maxima, Peaks
from bayesrare.data.multivariate import Pairs, by_name
from bayesrare.data.seasons import ALL_MONTHS
from bayesrare.errors import InputError
from bayesrare.numerics import frozen
from bayesrare.text import listed, plural

FEWEST_PEAKS, FEWEST_MAXIMA = 10, 15  # with fewer, a cause is a rare one
MOST_CAUSES = 12
WIDE_GAP = 3.0  # times that which is usual between a threshold and the least peak
WIDER = 2.0  # times the record's mean excess, that a rare cause's is expected to be


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RarePeaks(Peaks):
    """Those of a cause that was seen too seldom, if ever, to set its own scale."""

    typical_excess: float


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Causes(Extremes):
    """Made by `causes`. `records` holds that of each, by name."""

    noun = "causes"

    records: Mapping[str, Extremes]

    @classmethod
    def of(cls, records: Mapping[str, Extremes]) -> "Causes":
        each = list(records.values())
        if len(each) < 2:
            raise InputError(f"Give at least two causes; got {len(each)}.")
        if len({record.tail for record in each}) > 1:
            raise InputError("The causes must all be of the upper tail, or all of the lower.")
        for name, record in records.items():
            if isinstance(record, Pairs | Causes):
                raise InputError(f"{name}: a cause is one record, not {record.noun}.")
            if record.years is None:
                raise InputError(
                    f"{name}: causes are added year by year, so each needs its time observed. "
                    "Give it dates, or years=."
                )
        values = np.concatenate([record.values for record in each])
        years = max(round(min(record.exposure for record in each)), 1)
        names = {record.name for record in each}
        return cls(
            values=frozen(values),
            index=pd.RangeIndex(values.size),
            tail=each[0].tail,
            n_observations=years,
            years=float(years),
            n_read=sum(record.n_read for record in each),
            n_missing=sum(record.n_missing for record in each),
            name=names.pop() if len(names) == 1 else None,
            flags=by_name({name: record.flags for name, record in records.items()}),
            records=dict(records),
        )

    @property
    def trial(self) -> str:
        return "year"

    @property
    def notes(self) -> tuple[str, ...]:
        notes = ("The causes are taken as independent, and as the only ones.",)
        seasons = [record.months or ALL_MONTHS for record in self.records.values()]
        if not (left := [month for month in ALL_MONTHS if not any(month in s for s in seasons)]):
            return notes
        return (
            *notes,
            "Answers are for the causes' seasons, which leave out "
            f"{listed(month_name[m] for m in left)}.",
        )

    def describe(self) -> str:
        each = (f"{name}, {record.describe()}" for name, record in self.records.items())
        return f"{len(self.records)} causes: {'; '.join(each)}"


def causes(data: Any, labels: Any = None) -> Causes:
    """Part a record by the cause of each extreme, or gather the causes' own records.

    A fit to the result fits each cause apart, and combines them.

    Parameters
    ----------
    data
        From `peaks` or `maxima`; or without `labels`, a dict of such by the names of the causes.
    labels
        The cause of each value that was read, or of each that was kept; or a Series by date or
        year. A cause that may happen but has not is named among the categories of a pandas
        Categorical.

    Returns
    -------
    Causes
        The record of each cause, to pass to `fit` or `compare`.

    Examples
    --------
    >>> import bayesrare as br
    >>> events = br.peaks([5, 7, 6, 30, 9], threshold=4, years=10)
    >>> list(br.causes(events, ["storm", "storm", "storm", "hurricane", "storm"]).records)
    ['storm', 'hurricane']
    """
    gathered = isinstance(data, Mapping) and all(isinstance(r, Extremes) for r in data.values())
    if gathered and labels is None:
        return Causes.of({str(name): record for name, record in data.items()})
    if labels is None or type(data) not in (Peaks, Maxima):
        raise InputError(
            "Give peaks or maxima and their labels, or a dict of peaks and maxima by cause; got "
            f"{reprlib.repr(data)}."
        )
    data.require_plain("Parting a record by cause")
    own, names = _labels_of(data, labels)
    part = _peaks_of if isinstance(data, Peaks) else _maxima_of
    whole = Causes.of({name: replace(part(data, own == name), flags=()) for name in names})
    return replace(whole, flags=data.flags, n_read=data.n_read, n_missing=data.n_missing)


def _labels_of(data: Extremes, labels: Any) -> tuple[np.ndarray, list[str]]:
    """That of each fitted value; and every cause, the commonest first."""
    if isinstance(labels, str) or np.ndim(labels) != 1:
        raise InputError(f"labels must hold the cause of each value; got {reprlib.repr(labels)}.")
    given = as_words(pd.Series(labels))
    assert data.conditions is not None
    times = data.conditions.table.index[data.conditions.rows]
    by_time = data.conditions.dated and not given.index.equals(pd.RangeIndex(len(given)))
    by_position = data.index.dtype.kind == "i" and data.index.name is None
    if by_time and given.index.is_unique and times.isin(given.index).any():
        own = given.reindex(times)
    elif by_position and len(given) == data.n_read + data.n_missing:
        own = given.iloc[data.index]
    elif len(given) == len(data.conditions.table) and given.index.equals(
        data.conditions.table.index
    ):
        own = given.iloc[data.conditions.rows]
    elif len(given) == len(data) and not by_time:
        own = given
    else:
        raise InputError(
            f"The {len(given):,} labels match neither the {len(data):,} {data.noun} nor their "
            "dates or years. Give one for each; for maxima, by year."
        )
    words = own.astype(str).str.strip().to_numpy(dtype=str)
    if (blank := own.isna().to_numpy() | (words == "")).any():
        places = listed(times[blank].astype(str))
        raise InputError(f"No cause is given for {plural(int(blank.sum()), 'value')} ({places}).")
    every = given.cat.categories if given.dtype == "category" else given.dropna().unique()
    names = [name for name in dict.fromkeys(str(name).strip() for name in every) if name]
    if len({name.lower() for name in names}) < len(names) or len(names) > MOST_CAUSES:
        raise InputError(
            f"The labels name {len(names)} causes ({listed(names)}). Spell each one way, and use "
            f"{MOST_CAUSES} at most."
        )
    return words, sorted(names, key=lambda name: -np.sum(words == name))


def _peaks_of(data: Any, own: np.ndarray) -> Extremes:
    """The other causes' peaks stand at the threshold, as a cluster's lesser values do."""
    others = np.full(int(np.sum(~own)) if data.bulk.size else 0, data.threshold)
    peaks = replace(
        data,
        values=frozen(data.values[own]),
        index=data.index[own],
        conditions=replace(data.conditions, rows=data.conditions.rows[own]),
        bulk=frozen(np.append(data.bulk, others)),
        n_observations=data.n_observations if data.bulk.size else int(own.sum()),
    )
    if len(peaks) >= FEWEST_PEAKS:
        return _from_its_start(peaks)
    typical = max(WIDER * data.excesses.mean(), peaks.excesses.sum() / max(len(peaks), 1))
    return RarePeaks(**_fields(peaks, Peaks), typical_excess=float(typical))


def _from_its_start(peaks: Peaks) -> Peaks:
    """A cause whose events all lie well beyond the threshold gets its own, just short of them."""
    gap = peaks.excesses.min()
    spacing = np.median(peaks.excesses - gap) / np.log(2) / len(peaks)
    if not gap > WIDE_GAP * spacing > 0:
        return peaks
    return replace(peaks, threshold=float(peaks.threshold + peaks.sign * (gap - spacing)))


def _maxima_of(data: Any, own: np.ndarray) -> Extremes:
    """In a year that another cause won, this one is known only to have stayed short of it.

    A rare cause has no distribution of annual maxima to fit, so its values are taken as peaks.
    """
    if own.sum() >= FEWEST_MAXIMA:
        limits = np.column_stack([np.full(np.sum(~own), -np.inf), data.oriented[~own]])
        return data if own.all() else as_ranges(data, ~own, limits, data.oriented_ranges)
    least = data.oriented[own].min(initial=np.inf)
    threshold = min(np.median(data.oriented), least - 0.05 * data.values.std())
    beyond = data.oriented > threshold
    peaks = Peaks(
        **_fields(data, Extremes), threshold=float(data.sign * threshold), bulk=np.empty(0)
    )
    conditions = Conditions(data.conditions.table, np.flatnonzero(beyond))
    peaks = replace(
        peaks, values=data.values[beyond], index=data.index[beyond], conditions=conditions
    )
    return _peaks_of(peaks, own[beyond])


def _fields(data: Extremes, kind: type[Extremes]) -> dict[str, Any]:
    return {field.name: getattr(data, field.name) for field in fields(kind)}
