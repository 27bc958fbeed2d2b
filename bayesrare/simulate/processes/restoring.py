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
    """A restoring force that grows as the cube of the displacement.

    Parameters
    ----------
    cubic
        The coefficient of x³.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> restoring = sim.Duffing(300)
    """

    cubic: float

    def terms(self) -> dict[str, float]:
        return {"cubic": self.cubic}


@dataclass(frozen=True)
class Stops(Restoring):
    """The restoring force of a spring that is met at some distance on either side.

    Parameters
    ----------
    stiffness, gap
        Its stiffness, and that distance.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> restoring = sim.Stops(stiffness=500, gap=0.02)
    """

    stiffness: float
    gap: float
    _positive = ("stiffness", "gap")

    def terms(self) -> dict[str, float]:
        return {"stop": self.stiffness, "gap": self.gap}


@dataclass(frozen=True)
class Friction(Restoring):
    """Coulomb friction, which holds the mass still until it is overcome.

    Parameters
    ----------
    force
        Its size.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> restoring = sim.Friction(0.5)
    """

    force: float
    _positive = ("force",)

    def terms(self) -> dict[str, float]:
        return {"friction": self.force}


@dataclass(frozen=True)
class BoucWen(Restoring):
    """A hysteretic restoring force.

    It is the stiffness times v, with `dv = dx (a - (b sign(v dx) + c) |v|^n)`.

    Parameters
    ----------
    stiffness, a, b, c, n
        The constants of that formula.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> restoring = sim.BoucWen(stiffness=100, a=1, b=0.5, c=0.5, n=1)
    """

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
    """The restoring force of a spring that yields.

    Parameters
    ----------
    stiffness, strength
        Its stiffness, and the force at which it yields.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> restoring = sim.Elastoplastic(stiffness=100, strength=2)
    """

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
