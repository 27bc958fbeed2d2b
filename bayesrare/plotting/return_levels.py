"""The return-level plot."""

from collections.abc import Callable, Mapping
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from bayesrare import checks
from bayesrare.data.counts import Counts
from bayesrare.data.extremes import Extremes, Maxima, Peaks, censored_values
from bayesrare.data.survival import survival_steps
from bayesrare.errors import InputError, silently
from bayesrare.families.base import Family
from bayesrare.plotting.axes import axes_or_new, finished, in_units
from bayesrare.results.estimate import Estimate
from bayesrare.results.fit import Fit, typical_params
from bayesrare.results.guarded import GUARDED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.ticker import Locator

CURVE_POINTS = 30
AXES = "period", "probability"
# Line, fill and hatching each tell the methods apart without colour.
_BAYES = {"bayes": ("#0072B2", "-"), "bayes+expert": ("#009E73", "-."), GUARDED: ("#000000", "-")}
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
    if isinstance(data, Maxima) and data.ranges is not None:
        return 1 / shares_with_history(data)
    shares = np.arange(1, len(data) + 1) / (len(data) + 1)
    if isinstance(data, Peaks) and data.sign > 0 and (np.ndim(data.cap) or data.entry is not None):
        shares = shares_of_claims(data)
    counts = shares if isinstance(data, Peaks) else -np.log1p(-shares)
    if isinstance(data, Peaks) and data.entry is not None:  # each stands for some unreported ones
        counts = counts * np.mean(1 / _surviving(data, np.nextafter(data.entry, -np.inf)))
    return period_of(counts * len(data) / data.exposure, family)


def _surviving(data: Peaks, levels: np.ndarray) -> np.ndarray:
    """The share of the peaks beyond each level, by Kaplan and Meier, and never quite none."""
    ages, shares = survival_steps(data.rows)
    shares = np.append(1, shares)
    return np.maximum(shares, shares[shares > 0].min() / 10)[ages.searchsorted(levels, "right")]


def shares_of_claims(data: Peaks) -> np.ndarray:
    """The plotting positions of peaks with limits or reporting thresholds, most extreme first."""
    levels = np.sort(data.values)[::-1]
    return (_surviving(data, levels) + _surviving(data, np.nextafter(levels, -np.inf))) / 2


def shares_with_history(data: Maxima) -> np.ndarray:
    """The plotting positions of the values, most extreme first."""
    order, shares = _positions(data)
    return shares[order < len(data)]


def _positions(data: Maxima) -> tuple[np.ndarray, np.ndarray]:
    """Of the values and then of the ranges with a mild end: their order, and the positions in it.

    A year known to have stayed short of a value counts among those that it could have passed, as in
    Hirsch and Stedinger (1987). Any other range is ranked at its middle, or at its one end.
    """
    lower, upper = data.oriented_ranges.T
    short = np.isinf(lower)
    ranked = np.append(data.oriented, np.where(np.isinf(upper), lower, (lower + upper) / 2)[~short])
    order = np.argsort(-ranked, kind="stable")
    rivals = np.arange(ranked.size, 0, -1) + np.searchsorted(
        np.sort(upper[short]), ranked[order], "right"
    )
    return order, 1 - np.cumprod(rivals / (rivals + 1))


def _draw_history(
    ax: "Axes", data: Maxima, place: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """Ranges as bars, and censored values as open circles. Returns the levels that were drawn."""
    order, shares = _positions(data)
    ranged = order >= len(data)
    ends = data.oriented_ranges[np.isfinite(data.oriented_ranges[:, 0])][order[ranged] - len(data)]
    closed, at, ends = np.isfinite(ends[:, 1]), place(1 / shares[ranged]), data.sign * ends
    if closed.any():
        middle, half = ends[closed].mean(axis=1), np.ptp(ends[closed], axis=1) / 2
        ax.errorbar(
            at[closed], middle, half, fmt="none", color="black", capsize=3, label="known by a range"
        )
    if not closed.all():
        arrow = "^" if data.sign > 0 else "v"
        ax.plot(at[~closed], ends[~closed, 0], arrow, color="black", label="known to reach this")
    low = data.sign * np.sort(data.sign * censored_values(data).to_numpy())[::-1]
    if low.size:
        rest = np.linspace(shares[-1], 1, low.size + 2)[1:-1]
        ax.plot(place(1 / rest), low, "o", color="0.45", mfc="none", ms=4, label="censored")
    return np.append(ends[np.isfinite(ends)], low[:: max(low.size // 2, 1)][:2])


def _carried(family: Family, fits: Mapping[str, Fit]) -> np.ndarray:
    """Oriented values, each moved to the level that is as rare under the conditions asked about."""
    if not family.slopes or not fits:
        return family.values
    params = typical_params(next(iter(fits.values())))
    log_intensities = np.log(family.fixed["rate"]) - family.reduced_variates(params)
    return family.curve.level_at(params, log_intensities)


def period_of(intensity: np.ndarray, family: Family) -> np.ndarray:
    return 1 / (-np.expm1(-intensity) if family.annual_maximum_convention else intensity)


def plot_return_levels(
    family: Family,
    fits: Mapping[str, Fit],
    ci_prob: float,
    least_period: float,
    ax: "Axes | None",
    axis: str = "period",
) -> "Axes":
    """Draw the data and each model's curve, at least as far as the period `least_period`.

    Posteriors and the first classical fit have their intervals drawn too.
    """
    on_paper = checks.choice("axis", axis, AXES) == "probability"
    if on_paper and family.data.years is None and isinstance(family.data, Peaks):
        raise InputError("A probability axis is of one year, and these peaks are undated.")

    def place(periods: np.ndarray) -> np.ndarray:
        if not on_paper:
            return periods
        return -ndtri(1 / periods if family.annual_maximum_convention else -np.expm1(-1 / periods))

    ax, data, observed = axes_or_new(ax), family.data, plotting_periods(family)
    # For maxima the curve bends sharply as the period nears one year, so points gather there.
    pole = float(family.annual_maximum_convention)
    longest = max(10 * observed[0], least_period)
    grid = pole + np.geomspace(max(observed[-1] - pole, 1e-4 * pole), longest - pole, CURVE_POINTS)
    ordered = data.sign * np.sort(_carried(family, fits))[::-1]
    shown = "data" + (", moved to these conditions" if family.slopes else "")
    ax.plot(place(observed), ordered, "o", color="black", markersize=3.5, zorder=4, label=shown)
    classical = [method for method in fits if method not in (*_BAYES, "empirical")]
    styles = {method: (*_BAYES[method], "") for method in _BAYES if method in fits}
    styles |= dict(zip(classical, cycle(_CLASSICAL), strict=False))
    central, shortest = [ordered], grid[0]
    if isinstance(data, Maxima) and data.ranges is not None and not family.slopes:
        central.append(_draw_history(ax, data, place))
        shortest = (
            min(shortest, 1 + 1 / data.exposure) if data.censored_at is not None else shortest
        )
    for method, (colour, dashes, marker) in styles.items():
        # A fit can have a higher threshold than the data that are shown.
        periods = np.maximum(grid, plotting_periods(fits[method].family)[-1])
        if data.entry is not None:  # unreported peaks are plotted at periods that no fit answers
            periods = np.maximum(periods, 1.001 * data.exposure / len(data))
        curve = levels_at(fits[method], periods, ci_prob)
        doubtful = set(fits[method].flags) - set(data.flags)
        name = method + (" (flagged)" if doubtful else "")
        ax.plot(
            place(periods),
            curve.value,
            color=colour,
            ls=dashes,
            marker=marker,
            ms=4,
            lw=2,
            label=name,
        )
        central.append(curve.value)
        label = f"{method}: {ci_prob * 100:g}% {getattr(curve.interval, 'name', curve.interval)}"
        band = place(periods), curve.lower, curve.upper
        if method == "bayes":
            ax.fill_between(*band, color=colour, alpha=0.16, lw=0, label=label)
        elif method == "bayes+expert":
            ax.fill_between(*band, fc="none", ec=colour, hatch="\\\\", alpha=0.5, label=label)
        elif method in (GUARDED, *classical[:1]):
            ax.plot(place(periods), curve.lower, color=colour, ls=dashes, lw=0.9, label=label)
            ax.plot(place(periods), curve.upper, color=colour, ls=dashes, lw=0.9)
    (_frame_logs if family.logarithmic else _frame)(ax, data, np.concatenate(central))
    label_axes(ax, data, data.describe() + family.setting)
    if on_paper:
        _label_probabilities(ax, *place(np.array([shortest, grid[-1]])))
    else:
        ax.set_xlim(shortest / 1.1, grid[-1])
    return ax


def levels_at(fit: Fit, periods: np.ndarray, ci_prob: float) -> Estimate:
    with silently():
        # These would be about the ends of the curve, which nobody asked for as numbers.
        if fit.data.years is None:
            return fit.quantile(exceedance=1 / periods, ci_prob=ci_prob)
        return fit.return_level(periods, ci_prob=ci_prob)


def _frame(ax: "Axes", data: Extremes, central: np.ndarray) -> None:
    # A band of a heavy tail can be wide enough to flatten everything else.
    central = central[np.isfinite(central)]
    (low, high), spread = ax.get_ylim(), np.ptp(central)
    below, above = (0.05, 1.0) if data.sign > 0 else (1.0, 0.05)
    below, above = (below, above) if isinstance(data, Peaks) else np.maximum((below, above), 0.15)
    ax.set_ylim(max(low, central.min() - below * spread), min(high, central.max() + above * spread))


def _frame_logs(ax: "Axes", data: Extremes, central: np.ndarray) -> None:
    shown = central[np.isfinite(central) & (central > 0)]
    low, high = shown.min(), shown.max()
    below, above = (high / low) ** np.array([0.05, 0.25])[:: int(data.sign)]
    ax.set_yscale("log")
    ax.set_ylim(low / below, high * above)
    if high / low < 300:
        ax.yaxis.set_major_locator(_round_ticks(high / low))
    ax.yaxis.set_major_formatter("{x:,.10g}")
    ax.yaxis.set_minor_formatter("")


def _round_ticks(span: float) -> "Locator":
    from matplotlib.ticker import LogLocator, MaxNLocator

    return LogLocator(subs=(1, 2, 5)) if span > 8 else MaxNLocator(7)


def _label_probabilities(ax: "Axes", least: float, most: float) -> None:
    """The axis is of normal scores."""
    chances = np.array([0.999, 0.99, 0.9, 0.5, 0.1, *10.0 ** -np.arange(2, 10)])
    ax.set_xscale("linear")
    ax.set_xticks(
        -ndtri(chances), [f"{100 * chance:.7f}".rstrip("0").rstrip(".") for chance in chances]
    )
    ax.set_xlim(least - 0.1, most)
    ax.set_xlabel("Annual exceedance probability (%)")


def label_axes(ax: "Axes", data: Extremes, title: str) -> None:
    ax.set_xscale("log")
    ax.xaxis.set_major_formatter("{x:,.10g}")
    periods = f"Return period ({'observations' if data.years is None else 'years'})"
    finished(ax, periods, in_units("Return level", data.name), title)
