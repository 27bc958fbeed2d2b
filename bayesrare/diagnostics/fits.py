"""Putting a fit of any kind through the checks."""

from dataclasses import replace
from typing import Any

import numpy as np

from bayesrare.bayes.model_average import Average, likeliest_member
from bayesrare.bayes.posterior import SampledFit, bound_prior_of, draws_of
from bayesrare.bayes.threshold_average import ThresholdAverage
from bayesrare.classical.parametric import ClassicalFit
from bayesrare.data.causes import RarePeaks
from bayesrare.data.counts import Counts
from bayesrare.data.extremes import Maxima
from bayesrare.data.lives import Lives
from bayesrare.data.multivariate import by_name
from bayesrare.data.summaries import Summary
from bayesrare.diagnostics.case import Case
from bayesrare.diagnostics.catalogue import (
    CAP,
    CHECKS,
    DRIFT,
    MISFIT,
    PARENT_MISFIT,
    Outcome,
    outcomes_of,
)
from bayesrare.families.base import Family
from bayesrare.families.extreme_value import ExponentialTailFamily, GPDFamily
from bayesrare.families.joint import JointFamily
from bayesrare.flags import Flags
from bayesrare.numerics import Params, quiet
from bayesrare.priors.prior import Prior
from bayesrare.results.combined import Combined
from bayesrare.results.fit import Fit, has_parameters, typical_params
from bayesrare.results.guarded import discounted_part
from bayesrare.results.regional import RegionalFit

ROUGH_DRAWS = 500  # whose medians stand for a posterior
FEWEST_FAILURES, MOST_UNITS = 5, 1_000_000  # for the check of life data, which draws each unit


def diagnosed(fit: Any) -> Any:
    """The fit, with the flags that the checks raise."""
    if isinstance(fit, Combined):  # whose causes have been through them
        return fit
    flags = {name: _flags_in(outcomes) for name, outcomes in diagnose(fit).items()}
    if not any(flags.values()):
        return fit
    if isinstance(fit, RegionalFit):
        sites = {name: replace(one, flags=one.flags + flags[name]) for name, one in fit.items()}
        return replace(fit, flags=fit.flags + by_name(flags), _fits=sites)
    return replace(fit, flags=fit.flags + (flags.get("") or by_name(flags)))


def diagnose(fit: Fit | RegionalFit) -> dict[str, list[Outcome]]:
    """The outcome of every check, for each site or variable; for a single record, under ""."""
    fit = discounted_part(fit)
    if isinstance(fit, Combined):
        return {name: one for name, own in fit.fits.items() for one in diagnose(own).values()}
    records = fit.data.values() if isinstance(fit, RegionalFit) else [fit.data]
    if any(isinstance(record, RarePeaks | Summary) for record in records):
        return {}
    if isinstance(fit, RegionalFit):
        share = 1 / len(fit)
        return {
            name: outcomes_of(_case_of(discounted_part(one), share)) for name, one in fit.items()
        }
    if isinstance(fit.family, JointFamily):
        if not has_parameters(fit):
            return {}
        margins = zip(fit.family.data.margins, fit.family.margins, strict=True)
        return {
            name: outcomes_of(Case(margin, rough=_by_l_moments(margin), share=0.5))
            for name, margin in margins
        }
    if isinstance(fit.data, Lives):  # few of whose values are seen, and those not a fair sample
        own, size = likeliest_member(fit), fit.data.n_observations
        testable = fit.data.n_failed >= FEWEST_FAILURES and size <= MOST_UNITS
        checks = [PARENT_MISFIT]
        return {"": outcomes_of(_case_of(own), checks)} if testable and has_parameters(own) else {}
    if isinstance(fit, ThresholdAverage):  # which is itself the remedy for these two
        checks = [check for check in CHECKS if check not in (DRIFT, MISFIT)]
        return {"": outcomes_of(_case_of(fit.members[0]), checks)}
    if isinstance(fit, Average) and isinstance(fit.data, Maxima):
        return {"": outcomes_of(_case_of(likeliest_member(fit)))}
    if isinstance(fit, Average):  # whose first member, the GPD, assumes the least
        return {"": outcomes_of(replace(_case_of(fit.members[0]), averaged=True))}
    too_short = isinstance(fit.family, ExponentialTailFamily) and len(fit.data) < GPDFamily.fewest
    if isinstance(fit, SampledFit | ClassicalFit) and not too_short:
        return {"": outcomes_of(_case_of(fit))}
    # Counting and Shao's methods have no distribution for the other checks to hold values against.
    return {} if isinstance(fit.data, Counts) else {"": outcomes_of(Case(fit.family), [CAP])}


def _flags_in(outcomes: list[Outcome]) -> Flags:
    return tuple(outcome.flag for outcome in outcomes if outcome.flag)


def _case_of(fit: Fit, share: float = 1.0) -> Case:
    family = fit.family
    if isinstance(family, ExponentialTailFamily):  # it has a test of its own for its shape
        family = GPDFamily(family.data)
    if not isinstance(fit, SampledFit):
        efficient = (
            fit.method in ("mle", "pwm", "lmoments", "ema") or "lmoments" not in family.estimators
        )
        rough = typical_params(fit) if efficient else _by_l_moments(family)
        return Case(family, rough=rough, share=share)
    draws, given = draws_of(fit), bound_prior_of(fit).given
    step = max(np.size(draws[family.free[0]]) // ROUGH_DRAWS, 1)
    rough = {name: _middle(v[::step]) if np.ndim(v) else v for name, v in draws.items()}
    if not isinstance(given, Prior) or share < 1:
        return Case(family, rough=rough, share=share)
    experts = given.opinion.experts() if given.opinion else ()
    on_shape = any(statement.kind == "shape" for one in experts for statement in one.statements)
    default_shape = given.shape is None and "shape" in family.free and not on_shape
    prior = replace(given, opinion=None) if given.opinion else given
    return Case(family, prior, rough, default_shape=default_shape)


def _middle(values: np.ndarray) -> float:
    return float(np.partition(values, values.size // 2)[values.size // 2])


@quiet
def _by_l_moments(family: Family) -> Params | None:
    found = family.estimators["lmoments"](family, np.sort(family.values)[None])
    params = family.fixed | {name: float(found[name][0]) for name in family.free}
    return params if np.isfinite(sum(params.values())) and params["scale"] > 0 else None
