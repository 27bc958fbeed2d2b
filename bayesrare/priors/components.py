"""Priors bound to a model: normalised densities on its parameters that can also be drawn from.

A component's density is conditional on the rate of peaks, whose own distribution the `Mixture`
adds. Components are frozen dataclasses whose numbers are floats and arrays, so that `map_numbers`
can swap those for PyTensor variables.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from bayesrare.distributions.marginal import Marginal
from bayesrare.families.base import Family
from bayesrare.families.rate import Rate
from bayesrare.numerics import Array, Namespace, Params, Support, log_sum, quiet

LARGEST_BATCH = 200_000


class Component(Protocol):
    @property
    def shapes(self) -> Support:
        """The shapes that it allows."""

    @property
    def uses_rate(self) -> bool:
        """Whether its density depends on the rate of peaks."""

    def logpdf(self, params: Params, xp: Namespace = np) -> Array: ...

    def draw(self, family: Family, rng: np.random.Generator, size: int) -> Params:
        """Draws of every parameter in `family.names`."""


@dataclass(frozen=True)
class Independent:
    """A distribution for each parameter.

    The record's "loc" is `sign` times the model's. With `centring`, the distribution under "scale"
    is that of a typical value of that parent distribution, which the data inform apart from the
    shape. If it is `relative`, it is that of the scale over the location.
    """

    marginals: dict[str, Marginal]
    sign: Array
    centring: Any = None
    uses_rate: bool = False
    relative: bool = False

    @property
    def shapes(self) -> Support:
        return self.marginals["shape"].support if "shape" in self.marginals else Support()

    def factor(self, name: str, params: Params, xp: Namespace = np) -> Array:
        """What turns a parameter into the variable that its distribution is for."""
        if name == "scale" and self.centring:
            return xp.exp(self.centring.log_centre(params, xp))
        if name == "scale" and self.relative:
            return 1 / params.get("loc", 1.0)  # an opinion's draws have no location as yet
        return self.sign if Family.is_location(name) else 1.0

    def logpdf(self, params: Params, xp: Namespace = np) -> Array:
        total = sum(
            law.logpdf(self.factor(name, params, xp) * params[name], xp)
            for name, law in self.marginals.items()
        )
        if self.centring and "scale" in self.marginals:
            return total + self.centring.log_centre(params, xp)
        return total - xp.log(params["loc"]) if self.relative else total

    @quiet
    def draw(self, family: Family, rng: np.random.Generator, size: int) -> Params:
        raw = {n: law.at_score(rng.standard_normal(size)) for n, law in self.marginals.items()}
        draws = {name: raw[name] / self.factor(name, family.fixed | raw) for name in raw}
        return with_rate(draws, family, rng, size)


@dataclass(frozen=True)
class Mixture:
    """The whole prior: weighted components, times the distribution of the rate given the count."""

    components: tuple[Component, ...]
    log_weights: Array
    rate: Rate | None

    @classmethod
    def of(cls, parts: Sequence[Component], weights: np.ndarray, rate: Rate | None) -> "Mixture":
        """The mixture of those components that have any weight."""
        used = np.flatnonzero(weights).tolist()
        return cls(tuple(parts[i] for i in used), np.log(weights[used]), rate)

    @property
    def shapes(self) -> Support:
        lowers, uppers = zip(*(part.shapes.ends for part in self.components), strict=True)
        return Support.between(min(lowers), max(uppers))

    def weighted_logpdfs(self, params: Params, xp: Namespace = np) -> list[Array]:
        return [
            self.log_weights[i] + part.logpdf(params, xp) for i, part in enumerate(self.components)
        ]

    def logpdf(self, params: Params, xp: Namespace = np) -> Array:
        total = log_sum(self.weighted_logpdfs(params, xp), xp)
        return total + self.rate.logpdf(params["rate"], xp) if self.rate else total

    def draw(self, family: Family, rng: np.random.Generator, size: int) -> Params:
        counts = rng.multinomial(
            size, np.exp(self.log_weights - np.logaddexp.reduce(self.log_weights))
        )
        parts = [
            part.draw(family, rng, count)
            for part, count in zip(self.components, counts, strict=True)
            if count
        ]
        return gather(parts, family.names, rng.permutation(size))


def with_rate(draws: Params, family: Family, rng: np.random.Generator, size: int) -> Params:
    return draws | {"rate": family.rate.draw(rng, size)} if family.rate else draws


def draw_until(
    attempt: Callable[[int], tuple[Params, np.ndarray]],
    names: tuple[str, ...],
    size: int,
    acceptance: float,
) -> Params:
    """`size` draws from an `attempt` that returns candidates and which of them to keep."""
    parts, found = [], 0
    while found < size:
        params, keep = attempt(min(int(1.05 * (size - found) / acceptance) + 8, LARGEST_BATCH))
        parts.append({name: params[name][keep] for name in names})
        found += int(keep.sum())
    return gather(parts, names, slice(size))


def gather(parts: list[Params], names: tuple[str, ...], rows: Array) -> Params:
    """Join batches of draws and pick rows from them."""
    return {name: np.concatenate([part[name] for part in parts])[rows] for name in names}
