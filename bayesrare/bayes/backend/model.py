"""The PyMC model of a fit to one record, or to pairs."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesrare.bayes.backend.observations import COUNT, PairObservations, observations_of
from bayesrare.bayes.backend.parameters import add_parameters, constant, name_together, show_as
from bayesrare.bayes.backend.pytree import map_numbers
from bayesrare.bayes.backend.specification import ModelPrior, before_count
from bayesrare.distributions import pymc as distributions
from bayesrare.families.base import Family
from bayesrare.families.frequency import gamma_shape
from bayesrare.families.point_process import expected_count
from bayesrare.families.rate import Rate
from bayesrare.numerics import Array, Params
from bayesrare.priors.components import Mixture

MOST_EXPECTED = 1e15  # peaks; prior draws can put the threshold beyond an end of the support


def build_model(family: Family, prior: Mixture, words: Iterable[str]) -> pm.Model:
    observations = observations_of(family)
    with pm.Model() as model:
        joint = ModelPrior.of(*before_count(family, prior), words)
        params = add_parameters(joint)
        name_together("parameters", [params[name] for name in joint.transform.names])
        if family.pymc_distribution is None:
            observe(observations, params)
        else:
            loc, scale = params["loc"], params["scale"]
            if family.counts_peaks:
                loc = constant(family.threshold)
                scale = pt.maximum(family.curve.scale_at(params, loc), 1e-300)
            distribution = getattr(distributions, family.pymc_distribution)
            distribution(observations.name, loc, scale, params["shape"], observed=family.values)
        if observations.count is not None:
            _observe_count(family, params)
    return model


def observe(observations: Any, params: Params) -> None:
    """For values that follow none of the named PyMC distributions."""
    names, shape = list(params), observations.values.shape
    of_pairs = isinstance(observations, PairObservations)

    def logp(value: Array, *parameters: Array) -> Array:
        own = {name: pt.squeeze(x) for name, x in zip(names, parameters, strict=False)}
        return observations.logpdf(own, value, pt)

    def draw(*parameters: Array, rng: np.random.Generator, size: Any) -> np.ndarray:
        own = {name: np.squeeze(x) for name, x in zip(names, parameters, strict=False)}
        return observations.draw(own, rng).reshape(shape)

    signature = ",".join(["()"] * len(names)) + (",(p)->(p)" if of_pairs else "->()")
    variable = pm.CustomDist(
        observations.name,
        *params.values(),
        *([constant(observations.thresholds)] if of_pairs else []),
        logp=logp,
        random=draw,
        signature=signature,
        observed=observations.values,
    )
    show_as(variable, observations.family.title, observations.family.name)


def _observe_count(family: Family, params: Params) -> None:
    if family.rate:
        observe_rate(family.rate, params["rate"])
        return
    if family.terms and (yearly := family.terms.yearly):
        terms, counts = map_numbers(family.terms, constant), yearly.counts.astype(int)
        means = pt.clip(terms.yearly.expected(params, terms.curve, pt), 1e-300, MOST_EXPECTED)
        if yearly.overdispersed:
            pm.NegativeBinomial(COUNT, mu=means, alpha=gamma_shape(params, pt), observed=counts)
        else:
            pm.Poisson(COUNT, means, observed=counts)
        return
    if family.terms:
        expected = map_numbers(family.terms, constant).expected_count(params, pt)[0]
    else:
        expected = expected_count(params, constant(family.threshold), family.data.exposure, pt)
    pm.Poisson(COUNT, pt.clip(expected, 0.0, MOST_EXPECTED), observed=len(family.data))


def observe_rate(rate: Rate, value: Array, dims: str | None = None) -> None:
    """The count of peaks: binomial among the observations, or Poisson where all are peaks."""
    count = np.asarray(rate.count).astype(int)
    if rate.ceiling is None:
        pm.Poisson(COUNT, value * constant(rate.exposure), observed=count, dims=dims)
    else:
        trials = np.round(rate.ceiling * rate.exposure).astype(int)
        pm.Binomial(COUNT, trials, value / constant(rate.ceiling), observed=count, dims=dims)
