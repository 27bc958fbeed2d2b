"""The return levels of independent causes, each alone and all together."""

from contextlib import suppress
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from bayesrare.errors import InputError
from bayesrare.plotting.axes import BLUE, GREEN, ORANGE, axes_or_new, band
from bayesrare.plotting.return_levels import label_axes, levels_at, plotting_periods
from bayesrare.results.combined import Combined
from bayesrare.results.estimate import Estimate
from bayesrare.results.fit import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STYLES = (ORANGE, "--", "o"), (GREEN, "-.", "s"), ("#7B3294", ":", "^"), ("0.35", "--", "v")
POINTS = 25


def plot_causes(fit: Combined, ci_prob: float, least_period: float, ax: "Axes | None") -> "Axes":
    ax, sign = axes_or_new(ax), fit.data.sign
    periods = np.geomspace(2, max(10 * fit.data.exposure, least_period), POINTS)
    shown, whole = _answered(fit, periods, ci_prob)
    ax.plot(shown, whole.value, color=BLUE, lw=2.5, label="all causes")
    band(ax, shown, whole.lower, whole.upper, f"{ci_prob * 100:g}% {whole.interval}")
    seen = [whole.value]
    for (name, own), (colour, dashes, marker) in zip(
        fit.fits.items(), cycle(_STYLES), strict=False
    ):
        with suppress(InputError):  # a cause may be too rare for any of these periods
            shown, curve = _answered(own, periods, ci_prob)
            ax.plot(shown, curve.value, color=colour, ls=dashes, label=name)
        if len(own.data) and not own.family.slopes:
            observed, values = plotting_periods(own.family), sign * np.sort(own.data.oriented)[::-1]
            ax.plot(observed, values, marker, color=colour, ms=4, label=f"{name}, data")
            seen.append(values[observed >= periods[0]])
    low, high = np.concatenate(seen).min(), np.concatenate(seen).max()
    below, above = (0.1, 1.0)[:: int(sign)]
    ax.set_xlim(periods[0] / 1.1, periods[-1])
    ax.set_ylim(low - below * (high - low), high + above * (high - low))
    label_axes(ax, fit.data, f"{len(fit.fits)} causes, apart and combined")
    return ax


def _answered(fit: Fit, periods: np.ndarray, ci_prob: float) -> tuple[np.ndarray, Estimate]:
    """Without the short periods whose levels lie short of the threshold."""
    for first in range(POINTS - 1):
        with suppress(InputError):
            return periods[first:], levels_at(fit, periods[first:], ci_prob)
    return periods[-1:], levels_at(fit, periods[-1:], ci_prob)
