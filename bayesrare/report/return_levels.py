"""The return-level plot."""

import warnings
from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter

from bayesrare.data.extremes import Peaks
from bayesrare.errors import FlagWarning
from bayesrare.families.tail import Family
from bayesrare.results.fit import Fit
from bayesrare.text import printable

# Colours of Okabe and Ito, each with its own dashes so that the plot reads in grey.
STYLES = [
    ("#0072B2", "-"),
    ("#009E73", "-."),
    ("#D55E00", "--"),
    ("#CC79A7", ":"),
    ("#E69F00", (0, (6, 1, 1, 1, 1, 1))),
    ("#56B4E9", (0, (8, 3))),
]
REACH = 20  # times the length of the record
POINTS = 20


def plot_return_levels(
    family: Family, fits: Sequence[Fit], ci_prob: float, ax: Axes | None = None
) -> Axes:
    """Curves and bands against the return period: in years, or else in observations."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(8, 5), layout="constrained")[1]
    data = family.data
    size, length = len(data), data.years or data.n_observations
    seen = (size + 1) / np.arange(size, 0, -1) * length / size
    shortest = max(seen[0], 1.1) if not isinstance(data, Peaks) else 1.3 * seen[0]
    periods = np.geomspace(shortest, REACH * length, POINTS)
    curves = [fit for fit in fits if fit.params]
    for fit, (colour, dashes) in zip(curves, cycle(STYLES)):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FlagWarning)  # the legend marks a flagged curve
            levels = (
                fit.return_level(periods, ci_prob=ci_prob)
                if data.years
                else fit.quantile(exceedance=1 / periods, ci_prob=ci_prob)
            )
        flagged = set(fit.flags) - set(data.flags)
        label = fit.method + (" (flagged)" if flagged else "")
        ax.plot(periods, levels.value, color=colour, linestyle=dashes, linewidth=2, label=label)
        ax.fill_between(periods, levels.lower, levels.upper, color=colour, alpha=0.08, linewidth=0)
        for limit in (levels.lower, levels.upper):
            ax.plot(periods, limit, color=colour, linestyle=dashes, linewidth=0.7)
    ordered = data.sign * np.sort(family.values)
    ax.plot(seen, ordered, "o", color="black", markersize=3.5, label="data")
    _frame(ax, ordered, [line.get_ydata() for line in ax.lines if line.get_linewidth() == 2])
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    ax.set_xlim(right=periods[-1])
    ax.set_xlabel(f"Return period ({'years' if data.years else 'observations'})")
    ax.set_ylabel(printable(data.name or "Level"), parse_math=False)
    ax.set_title(f"{family.title} return levels with {ci_prob * 100:g}% bands")
    ax.grid(alpha=0.25)
    ax.legend(loc="upper left" if data.sign > 0 else "lower left", handlelength=3.5)
    return ax


def _frame(ax: Axes, values: np.ndarray, curves: list) -> None:
    """Keep a very wide band from flattening the data and the curves."""
    shown = np.concatenate([values, *curves])
    low, high = ax.get_ylim()
    ax.set_ylim(max(low, shown.min() - np.ptp(shown)), min(high, shown.max() + np.ptp(shown)))
