"""Whether a fitted model describes the values that it was fitted to."""

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import betaincinv

from bayesrare.bayes.model_average import likeliest_member
from bayesrare.data.extremes import Maxima, Peaks
from bayesrare.data.lives import Lives
from bayesrare.diagnostics.predictive import is_complete
from bayesrare.diagnostics.residuals import log_passing
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.numerics import Array, Params, quiet
from bayesrare.plotting.axes import BLUE, axes_or_new, band, finished, in_units
from bayesrare.plotting.return_levels import shares_of_claims, shares_with_history
from bayesrare.results.fit import Fit, typical_params

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_POINTS = 400  # drawn; beyond that only the largest values are all shown


@quiet
def _level(family: Family, params: Params, passing: Array) -> np.ndarray:
    if isinstance(family.data, Peaks):
        log_intensity = np.log(passing) + family.curve.log_intensity(params, family.threshold)
    else:
        log_intensity = np.log(-np.log1p(-passing) * (family.data.per_year or 1.0))
    return family.data.sign * family.curve.level_at(params, log_intensity)


def quantiles(fit: Any, *, ax: "Axes | None" = None) -> "Axes":
    """Draw the values against the levels at which a fit expects them. A good fit is a diagonal.

    Parameters
    ----------
    fit
        With covariates, both are taken under the conditions asked about. An average shows its
        member of greatest weight.
    ax
        The Matplotlib axes to draw on; by default, new ones.

    Returns
    -------
    matplotlib.axes.Axes
        The plot.

    Examples
    --------
    >>> import bayesrare as br
    >>> fit = br.fit(br.datasets.load("portpirie"), seed=1)
    >>> ax = br.plot.quantiles(fit)
    """
    if not isinstance(fit, Fit) or fit.data.values.ndim > 1:
        raise InputError("The quantile plot takes a fit to one record, or one site of a region.")
    if isinstance(fit.data, Lives):
        raise InputError("Few lives are seen whole, so use the plot probability.")
    fit = likeliest_member(fit)
    family, params, data = fit.family, typical_params(fit), fit.data
    ranks, size = np.arange(1, len(data) + 1), len(data)
    shares = (
        shares_with_history(data)
        if isinstance(data, Maxima) and data.ranges is not None
        else ranks / (size + 1)
    )
    if isinstance(data, Peaks) and data.sign > 0 and (np.ndim(data.cap) or data.entry is not None):
        shares = shares_of_claims(data)
    seen = data.sign * np.sort(family.values)[::-1]
    if family.slopes:
        seen = _level(family, params, np.exp(np.sort(log_passing(family, params))))
    shown = (
        np.unique(np.round(np.geomspace(1, size, MOST_POINTS)).astype(int)) - 1
        if size > MOST_POINTS
        else ranks - 1
    )
    ax, expected = axes_or_new(ax), _level(family, params, shares[shown])
    if is_complete(family):
        low, high = (
            _level(family, params, betaincinv(ranks[shown], size - shown, p))
            for p in (0.025, 0.975)
        )
        band(ax, expected, low, high, "where 95% should lie")
    ax.plot(expected, expected, color=BLUE, label="perfect fit")
    ax.plot(expected, seen[shown], "o", color="black", ms=3.5, label="data")
    both = np.concatenate([expected, seen[np.isfinite(seen)]])
    (bottom, top), room = ax.get_ylim(), 0.25 * np.ptp(both)
    ax.set_ylim(max(bottom, both.min() - room), min(top, both.max() + room))
    return finished(
        ax,
        in_units("Expected by the model", data.name),
        in_units("Observed", data.name),
        "Observed against expected values",
    )
