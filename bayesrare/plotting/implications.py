"""What an opinion implies at levels that the expert did not mention, in words and as a plot."""

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from bayesrare import text
from bayesrare.data.lives import Lives
from bayesrare.errors import silently
from bayesrare.expert.statement import Statement
from bayesrare.families.base import Family
from bayesrare.plotting.lives import plot_lives
from bayesrare.plotting.return_levels import (
    CURVE_POINTS,
    axes_or_new,
    label_axes,
    levels_at,
    period_of,
)
from bayesrare.priors.reconcile import Spoken
from bayesrare.results.fit import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CI_PROB = 0.9
NEVER = 1e9  # years or observations

ByExpert = Mapping[str, Spoken]


def default_periods(family: Family) -> np.ndarray:
    """Three powers of ten, the first a few times the usual wait between the values fitted."""
    wait = family.data.exposure / max(len(family.data), 1)
    return max(10.0, 10 ** np.ceil(np.log10(2 * wait))) * np.array([1, 10, 100])


def sentences(
    prior: Fit, statements: Iterable[Statement], periods: np.ndarray, levels: np.ndarray | None
) -> list[str]:
    """On the levels of `periods`, and on how often `levels` are passed: by default, round ones."""
    if isinstance(prior.data, Lives):
        return _on_lives(prior)
    family, mentioned = prior.family, {(s.kind == "exceedance", s.at) for s in statements}
    unit = "observation" if prior.data.years is None else "year"
    lines, curve = [], levels_at(prior, periods, CI_PROB)
    for period, *figures in zip(periods, curve.value, curve.lower, curve.upper, strict=True):
        if (False, period) not in mentioned or unit != "year":
            lines.append(_likely(f"The {period:,.10g}-{unit} level", *figures))
    if levels is None:
        between = levels_at(prior, 3 * periods[:2], CI_PROB).value
        digits = 1 - int(
            np.floor(np.log10(max(np.ptp(between), 1e-3 * family.spread_of_values) * 2))
        )
        rounded = (float(f"{round(x, digits):.12g}") for x in between)
        levels = np.array([x for x in dict.fromkeys(rounded) if (True, x) not in mentioned])
        levels = levels[prior.data.sign * levels > family.threshold]
    for level in levels:
        with silently():
            chance = prior.exceedance(level, years=1 if unit == "year" else None, ci_prob=CI_PROB)
        middle = _once_in(chance.value, unit, once="about once")
        often, seldom = _once_in(chance.upper, unit), _once_in(chance.lower, unit)
        lines.append(
            f"The level {level:.10g} is passed {middle}; with "
            f"{CI_PROB:.0%} probability, between {often} and {seldom}."
        )
    return lines


def _on_lives(prior: Fit) -> list[str]:
    with silently():
        lives = prior.quantile([0.01, 0.1, 0.5], ci_prob=CI_PROB)
    return [
        _likely(f"The {one['question']}", one["value"], one["lower"], one["upper"])
        for one in lives.records()
    ]


def _likely(subject: str, *figures: float) -> str:
    middle, low, high = (text.figure(x, np.ptp(figures)) for x in figures)
    return f"{subject} is about {middle}, and {CI_PROB:.0%} likely to lie between {low} and {high}."


def _once_in(chance: float, unit: str, once: str = "once") -> str:
    if chance < 1 / NEVER:
        return "practically never"
    if chance > 0.9:
        return f"nearly every {unit}"
    rate = -np.log1p(-chance) if unit == "year" else chance
    return f"{once} in {text.rounded(1 / rate)} {unit}s"


def plot_implications(
    prior: Fit, spoken: ByExpert, periods: np.ndarray, ax: "Axes | None"
) -> "Axes":
    """The return levels that the opinion implies, with a bar for each range that was stated."""
    ax, family = axes_or_new(ax), prior.family
    if isinstance(prior.data, Lives):
        return plot_lives(family, {"implied by the opinion": prior}, CI_PROB, ax)
    sign, stated_levels = prior.data.sign, []
    shortest, longest = periods.min() / 4, 3 * periods.max()
    shortest = max(shortest, 1.5, 1.5 * prior.data.exposure / len(prior.data))
    for marker, (name, quantities) in zip(cycle("osD^v"), spoken.items(), strict=False):
        label = f"stated by {name}"
        for statement, quantity in quantities.items():
            low, *_, high = statement.belief.values
            if statement.kind == "bound":
                words = f"bound stated by {name}"
                ax.axhspan(low, high, fc="none", ec="0.4", hatch="//", lw=0, label=words)
                stated_levels += [low, high]
            elif statement.kind in ("exceedance", "return_level", "quantile"):
                values = np.array([low, quantity.law.at_score(0.0), high])
                level, variate = np.broadcast_arrays(*quantity.point(values, family.fixed))
                level = family.curve.unlinearised(level)
                at = period_of(family.fixed["rate"] * np.exp(-variate), family)
                ax.plot(at, sign * level, color="black", lw=1.8, zorder=4)
                ax.plot(
                    at[1], sign * level[1], marker, color="black", mfc="w", zorder=5, label=label
                )
                shortest, longest = min(shortest, at.min()), max(longest, 1.5 * at.max())
                label, stated_levels = "", [*stated_levels, *(sign * level)]
    grid = np.geomspace(shortest, longest, CURVE_POINTS)
    for ci_prob, alpha in ((CI_PROB, 0.16), (0.5, 0.3)):
        curve = levels_at(prior, grid, ci_prob)
        words = f"implied {ci_prob:.0%} interval"
        ax.fill_between(grid, curve.lower, curve.upper, fc="#009E73", alpha=alpha, label=words)
    ax.plot(grid, curve.value, color="#00664B", lw=2, label="implied median")
    # The outer band of a weak prior would flatten everything else.
    shown = np.array([*stated_levels, *curve.lower, *curve.upper])
    margin, (bottom, top) = 0.15 * np.ptp(shown), ax.get_ylim()
    ax.set_ylim(max(bottom, shown.min() - margin), min(top, shown.max() + margin))
    ax.set_xlim(grid[0] / 1.1, grid[-1])
    label_axes(ax, prior.data, "What the opinion implies, before the data")
    return ax
