"""The methods of `fit`: the data and the options that each takes, and how it runs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from bayesrare import checks
from bayesrare.analysis.fitting import multivariate
from bayesrare.analysis.fitting.models import (
    families_for,
    family_for,
    models_by_cause,
    require_skew_for,
)
from bayesrare.analysis.fitting.spec import FitSpec, is_average, is_list
from bayesrare.bayes.engines.select import ENGINES, per_chain
from bayesrare.bayes.model_average import Average, average_of_tails, require_only_opinion
from bayesrare.bayes.posterior import fit_bayes
from bayesrare.bayes.regional.priors import POOLINGS
from bayesrare.bayes.threshold_average import average_over_thresholds
from bayesrare.classical import joint, shao
from bayesrare.classical.ema.fit import EMA, fit_expected_moments
from bayesrare.classical.fit import ESTIMATORS, INTERVALS, fit_classical, fit_empirical
from bayesrare.classical.index_flood.fit import FEH, INDEX_FLOOD
from bayesrare.data.causes import Causes
from bayesrare.data.multivariate import Pairs, Sites
from bayesrare.diagnostics.fits import diagnosed
from bayesrare.errors import InputError, within
from bayesrare.families.base import Family
from bayesrare.families.frequency import FREQUENCIES
from bayesrare.priors.prior import as_prior, by_part
from bayesrare.priors.resolved import checked_skew, with_regional_skew
from bayesrare.results.combined import Combined
from bayesrare.results.fit import Fit
from bayesrare.results.regional import RegionalFit

_SAMPLING = frozenset({"prior", "engine"})
_COVARIATES = frozenset({"loc", "scale", "scaling", "rate", "frequency", "shape", "at"})
_SKEW = frozenset({"regional_skew"})
_INTERVAL = frozenset({"interval"})
# What a method says of an option that it does not take. Any other option is harmless.
_REFUSALS = {
    "interval": "interval applies to classical methods with a model; {method!r} has its own.",
    **dict.fromkeys(
        _SAMPLING,
        "{option} does not apply to {method!r}: prior and engine apply to method='bayes'.",
    ),
    **dict.fromkeys(_COVARIATES, "{option} applies to one record, by 'bayes' or 'mle'."),
    "regional_skew": "regional_skew is for a record by 'bayes' and 'ema', or sites by 'bayes'.",
    "pooling": "pooling applies to sites, by method='bayes'.",
    "thresholds": "thresholds weighs posteriors of the model 'gpd', so it needs both.",
    **dict.fromkeys(
        ("window", "weighted"), "window and weighted apply to 'shao1', 'shao2' and 'shao3'."
    ),
}


@dataclass(frozen=True)
class Method:
    run: Callable[[Any, FitSpec, checks.Seed], Fit | RegionalFit]
    options: frozenset[str] = frozenset()
    own_model: bool = False  # whether it fits a curve of its own, and takes no model

    @property
    def bayesian(self) -> bool:
        return "prior" in self.options


def _bayes(data: Any, spec: FitSpec, seed: checks.Seed) -> Fit:
    if is_list(spec.model):
        return _average_of_families(families_for(data, spec), spec, seed)
    family = family_for(data, spec)
    require_skew_for(spec, [family])
    if is_average(spec.model):
        return average_of_tails(family, spec.prior, seed=seed, **spec.sampling)
    if spec.thresholds is not None:
        return average_over_thresholds(
            family, spec.thresholds, spec.prior, seed=seed, **spec.sampling
        )
    return fit_bayes(family, _prior_of(family, spec), seed=seed, **spec.sampling)


def _prior_of(family: Family, spec: FitSpec) -> Any:
    informed = spec.regional_skew is not None and family.skewed
    return with_regional_skew(spec.prior, spec.regional_skew) if informed else spec.prior


def _average_of_families(families: list[Family], spec: FitSpec, seed: checks.Seed) -> Fit:
    require_only_opinion(spec.prior)
    require_skew_for(spec, families)
    rng, members = checks.generator(seed), []
    for family in families:
        with within(family.name):
            members.append(fit_bayes(family, _prior_of(family, spec), seed=rng, **spec.sampling))
    return Average.of(members, rng)


def _expected_moments(data: Any, spec: FitSpec, seed: checks.Seed) -> Fit:
    family = family_for(data, replace(spec, model=spec.model or "log-pearson3"))
    return fit_expected_moments(
        family, spec.regional_skew, int(checks.generator(seed).integers(2**63))
    )


def _causes(data: Causes, spec: FitSpec, seed: checks.Seed) -> Fit:
    rng, priors, fits = checks.generator(seed), by_part(spec.prior, list(data.records)), {}
    for name, model in models_by_cause(data, spec.model).items():
        own = checked(replace(spec, model=model, prior=priors.get(name)))
        with within(name):
            fits[name] = diagnosed(METHODS[spec.method].run(data.records[name], own, rng))
    return Combined.of(data, fits, int(rng.integers(2**63)))


def _classical(data: Any, spec: FitSpec, seed: checks.Seed) -> Fit:
    if spec.method == FEH and spec.model is None:
        spec = replace(spec, model="genlogistic")
    family = family_for(data, spec)
    return fit_classical(
        family, spec.method, interval=spec.interval, replicates=spec.replicates, seed=seed
    )


def _empirical(data: Any, spec: FitSpec, seed: checks.Seed) -> Fit:
    return fit_empirical(family_for(data, spec))


def _shao(data: Any, spec: FitSpec, seed: checks.Seed) -> Fit:
    return shao.fit_shao(
        data,
        spec.method,
        window=spec.window,
        weighted=spec.weighted,
        replicates=spec.replicates,
        seed=seed,
    )


METHODS = {
    "bayes": Method(_bayes, _SAMPLING | _COVARIATES | _SKEW | {"thresholds"}),
    **dict.fromkeys(ESTIMATORS, Method(_classical, _INTERVAL | _COVARIATES)),
    EMA: Method(_expected_moments, _SKEW),
    "empirical": Method(_empirical, _COVARIATES),
    **dict.fromkeys(
        shao.METHODS, Method(_shao, _INTERVAL | {"window", "weighted"}, own_model=True)
    ),
}
_OF_PAIRS = {
    "bayes": Method(multivariate.joint_posterior, _SAMPLING),
    **dict.fromkeys(joint.METHODS, Method(multivariate.joint_estimate, _INTERVAL)),
}
_OF_SITES = {
    "bayes": Method(multivariate.pooled, _SAMPLING | _SKEW | {"pooling"}),
    "mle": Method(multivariate.common_shape, _INTERVAL),
    "separate": Method(multivariate.separate, _SAMPLING),
    **dict.fromkeys((INDEX_FLOOD, FEH), Method(multivariate.index_flood)),
}
_OF_CAUSES = {
    "bayes": Method(_causes, _SAMPLING),
    **dict.fromkeys(("mle", "pwm", "lmoments", "moments", EMA), Method(_causes)),
}


def methods_for(data: Any) -> Mapping[str, Method]:
    if isinstance(data, Causes):
        return _OF_CAUSES
    if isinstance(data, Pairs):
        return _OF_PAIRS
    return _OF_SITES if isinstance(data, Sites) else METHODS


def checked(spec: FitSpec, methods: Mapping[str, Method] = METHODS) -> FitSpec:
    """With its method's own name. All that can be refused without the data is refused here."""
    if methods is METHODS and str(spec.method).lower() == INDEX_FLOOD:
        raise InputError(f"{INDEX_FLOOD!r} needs a region of at least two sites, from br.sites.")
    name = checks.choice("method", spec.method, methods)
    method = methods[name]
    for option in spec.given:
        if option in _REFUSALS and option not in method.options:
            raise InputError(_REFUSALS[option].format(option=option, method=name))
    if method.own_model and (spec.model is not None or spec.interval not in (None, "bootstrap")):
        raise InputError(f"{name!r} has its own model and a bootstrap interval; name neither.")
    if is_average(spec.model) and spec.thresholds is not None:
        raise InputError(_REFUSALS["thresholds"])
    if is_average(spec.model) and name != "bayes":
        raise InputError("An average of models weighs posteriors, so it needs method='bayes'.")
    if spec.interval is not None:
        checks.choice("interval", spec.interval, INTERVALS)
    if method.bayesian:
        checks.choice("engine", spec.engine, ENGINES)
        per_chain(spec.draws)
    elif name in ESTIMATORS and not spec.has_covariates:
        checks.count("replicates", spec.replicates, least=20)
    if methods is METHODS:
        as_prior(spec.prior)
    skew = None if spec.regional_skew is None else checked_skew(spec.regional_skew)
    frequency = checks.choice("frequency", spec.frequency, FREQUENCIES)
    if spec.shape is not None and name not in ("bayes", "mle"):
        raise InputError(_REFUSALS["shape"].format(option="shape"))
    pooling = checks.choice("pooling", spec.pooling, POOLINGS)
    return replace(spec, method=name, regional_skew=skew, pooling=pooling, frequency=frequency)
