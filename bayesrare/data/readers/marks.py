"""What comes of an agency's quality marks."""

import numpy as np
import pandas as pd

from bayesrare.data.annotations import Rejection
from bayesrare.data.readers.table import Effect, Mark
from bayesrare.flags import Flag, Flags
from bayesrare.text import listed, plural


def rejections(
    marks: list[Mark], values: np.ndarray, index: pd.Index, column: str
) -> tuple[Rejection, ...]:
    if not isinstance(index, pd.DatetimeIndex):
        return ()
    found = []
    for mark in marks:
        if mark.effect is Effect.REJECTED and (rows := mark.rows & ~np.isnan(values)).any():
            dates = [date.isoformat() for date in index[rows].tz_localize(None)]
            found.append((column, mark.meaning, dates))
    return tuple(found)


def mark_flags(marks: list[Mark], values: np.ndarray, index: pd.Index) -> Flags:
    flags: list[Flag] = []
    if np.isnan(values).all():
        return ()
    for mark in marks:
        rows = np.flatnonzero(mark.rows)
        if mark.effect is Effect.ROUTINE:
            if (at := int(np.nanargmax(values))) in rows:
                largest = _cited(values[at], index[at])
                flags.append(
                    Flag(
                        "quality-mark",
                        f"The largest value ({largest}) is marked as {mark.meaning}.",
                    )
                )
            continue
        if mark.effect is Effect.INFLATING:
            rows = rows[values[rows] > np.nanquantile(values, 0.99)]
        # Rejected values are flagged when they are left out, which needs their dates.
        left_out = mark.effect is Effect.REJECTED and isinstance(index, pd.DatetimeIndex)
        if rows.size and not left_out:
            rows = rows[np.argsort(-values[rows], kind="stable")]
            noun = "large value" if mark.effect is Effect.INFLATING else "value"
            examples = listed((_cited(values[at], index[at]) for at in rows[:4]), 3)
            flags.append(
                Flag(
                    "quality-mark",
                    f"The file marks {plural(rows.size, noun)} as {mark.meaning} ({examples}).",
                )
            )
    return tuple(flags)


def _cited(value: float, label: object) -> str:
    when = str(label).removesuffix(" 00:00:00")
    return when if np.isnan(value) else f"{value:g} at {when}"
