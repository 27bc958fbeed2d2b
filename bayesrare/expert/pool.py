"""Several experts' opinions as one."""

import reprlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.expert.opinion import Judgement, Opinion

KINDS = ("linear", "logarithmic")


@dataclass(frozen=True, repr=False)
class Pool(Judgement):
    """Opinions with weights that sum to 1. Made by `pool`."""

    opinions: tuple[Judgement, ...]
    weights: tuple[float, ...]
    kind: str

    @property
    def trust(self) -> float:  # type: ignore[override]
        """The prior probability that the experts, taken together, are right."""
        doubts = [1 - opinion.trust for opinion in self.opinions]
        return max(1 - float(np.dot(self.weights, doubts)), 0.0)

    def voices(self) -> list[tuple[float, Judgement]]:
        if self.kind != "linear":
            return [(1.0, self)]
        return [
            (weight * share, voice)
            for weight, opinion in zip(self.weights, self.opinions, strict=True)
            for share, voice in opinion.voices()
        ]

    def experts(self) -> list[Opinion]:
        return [expert for opinion in self.opinions for expert in opinion.experts()]

    def adjusted(self, *, trust: float | None = None, confidence: float | None = None) -> "Pool":
        changed = (o.adjusted(trust=trust, confidence=confidence) for o in self.opinions)
        return replace(self, opinions=tuple(changed))

    def __repr__(self) -> str:
        members = "; ".join(
            f"({number}) weight {weight:.3g}: {opinion}"
            for number, (weight, opinion) in enumerate(
                zip(self.weights, self.opinions, strict=True), 1
            )
        )
        return f"A {self.kind} pool of {members}"


def pool(opinions: Iterable[Judgement], weights: Any = None, *, kind: str = "linear") -> Pool:
    """Join several experts' opinions. The pool can be used wherever one opinion can.

    A "linear" pool is a mixture: one of the experts is right, and the data update the weight of
    each. A "logarithmic" pool (or "log") is the weighted geometric mean of their priors: it
    settles where they agree. `weights` are equal by default, and are scaled to sum to 1.

    >>> low = Opinion.return_level(100, between=(80, 120))
    >>> high = Opinion.return_level(100, between=(110, 170))
    >>> pool([low, high], weights=[3, 1]).weights
    (0.75, 0.25)
    """
    kind = checks.choice("kind", "logarithmic" if kind == "log" else kind, KINDS)
    members = tuple(opinions) if isinstance(opinions, Iterable) else ()
    if not members or not all(isinstance(member, Judgement) for member in members):
        raise InputError(
            f"pool takes a list of one or more opinions; got {reprlib.repr(opinions)}."
        )
    if kind != "linear" and not all(isinstance(member, Opinion) for member in members):
        raise InputError("A logarithmic pool takes single opinions, not other pools.")
    given = np.ones(len(members)) if weights is None else checks.numbers("weights", weights)
    if given.shape != (len(members),) or given.min() < 0 or not 0 < given.sum() < np.inf:
        raise InputError(
            f"weights must be {len(members)} numbers, one for each opinion, none negative and not "
            f"all zero; got {reprlib.repr(weights)}."
        )
    # Weights that sum to 1 already are kept to the last digit, so that a saved pool loads equal.
    total = 1.0 if abs(given.sum() - 1) < 1e-12 else given.sum()
    return Pool(members, tuple(map(float, given / total)), kind)
