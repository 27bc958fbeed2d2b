"""Plots of how two or more variables are extreme together."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bayesrare import checks, text
from bayesrare.data.multivariate import Pairs, complete_rows, incomplete_flags, pareto_ranks
from bayesrare.errors import InputError, warn_of
from bayesrare.numerics import quiet
from bayesrare.plotting.axes import BLUE, ORANGE, axes_or_new, band, finished
from bayesrare.results.estimate import Estimate
from bayesrare.results.frequency import binomial_limits
from bayesrare.results.joint import JointFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FEWEST_BEYOND = 10  # values of a margin, at the last quantile drawn


def chi(data: Any, *, ci_prob: float = 0.95, ax: "Axes | None" = None) -> "Axes":
    """Draw chi, the chance that one variable is extreme when the other is, against the quantile.

    It settles above 0 if the variables stay extreme together.

    Parameters
    ----------
    data
        Two columns, `pairs`, or a fit to them, whose own chi is then drawn too.
    ci_prob
        The probability that the interval holds the true value.
    ax
        The Matplotlib axes to draw on; by default, new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The plot.

    References
    ----------
    Coles, S. (2001). *An Introduction to Statistical Modeling of Extreme Values*. Springer.

    Examples
    --------
    >>> import bayesrare as br
    >>> points = br.Gumbel().rvs((400, 2), seed=1) + br.Gumbel(0, 2).rvs((400, 1), seed=2)
    >>> ax = br.plot.chi(points)
    """
    ax = _against_quantile(data, ci_prob, ax, False)
    if isinstance(data, JointFit) and "chi" in data.params:
        ax.axhline(
            data.params["chi"].value, color=ORANGE, ls="--", label=f"{data.family.name} model"
        )
    ax.set_ylim(min(ax.get_ylim()[0], 0) if ax.get_ylim()[0] > -0.5 else -0.5, 1.02)
    return finished(
        ax,
        "Quantile of each variable",
        "Chi",
        "Chi: above 0 in the limit if extremes come together",
    )


def chi_bar(data: Any, *, ci_prob: float = 0.95, ax: "Axes | None" = None) -> "Axes":
    """Draw chi-bar, which shows whether dependence fades in the tail, against the quantile.

    It nears 1 where the joint models hold. Independence gives 0.

    Parameters
    ----------
    data
        Two columns, `pairs`, or a fit to them.
    ci_prob
        The probability that the interval holds the true value.
    ax
        The Matplotlib axes to draw on; by default, new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The plot.

    References
    ----------
    Coles, S. (2001). *An Introduction to Statistical Modeling of Extreme Values*. Springer.

    Examples
    --------
    >>> import bayesrare as br
    >>> points = br.Gumbel().rvs((400, 2), seed=1) + br.Gumbel(0, 2).rvs((400, 1), seed=2)
    >>> ax = br.plot.chi_bar(points)
    """
    ax = _against_quantile(data, ci_prob, ax, True)
    ax.set_ylim(min(ax.get_ylim()[0], 0), 1.02)
    return finished(
        ax,
        "Quantile of each variable",
        "Chi-bar",
        "Chi-bar: 1 in the limit if extremes come together",
    )


@quiet
def _against_quantile(data: Any, ci_prob: float, ax: "Axes | None", bar: bool) -> "Axes":
    data = data.data if isinstance(data, JointFit) else data
    if isinstance(data, Pairs):
        values = data.oriented
    else:
        table, left_out = complete_rows(data, 2)
        values = table.to_numpy()
        warn_of(incomplete_flags(left_out))
    size, tail = len(values), (1 - checks.probability("ci_prob", ci_prob)) / 2
    if size < 3 * FEWEST_BEYOND:
        raise InputError(f"The plot needs at least {3 * FEWEST_BEYOND} pairs; got {size}.")
    chances = np.geomspace(0.5, FEWEST_BEYOND / size, 60)
    smaller = np.sort(pareto_ranks(values).min(axis=1))
    hits = size - np.searchsorted(smaller, 1 / chances, side="right")
    # Ranks fix the margins, so what varies is the share of one's extremes that the other has too.
    trials = np.maximum(np.round(size * chances), hits)
    both = np.array([hits / trials, *binomial_limits(hits, trials, tail)]) * chances
    if bar:
        value, lower, upper = 2 * np.log(chances) / np.log(both) - 1
    else:
        value, lower, upper = 2 - np.log1p(both - 2 * chances) / np.log1p(-chances)
    ax, known = axes_or_new(ax), hits > 0
    band(ax, 1 - chances, lower, upper, f"{ci_prob * 100:g}% interval")
    ax.plot(1 - chances[known], value[known], color=BLUE, label="estimate")
    ax.set_xscale("logit")
    ticks = [
        tick for tick in (0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 0.999, 0.9999) if tick <= 1 - chances[-1]
    ]
    ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.set_xticks([], minor=True)
    return ax


def plot_region(
    points: pd.DataFrame,
    score: Callable[[np.ndarray], np.ndarray],
    level: Estimate,
    exceedance: float,
    ax: "Axes | None",
) -> "Axes":
    ax, values = axes_or_new(ax), points.to_numpy()
    ax.plot(*values.T, ".", color="0.35", ms=3, label="data", rasterized=True)
    shown = [
        ("region", level.value, "-", 2.0),
        ("inner limit", level.upper, ":", 1.2),
        ("outer limit", level.lower, "--", 1.2),
    ]
    shown = [line for line in shown if np.isfinite(line[1])]
    # No point further than this from the data can reach the lowest of the scores.
    margin = points.std().to_numpy() * np.sqrt(-2 * min([-1.0, *(line[1] for line in shown)]))
    x, y = np.linspace(values.min(axis=0) - margin, values.max(axis=0) + margin, 150).T
    scores = score(np.stack(np.meshgrid(x, y), axis=-1))
    for label, height, dashes, width in shown:
        ax.contour(x, y, scores, [height], colors=BLUE, linestyles=dashes, linewidths=width)
        ax.plot([], [], color=BLUE, ls=dashes, lw=width, label=label)
    return finished(
        ax, *map(text.printable, points), f"Region left with probability {exceedance:g}"
    )  # type: ignore[call-arg]


def plot_extremal_coefficients(
    pairs: pd.DataFrame, distances: np.ndarray, curve: Estimate, ax: "Axes | None"
) -> "Axes":
    ax = axes_or_new(ax)
    ax.plot(
        pairs["distance"], pairs["coefficient"], "o", color="black", ms=3.5, label="pairs of sites"
    )
    ax.plot(distances, curve.value, color=BLUE, label="Gaussian storms")
    band(ax, distances, curve.lower, curve.upper, f"{curve.ci_prob * 100:g}% interval")
    return finished(
        ax,
        "Distance (units of the locations)",
        "Extremal coefficient",
        "1 is the same extremes; 2 is independence",
    )
