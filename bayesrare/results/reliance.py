"""How far the unsafe limit of an answer rests on an expert.

No record can refute an optimist about levels far beyond it, so this marks reliance, not error. It
holds of most good experts too, and is a note and not a flag.
"""

from typing import Any

import numpy as np

from bayesrare import text
from bayesrare.data.extremes import Extremes
from bayesrare.data.lives import Lives
from bayesrare.results.estimate import Estimate

JUDGED_LIMIT = 0.95  # the unsafe limit of a 90% interval
MOST_BEYOND = 0.15  # of the posterior without the expert
OPENING = "This limit rests on the expert"


def unsafe_side(data: Any, kind: str) -> float:
    """1 if larger values of this kind of answer are the unsafe ones, and -1 if smaller ones are."""
    if isinstance(data, Lives) and data.sign > 0 and not data.survivors.empty:
        return 1.0 if kind == "number" else -1.0  # a short life, or a poor chance of a long one
    return data.sign if kind == "level" else 1.0


def reliance_notes(estimate: Estimate, alone: Estimate, data: Extremes) -> tuple[str, ...]:
    """One for each question whose limit the posterior without the expert does not bear out."""
    if estimate.kind == "parameter" or estimate.draws is None or alone.draws is None:
        return ()
    danger = unsafe_side(data, estimate.kind)
    own, others = (danger * one.draws.reshape(len(one.draws), -1) for one in (estimate, alone))
    beyond = np.mean(others > np.quantile(own, JUDGED_LIMIT, axis=0, method="higher"), axis=0)
    side, notes = "upper" if danger > 0 else "lower", []
    for share, one, other in zip(beyond, estimate.records(), alone.records(), strict=True):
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
