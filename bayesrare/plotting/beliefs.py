"""What an expert said of a quantity, beside what the data say and what they say together."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import ndtri

from bayesrare.bayes.model_average import Average
from bayesrare.bayes.posterior import bound_prior_of, draws_of
from bayesrare.expert.statement import Statement
from bayesrare.families.joint import JointFamily, of_margin
from bayesrare.numerics import quiet
from bayesrare.plotting.axes import BLUE, GREEN, axes_or_new, finished, in_units
from bayesrare.priors.quantities import quantity_of
from bayesrare.results.combined import Combined
from bayesrare.results.regional import RegionalFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BINS = 300
_SCORES = ndtri((np.arange(4000) + 0.5) / 4000)
_STYLES = {
    "expert alone": ("0.25", ":"),
    "data alone": (BLUE, "--"),
    "data and expert": (GREEN, "-"),
}


@quiet
def readings(fit: Any, on: str, statement: Statement) -> tuple[np.ndarray, np.ndarray]:
    """Draws of the quantity under the expert's own distribution, and under a posterior.

    `on` names the site or the margin that the statement is about.
    """
    if isinstance(fit, RegionalFit):
        if on in fit:
            return readings(fit[on], "", statement)
        return readings(next(iter(fit.values())), "", statement)[0], fit.params["shape"].draws
    if isinstance(fit, Combined):
        return readings(fit.fits[on], "", statement)
    if isinstance(fit, Average):
        each = [
            (weight, readings(member, on, statement))
            for weight, member in zip(fit.weights, fit.members, strict=True)
            if weight > 1e-3
        ]
        return each[0][1][0], np.concatenate(
            [draws[: round(w * draws.size)] for w, (_, draws) in each]
        )
    family, params = bound_prior_of(fit).family, draws_of(fit)
    if isinstance(family, JointFamily):
        number = list(family.data.margins).index(on)
        family, params = family.margins[number], of_margin(params, number + 1)
    quantity = quantity_of(statement, family)
    return quantity.law.at_score(_SCORES), quantity.read(quantity.curve.local(params)).value


def three_views(together: Any, alone: Any, on: str, statement: Statement) -> dict[str, np.ndarray]:
    """The draws that `plot_beliefs` takes, from the fits with and without the expert."""
    stated, joint = readings(together, on, statement)
    return dict(zip(_STYLES, (stated, readings(alone, on, statement)[1], joint), strict=True))


@quiet
def plot_beliefs(
    statement: Statement, draws: dict[str, np.ndarray], name: str | None, ax: "Axes | None"
) -> "Axes":
    """`draws` has some of "expert alone", "data alone" and "data and expert"."""
    ax, logs = axes_or_new(ax), statement.kind == "exceedance"
    scaled = {label: np.log10(values) if logs else values for label, values in draws.items()}
    spans = np.array(
        [
            np.quantile(v[np.isfinite(v)], [0.005, 0.25, 0.75, 0.995])
            for v in scaled.values()
            if np.isfinite(v).sum() > 20
        ]
    )
    # A long tail would squeeze the bulk of every curve into a corner.
    half_width = 2.5 * (spans[:, 2] - spans[:, 1])
    low, high = (
        np.maximum(spans[:, 0], spans[:, 1] - half_width).min(),
        np.minimum(spans[:, 3], spans[:, 2] + half_width).max(),
    )
    edges = np.linspace(
        low - 0.1 * (high - low), min(high + 0.1 * (high - low), 0 if logs else np.inf), BINS + 1
    )
    middles, step = (edges[1:] + edges[:-1]) / 2, edges[1] - edges[0]
    for label, values in scaled.items():
        counts = np.histogram(values[np.isfinite(values)], edges)[0] / values.size
        inside = values[(values > edges[0]) & (values < edges[-1])]
        width = max(0.15 * np.ptp(np.quantile(inside, [0.25, 0.75])) if inside.size else 0, step)
        kernel = np.exp(-(((middles[:, None] - middles) / width) ** 2) / 2)
        off = 1 - counts.sum()
        colour, dashes = _STYLES[label]
        shown = label + (f" ({off:.0%} off the scale)" if off > 0.05 else "")
        ax.plot(
            10**middles if logs else middles,
            kernel @ counts / kernel.sum(axis=1) / step,
            color=colour,
            ls=dashes,
            lw=2,
            label=shown,
        )
    ax.set_xscale("log" if logs else "linear")
    ax.set_ylim(0, 1.35 * ax.get_ylim()[1])
    ax.set_yticks([])
    subject = statement.subject.removeprefix("the ")
    subject = subject[0].upper() + subject[1:]
    return finished(
        ax,
        subject if statement.kind in ("exceedance", "shape") else in_units(subject, name),
        "Plausibility",
        "Before and after the data",
    )
