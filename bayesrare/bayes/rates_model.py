"""The PyMC model of a PDMP's rates."""

from collections.abc import Sequence

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bayesrare.bayes.backend.parameters import constant, show_as
from bayesrare.bayes.backend.pytree import map_numbers
from bayesrare.bayes.rates import RateModel


def rate_model(rates: Sequence[RateModel]) -> pm.Model:
    with pm.Model() as model:
        for rate in rates:
            variable = pm.CustomDist(
                rate.name,
                constant(np.median(rate.draw(np.random.default_rng(0), 101))),
                logp=lambda value, _, rate=rate: map_numbers(rate.prior, constant).logpdf(
                    value, pt
                ),
                random=lambda _, rng, size, rate=rate: rate.prior.draw(rng, size),
                support_point=lambda rv, size, start: start,
                default_transform=pm.distributions.transforms.log,
            )
            experts = "".join(f"; expert: {name}" for name, _ in rate.prior.experts)
            median = rate.prior.laws[0].at_score(0.0)
            show_as(variable, f"Prior[median {median:.3g} without an expert{experts}]", "Prior")
            pm.Poisson(rate.count_name, variable * rate.exposure, observed=rate.jumps)
    return model
