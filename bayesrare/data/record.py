"""One checked form for the values of a record, with their times."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrare.data.annotations import Annotations
from bayesrare.data.containers import Labels, as_floats, as_series, labels_of
from bayesrare.data.coverage import Coverage
from bayesrare.data.missing_codes import missing_code_flags
from bayesrare.data.seasons import Months, season_of, season_words
from bayesrare.errors import InputError
from bayesrare.flags import Flag, Flags
from bayesrare.options import ignoring_codes, option
from bayesrare.text import listed, plural


@dataclass(frozen=True)
class Record:
    """Finite values. The arrays and `dates` have an entry for each."""

    values: np.ndarray
    positions: np.ndarray  # in the data as given
    numbers: np.ndarray  # among its member's readings, absent ones included
    days: np.ndarray | None  # since its member's first reading, on its own calendar
    dates: pd.DatetimeIndex | None
    years: np.ndarray | None  # where the labels are years and no more
    members: np.ndarray | None  # of an ensemble, numbered from 0
    coverage: Coverage | None  # of the whole year, whatever the season
    season: Months | None
    name: str | None
    n_read: int
    n_missing: int
    row_labels: pd.Index  # of the data as given
    of_table: bool  # whether those are the labels of a table's rows
    all_labels: Labels  # of missing values too
    annotations: Annotations
    flags: Flags
    simulated: bool

    @property
    def n_members(self) -> int | None:
        return None if self.members is None else pd.unique(self.members).size

    @property
    def member_numbers(self) -> np.ndarray:
        return np.zeros(self.values.size, dtype=int) if self.members is None else self.members

    def keeping(self, rows: np.ndarray, *flags: Flag) -> "Record":
        arrays = ("values", "positions", "numbers", "days", "dates", "years", "members")
        kept = {name: a[rows] for name in arrays if (a := getattr(self, name)) is not None}
        return replace(self, **kept, flags=(*self.flags, *flags))


def as_record(
    data: Any,
    months: Any = None,
    members: str | None = None,
    codes: bool = True,
    varying: bool = True,
) -> Record:
    """With `codes`, the values that a file's agency rejected are left out."""
    series = as_series(data, members)
    values = as_floats(series)
    read = _finite(values, varying)
    labels, annotations = labels_of(series, members), Annotations.of(series.attrs)
    annotations = _still_true(annotations, values[read])
    own = [entry[1:] for entry in annotations.rejected if codes and entry[0] in ("", series.name)]
    rejected, rejections = _rejected(values, labels, own)
    present = read & ~rejected
    if not present.any():
        raise InputError(" ".join(["No value is left.", *rejections]))
    kept, positions = values if present.all() else values[present], np.flatnonzero(present)
    simulated = isinstance(data, np.ndarray) and hasattr(data, "doubts")
    flags = (*annotations.flags, *(data.doubts if simulated else ()), *missing_code_flags(kept))
    if n_missing := int(np.count_nonzero(~read)):
        flags += (
            Flag(
                "missing-values",
                f"Left out {plural(n_missing, 'missing value')} of the {values.size:,} given.",
            ),
        )
    coverage = None if labels.dates is None else Coverage.of(labels.dates, present, labels.members)
    of_table = isinstance(data, pd.DataFrame) and len(data) == len(series)
    record = Record(
        values=kept,
        positions=positions,
        numbers=positions if coverage is None else coverage.numbers,
        days=None if coverage is None else coverage.days,
        dates=None if coverage is None else coverage.dates,
        years=None if labels.years is None else labels.years[present],
        members=None if labels.members is None else labels.members[present],
        coverage=coverage,
        season=season_of(months),
        name=None if series.name is None else str(series.name),
        n_read=values.size - n_missing,
        n_missing=n_missing,
        row_labels=data.index if of_table else series.index,
        of_table=of_table,
        all_labels=labels,
        annotations=annotations,
        flags=flags + rejections,
        simulated=simulated,
    )
    if annotations.watched and coverage is not None:
        days = pd.DatetimeIndex(np.concatenate([pd.date_range(*s) for s in annotations.watched]))
        record = replace(record, coverage=Coverage.of(days, np.ones(len(days), dtype=bool)))
    elif coverage is not None and coverage.regular and not coverage.covered.all():
        record = _without_copies(record)
    if record.members is not None:
        record = replace(record, flags=record.flags + _shared_run_flags(record))
    return record if record.season is None else _in_season(record, record.season)


def _finite(values: np.ndarray, varying: bool) -> np.ndarray:
    """Which values are there, provided that some are, that they vary and that none is infinite."""
    infinite = np.flatnonzero(np.isinf(values))
    if infinite.size:
        raise InputError(
            f"The data hold {plural(infinite.size, 'infinite value')}, the first at position "
            f"{infinite[0]}. Correct them, or mark them as missing with NaN."
        )
    present = ~np.isnan(values)
    count = np.count_nonzero(present)
    if count == 0:
        cause = f"all {values.size} values are missing" if values.size else "no value was given"
        raise InputError(f"The data are empty: {cause}.")
    if varying and count > 1 and np.nanmin(values) == np.nanmax(values):
        raise InputError(
            f"The data are constant: all {count} values are identical, {np.nanmin(values):g}. "
            "A tail cannot be fitted to values that do not vary."
        )
    return present


def _still_true(annotations: Annotations, values: np.ndarray) -> Annotations:
    """pandas keeps `attrs` through a cut or a change of units, which may outdate them."""
    if annotations.watched and annotations.n_listed != values.size:
        return replace(annotations, watched=(), threshold=None)
    if annotations.threshold is not None and annotations.least_listed != values.min():
        return replace(annotations, threshold=None)
    return annotations


def _rejected(
    values: np.ndarray, labels: Labels, rejections: list[tuple[str, list[str]]]
) -> tuple[np.ndarray, Flags]:
    rejected, flags = np.zeros(values.size, dtype=bool), list[Flag]()
    if labels.dates is None:
        return rejected, ()
    for reason, dates in rejections:
        clock = labels.dates.tz_localize(None)
        marked = clock.isin(pd.DatetimeIndex(dates)) & ~np.isnan(values)
        if marked.any():
            pairs = zip(values[marked], clock[marked].date, strict=True)
            flags.append(
                Flag(
                    "rejected-values",
                    f"Left out {plural(int(marked.sum()), 'value')} marked as {reason} "
                    f"({listed((f'{value:g} on {day}' for value, day in pairs), 3)}). "
                    f"{ignoring_codes()}",
                )
            )
        rejected |= marked
    return rejected, tuple(flags)


def _without_copies(record: Record) -> Record:
    """Where downloads overlap, a regular series holds some of its readings twice."""
    rows = pd.DataFrame(
        {"member": record.member_numbers, "date": record.dates, "value": record.values}
    )
    copies = rows.duplicated().to_numpy()
    flags = []
    if copies.any():
        flags.append(
            Flag(
                "copies-counted-once",
                f"Counted once {plural(int(copies.sum()), 'reading')} that repeat an earlier one "
                "in date and value, as overlapping downloads do.",
            )
        )
    if others := int(rows[~copies].duplicated(["member", "date"]).sum()):
        flags.append(
            Flag(
                "repeated-times",
                f"{repeats_flag(others, 'date')} They add no time. Keep one value for each date; "
                f"or, if these are the runs of an ensemble, pool them with {option('members')}.",
            )
        )
    return record.keeping(~copies, *flags)


def _shared_run_flags(record: Record) -> Flags:
    """Runs that branch from one history repeat it, and are no more evidence for doing so."""
    times = record.years if record.dates is None else record.dates
    if times is None:
        return ()
    top = np.argsort(-record.values)[: max(record.values.size // 200, 40)]
    rows = pd.DataFrame({"time": times[top], "value": record.values[top]})
    if (share := rows.duplicated().mean()) < 0.2:
        return ()
    return (
        Flag(
            "dependent-members",
            f"The members are not independent: {share:.0%} of the largest values stand in another "
            "too, at the same time. Intervals are too narrow. Keep any shared years in one "
            "member only.",
        ),
    )


def _in_season(record: Record, season: Months) -> Record:
    if record.dates is None:
        raise InputError(f"{option('months')} needs dates, and the values have none.")
    within = np.isin(record.dates.month, season)
    if not within.any():
        raise InputError(f"The record has no value in {season_words(season)}.")
    return record.keeping(within)


def repeats_flag(count: int, label: str) -> str:
    verb = "repeats" if count == 1 else "repeat"
    return f"{plural(count, 'value')} {verb} an earlier {label}; all were kept."
