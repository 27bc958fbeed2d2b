"""Fits to several records at once: two variables, or the sites of a region."""

from dataclasses import replace

from bayesrare import checks
from bayesrare.analysis.fitting.models import require_skew_for
from bayesrare.analysis.fitting.spec import FitSpec
from bayesrare.bayes.joint import fit_joint_bayes
from bayesrare.bayes.posterior import fit_bayes
from bayesrare.bayes.regional.fit import fit_pooled
from bayesrare.bayes.regional.priors import regional_parts
from bayesrare.classical import joint
from bayesrare.classical.index_flood.fit import FEH, MATCHING, fit_index_flood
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
from bayesrare.results.fit import Fit
from bayesrare.results.regional import RegionalFit, regional_flags

POOLED_MODELS = "gev", "genlogistic", "pearson3", "log-pearson3"


def joint_family(data: Pairs, model: str | None) -> JointFamily:
    return JointFamily(data, DEPENDENCES[checks.choice("model", model or "logistic", DEPENDENCES)])


def site_families(data: Sites, model: str | None) -> dict[str, Family]:
    models = ("gpd",) if isinstance(next(iter(data.values())), Peaks) else POOLED_MODELS
    own, families = checks.choice("The model of these sites", model or models[0], models), {}
    for name, record in data.items():
        with within(name):
            families[name] = family_named(own, record)
        # A short record is the reason for pooling, and is no cause for a flag.
        families[name].flags = ()
    return families


def joint_posterior(data: Pairs, spec: FitSpec, seed: checks.Seed) -> Fit:
    return fit_joint_bayes(joint_family(data, spec.model), spec.prior, seed=seed, **spec.sampling)


def joint_estimate(data: Pairs, spec: FitSpec, seed: checks.Seed) -> Fit:
    family = joint_family(data, spec.model)
    return joint.fit_joint(family, spec.method, spec.interval, spec.replicates, seed)


def pooled(data: Sites, spec: FitSpec, seed: checks.Seed) -> RegionalFit:
    families = site_families(data, spec.model)
    require_skew_for(spec, families.values())
    prior = regional_parts(data, spec.prior, spec.regional_skew)
    return fit_pooled(data, families, prior, seed=seed, pooling=spec.pooling, **spec.sampling)


def index_flood(data: Sites, spec: FitSpec, seed: checks.Seed) -> RegionalFit:
    models = ["genlogistic"] if spec.method == FEH else list(MATCHING)
    model = spec.model or ("genlogistic" if spec.method == FEH else None)
    return fit_index_flood(
        data,
        model and checks.choice(f"The model for {spec.method!r}", model, models),
        spec.method,
        checks.count("replicates", spec.replicates, least=100),
        checks.generator(seed),
    )


def common_shape(data: Sites, spec: FitSpec, seed: checks.Seed) -> RegionalFit:
    return fit_common_shape(data, site_families(data, spec.model), spec.interval)


def separate(data: Sites, spec: FitSpec, seed: checks.Seed) -> RegionalFit:
    rng, priors = checks.generator(seed), by_part(spec.prior, list(data))
    fits = {}
    for name, family in site_families(data, spec.model).items():
        alone = family_named(family.name, data[name])  # with its flag, if the record is short
        fit = fit_bayes(alone, priors.get(name), seed=rng, **spec.sampling)
        fits[name] = replace(fit, method=spec.method)
    flags = regional_flags(replace(data, flags=()), fits)
    return RegionalFit(data=data, method=spec.method, flags=flags, params={}, _fits=fits)
