"""Plots for choosing a threshold. Each takes a record, or `peaks`, whose threshold it marks."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtri

from bayesrare import checks
from bayesrare.classical.fit import fit_classical
from bayesrare.classical.thresholds import FEWEST_PEAKS, ladder, most_peaks
from bayesrare.data.clusters import Run
from bayesrare.data.exceedances import timeline_of
from bayesrare.data.extremes import Peaks
from bayesrare.errors import InputError, silently
from bayesrare.families.estimators.closed_forms import hill as hill_estimate
from bayesrare.families.extreme_value import GPDFamily
from bayesrare.plotting.axes import BLUE, axes_or_new, band, finished, in_units

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Scan:
    """The GPD at many thresholds, and the one in use."""

    families: list[GPDFamily]
    chosen: Peaks | None
    name: str | None

    @classmethod
    def of(cls, data: Any, tail: str, run: Run, steps: int, fewest: int = FEWEST_PEAKS) -> "Scan":
        chosen = data if isinstance(data, Peaks) else None
        if chosen is None:
            timeline = timeline_of(data, tail, run)
            most, name = most_peaks(timeline, 0.5), timeline.record.name
        else:
            if run is not None or tail not in ("upper", chosen.tail):
                raise InputError("Peaks have their own tail and run; leave both out.")
            timeline = timeline_of(np.concatenate([chosen.values, chosen.bulk]), chosen.tail, None)
            # Short of their threshold, cluster peaks have not been told from the other values.
            lower = 1 if chosen.run else 4
            most, name = (
                min(lower * len(chosen), max(len(chosen) - 1, chosen.n_observations // 2)),
                chosen.name,
            )
        return cls(
            ladder(timeline, np.geomspace(most - 1, max(min(fewest, most // 3), 5), steps)),
            chosen,
            name,
        )

    def draw(self, rows: Any, y: str, title: str, ci_prob: float, ax: "Axes | None") -> "Axes":
        """`rows` has the estimate and its limits at each threshold."""
        ax, (value, lower, upper) = axes_or_new(ax), np.transpose(rows)
        thresholds = np.array([family.data.threshold for family in self.families])
        counts = np.array([len(family.data) for family in self.families])
        band(ax, thresholds, lower, upper, f"{ci_prob * 100:g}% interval")
        ax.plot(thresholds, value, "o-", color=BLUE, ms=3, label="estimate")
        if self.chosen is not None:
            ax.axvline(
                self.chosen.threshold, color="black", ls="--", lw=1, label="threshold in use"
            )
        evenly = np.linspace(thresholds[0], thresholds[-1], 6)
        marked = np.unique(np.abs(thresholds - evenly[:, None]).argmin(axis=1))
        top = ax.secondary_xaxis("top")
        top.set_xticks(thresholds[marked], [f"{count:,}" for count in counts[marked]])
        top.set_xlabel("Peaks")
        return finished(ax, in_units("Threshold", self.name), y, title)


def _normal_limits(value: float, error: float, ci_prob: float) -> tuple[float, float, float]:
    half_width = ndtri((1 + checks.probability("ci_prob", ci_prob)) / 2) * error
    return value, value - half_width, value + half_width


def mean_excess(
    data: Any,
    *,
    tail: str = "upper",
    run: Run = None,
    ci_prob: float = 0.95,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the mean excess against the threshold. It is straight where a GPD holds.

    That needs a shape under 1, or else the mean does not exist.

    Parameters
    ----------
    data
        A record, or `peaks`.
    tail
        "upper" if large values are the concern, and "lower" if small ones are.
    run
        Keep one value of each cluster, as in `peaks`.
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
    >>> ax = br.plot.mean_excess(br.datasets.load("rain"))
    """
    scan = Scan.of(data, tail, run, 80)
    excesses = (family.data.excesses for family in scan.families)
    rows = [_normal_limits(y.mean(), y.std(ddof=1) / np.sqrt(y.size), ci_prob) for y in excesses]
    return scan.draw(
        rows,
        in_units("Mean excess", scan.name),
        "Mean excess: straight where the GPD holds",
        ci_prob,
        ax,
    )


def stability(
    data: Any,
    parameter: str = "shape",
    *,
    period: float | None = None,
    tail: str = "upper",
    run: Run = None,
    ci_prob: float = 0.95,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw maximum-likelihood estimates against the threshold. They are level where a GPD holds.

    Parameters
    ----------
    data
        A record, or `peaks`.
    parameter
        "shape", or "scale" for the scale less the shape times the threshold.
    period
        Draw the level of this return period instead. It needs `peaks` that know their years.
    tail
        "upper" if large values are the concern, and "lower" if small ones are.
    run
        Keep one value of each cluster, as in `peaks`.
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
    >>> peaks = br.peaks(br.datasets.load("rain"), threshold=30)
    >>> ax = br.plot.stability(peaks)
    """
    parameter, scan = (
        checks.choice("parameter", parameter, ("shape", "scale")),
        Scan.of(data, tail, run, 24, 2 * FEWEST_PEAKS),
    )
    if period is not None and (scan.chosen is None or scan.chosen.years is None):
        raise InputError("A return level needs the time observed. Pass peaks that have it.")
    rows = []
    for family in scan.families:
        try:
            with silently():
                rows.append(_estimate(family, parameter, period, scan.chosen, ci_prob))
        except InputError:
            rows.append((np.nan,) * 3)
    y = "Shape" if parameter == "shape" else in_units("Scale less shape times threshold", scan.name)
    y = y if period is None else in_units(f"{period:g}-year level", scan.name)
    ax = scan.draw(rows, y, "Stability: level where the GPD holds", ci_prob, ax)
    # The last intervals can be wide enough to flatten the rest.
    value, lower, upper = np.transpose(rows)
    known = np.isfinite(upper - lower)
    if known.any():
        room, (low, high) = 1.5 * np.median((upper - lower)[known]), ax.get_ylim()
        ax.set_ylim(max(low, np.nanmin(value) - room), min(high, np.nanmax(value) + room))
    return ax


def _estimate(
    family: GPDFamily, parameter: str, period: float | None, chosen: Peaks | None, ci_prob: float
) -> tuple[float, float, float]:
    fit: Any = fit_classical(family, "mle", interval="delta" if period is None else "profile")
    if period is not None and chosen is not None:
        # The ladder's fits take the whole record as one year.
        level = fit.return_level(
            checks.number("period", period, above=0) / (chosen.years or 1), ci_prob=ci_prob
        )
        return level.value, level.lower, level.upper
    shape, scale = fit.params["shape"], fit.params["scale"]
    if parameter == "shape":
        return _normal_limits(shape.value, shape.standard_error, ci_prob)
    # The asymptotic covariance of Smith (1987).
    cut, xi, sigma = family.threshold, shape.value, scale.value
    variance = (1 + xi) * (2 * sigma**2 + 2 * cut * sigma + cut**2 * (1 + xi)) / len(family.data)
    return _normal_limits(sigma - xi * cut, np.sqrt(variance) if xi > -0.5 else np.nan, ci_prob)


def hill(
    data: Any,
    *,
    tail: str = "upper",
    run: Run = None,
    ci_prob: float = 0.95,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw Hill's estimate of the shape against the threshold. It is level for a Pareto tail.

    Parameters
    ----------
    data
        A record, or `peaks`.
    tail
        "upper" if large values are the concern, and "lower" if small ones are.
    run
        Keep one value of each cluster, as in `peaks`.
    ci_prob
        The probability that the interval holds the true value.
    ax
        The Matplotlib axes to draw on; by default, new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The plot.

    Examples
    --------
    >>> import bayesrare as br
    >>> ax = br.plot.hill(br.datasets.load("danish"))
    """
    scan = Scan.of(data, tail, run, 80)
    scan = Scan(
        [family for family in scan.families if family.threshold > 0] or scan.families,
        scan.chosen,
        scan.name,
    )
    shapes = [(hill_estimate(f, f.values[None])["shape"][0], len(f.data)) for f in scan.families]
    rows = [_normal_limits(shape, shape / np.sqrt(count), ci_prob) for shape, count in shapes]
    return scan.draw(
        rows,
        "Hill's estimate of the shape",
        "Hill plot: level where the tail is Pareto",
        ci_prob,
        ax,
    )
