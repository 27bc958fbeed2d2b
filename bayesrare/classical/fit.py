"""The classical methods by name, and the flags that each deserves."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import chdtri

from bayesrare import checks
from bayesrare.classical import central, estimators
from bayesrare.classical.empirical import EmpiricalFit
from bayesrare.classical.mle import linear_hazard, maximum_likelihood
from bayesrare.classical.parametric import ClassicalFit, Estimator, log_likelihood, succeeded
from bayesrare.classical.search import likeliest
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.families.central import CentralFamily
from bayesrare.families.regression import DetailedFamily
from bayesrare.families.tail import GPDFamily, TailFamily
from bayesrare.numerics import Params, quiet
from bayesrare.results.fit import Fit

INTERVALS = ("profile", "delta", "bootstrap")
# With fewer values or a heavier tail, bootstrap intervals beyond the record cover too seldom.
STEADY_SIZE, STEADY_SHAPE = 50, 0.25
HEAVY_SCORE = 1.645


@dataclass(frozen=True)
class Method:
    estimator: Estimator
    peaks_only: bool = False
    efficient: bool = False
    reliable_shapes: tuple[float, float] = (-np.inf, np.inf)


_METHODS = {
    "mle": Method(maximum_likelihood, efficient=True, reliable_shapes=(-0.5, np.inf)),
    "pwm": Method(estimators.weighted_moments, efficient=True, reliable_shapes=(-np.inf, 0.5)),
    "lmoments": Method(estimators.l_moments, efficient=True, reliable_shapes=(-np.inf, 0.5)),
    "moments": Method(estimators.moments, reliable_shapes=(-np.inf, 0.25)),
    "hill": Method(estimators.hill, peaks_only=True),
    "pickands": Method(estimators.pickands, peaks_only=True),
    "dekkers": Method(estimators.dekkers, peaks_only=True),
    "zipf": Method(estimators.zipf, peaks_only=True),
    "et": Method(maximum_likelihood, efficient=True, peaks_only=True),
}
_CENTRAL_METHODS = {
    "mle": Method(central.maximum_likelihood, efficient=True),
    "moments": Method(central.moments, efficient=True),
}
METHODS = (*_METHODS, "empirical")


@quiet
def fit_classical(
    family: Family,
    method: str,
    *,
    interval: str | None = None,
    replicates: int = 1000,
    seed: checks.Seed = None,
) -> Fit:
    if method == "empirical":
        if interval is not None:
            raise InputError("The empirical frequency has exact limits; leave interval out.")
        if isinstance(family, DetailedFamily) and (
            family.slopes or family.terms.ranges or family.terms.cap is not None
        ):
            raise InputError(
                "Counting needs exact values from one law, without covariates or ranges."
            )
        return EmpiricalFit(_family=family, method=method, flags=family.data.flags)
    if isinstance(family, DetailedFamily):
        if method != "mle":
            raise InputError(
                f"The method {method!r} needs a plain sample from one law. Covariates, the r "
                "largest values, ranges and rounding take 'bayes' and 'mle'."
            )
        estimate = searched(family)
        flags = family.data.flags + family.flags + _flags_of(family, method, estimate)
        return ClassicalFit(_family=family, flags=flags, _estimate=estimate, **by_search(interval))
    whole = isinstance(family, CentralFamily)
    methods = _methods_of(family)
    if method not in methods:
        raise InputError(
            f"The method {method!r} applies to tail models of the GPD and GEV kind. The "
            f"{family.name!r} model takes {', '.join(map(repr, ('bayes', *methods)))} and "
            "'empirical'."
        )
    chosen, plain = methods[method], family.plain
    if chosen.peaks_only and not isinstance(plain, GPDFamily):
        raise InputError(f"The method {method!r} applies to peaks over a threshold, not to maxima.")
    by_likelihood = method in ("mle", "et")
    default = "profile" if by_likelihood else "bootstrap"
    interval = checks.choice("interval", default if interval is None else interval, INTERVALS)
    if interval != "bootstrap" and not by_likelihood:
        raise InputError(f"A {interval} interval needs a likelihood; {method!r} has 'bootstrap'.")
    estimates = chosen.estimator(plain, np.sort(family.values)[None])
    if not succeeded(estimates)[0]:
        cause = (
            "the likelihood has no maximum, and grows without limit with the shape"
            if by_likelihood
            else "its equations have no solution, as happens with tied or very few values"
        )
        raise InputError(f"The method {method!r} gives no estimate for these data: {cause}.")
    estimate = plain.fixed | {name: float(estimates[name][0]) for name in plain.free}
    return ClassicalFit(
        _family=family,
        method=method,
        flags=family.data.flags
        + family.flags
        + (_flags_of(plain, method, estimate) if methods is _METHODS else ()),
        interval=interval,
        _estimate=family.from_plain(estimate),
        _estimator=chosen.estimator,
        _steady=chosen.efficient
        and len(family.data) >= STEADY_SIZE
        and (whole or estimate["shape"] <= STEADY_SHAPE),
        _replicates=checks.count("replicates", replicates, least=20),
        _seed=int(checks.generator(seed).integers(2**63)),
    )


def searched(family: Family) -> Params:
    estimate = likeliest(family)
    if not np.isfinite(sum(estimate.values())):
        raise InputError(
            "The method 'mle' gives no estimate for these data: the likelihood has no maximum."
        )
    return estimate


def by_search(interval: str | None) -> dict[str, Any]:
    """The fields of a `ClassicalFit` that has no bootstrap."""
    interval = checks.choice("interval", "profile" if interval is None else interval, INTERVALS[:2])
    return {
        "method": "mle",
        "interval": interval,
        "_estimator": None,
        "_steady": False,
        "_replicates": 0,
        "_seed": 0,
    }


def _methods_of(family: Family) -> dict[str, Method]:
    if isinstance(family, TailFamily):
        return _METHODS
    if isinstance(family, CentralFamily):
        return _CENTRAL_METHODS
    return {"mle": Method(linear_hazard, efficient=True)} if family.name == "linear-hazard" else {}


def shape_flags(method: str, shape: float) -> tuple[str, ...]:
    low, high = _METHODS[method].reliable_shapes
    limit = f"above {low:g}" if shape <= low else f"below {high:g}"
    flag = f"The shape is {shape:.2f}, and {method!r} is reliable only {limit}."
    return (flag,) * (not low < shape < high)


def _flags_of(family: Family, method: str, estimate: Params) -> tuple[str, ...]:
    shape = estimate["shape"]
    if method == "mle" and shape == -1:
        return (
            "The likelihood has no regular maximum: the fit is on the boundary, with shape -1 and "
            "the tail ending at the most extreme value seen. Its intervals are rough.",
        )
    flags = list(shape_flags(method, shape))
    if np.isneginf(family.pointwise(estimate)).any():
        end = family.data.sign * (estimate["loc"] - estimate["scale"] / shape)
        flags.append(f"The fitted law ends at {end:.4g}, and the record has values beyond that.")
    if method in ("hill", "et") and _contradicts_shape(family, estimate):
        assumed = "a Pareto" if method == "hill" else "an exponential"
        flags.append(f"{method!r} assumes {assumed} tail, which a likelihood-ratio test rejects.")
    return tuple(flags)


def heavy_tail_flags(family: Family) -> tuple[str, ...]:
    """For the linear-hazard model, which is precise and wrong on a tail heavier than it allows."""
    excesses = family.values - family.threshold
    # The score test of an exponential tail against a heavier one.
    score = np.sqrt(excesses.size) * (np.mean(excesses**2) / (2 * excesses.mean() ** 2) - 1)
    flag = (
        "The tail looks heavier than exponential, which the linear-hazard model rules out, so it "
        "understates rare events. Use 'gpd' or 'average'."
    )
    return (flag,) * bool(score > HEAVY_SCORE)


def _contradicts_shape(family: Family, estimate: Params) -> bool:
    """Whether the full GPD fits better at the 1% level."""
    if len(family.data) < GPDFamily.fewest:
        return False
    full = GPDFamily(family.data)
    best = {name: value[0] for name, value in maximum_likelihood(full, full.values[None]).items()}
    return log_likelihood(full, best) - log_likelihood(family, estimate) > chdtri(1, 0.01) / 2
