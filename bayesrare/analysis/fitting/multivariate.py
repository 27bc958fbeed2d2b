"""Fits to several records at once: two variables, or the sites of a region."""

from dataclasses import replace
from typing import Any

from bayesrare import checks
from bayesrare.bayes.joint import fit_joint_bayes
from bayesrare.bayes.posterior import fit_bayes
from bayesrare.bayes.regional.fit import fit_pooled
from bayesrare.classical import joint
from bayesrare.classical.goodness import trend_flags
from bayesrare.classical.regional import fit_common_shape
from bayesrare.data.extremes import Peaks
from bayesrare.data.multivariate import (
    Pairs,
    Sites,
)
from bayesrare.distributions.dependence import DEPENDENCES
from bayesrare.errors import within
from bayesrare.families.base import Family
from bayesrare.families.catalogue import family_named
from bayesrare.families.joint import JointFamily
from bayesrare.priors.prior import by_part
from bayesrare.results.regional import RegionalFit, regional_flags

JOINT_METHODS = ("bayes", *joint.METHODS)
REGIONAL_METHODS = ("bayes", "mle", "separate")


def joint_family(data: Pairs, model: str | None) -> JointFamily:
    return JointFamily(data, DEPENDENCES[checks.choice("model", model or "logistic", DEPENDENCES)])


def site_families(data: Sites, model: str | None) -> dict[str, Family]:
    own = "gpd" if isinstance(next(iter(data.values())), Peaks) else "gev"
    families = {}
    for name, record in data.items():
        checks.choice("The model of these sites", model or own, [own])
        with within(name):
            families[name] = family_named(own, record)
        # A short record is the reason for pooling, and is no cause for a flag.
        families[name].flags = trend_flags(record)
    return families


def fit_several(
    data: Pairs | Sites,
    model: str | None,
    method: str,
    prior: Any,
    interval: str | None,
    replicates: int,
    **sampling: Any,
) -> Any:
    if isinstance(data, Pairs):
        family = joint_family(data, model)
        if method == "bayes":
            return fit_joint_bayes(family, prior, **sampling)
        return joint.fit_joint(family, method, interval, replicates, sampling["seed"])
    families = site_families(data, model)
    if method == "mle":
        return fit_common_shape(data, families, interval)
    if method == "bayes":
        return fit_pooled(data, families, prior, **sampling)
    sampling["seed"], parts = checks.generator(sampling["seed"]), by_part(prior, list(data))
    fits = {
        name: replace(
            fit_bayes(family_named(family.name, data[name]), parts.get(name), **sampling),
            method=method,
        )
        for name, family in families.items()
    }
    return RegionalFit(
        data=data,
        method=method,
        flags=regional_flags(replace(data, flags=()), fits),
        params={},
        _fits=fits,
    )
