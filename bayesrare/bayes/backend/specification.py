"""What a Bayesian fit's PyMC model is made of, as plain numbers. Nothing here loads PyMC."""

from collections.abc import Callable, Iterable
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from bayesrare.bayes.start import starting_point
from bayesrare.families.base import Family
from bayesrare.families.covariates import ExtendedTransform, ShiftTransform
from bayesrare.families.joint import JointTransform
from bayesrare.families.transforms import CentralTransform, TailTransform, Transform
from bayesrare.numerics import Array, Namespace, Params, quiet
from bayesrare.priors.components import Mixture

FREE = "departures"  # the model's one free variable


@dataclass(frozen=True)
class Layout:
    """Named scalars and vectors, laid end to end in one vector."""

    sizes: tuple[tuple[str, int | None], ...]  # None for a scalar

    @classmethod
    def of(cls, names: Iterable[str], example: Params) -> "Layout":
        return cls(tuple((n, np.size(example[n]) if np.ndim(example[n]) else None) for n in names))

    def split(self, vector: Array) -> Params:
        """Along the last axis."""
        parts, at = {}, 0
        for name, size in self.sizes:
            parts[name] = vector[..., at] if size is None else vector[..., at : at + size]
            at += size or 1
        return parts

    def join(self, params: Params, xp: Namespace = np) -> Array:
        as_array = np.asarray if xp is np else xp.as_tensor_variable
        parts = [params[n] if size else as_array(params[n])[..., None] for n, size in self.sizes]
        return xp.concatenate(parts, axis=-1)


@dataclass(frozen=True)
class Departures:
    """Differences from an origin; but ratios for scales, since a tiny one would round to zero."""

    layout: Layout
    origin: Array
    unit: Array

    def of(self, params: Params, xp: Namespace = np) -> Array:
        return (self.layout.join(params, xp) - self.origin) / self.unit

    def params(self, departures: Array) -> Params:
        return self.layout.split(self.origin + self.unit * departures)

    def log_jacobian(self, xp: Namespace = np) -> Array:
        return xp.sum(xp.log(self.unit))


@dataclass(frozen=True)
class ModelPrior:
    """A joint prior on oriented parameters, as an opinion makes it.

    PyMC needs one free variable to hold it: the vector of their departures from `start`.
    """

    transform: Transform  # which keeps the data inside the support
    density: Any  # with `logpdf(params, xp)`
    draw: Callable[[np.random.Generator, int], Params]
    start: Params
    sign: float
    words: tuple[str, ...] = ()

    @classmethod
    @quiet
    def of(cls, family: Family, prior: Mixture, words: Iterable[str] = ()) -> "ModelPrior":
        transform = family.closed_transform(prior.shapes, with_rate=True)
        start = transform.locate(starting_point(family, transform))[0]
        draw = partial(prior.draw, family)
        return cls(transform, prior, draw, start, family.data.sign, tuple(words))

    @property
    def layout(self) -> Layout:
        return Layout.of(self.transform.names, self.start)

    @property
    def departures(self) -> Departures:
        start, layout = self.start, self.layout
        scales = {n: np.full(np.shape(v), n.startswith("scale")) for n, v in start.items()}
        is_scale, values = layout.join(scales), layout.join(start)
        return Departures(layout, np.where(is_scale, 0, values), np.where(is_scale, values, 1))


def before_count(family: Any, prior: Any) -> tuple[Any, Any]:
    """The two with Jeffreys' prior on the rate of peaks, so that their count is left to observe."""
    if margins := getattr(family, "margins", ()):
        (joint,), whole = prior.components, copy(family)
        whole.margins, own = zip(*map(before_count, margins, joint.margins), strict=True)
        return whole, replace(prior, components=(replace(joint, margins=own),))
    if family.rate is None:
        return family, prior
    uncounted = copy(family)
    uncounted.rate = family.rate.before_count()
    return uncounted, replace(prior, rate=uncounted.rate)


def opened(transform: Any) -> Transform:
    """Coordinates for all the parameters, whether or not the data lie inside their support."""
    if isinstance(transform, TailTransform):
        return ShiftTransform(
            names=transform.names,
            fixed=transform.fixed,
            shape_support=transform.shape_support,
            origins={"loc": transform.pivot},
            steps={"loc": transform.unit, "scale": transform.unit},
            rate_support=transform.rate_support,
        )
    if isinstance(transform, ShiftTransform):
        return replace(transform, lows=None, highs=None)
    if isinstance(transform, CentralTransform):
        return replace(transform, log_floor=None)
    if isinstance(transform, JointTransform):
        return replace(transform, margins=tuple(map(opened, transform.margins)))
    if isinstance(transform, ExtendedTransform):
        transform = replace(transform, highs=None)
    inner = getattr(transform, "inner", None)
    return transform if inner is None else replace(transform, inner=opened(inner))
