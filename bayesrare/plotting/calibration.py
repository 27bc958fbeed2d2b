"""Coverage against error, for several methods."""

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesrare import text
from bayesrare.plotting.axes import BLUE, GREEN, ORANGE, axes_or_new, finished

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_calibration(frame: pd.DataFrame, ci_prob: float, ax: "Axes | None") -> "Axes":
    """For the first question. It shows the median error: one estimate of zero leaves no mean."""
    ax, rows = axes_or_new(ax), frame[frame["question"] == frame["question"].iloc[0]]
    ax.axhline(100 * ci_prob, color="black", ls="--", lw=1, label="coverage promised")
    styles = zip(cycle((BLUE, ORANGE, GREEN, "#7B3294", "0.35")), cycle("os^Dv<>P"))
    for row, (colour, marker) in zip(rows.itertuples(), styles, strict=False):
        drawn = np.isfinite(row.median_error)
        ax.errorbar(
            [row.median_error if drawn else np.nan],
            [100 * row.coverage],
            yerr=200 * row.coverage_se,
            xerr=2 * np.nan_to_num(row.median_error_se),
            fmt=marker,
            color=colour,
            ms=7,
            capsize=3,
            label=text.shortened(row.method, 30) + (" (off the scale)" if not drawn else ""),
        )
    ax.set_xlim(0, 1.15 * ax.get_xlim()[1])
    scale = (
        "log of estimate over truth" if rows["scale"].iloc[0] == "log" else "units of the answer"
    )
    title = f"{rows['question'].iloc[0]}; bars are two Monte Carlo errors"
    return finished(ax, f"Median error ({scale})", "Intervals that hold the truth (%)", title)
