"""Whether a fitted model describes the values that it was fitted to."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import betaincinv

from bayesrare.bayes.model_average import likeliest_member
from bayesrare.classical.goodness import anderson_darling
from bayesrare.data.extremes import Maxima, Peaks
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.numerics import Array, Params, columns, log1mexp, log_at_least_once, quiet
from bayesrare.plotting.axes import BLUE, axes_or_new, band, finished, in_units
from bayesrare.plotting.return_levels import shares_with_history
from bayesrare.results.fit import Fit, typical_params
from bayesrare.results.output import sampling_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CHECKED_DRAWS = 400
MOST_POINTS = 400  # drawn; beyond that only the largest values are all shown


@quiet
def _log_passing(family: Family, params: Params) -> np.ndarray:
    """The log chance that a fitted value would pass each one, under that one's conditions."""
    variates = family.reduced_variates(params)
    if isinstance(family.data, Peaks):
        return -np.maximum(variates, 0.0)
    return log_at_least_once(-variates - np.log(family.data.per_year or 1.0))


@quiet
def _level(family: Family, params: Params, passing: Array) -> np.ndarray:
    if isinstance(family.data, Peaks):
        log_intensity = np.log(passing) + family.curve.log_intensity(params, family.threshold)
    else:
        log_intensity = np.log(-np.log1p(-passing) * (family.data.per_year or 1.0))
    return family.data.sign * family.curve.level_at(params, log_intensity)


def _is_complete(family: Family) -> bool:
    """Whether the values are a fair sample, as they are not beside history or under a cap."""
    return getattr(family.data, "ranges", None) is None and family.data.cap is None


def quantiles(fit: Any, *, ax: "Axes | None" = None) -> "Axes":
    """The values against the levels at which a fit expects them. With covariates, both are taken
    under the conditions asked about. An average shows its member of greatest weight.
    """
    if not isinstance(fit, Fit) or fit.data.values.ndim > 1:
        raise InputError("The quantile plot takes a fit to one record, or one site of a region.")
    fit = likeliest_member(fit)
    family, params, data = fit.family, typical_params(fit), fit.data
    ranks, size = np.arange(1, len(data) + 1), len(data)
    shares = (
        shares_with_history(data)
        if isinstance(data, Maxima) and data.ranges is not None
        else ranks / (size + 1)
    )
    seen = data.sign * np.sort(family.values)[::-1]
    if family.slopes:
        seen = _level(family, params, np.exp(np.sort(_log_passing(family, params))))
    shown = (
        np.unique(np.round(np.geomspace(1, size, MOST_POINTS)).astype(int)) - 1
        if size > MOST_POINTS
        else ranks - 1
    )
    ax, expected = axes_or_new(ax), _level(family, params, shares[shown])
    if _is_complete(family):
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


@dataclass(frozen=True)
class Agreement:
    """Posterior predictive probabilities."""

    overall: float  # that a record from the model would fit it worse
    extreme: float  # that such a record would reach further

    @classmethod
    @quiet
    def of(cls, fit: Any) -> "Agreement | None":
        fit = likeliest_member(fit)
        if (sampling := sampling_of(fit)) is None or not _is_complete(fit.family):
            return None
        family, rng = fit.family, np.random.default_rng(0)
        rows = rng.choice(sampling.size, int(np.clip(2e6 // len(fit.data), 20, CHECKED_DRAWS)))
        params = columns(
            family.fixed | {name: values[rows] for name, values in sampling.draws.items()}
        )
        own = -np.sort(-np.minimum(_log_passing(family, params), -0.5 / len(fit.data) ** 2))
        fresh = -np.sort(rng.standard_exponential(own.shape))
        distances = [anderson_darling((log1mexp(logs), logs)) for logs in (own, fresh)]
        reached = -np.expm1(len(fit.data) * log1mexp(own[:, -1]))
        return cls(float(np.mean(distances[1] >= distances[0])), float(reached.mean()))
