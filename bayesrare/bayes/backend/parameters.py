"""A joint prior as PyMC variables.

One free vector has the prior's density and its generator, so that forward sampling includes the
expert. Each parameter is a named variable made from it, and all that follows uses those.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob import transforms

from bayesrare.bayes.backend.pytree import map_numbers
from bayesrare.bayes.backend.specification import FREE, Departures, ModelPrior, opened
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.families.transforms import Transform
from bayesrare.numerics import Array, Params

BATCH = 500


def constant(value: Any) -> Array:
    return pt.constant(np.asarray(value, dtype=float), dtype="float64")


class SupportTransform(transforms.Transform):
    """Keeps a sampler where the data lie inside the support, in the model that it was made for.

    `pymc.do` and `pymc.observe` make a copy whose data or parameters differ, and where that
    restriction would be wrong. A copy is known by its new random generator, and moves freely.
    """

    name = "chart"
    ndim_supp = 1

    def __init__(self, transform: Transform, departures: Departures) -> None:
        self._closed, self._open = map_numbers((transform, opened(transform)), constant)
        self._layout, self._departures = departures.layout, departures
        self.generator: Any = None

    def _in_force(self, inputs: tuple[Any, ...]) -> Transform:
        original = not inputs or getattr(inputs[0], "container", None) is self.generator
        return self._closed if original else self._open

    def _locate(self, value: Array, inputs: tuple[Any, ...]) -> tuple[Params, Array]:
        return self._in_force(inputs).locate(self._layout.split(value).values(), pt)

    def forward(self, value: Array, *inputs: Any) -> Array:
        transform = self._in_force(inputs)
        found = transform.coordinates(self._departures.params(value), pt)
        return self._layout.join(dict(zip(transform.names, found, strict=True)), pt)

    def backward(self, value: Array, *inputs: Any) -> Array:
        return self._departures.of(self._locate(value, inputs)[0], pt)

    def log_jac_det(self, value: Array, *inputs: Any) -> Array:
        return self._locate(value, inputs)[1] - self._departures.log_jacobian(pt)


class PriorDraws:
    """PyMC asks for one draw at a time, and a joint opinion is far cheaper by the batch.

    A batch serves only the generator that it left off with, so a seed always gives the same draws.
    """

    def __init__(self, prior: ModelPrior) -> None:
        self._prior = prior
        self._spare: list[np.ndarray] = []
        self._state = ""

    def _vectors(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return self._prior.departures.of(self._prior.draw(rng, size))

    def __call__(self, *_: Any, rng: np.random.Generator, size: Any) -> np.ndarray:
        if size is not None and len(size):
            return self._vectors(rng, int(np.prod(size))).reshape(*size, -1)
        if not self._spare or str(rng.bit_generator.state) != self._state:
            self._spare = list(self._vectors(rng, BATCH))
        rng.random()  # moves the generator on
        self._state = str(rng.bit_generator.state)
        return self._spare.pop()


def add_parameters(
    prior: ModelPrior,
    prefix: str = "",
    derived: Mapping[str, Callable[[Params], Array]] | None = None,
) -> Params:
    """To the model that is being built. The result is oriented; the named variables are not.

    A vector lies along the dimension "site", after the same `prefix`.
    """
    model = pm.modelcontext(None)
    names = [prefix + name for name in (FREE, *prior.transform.names, *(derived or ()))]
    for name in (name for name in names if model.name_for(name) in model.named_vars):
        raise InputError(
            f"The model has a variable {name!r} already. Give each prior its own name=, or begin a "
            "new model if this code has run before."
        )
    departures = map_numbers(prior.departures, constant)
    density, fixed = map_numbers((prior.density, prior.transform.fixed), constant)
    transform = SupportTransform(prior.transform, departures)

    def logp(value: Array, start: Array) -> Array:
        return density.logpdf(fixed | departures.params(value), pt) + departures.log_jacobian(pt)

    free = pm.CustomDist(
        prefix + FREE,
        constant(prior.departures.of(prior.start)),
        logp=logp,
        random=PriorDraws(prior).__call__,
        support_point=lambda rv, size, start: start,
        signature="(p)->(p)",
        default_transform=transform,
    )
    transform.generator = free.owner.inputs[0].container
    show_as(free, f"Prior[{'; '.join(prior.words)}]" if prior.words else "Prior", "Prior")

    def add(name: str, value: Array) -> Array:
        flipped = prior.sign < 0 and Family.is_location(name)
        dims = f"{prefix}site" if value.ndim else None
        variable = pm.Deterministic(prefix + name, -value if flipped else value, dims=dims)
        return -variable if flipped else variable

    params = fixed | {name: add(name, value) for name, value in departures.params(free).items()}
    return params | {name: add(name, make(params)) for name, make in (derived or {}).items()}


def name_together(name: str, variables: list[Array]) -> None:
    """The model gives them by that name, as one array. A trace holds each once, so not this."""
    together = pt.stack(variables)
    together.name = name
    pm.modelcontext(None).add_named_variable(together)


def show_as(variable: Array, words: str, symbol: str) -> None:
    """Set what `str_repr` prints for a custom distribution. Users' words stay out of its LaTeX."""
    variable.owner.op._print_name = words, rf"\operatorname{{{symbol}}}"  # noqa: SLF001
