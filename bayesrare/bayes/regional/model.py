"""The PyMC model of several sites."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesrare.bayes.backend.model import observe, observe_rate
from bayesrare.bayes.backend.observations import Observations, observations_of
from bayesrare.bayes.backend.parameters import add_parameters, constant, name_together
from bayesrare.bayes.backend.pytree import map_numbers, stacked
from bayesrare.bayes.backend.specification import ModelPrior
from bayesrare.bayes.regional.quadrature import RegionalPrior
from bayesrare.bayes.regional.specification import at_sites, regional_prior, site_scales
from bayesrare.distributions import pymc as distributions
from bayesrare.numerics import Array, Namespace, Params
from bayesrare.priors.binding import BoundPrior


def add_regional_parameters(names: Sequence[str], prior: ModelPrior, prefix: str = "") -> Params:
    pm.modelcontext(None).add_coord(f"{prefix}site", list(names))
    region, relative = prior.density.region, prior.density.relative
    derived: dict[str, Any] = {"shape": partial(map_numbers(region, constant).site_shapes, xp=pt)}
    if region.dispersion is not None:
        derived["scale"] = partial(site_scales, xp=pt, relative=relative)
    return add_parameters(prior, prefix, derived)


def pooled_model(
    names: Sequence[str], priors: Sequence[BoundPrior], region: RegionalPrior
) -> pm.Model:
    families = [prior.family for prior in priors]
    observations = SiteObservations(families[0], tuple(map(observations_of, families)))
    with pm.Model() as model:
        params = add_regional_parameters(names, regional_prior(priors, region, given_counts=False))
        name_together("site_parameters", [params[n] for n in families[0].names if n != "shape"])
        of_each_value = at_sites(params, observations.sites)
        if all(family.pymc_distribution for family in families):
            distribution = getattr(distributions, str(families[0].pymc_distribution))
            distribution(observations.name, *of_each_value.values(), observed=observations.values)
        else:
            observe(observations, of_each_value)
        if families[0].rate:
            observe_rate(stacked([family.rate for family in families]), params["rate"], "site")
    return model


@dataclass(frozen=True)
class SiteObservations(Observations):
    """Those of every site, laid end to end. Parameters have an element for each."""

    each: tuple[Observations, ...]

    @property
    def values(self) -> np.ndarray:
        return np.concatenate([site.values for site in self.each])

    @property
    def sites(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.each)), [site.values.size for site in self.each])

    def _parts(self, params: Params) -> Iterator[tuple[Observations, Params, slice]]:
        for number, site in enumerate(self.each):
            first = int(self.sites.searchsorted(number))
            yield site, at_sites(params, first), slice(first, first + site.values.size)

    def logpdf(self, params: Params, values: Array, xp: Namespace) -> Array:
        return xp.concatenate(
            [s.logpdf(own, values[rows], xp) for s, own, rows in self._parts(params)]
        )

    def draw(self, params: Params, rng: np.random.Generator) -> np.ndarray:
        return np.concatenate([site.draw(own, rng) for site, own, _ in self._parts(params)])
