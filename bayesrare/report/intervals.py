"""Probabilities with their intervals, one above another."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from bayesrare.report.return_levels import axes_or_new
from bayesrare.results.estimate import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_intervals(estimates: Mapping[str, Estimate], ax: "Axes | None") -> "Axes":
    """A flagged estimate is hollow. An interval that reaches zero runs off the left side."""
    ax = axes_or_new(ax)
    numbers = np.array([(one.lower, one.value, one.upper) for one in estimates.values()])
    positive = numbers[numbers > 0]
    left, right = (positive.min() / 2, positive.max() * 2) if positive.size else (1e-6, 1.0)
    for row, (estimate, (lower, value, upper)) in enumerate(
        zip(estimates.values(), numbers, strict=True)
    ):
        ax.plot([max(lower, left), upper], [row, row], color="#0072B2", lw=2)
        if value > 0:
            ax.plot(value, row, "o", color="black", mfc="white" if estimate.flags else "black")
        else:
            ax.annotate(" no answer" if np.isnan(value) else " 0", (left, row), va="bottom")
    first = next(iter(estimates.values()))
    ax.set_xscale("log")
    ax.set_xlim(left, right)
    ax.set_yticks(range(len(estimates)), list(estimates))
    ax.set_ylim(len(estimates) - 0.5, -0.5)
    ax.set_xlabel(str(first.question), parse_math=False)
    ax.set_title(f"Estimates and {first.ci_prob * 100:g}% intervals; hollow ones are flagged")
    ax.grid(axis="x", color="0.9")
    ax.set_axisbelow(True)
    return ax
