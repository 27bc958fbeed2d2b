"""Signals whose maximum has a known distribution."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, stats

from bayesrare.errors import InputError
from bayesrare.numerics import Array
from bayesrare.simulate.processes.signal import (
    Chunks,
    Clock,
    Function,
    KnownMaximum,
    Signal,
    finite_values,
)


def _require_law(name: str, law: Any) -> None:
    if not all(hasattr(law, method) for method in ("sf", "isf")):
        raise InputError(f"{name} must be a frozen SciPy distribution, such as expon().")


def draws_of(law: Any, rng: np.random.Generator, size: int) -> np.ndarray:
    return law.isf(np.maximum(rng.random(size), 2.0**-54))


@dataclass(frozen=True)
class Wiener(Signal):
    """Standard Brownian motion from zero.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> process = sim.Process(sim.Wiener(), duration=1, steps=100)
    """

    def chunks(self, clock: Clock, rng: np.random.Generator) -> Chunks:
        position = np.zeros(clock.lanes)
        for span, values in zip(clock.spans(), clock.normals(rng), strict=True):
            values *= math.sqrt(clock.step)
            values[0] = values[0] + position if span.start else 0.0
            path = values.cumsum(axis=0)
            position = path[-1].copy()
            yield path

    def maximum_law(self, duration: float) -> KnownMaximum | None:
        return stats.halfnorm(scale=math.sqrt(duration))


@dataclass(frozen=True)
class Harmonic(Signal):
    """A cosine wave with a uniform phase, and an amplitude that is drawn once a path.

    Parameters
    ----------
    amplitude
        Its distribution, of positive values.
    frequency
        In radians a second.

    Examples
    --------
    >>> from scipy import stats
    >>> from bayesrare import simulate as sim
    >>> wave = sim.Harmonic(stats.rayleigh(), frequency=1)
    """

    amplitude: Any
    frequency: float = 1.0
    _positive = ("frequency",)

    def __post_init__(self) -> None:
        super().__post_init__()
        _require_law("amplitude", self.amplitude)
        if self.amplitude.sf(0) < 1:
            raise InputError("amplitude must be a distribution of positive values.")

    def chunks(self, clock: Clock, rng: np.random.Generator) -> Chunks:
        heights, phases = draws_of(self.amplitude, rng, clock.lanes), rng.random(clock.lanes)
        for span in clock.spans():
            yield heights * np.cos(self.frequency * clock.times[span, None] - math.tau * phases)

    def maximum_law(self, duration: float) -> KnownMaximum | None:
        return self.amplitude if self.frequency * duration >= math.tau * (1 - 1e-12) else None

    def crossings(self, level: float, times: np.ndarray) -> tuple[float, Array]:
        angles = (np.arange(2000) + 0.5) * np.pi / 4000
        start = self.amplitude.sf(level / np.cos(angles)).mean() / 2
        return start, np.full(times.shape, self.frequency / math.tau * self.amplitude.sf(level))


@dataclass(frozen=True)
class RandomConstant(Signal):
    """A number drawn once a path. Times an envelope, it is a pulse of random height.

    Parameters
    ----------
    law
        Its distribution.

    Examples
    --------
    >>> from scipy import stats
    >>> from bayesrare import simulate as sim
    >>> pulse = sim.GammaEnvelope(height=1, decay=0.3) * sim.RandomConstant(stats.lognorm(0.5))
    """

    law: Any

    def __post_init__(self) -> None:
        _require_law("law", self.law)

    def chunks(self, clock: Clock, rng: np.random.Generator) -> Chunks:
        heights = draws_of(self.law, rng, clock.lanes)
        return (np.tile(heights, (span.stop - span.start, 1)) for span in clock.spans())

    def scaled_by(self, envelope: Function, duration: float) -> KnownMaximum | None:
        """The distribution of the maximum of the pulse, if its height is positive."""
        times = np.linspace(0, duration, 4097)
        values = finite_values("The envelope", envelope, times)
        around = times[np.clip(values.argmax() + np.array([-1, 1]), 0, times.size - 1)]
        refined = optimize.minimize_scalar(lambda t: -envelope(np.array(t)), bounds=around).fun
        peak = max(values.max(), -float(refined))
        return _Scaled(self.law, peak) if self.law.sf(0) == 1 and peak > 0 else None


@dataclass(frozen=True)
class _Scaled:
    law: Any
    factor: float

    def sf(self, x: Array) -> Array:
        return self.law.sf(x / self.factor)

    def isf(self, probability: Array) -> Array:
        return self.factor * self.law.isf(probability)
