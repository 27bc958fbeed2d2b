"""The PyMC model of a fit.

Its free variable "parameters" is a vector, because an opinion is a joint prior. That variable has
a real density and a real generator, so PyMC's forward sampling includes the expert. Its transform
is the model's `Transform`, so a sampler cannot leave the support and the prior is not altered.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob import transforms
from pytensor.graph.basic import Variable

from bayesrare.bayes.backend.groups import VECTOR, observed_name
from bayesrare.bayes.backend.pytree import map_numbers
from bayesrare.bayes.start import starting_point
from bayesrare.distributions import pymc as distributions
from bayesrare.families.base import Family
from bayesrare.families.covariates import ShiftTransform
from bayesrare.families.joint import JointTerms
from bayesrare.families.point_process import expected_count
from bayesrare.families.transforms import Transform
from bayesrare.numerics import Array, Params
from bayesrare.priors.components import Mixture

BATCH = 500


def model_numbers(family: Family, prior: Mixture) -> tuple[Any, ...]:
    """All that the model's density depends on, its transform first."""
    transform, data = family.closed_transform(prior.shapes, with_rate=True), family.data
    return (
        transform,
        prior,
        family.terms or family.exact_terms,
        family.values,
        data.sign,
        float(len(data)),
        data.exposure,
    )


class SupportTransform(transforms.Transform):
    name = "chart"
    ndim_supp = 1

    def __init__(self, transform: Transform) -> None:
        self.transform = transform

    def _locate(self, value: Array) -> tuple[Params, Array]:
        return self.transform.locate([value[..., i] for i in range(len(self.transform.names))], pt)

    def forward(self, value: Array, *inputs: Any) -> Array:
        return pt.stack(self.transform.coordinates(_named(self.transform, value), pt), axis=-1)

    def backward(self, value: Array, *inputs: Any) -> Array:
        params = self._locate(value)[0]
        return pt.stack([params[name] for name in self.transform.names], axis=-1)

    def log_jac_det(self, value: Array, *inputs: Any) -> Array:
        return self._locate(value)[1]


def _named(transform: Transform, vector: Array) -> Params:
    return transform.fixed | {name: vector[..., i] for i, name in enumerate(transform.names)}


def constant(value: Any) -> Array:
    return pt.constant(np.asarray(value, dtype=float), dtype="float64")


class PriorDraws:
    """PyMC asks for one draw at a time, and a joint opinion is far cheaper by the batch.

    A batch serves only the generator that it left off with, so a seed always gives the same draws.
    """

    def __init__(self, family: Family, prior: Mixture) -> None:
        self.family, self._prior = family, prior
        self._spare: list[np.ndarray] = []
        self._state = ""

    def _vectors(self, rng: np.random.Generator, size: int) -> np.ndarray:
        draws = self._prior.draw(self.family, rng, size)
        return np.stack([draws[name] for name in self.family.names], axis=-1)

    def __call__(self, *_: Any, rng: np.random.Generator, size: Any) -> np.ndarray:
        if size is not None and len(size):
            return self._vectors(rng, int(np.prod(size))).reshape(*size, -1)
        if not self._spare or str(rng.bit_generator.state) != self._state:
            self._spare = list(self._vectors(rng, BATCH))
        rng.random()  # moves the generator on
        self._state = str(rng.bit_generator.state)
        return self._spare.pop()


def add_prior(family: Family, prior: Mixture, within_support: bool) -> Params:
    """To the model that is being built, for a likelihood of the user's own."""
    transform = family.closed_transform(prior.shapes, with_rate=True)
    if not within_support:
        transform = ShiftTransform.around(family, transform)
    return _add_parameters(
        family, prior, transform, *map_numbers((transform, prior, family.data.sign), constant)
    )


def _add_parameters(
    family: Family,
    prior: Mixture,
    plain: Transform,
    transform: Transform,
    density: Mixture,
    sign: Array,
) -> Params:
    """`transform` and `density` are `plain` and `prior` with their numbers held by PyTensor."""
    # PyMC lets a transform use only variables that are among the inputs of its distribution.
    transform_inputs: list[Array] = []
    map_numbers(transform, transform_inputs.append, leaves=Variable)
    start = plain.locate(starting_point(family, plain))[0]
    pm.modelcontext(None).add_coord("parameter", transform.names)
    vector = pm.CustomDist(
        VECTOR,
        constant([start[name] for name in transform.names]),
        pt.concatenate([number.ravel() for number in transform_inputs]),
        logp=lambda value, *_: density.logpdf(_named(transform, value), pt),
        random=PriorDraws(family, prior).__call__,
        support_point=lambda rv, size, point, _: point,
        signature="(p),(c)->(p)",
        default_transform=SupportTransform(transform),
        dims="parameter",
    )
    params = _named(transform, vector)
    for name in transform.names:
        pm.Deterministic(name, sign * params[name] if family.is_location(name) else params[name])
    return params


def build_model(
    family: Family, prior: Mixture, hold: Callable[[Any], Array] = constant
) -> pm.Model:
    """`hold` makes a PyTensor variable of each number: a constant, or data that can be swapped."""
    numbers = model_numbers(family, prior)
    transform, density, law, values, sign, n_values, exposure = map_numbers(numbers, hold)
    with pm.Model() as model:
        params = _add_parameters(family, prior, numbers[0], transform, density, sign)
        if (rest := law.of_rest(params, pt)) is not None:
            pm.Potential("rest of the record", rest)
        if isinstance(law, JointTerms):
            return model
        if family.pymc_distribution is None:
            _observe(family, law.of_values, params, observable(values))
            return model
        loc, scale, shape = params["loc"], params["scale"], params["shape"]
        if family.counts_peaks:
            # Prior draws can put the threshold beyond an end of the support; the data never do.
            expected = pt.clip(expected_count(params, transform.pivot, exposure, pt), 0.0, 1e15)
            pm.Poisson("count", expected, observed=observable(n_values).astype("int64"))
            loc, scale = (
                transform.pivot,
                pt.maximum(law.curve.scale_at(params, transform.pivot), 1e-300),
            )
        distribution = getattr(distributions, family.pymc_distribution)
        distribution(observed_name(family), loc, scale, shape, observed=observable(values))
    return model


def _observe(family: Any, logpdf: Callable[..., Array], params: Params, values: Array) -> None:
    """Add the observed variable of a model that has no PyMC distribution."""
    names = [name for name in params if name != "rate"]

    def logp(value: Array, *parameters: Array) -> Array:
        return logpdf(dict(zip(names, parameters, strict=True)), value, pt)

    def draw(*parameters: Array, rng: np.random.Generator, size: Any) -> np.ndarray:
        return family.draw(dict(zip(names, parameters, strict=True)), rng, size)

    given = (params[name] for name in names)
    pm.CustomDist(observed_name(family), *given, logp=logp, random=draw, observed=values)


def observable(held: Array) -> Array:
    return held.data if isinstance(held, pt.TensorConstant) else held
