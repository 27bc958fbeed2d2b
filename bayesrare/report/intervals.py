"""Estimates with their intervals, one above another."""

from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrare import text
from bayesrare.report.axes import BLUE, axes_or_new, finished, in_units
from bayesrare.results.estimate import Estimate
from bayesrare.results.questions import is_probability

if TYPE_CHECKING:
    from matplotlib.axes import Axes

ROW_HEIGHT = 0.28  # inches
SPAN_FOR_LOGS = 30  # ratio of the largest level to the smallest


def plot_answers(
    estimates: Sequence[Estimate], ax: "Axes | None", name: str | None = None
) -> "Axes":
    """Single estimates, grouped by question. Levels and probabilities cannot share an axis, so only
    those of the first one's kind are drawn. A flagged estimate is hollow; an open interval runs off
    the side. `name` is the record's.
    """
    chances = _is_chance(estimates[0])
    groups = [
        (str(question), list(group))
        for question, group in groupby(estimates, lambda estimate: estimate.question)
    ]
    groups = [(question, group) for question, group in groups if _is_chance(group[0]) == chances]
    drawn, headed = [one for _, group in groups for one in group], len(groups) > 1
    rows = len(drawn) + headed * len(groups)
    if ax is None:
        ax = axes_or_new(None)
        ax.figure.set_size_inches(8, max(3.0, 1.2 + ROW_HEIGHT * rows))  # type: ignore[union-attr]
    left, right = _limits(
        np.array([(one.lower, one.value, one.upper) for one in drawn]), chances, ax
    )
    ticks, row = {}, 0
    for question, group in groups:
        if headed:
            style: dict[str, Any] = {
                "va": "center",
                "weight": "bold",
                "size": "small",
                "parse_math": False,
            }
            ax.text(
                0.01, row, text.printable(question), transform=ax.get_yaxis_transform(), **style
            )
            row += 1
        for one in group:
            ax.plot(np.clip([one.lower, one.upper], left, right), [row, row], color=BLUE, lw=2)
            if left < one.value < right:
                ax.plot(one.value, row, "o", color="black", mfc="white" if one.flags else "black")
            else:
                ax.annotate(
                    " no answer" if np.isnan(one.value) else f" {one.value:g}",
                    (left, row),
                    va="center",
                    size="small",
                )
            ticks[row] = one.method + (f" ({one.calls:,} calls)" if hasattr(one, "calls") else "")
            row += 1
    ax.set_yticks(list(ticks), list(ticks.values()))
    ax.set_ylim(rows - 0.4, -0.6)
    quantity = ("Probability" if chances else "Level") if headed else groups[0][0]
    title = (
        f"Estimates and {drawn[0].ci_prob * 100:g}% intervals"
        + "; hollow ones are flagged" * any(one.flags for one in drawn)
    )
    finished(ax, text.printable(quantity) if chances else in_units(quantity, name), "", title).grid(
        False, axis="y"
    )
    return ax


def _is_chance(estimate: Estimate) -> bool:
    return is_probability(str(estimate.question).rpartition(": ")[2]) or is_probability(
        str(estimate.question)
    )


def _limits(numbers: np.ndarray, chances: bool, ax: "Axes") -> tuple[float, float]:
    shown = numbers[np.isfinite(numbers) & ((numbers > 0) | (not chances))]
    if not shown.size:
        shown = np.array([1e-6, 0.5])
    low, high = shown.min(), shown.max()
    if chances or (low > 0 and high > SPAN_FOR_LOGS * low):
        ax.set_xscale("log")
        values = numbers[:, 1][numbers[:, 1] > 0]
        # A lower limit near zero would squeeze all the rest into a corner.
        limits = max(low, values.min(initial=high) / 1e4) / 2, high * 2
    else:
        room = 0.06 * ((high - low) or abs(high) or 1)
        limits = low - room, high + room
    ax.set_xlim(*limits)
    return limits
