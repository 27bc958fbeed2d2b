"""The classical methods by name, and the flags that each deserves."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri

from bayesrare import checks
from bayesrare.classical.empirical import EmpiricalFit
from bayesrare.classical.no_failures import NoFailures
from bayesrare.classical.parametric import ClassicalFit, log_likelihood, succeeded
from bayesrare.classical.search import estimator_of, likeliest, require_regular
from bayesrare.data.extremes import Peaks
from bayesrare.data.lives import Lives
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.families.estimators.likelihood import maximum_likelihood
from bayesrare.families.extreme_value import GPDFamily
from bayesrare.families.ties import tied_at_start, ties_in_words
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array, Params, quiet
from bayesrare.results.fit import Fit
from bayesrare.text import listed

INTERVALS = ("profile", "delta", "bootstrap")
# With fewer values or a heavier tail, bootstrap intervals beyond the record cover too seldom.
STEADY_SIZE, STEADY_SHAPE = 50, 0.25
REGULAR_SKEW = np.sqrt(2)  # beyond it, a Pearson III's information is infinite
NO_MAXIMUM = "the likelihood has no maximum"


@dataclass(frozen=True)
class Reliability:
    """What is known of a method, where the shape is that of the GPD and the GEV."""

    efficient: bool = False
    shapes: tuple[float, float] = (-np.inf, np.inf)


ESTIMATORS = {
    "mle": Reliability(efficient=True, shapes=(-0.5, np.inf)),
    "pwm": Reliability(efficient=True, shapes=(-np.inf, 0.5)),
    "lmoments": Reliability(efficient=True, shapes=(-np.inf, 0.5)),
    "moments": Reliability(shapes=(-np.inf, 0.25)),
    "feh": Reliability(efficient=True, shapes=(-np.inf, 0.5)),
    "hill": Reliability(),
    "pickands": Reliability(),
    "dekkers": Reliability(),
    "zipf": Reliability(),
    "et": Reliability(efficient=True),
}
_OF_PEAKS = ("hill", "pickands", "dekkers", "zipf", "et")


def fit_empirical(family: Family) -> EmpiricalFit:
    data = family.data
    if (
        family.slopes
        or getattr(data, "ranges", None) is not None
        or data.cap is not None
        or data.entry is not None
    ):
        raise InputError(
            "Counting needs exact values from one distribution, without covariates or ranges."
        )
    return EmpiricalFit(family=family, method="empirical", flags=data.flags)


@quiet
def fit_classical(
    family: Family,
    method: str,
    *,
    interval: str | None = None,
    replicates: int = 1000,
    seed: checks.Seed = None,
) -> Fit:
    require_regular(family)
    _require_method(family, method)
    if isinstance(family.data, Lives) and not family.data.n_failed:
        return NoFailures.of(family, method)
    flags, plain = family.data.flags + family.flags, family.plain
    if family.terms:
        estimate = searched(family)
        return ClassicalFit(
            family=family,
            method=method,
            flags=flags + _estimate_flags(family, method, estimate),
            interval=likelihood_interval(interval),
            _estimate=estimate,
            _seed=int(checks.generator(seed).integers(2**63)),
            _resamplings=checks.count("replicates", replicates, least=20),
        )
    by_likelihood = method in ("mle", "et")
    default = "profile" if by_likelihood else "bootstrap"
    interval = checks.choice("interval", default if interval is None else interval, INTERVALS)
    if interval != "bootstrap" and not by_likelihood:
        raise InputError(f"A {interval} interval needs a likelihood; {method!r} has 'bootstrap'.")
    estimates = estimator_of(plain, method)(plain, np.sort(family.values)[None])
    if not succeeded(estimates)[0]:
        cause = "its equations have no solution, as happens with tied or very few values"
        if by_likelihood:
            cause = _no_maximum(family)
        raise InputError(f"The method {method!r} gives no estimate for these data: {cause}.")
    estimate = plain.fixed | {name: float(estimates[name][0]) for name in plain.free}
    return ClassicalFit(
        family=family,
        method=method,
        flags=flags + _estimate_flags(plain, method, estimate),
        interval=interval,
        _estimate=family.from_plain(estimate),
        _steady=bool(is_steady(family, method, estimate)),
        _replicates=checks.count("replicates", replicates, least=20),
        _seed=int(checks.generator(seed).integers(2**63)),
    )


def is_steady(family: Family, method: str, estimate: Params) -> Array:
    """Whether the bootstrap can be trusted beyond the record."""
    steady = len(family.data) >= STEADY_SIZE
    if not family.extreme_value:
        return steady
    return (steady and ESTIMATORS[method].efficient) & (estimate["shape"] <= STEADY_SHAPE)


def methods_of(family: Family) -> list[str]:
    """The estimators that apply to it, maximum likelihood first."""
    return list(dict.fromkeys(["mle", *family.plain.estimators]))


def _require_method(family: Family, method: str) -> None:
    if method in methods_of(family):
        return
    if method == "feh" and family.name != "genlogistic":
        raise InputError("The method 'feh' fits the model 'genlogistic'.")
    if family.terms:
        raise InputError(
            f"The method {method!r} needs a plain sample from one distribution. Covariates, the r "
            "largest values, censoring and rounding take 'bayes' and 'mle'; for a Pearson III, "
            "'ema' too."
        )
    if method in _OF_PEAKS and family.extreme_value and not isinstance(family.data, Peaks):
        raise InputError(f"The method {method!r} applies to peaks over a threshold, not to maxima.")
    own = listed(map(repr, ("bayes", *methods_of(family), "empirical")))
    raise InputError(
        f"The method {method!r} applies to tail models of the GPD and GEV kind. The "
        f"{family.name!r} model takes {own}."
    )


def _no_maximum(family: Family) -> str:
    if tied_at_start(family) > 1:
        return f"{NO_MAXIMUM}, since {ties_in_words(family)}"
    if family.has_ridge:
        return (
            f"{NO_MAXIMUM}, since peaks alone often cannot place the bulk of a distribution. Use "
            "method='bayes', or the model 'gpd'"
        )
    return (
        f"{NO_MAXIMUM}, and grows without limit with the shape"
        if family.law is None
        else NO_MAXIMUM
    )


def searched(family: Family) -> Params:
    estimate = likeliest(family)
    if not np.isfinite(sum(estimate.values())):
        explained = family.has_ridge or tied_at_start(family) > 1
        cause = _no_maximum(family) if explained else NO_MAXIMUM
        raise InputError(f"The method 'mle' gives no estimate for these data: {cause}.")
    return estimate


def likelihood_interval(interval: str | None) -> str:
    """The checked kind of interval, for data that a bootstrap cannot simulate."""
    return checks.choice("interval", "profile" if interval is None else interval, INTERVALS[:2])


def reliable_shapes(family: Family, method: str) -> tuple[float, float]:
    if family.skewed:
        return (-REGULAR_SKEW, REGULAR_SKEW) if method == "mle" else (-np.inf, np.inf)
    lows, highs = zip(ESTIMATORS[method].shapes, family.reliable_shapes, strict=True)
    return max(lows), min(highs)


def shape_flags(family: Family, method: str, shape: float) -> Flags:
    low, high = reliable_shapes(family, method)
    if low < shape < high:
        return ()
    limit = f"above {low:g}" if shape <= low else f"below {high:g}"
    words = f"The shape is {shape:.2f}, and {method!r} is reliable only {limit}."
    return (Flag("unreliable-shape", words),)


def _estimate_flags(family: Family, method: str, estimate: Params) -> Flags:
    if family.skewed:
        return _skew_flags(method, estimate["shape"]) + end_flags(family, estimate)
    if not family.extreme_value:
        return ()
    shape = estimate["shape"]
    if method == "mle" and shape == -1:
        words = (
            "The likelihood has no regular maximum: the fit is on the boundary, with shape -1 and "
            "the tail ending at the most extreme value seen. Its intervals are rough."
        )
        return (Flag("boundary-estimate", words),)
    flags = list(shape_flags(family, method, shape))
    flags += end_flags(family, estimate)
    if method in ("hill", "et") and _contradicts_shape(family, estimate):
        assumed = "a Pareto" if method == "hill" else "an exponential"
        words = f"{method!r} assumes {assumed} tail, which a likelihood-ratio test rejects."
        flags.append(Flag("assumed-shape-rejected", words))
    return tuple(flags)


@quiet
def end_flags(family: Family, estimate: Params) -> Flags:
    """Moments often put a Pearson III's mild end among the values, which does its tail no harm."""
    light = estimate["shape"] * (family.data.sign if family.skewed else 1) < 0
    if (family.skewed and not light) or not np.isneginf(family.pointwise(estimate)).any():
        return ()
    end = family.data.sign * family.base.curve.level(estimate, np.inf if light else -np.inf)
    words = f"The fitted distribution ends at {end:.4g}, and the record has values beyond that."
    return (Flag("values-beyond-end", words),)


def _skew_flags(method: str, skew: float) -> Flags:
    if method != "mle" or abs(skew) < REGULAR_SKEW:
        return ()
    words = f"The skew is {skew:.2f}, and 'mle' is reliable only within ±{REGULAR_SKEW:.2f}."
    return (Flag("unreliable-shape", words),)


def _contradicts_shape(family: Family, estimate: Params) -> bool:
    """Whether the full GPD fits better at the 1% level."""
    if len(family.data) < GPDFamily.fewest:
        return False
    full = GPDFamily(family.data)
    best = {name: value[0] for name, value in maximum_likelihood(full, full.values[None]).items()}
    return log_likelihood(full, best) - log_likelihood(family, estimate) > chdtri(1, 0.01) / 2
