"""Return-level bands as numbers, for the page to draw."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesrare.browser.blocks import Block
from bayesrare.expert.opinion import Opinion
from bayesrare.plotting.implications import CI_PROB
from bayesrare.plotting.return_levels import levels_at, plotting_periods
from bayesrare.results.fit import Fit

SHORTEST, LONGEST, POINTS = 2.0, 1000.0, 24
MOST_DOTS = 200


def chart(
    variable: str,
    fits: Sequence[tuple[str, Fit]],
    stated: Mapping[int, Opinion],
    record: Fit | None = None,
) -> Block:
    """A band for each named fit. `stated` gives, by a band's place, the ranges to draw with it."""
    marks: list[dict[str, Any]] = [
        mark | {"band": place} for place, opinion in stated.items() for mark in _marks(opinion)
    ]
    named = [period for mark in marks for period in mark["periods"]]
    periods = np.geomspace(
        min([SHORTEST, *named]), max([LONGEST, *(1.5 * x for x in named)]), POINTS
    )
    bands, shown = [], [level for mark in marks for level in mark["levels"]]
    for name, fit in fits:
        own = np.maximum(periods, 1.01 * plotting_periods(fit.family)[-1])
        curve = levels_at(fit, own, CI_PROB)
        ends = {key: _finite(getattr(curve, key)) for key in ("lower", "value", "upper")}
        bands.append({"name": name, "periods": own.tolist()} | ends)
        shown += ends["value"]
    dots = [] if record is None else _dots(record, periods[0])
    shown += [level for _, level in dots]
    # The band of a weak opinion would flatten everything else.
    room = 0.6 * np.ptp(shown)
    lowest = max(min(min(band["lower"]) for band in bands), min(shown) - room)
    highest = min(max(max(band["upper"]) for band in bands), max(shown) + room)
    return {
        "type": "chart",
        "label": variable,
        "caption": f"Lines are medians, and bands hold the level with probability {CI_PROB:.0%}."
        + (" Bars are the stated ranges." if marks else "")
        + (" Dots are the record." if dots else ""),
        "periods": [periods[0], periods[-1]],
        "levels": [min(lowest, *shown), max(highest, *shown)],
        "bands": bands,
        "marks": marks,
        "dots": dots,
    }


def _finite(values: np.ndarray) -> list[float]:
    return np.clip(values, -1e100, 1e100).tolist()


def _marks(opinion: Opinion) -> list[dict[str, Any]]:
    """Each stated range as three points. A bound belongs to no period, and is told in words."""
    marks = []
    for statement in opinion.statements:
        values, fixed = list(statement.belief.values), [statement.at] * 3
        if statement.kind == "return_level":
            marks.append({"periods": fixed, "levels": values})
        elif statement.kind == "exceedance":
            marks.append({"periods": (-1 / np.log1p(-np.array(values))).tolist(), "levels": fixed})
    return marks


def _dots(record: Fit, shortest: float) -> list[tuple[float, float]]:
    levels = record.data.sign * np.sort(record.family.values)[::-1]
    pairs = zip(plotting_periods(record.family).tolist(), levels.tolist(), strict=True)
    return [pair for pair in pairs if pair[0] >= shortest][:MOST_DOTS]
