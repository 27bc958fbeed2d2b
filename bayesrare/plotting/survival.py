"""The tails of several models, on one plot of probability against level."""

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrare.bayes.model_average import Average
from bayesrare.expert.opinion import BaseOpinion
from bayesrare.plotting.axes import BLUE, GREEN, ORANGE, axes_or_new, finished, in_units
from bayesrare.results.predictive import rare_chance, rare_level

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Dashes and markers tell the models apart without colour.
_STYLES = (
    (BLUE, "--", ""),
    (ORANGE, "-.", ""),
    ("0.45", ":", ""),
    (GREEN, "-", "s"),
    ("#7B3294", "-", "^"),
    ("#B8860B", "--", "x"),
    ("#CC79A7", ":", "D"),
)
BEYOND_RECORD = 1000  # times rarer than the record, to which the plot reaches


def plot_survival(average: Average, opinion: BaseOpinion | None, ax: "Axes | None") -> "Axes":
    ax, data = axes_or_new(ax), average.data
    ordered, rarest = np.sort(data.oriented)[::-1], 1 / (BEYOND_RECORD * len(data))
    statements = [s for expert in (opinion.experts() if opinion else ()) for s in expert.statements]
    per_value = [s for s in statements if s.kind == "exceedance" and s.years is None]
    rarest = min([rarest, *(s.belief.values[0] / 3 for s in per_value)])
    # Far enough for the lighter tails to leave the plot; a heavy one would flatten the rest.
    ends = [
        rare_level(fit.predictive, np.array(rarest)) * data.sign for fit in average.fits.values()
    ]
    farthest = max(np.quantile(ends, 0.4), ordered[0], *(data.sign * s.at for s in per_value))
    levels = np.linspace(np.median(ordered), farthest + 0.1 * (farthest - np.median(ordered)), 121)
    shares = np.arange(1, len(data) + 1) / (len(data) + 1)
    ax.plot(data.sign * ordered, shares, "o", color="black", ms=4, zorder=4, label="data")
    for (name, fit), (colour, dashes, marker) in zip(
        average.fits.items(), cycle(_STYLES), strict=False
    ):
        style: dict[str, Any] = {
            "color": colour,
            "ls": dashes,
            "marker": marker,
            "markevery": 12,
            "ms": 4,
        }
        label = f"{name}, weight {average.weights[name]:.0%}"
        ax.plot(
            data.sign * levels, rare_chance(fit.predictive, levels), lw=1.3, label=label, **style
        )
    ax.plot(
        data.sign * levels, rare_chance(average.predictive, levels), "k", lw=2.6, label="average"
    )
    for number, statement in enumerate(per_value):
        low, *_, high = statement.belief.values
        label = "" if number else "expert's range"
        ax.plot(
            [statement.at] * 2,
            [low, high],
            "k-",
            lw=7,
            alpha=0.35,
            label=label,
            solid_capstyle="butt",
        )
    ax.set_yscale("log")
    ax.set_ylim(rarest, 1)
    ax.set_xlim(*np.sort(data.sign * levels[[0, -1]]))
    chance = f"Predictive probability {data.beyond} the level, per {data.trial}"
    title = f"Tails of the distributions, for {data.describe()}"
    return finished(ax, in_units("Level", data.name), chance, title)
