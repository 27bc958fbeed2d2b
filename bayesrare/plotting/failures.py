"""Plots for the failures of a simulated system."""

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrare import text
from bayesrare.errors import InputError
from bayesrare.plotting.axes import BLUE, GREEN, ORANGE, axes_or_new, band, finished

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_BARS = 15
_STYLES = ((BLUE, "-", "o"), (ORANGE, "--", "s"), (GREEN, ":", "^"), ("0.3", "-.", "D"))


def failures(result: Any, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the probability of each failure of a PDMP against time.

    Parameters
    ----------
    result
        Its `failure_probabilities` for a list of times.
    ax
        The Matplotlib axes to draw on; by default, new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The plot.

    Examples
    --------
    >>> import bayesrare as br
    >>> from bayesrare import simulate as sim
    >>> pump = sim.PDMP.markov_chain({("up", "down"): 0.01}, start="up", failures=["down"])
    >>> ax = br.plot.failures(pump.failure_probabilities([10, 50, 100], paths=2000, seed=1))
    """
    result = getattr(result, "bayes", result)
    times = np.ravel(getattr(result, "_horizons", ()))
    rows = np.argsort(times)[: np.isfinite(times).sum()]
    if rows.size < 2:
        raise InputError(
            "The plot takes the failure probabilities of a PDMP at two finite times or more."
        )
    ax = axes_or_new(ax)
    for (event, found), (colour, dashes, marker) in zip(
        result.items(), cycle(_STYLES), strict=False
    ):
        value, lower, upper = (
            np.ravel(numbers)[rows] for numbers in (found.value, found.lower, found.upper)
        )
        ax.plot(
            times[rows],
            np.where(value > 0, value, np.nan),
            color=colour,
            ls=dashes,
            marker=marker,
            ms=4,
            label=text.printable(event),
        )
        band(ax, times[rows], lower, upper, colour=colour)
    if any(np.any(found.value > 0) for found in result.values()):
        ax.set_yscale("log")
    return finished(
        ax,
        "Time (the process's units)",
        "Probability of having failed",
        "Failures by time, with their intervals",
    )


def importance(estimate: Any, *, ax: "Axes | None" = None) -> "Axes":
    """Draw each input's share of the uncertainty: at the design point, or else over the failures.

    Parameters
    ----------
    estimate
        From `failure_probability`.
    ax
        The Matplotlib axes to draw on; by default, new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The plot.

    Examples
    --------
    >>> from scipy import stats
    >>> import bayesrare as br
    >>> problem = br.Problem([stats.norm(5, 1), stats.norm(1, 1)], lambda x: x[:, 0] - x[:, 1])
    >>> ax = br.plot.importance(br.failure_probability(problem, "form"))
    """
    shares: Mapping[str, float] = getattr(estimate, "details", {}).get("importance", {})
    if not shares and (table := getattr(estimate, "sensitivities", None)) is not None:
        shares = table["share"].to_dict()
    if not shares:
        raise InputError(
            "This answer has no design point and no points of failure. Use 'auto' or 'form'."
        )
    ax, names = axes_or_new(ax), sorted(shares, key=shares.__getitem__)[-MOST_BARS:]
    ax.barh(range(len(names)), [100 * shares[name] for name in names], color=BLUE)
    ax.set_yticks(range(len(names)), [text.shortened(name, 18) for name in names], parse_math=False)
    return finished(ax, "Share (%)", "Input", "What drives the likeliest failure")
