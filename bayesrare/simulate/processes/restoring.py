"""The nonlinear restoring terms of an oscillator, for a unit mass."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bayesrare.errors import InputError
from bayesrare.numerics import Array
from bayesrare.simulate.processes.signal import Part


class ForceTerms(NamedTuple):
    """One force that holds all five: the compiled loop has no branch on the kind.

    It is cubic x³ + stop (x - clip(x, ±gap)) + hysteretic v, plus dry friction. The hidden
    displacement v moves by dx (a - (b sign(v dx) + c) |v|^n), and stays within ±limit.
    """

    cubic: float = 0.0
    stop: float = 0.0
    gap: float = 0.0
    friction: float = 0.0
    hysteretic: float = 0.0
    a: float = 0.0
    b: float = 0.0
    c: float = 0.0
    n: float = 1.0
    limit: float = np.inf

    def stiffness(self, amplitude: float) -> float:
        """The largest slope of the force within this distance of rest."""
        hidden = self.hysteretic * max(self.a, 0.0)
        return max(3 * self.cubic * amplitude**2, 0.0) + self.stop + hidden

    def potential(self, x: Array) -> Array:
        """Of the two elastic terms."""
        return self.cubic * x**4 / 4 + self.stop * np.maximum(np.abs(x) - self.gap, 0) ** 2 / 2


class Restoring(Part):
    def terms(self) -> dict[str, float]:
        raise NotImplementedError


@dataclass(frozen=True)
class Duffing(Restoring):
    """cubic x³."""

    cubic: float

    def terms(self) -> dict[str, float]:
        return {"cubic": self.cubic}


@dataclass(frozen=True)
class Stops(Restoring):
    """A spring of this `stiffness` that is met at a distance `gap` on either side."""

    stiffness: float
    gap: float
    _positive = ("stiffness", "gap")

    def terms(self) -> dict[str, float]:
        return {"stop": self.stiffness, "gap": self.gap}


@dataclass(frozen=True)
class Friction(Restoring):
    """Coulomb friction of this `force`, which holds the mass still until it is overcome."""

    force: float
    _positive = ("force",)

    def terms(self) -> dict[str, float]:
        return {"friction": self.force}


@dataclass(frozen=True)
class BoucWen(Restoring):
    """stiffness v, with dv = dx (a - (b sign(v dx) + c) |v|^n)."""

    stiffness: float
    a: float = 1.0
    b: float = 0.5
    c: float = -0.5
    n: float = 1.0
    _positive = ("stiffness", "n")

    def terms(self) -> dict[str, float]:
        return {"hysteretic": self.stiffness, "a": self.a, "b": self.b, "c": self.c, "n": self.n}


@dataclass(frozen=True)
class Elastoplastic(Restoring):
    """A spring of this `stiffness` that yields at the force `strength`."""

    stiffness: float
    strength: float = 1.0
    _positive = ("stiffness", "strength")

    def terms(self) -> dict[str, float]:
        return {"hysteretic": self.stiffness, "a": 1.0, "limit": self.strength / self.stiffness}


def combined(parts: Sequence[Restoring]) -> ForceTerms:
    terms: dict[str, float] = {}
    for part in parts:
        if terms.keys() & part.terms().keys():
            raise InputError(
                f"An oscillator takes one restoring term of each kind, and one with hysteresis; "
                f"{part} is a second."
            )
        terms |= part.terms()
    return ForceTerms(**terms)
