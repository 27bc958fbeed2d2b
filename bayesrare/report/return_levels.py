"""The return-level plot."""

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from bayesrare import text
from bayesrare.data.counts import Counts
from bayesrare.data.extremes import Extremes, Peaks
from bayesrare.errors import silently
from bayesrare.families.base import Family
from bayesrare.results.estimate import Estimate
from bayesrare.results.fit import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CURVE_POINTS = 30
# Line, fill and hatching each tell the methods apart without colour.
_BAYES = {"bayes": ("#0072B2", "-"), "bayes+expert": ("#009E73", "-.")}
_CLASSICAL = (
    ("#D55E00", "--", ""),
    ("#7B3294", ":", ""),
    *(("0.35", ":", marker) for marker in "sv^xD+*"),
)


def plotting_periods(family: Family) -> np.ndarray:
    """Weibull's return periods, most extreme value first: in years, or else in observations."""
    data = family.data
    if isinstance(data, Counts):
        return data.exposure / data.counts[::-1]
    shares = np.arange(1, len(data) + 1) / (len(data) + 1)
    counts = shares if isinstance(data, Peaks) else -np.log1p(-shares)
    return period_of(counts * len(data) / data.exposure, family)


def period_of(intensity: np.ndarray, family: Family) -> np.ndarray:
    return 1 / (-np.expm1(-intensity) if family.annual_maximum_convention else intensity)


def axes_or_new(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=(8, 5), layout="constrained")[1]


def plot_return_levels(
    family: Family, fits: Mapping[str, Fit], ci_prob: float, reach: float, ax: "Axes | None"
) -> "Axes":
    """Draw the data and each model's curve, at least as far as the period `reach`.

    Posteriors and the first classical fit have their intervals drawn too.
    """
    ax, data, observed = axes_or_new(ax), family.data, plotting_periods(family)
    # For maxima the curve bends sharply as the period nears one year, so points gather there.
    pole = float(family.annual_maximum_convention)
    longest = max(10 * observed[0], reach)
    grid = pole + np.geomspace(max(observed[-1] - pole, 1e-4 * pole), longest - pole, CURVE_POINTS)
    ordered = data.sign * np.sort(data.oriented)[::-1]
    ax.plot(observed, ordered, "o", color="black", markersize=3.5, zorder=4, label="data")
    classical = [method for method in fits if method not in (*_BAYES, "empirical")]
    styles = {method: (*_BAYES[method], "") for method in _BAYES if method in fits}
    styles |= dict(zip(classical, cycle(_CLASSICAL), strict=False))
    central = [ordered]
    for method, (colour, dashes, marker) in styles.items():
        # A fit can have a higher threshold than the data that are shown.
        periods = np.maximum(grid, plotting_periods(fits[method]._family)[-1])
        curve = levels_at(fits[method], periods, ci_prob)
        doubtful = set(fits[method].flags) - set(data.flags)
        name = method + " (flagged)" * bool(doubtful)
        ax.plot(
            periods, curve.value, color=colour, ls=dashes, marker=marker, ms=4, lw=2, label=name
        )
        central.append(curve.value)
        label = f"{method}: {ci_prob * 100:g}% {curve.interval.partition(' at ')[0]}"
        band = periods, curve.lower, curve.upper
        if method == "bayes":
            ax.fill_between(*band, color=colour, alpha=0.16, lw=0, label=label)
        elif method == "bayes+expert":
            ax.fill_between(*band, fc="none", ec=colour, hatch="\\\\", alpha=0.5, label=label)
        elif method == classical[0]:
            ax.plot(periods, curve.lower, color=colour, ls=dashes, lw=0.9, label=label)
            ax.plot(periods, curve.upper, color=colour, ls=dashes, lw=0.9)
    _frame(ax, data, grid, np.concatenate(central))
    return ax


def levels_at(fit: Fit, periods: np.ndarray, ci_prob: float) -> Estimate:
    with silently():
        # These would be about the ends of the curve, which nobody asked for as numbers.
        if fit.data.years is None:
            return fit.quantile(exceedance=1 / periods, ci_prob=ci_prob)
        return fit.return_level(periods, ci_prob=ci_prob)


def _frame(ax: "Axes", data: Extremes, periods: np.ndarray, central: np.ndarray) -> None:
    ax.set_xlim(periods[0] / 1.1, periods[-1])
    # A band of a heavy tail can be wide enough to flatten everything else.
    central = central[np.isfinite(central)]
    (low, high), spread = ax.get_ylim(), np.ptp(central)
    below, above = (0.05, 1.0) if data.sign > 0 else (1.0, 0.05)
    below, above = (below, above) if isinstance(data, Peaks) else np.maximum((below, above), 0.15)
    ax.set_ylim(max(low, central.min() - below * spread), min(high, central.max() + above * spread))
    label_axes(ax, data, data.describe())


def label_axes(ax: "Axes", data: Extremes, title: str) -> None:
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter("{x:,.10g}")
    ax.set_xlabel(f"Return period ({'observations' if data.years is None else 'years'})")
    name = f" ({text.printable(data.name)})" if data.name else ""
    ax.set_ylabel(f"Return level{name}", parse_math=False)
    ax.set_title(title)
    ax.grid(color="0.9")
    ax.set_axisbelow(True)
    legend = ax.legend(loc="best", fontsize="small", handlelength=3)
    for words in legend.get_texts():
        words.set_parse_math(False)  # an expert's name is the user's text
