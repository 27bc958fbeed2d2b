"""The PyMC model of several sites."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesrare.bayes.backend.model import observe_rate
from bayesrare.bayes.backend.observations import observations_of
from bayesrare.bayes.backend.parameters import add_parameters, name_together
from bayesrare.bayes.backend.pytree import stacked
from bayesrare.bayes.backend.specification import ModelPrior, site_shapes
from bayesrare.bayes.regional.quadrature import RegionalPrior
from bayesrare.bayes.regional.specification import SiteTerms, regional_prior
from bayesrare.data.extremes import Maxima
from bayesrare.distributions.pymc import GEV, GPD
from bayesrare.numerics import Params
from bayesrare.priors.binding import BoundPrior


def add_regional_parameters(names: Sequence[str], prior: ModelPrior, prefix: str = "") -> Params:
    pm.modelcontext(None).add_coord(f"{prefix}site", list(names))
    return add_parameters(prior, prefix, {"shape": partial(site_shapes, xp=pt)})


def pooled_model(
    names: Sequence[str], priors: Sequence[BoundPrior], region: RegionalPrior
) -> pm.Model:
    families = [prior.family for prior in priors]
    with pm.Model() as model:
        params = add_regional_parameters(names, regional_prior(priors, region, given_counts=False))
        name_together("site_parameters", [params[n] for n in families[0].names if n != "shape"])
        distribution = GEV if families[0].takes is Maxima else GPD
        distribution(
            observations_of(families[0]).name,
            *SiteTerms.of(priors).of_each_value(params).values(),
            observed=np.concatenate([family.values for family in families]),
        )
        if families[0].rate:
            observe_rate(stacked([family.rate for family in families]), params["rate"], "site")
    return model
