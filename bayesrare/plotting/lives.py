"""The probability plot of life data."""

from collections.abc import Mapping
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import logit, ndtri

from bayesrare.data.extremes import Extremes
from bayesrare.data.survival import survival_steps
from bayesrare.errors import silently
from bayesrare.families.base import Family
from bayesrare.numerics import Array, quiet
from bayesrare.plotting.axes import BLUE, GREEN, ORANGE, axes_or_new, finished, in_units
from bayesrare.results.fit import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STYLES = (
    (BLUE, "-"),
    (GREEN, "-."),
    (ORANGE, "--"),
    ("#7B3294", ":"),
    ("0.35", "--"),
    ("#B8860B", "-."),
    ("#CC79A7", ":"),
    ("#56B4E9", "--"),
)
_TICKS = np.array([*10.0 ** np.arange(-8, -1), 0.02, 0.05, 0.1, 0.2, 0.5, 0.9, 0.99, 0.999])
# The scale of probabilities on which each distribution is a straight line.
_PAPERS = {"normal": ndtri, "lognormal": ndtri, "loglogistic": logit}


def _weibull_paper(share: Array) -> Array:
    return np.log(-np.log1p(-share))


def plotting_shares(data: Extremes) -> tuple[np.ndarray, np.ndarray]:
    """The ages by which units failed, and the share failed by each.

    At an exact failure that is the middle of its step, and at an inspection the top.
    """
    ages, surviving = survival_steps(data.rows)
    middles = (surviving + np.append(1, surviving[:-1])) / 2
    surviving = np.where(np.isin(ages, data.values), middles, surviving)
    return ages[surviving > 1e-9], 1 - surviving[surviving > 1e-9]


@quiet
def plot_lives(
    family: Family, fits: Mapping[str, Fit], ci_prob: float, ax: "Axes | None", paper: str = ""
) -> "Axes":
    """The first fit has its interval drawn; so has the last, if all are of the family's model."""
    ax, data, model = axes_or_new(ax), family.data, paper or family.name
    height = _PAPERS.get(model, _weibull_paper)
    ages, shares = plotting_shares(data)
    if ages.size and not family.slopes:
        ax.plot(
            ages, height(shares), "o", color="black", ms=4, zorder=4, label="data, with no model"
        )
    least = min(0.01, shares.min(initial=1) / 3)
    grid = -np.expm1(
        -np.geomspace(least, -np.log1p(-np.clip(shares.max(initial=0), 0.5, 0.999)), 20)
    )
    seen: list[Array] = [ages]
    for number, ((name, fit), (colour, dashes)) in enumerate(
        zip(fits.items(), cycle(_STYLES), strict=False)
    ):
        with silently():
            curve = fit.quantile(grid, ci_prob=ci_prob)
        ax.plot(curve.value, height(grid), color=colour, ls=dashes, lw=2, label=name)
        label = f"{name}: {ci_prob * 100:g}% {curve.interval}"
        if number == 0:
            ax.fill_betweenx(
                height(grid), curve.lower, curve.upper, color=colour, alpha=0.16, lw=0, label=label
            )
        elif number == len(fits) - 1 and not paper:
            ax.plot(curve.lower, height(grid), color=colour, ls=dashes, lw=0.9, label=label)
            ax.plot(curve.upper, height(grid), color=colour, ls=dashes, lw=0.9)
        seen.append(np.where(np.isfinite(curve.value), curve.value, curve.lower))
    shown = np.concatenate(seen)
    if model != "normal":
        shown = shown[shown > 0]
        ax.set_xscale("log")
        ax.set_xlim(shown.min() / 1.5, shown.max() * 1.5)
        ax.xaxis.set_major_formatter("{x:,.10g}")
        ax.xaxis.set_minor_formatter("")
        if shown.max() < 100 * shown.min():
            ax.xaxis.get_major_locator().set_params(subs=(1, 2, 5))  # type: ignore[call-arg]
    ax.set_yticks(height(_TICKS), [f"{100 * tick:.7f}".rstrip("0").rstrip(".") for tick in _TICKS])
    ax.set_ylim(*height(grid[[0, -1]]) + np.array([-0.1, 0.2]))
    return finished(
        ax, in_units("Life", data.name), "Share failed (%)", data.describe() + family.setting
    )
