"""Estimates with their intervals, one above another."""

from collections.abc import Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrare import text
from bayesrare.plotting.axes import BLUE, axes_or_new, finished, in_units, literal
from bayesrare.results.estimate import Estimate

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
    heights = [headed * (1 + (len(question) > 30)) for question, _ in groups]  # a long one wraps
    rows = len(drawn) + sum(heights)
    if ax is None:
        ax = axes_or_new(None)
        ax.figure.set_size_inches(8, max(3.0, 1.2 + ROW_HEIGHT * rows))  # type: ignore[union-attr]
    left, right = _limits(
        np.array([(one.lower, one.value, one.upper) for one in drawn]), chances, ax
    )
    ticks, row = {}, 0
    for (question, group), height in zip(groups, heights, strict=True):
        if headed:
            style: dict[str, Any] = {
                "va": "center",
                "weight": "bold",
                "size": "small",
            }
            ax.text(
                0.01,
                row + (height - 1) / 2,
                literal(question),
                wrap=True,
                transform=ax.get_yaxis_transform(),
                **style,
            )
            row += height
        for one in group:
            ax.plot(np.clip([one.lower, one.upper], left, right), [row, row], color=BLUE, lw=2)
            if left < one.value < right:
                ax.plot(one.value, row, "o", color="black", mfc="white" if one.flags else "black")
            elif one.value <= left:
                ax.plot(
                    left,
                    row,
                    "<",
                    color="black",
                    mfc="white" if one.flags else "black",
                    clip_on=False,
                    zorder=5,
                )
            else:
                ax.annotate(
                    "  no answer" if np.isnan(one.value) else "  no finite value",
                    (left, row),
                    va="center",
                    size="small",
                )
            ticks[row] = one.method + (f" ({one.calls:,} calls)" if hasattr(one, "calls") else "")
            row += 1
    ax.set_yticks(list(ticks), list(ticks.values()))
    ax.set_ylim(rows - 0.4, -0.6)
    title = f"Estimates and {drawn[0].ci_prob * 100:g}% intervals" + (
        "; hollow ones are flagged" if any(one.flags for one in drawn) else ""
    )
    finished(ax, _axis_label(drawn, headed, name), "", title).grid(False, axis="y")
    return ax


def _axis_label(drawn: Sequence[Estimate], several: bool, name: str | None) -> str:
    """Only levels are sure to be in the record's units: a count or a ratio is not."""
    question = str(drawn[0].question)
    if _is_chance(drawn[0]):
        return "Probability" if several else text.printable(question)
    if any(one.kind == "number" for one in drawn):
        return "Value, in each question's own units" if several else text.printable(question)
    return in_units("Level" if several else question, name)


def _is_chance(estimate: Estimate) -> bool:
    return estimate.kind == "probability"


def by_kind(estimates: Sequence[Estimate]) -> list[list[Estimate]]:
    """The probabilities and the levels, as far as there are any."""
    kinds = ([one for one in estimates if _is_chance(one) == chance] for chance in (True, False))
    return [kind for kind in kinds if kind]


def _limits(numbers: np.ndarray, chances: bool, ax: "Axes") -> tuple[float, float]:
    """Set the axis for rows of lower limit, estimate and upper limit."""
    known = numbers[np.isfinite(numbers)]
    known = known if known.size else np.array([0.0, 1.0])
    positive, values = known[known > 0], numbers[:, 1][numbers[:, 1] > 0]
    if (
        positive.size
        and (chances or known.min() > 0)
        and positive.max() > SPAN_FOR_LOGS * positive.min()
    ):
        ax.set_xscale("log")
        ax.xaxis.set_minor_formatter("")
        # A lower limit near zero would squeeze all the rest into a corner.
        limits = (
            max(positive.min(), values.min(initial=positive.max()) / 1e4) / 2,
            positive.max() * 2,
        )
    else:
        room = 0.06 * (np.ptp(known) or abs(known[0]) or 1)
        limits = known.min() - room, known.max() + room
        ax.locator_params(axis="x", nbins=4)
    ax.set_xlim(*limits)
    return limits
