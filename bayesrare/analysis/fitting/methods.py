"""The methods of `fit`: the data and the options that each takes, and how it runs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from bayesrare import checks
from bayesrare.analysis.fitting import multivariate
from bayesrare.analysis.fitting.models import family_for
from bayesrare.analysis.fitting.spec import FitSpec, is_average
from bayesrare.bayes.engines.select import ENGINES, per_chain
from bayesrare.bayes.model_average import average_of_tails
from bayesrare.bayes.posterior import fit_bayes
from bayesrare.bayes.threshold_average import average_over_thresholds
from bayesrare.classical import joint, shao
from bayesrare.classical.fit import ESTIMATORS, INTERVALS, fit_classical, fit_empirical
from bayesrare.data.multivariate import Pairs, Sites
from bayesrare.errors import InputError
from bayesrare.priors.prior import as_prior
from bayesrare.results.fit import Fit
from bayesrare.results.regional import RegionalFit

_SAMPLING = frozenset({"prior", "engine"})
_COVARIATES = frozenset({"loc", "scale", "at"})
_INTERVAL = frozenset({"interval"})
# What a method says of an option that it does not take. Any other option is harmless.
_REFUSALS = {
    "interval": "interval applies to classical methods with a model; {method!r} has its own.",
    **dict.fromkeys(
        _SAMPLING,
        "{option} does not apply to {method!r}: prior and engine apply to method='bayes'.",
    ),
    **dict.fromkeys(_COVARIATES, "loc, scale and at apply to one record, by 'bayes' or 'mle'."),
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
    family = family_for(data, spec)
    if is_average(spec.model):
        return average_of_tails(family, spec.prior, seed=seed, **spec.sampling)
    if spec.thresholds is not None:
        return average_over_thresholds(
            family, spec.thresholds, spec.prior, seed=seed, **spec.sampling
        )
    return fit_bayes(family, spec.prior, seed=seed, **spec.sampling)


def _classical(data: Any, spec: FitSpec, seed: checks.Seed) -> Fit:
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
    "bayes": Method(_bayes, _SAMPLING | _COVARIATES | {"thresholds"}),
    **dict.fromkeys(ESTIMATORS, Method(_classical, _INTERVAL | _COVARIATES)),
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
    "bayes": Method(multivariate.pooled, _SAMPLING),
    "mle": Method(multivariate.common_shape, _INTERVAL),
    "separate": Method(multivariate.separate, _SAMPLING),
}


def methods_for(data: Any) -> Mapping[str, Method]:
    if isinstance(data, Pairs):
        return _OF_PAIRS
    return _OF_SITES if isinstance(data, Sites) else METHODS


def checked(spec: FitSpec, methods: Mapping[str, Method] = METHODS) -> FitSpec:
    """With its method's own name. All that can be refused without the data is refused here."""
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
        raise InputError("The model 'average' weighs posteriors, so it needs method='bayes'.")
    if spec.interval is not None:
        checks.choice("interval", spec.interval, INTERVALS)
    if method.bayesian:
        checks.choice("engine", spec.engine, ENGINES)
        per_chain(spec.draws)
    elif name in ESTIMATORS and not spec.has_covariates:
        checks.count("replicates", spec.replicates, least=20)
    if methods is METHODS:
        as_prior(spec.prior)
    return replace(spec, method=name)
