"""How far the unsafe limit of an answer rests on an expert.

No record can refute an optimist about levels far beyond it, so this marks reliance, not error. It
holds of most good experts too, and is a note and not a flag.
"""

from typing import Any

import numpy as np

from bayesrare import text
from bayesrare.data.extremes import Extremes, Sample
from bayesrare.data.lives import Lives
from bayesrare.results.estimate import Estimate

JUDGED_LIMIT = 0.95  # the unsafe limit of a 90% interval
MOST_BEYOND = 0.15  # of the posterior without the expert
OPENING = "This limit rests on the expert"


def turning_chance(data: Any) -> float:
    """The chance of passing a level, above which the danger lies in staying short of it.

    Extremes have one side of concern. A whole sample has two, as for a strength and a load. Where
    units are still running, the danger is always a short life.
    """
    if isinstance(data, Lives) and data.sign > 0 and not data.survivors.empty:
        return 0.0
    return 0.5 if type(data) in (Sample, Lives) else 1.0


def unsafe_side(data: Any, kind: str, value: float) -> float:
    """1 if larger values of this answer are the unsafe ones, and -1 if smaller ones are."""
    turning = turning_chance(data)
    if kind == "number" or turning == 1:
        return data.sign if kind == "level" else 1.0
    if kind != "level":
        return -1.0 if value > turning else 1.0
    return -1.0 if turning == 0 or value < np.median(data.values) else 1.0


def reliance_notes(estimate: Estimate, alone: Estimate, data: Extremes) -> tuple[str, ...]:
    """One for each question whose limit the posterior without the expert does not bear out."""
    if estimate.kind == "parameter" or estimate.draws is None or alone.draws is None:
        return ()
    dangers = np.array([unsafe_side(data, estimate.kind, x) for x in np.ravel(estimate.value)])
    own, others = (dangers * one.draws.reshape(len(one.draws), -1) for one in (estimate, alone))
    beyond = np.mean(others > np.quantile(own, JUDGED_LIMIT, axis=0, method="higher"), axis=0)
    sides, notes = np.where(dangers > 0, "upper", "lower"), []
    for share, side, one, other in zip(
        beyond, sides, estimate.records(), alone.records(), strict=True
    ):
        if share > MOST_BEYOND:
            plain, stated = (
                text.figure(x[side], abs(other[side] - one[side])) for x in (other, one)
            )
            article = "the " if estimate.kind == "level" else ""
            notes.append(
                f"{OPENING}: without the opinion, the {side} limit of {article}{one['question']} "
                f"is {plain}, not {stated}."
            )
    return tuple(notes)
