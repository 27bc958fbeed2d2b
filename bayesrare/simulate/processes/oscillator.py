"""An oscillator with one degree of freedom, driven by any signal."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numba
import numpy as np

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array
from bayesrare.simulate.compiling import cached_kernel, compiled, kernel
from bayesrare.simulate.processes.noises import WhiteNoise
from bayesrare.simulate.processes.restoring import ForceTerms, Restoring, combined
from bayesrare.simulate.processes.signal import Chunks, Clock, Function, Gaussian, Signal

SCHEMES = {"central": "central differences", "euler": "explicit Euler"}
# Of the step times the highest natural frequency.
STABLE, ACCURATE, ADVISED = 2.0, 0.5, 0.2


@dataclass(frozen=True)
class Oscillator(Signal):
    """The displacement x of an oscillator that starts from rest.

    x'' + 2 damping frequency x' + frequency² x + R = force.

    Parameters
    ----------
    force
        A `Signal`.
    frequency, damping
        The natural frequency, in radians a second, and the damping ratio.
    restoring
        R: any of `Duffing`, `Stops`, `Friction`, `BoucWen` and `Elastoplastic`, a function of (x,
        velocity) that numba can compile, or a list of these.
    method
        "central" differences, or explicit "euler". Euler's method takes away damping, and so
        overstates the response; it serves only to reproduce published figures.

    References
    ----------
    Shao, J. (2016). *Calcul de probabilités d'événements rares liés aux maxima en horizon fini de
    processus stochastiques*. PhD thesis, Clermont-Ferrand II.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> frame = sim.Oscillator(sim.KanaiTajimi(), frequency=12, damping=0.05)
    """

    force: Signal
    frequency: float
    damping: float
    restoring: Any = ()
    method: str = "central"
    _positive = ("frequency",)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.damping < 0:
            raise InputError(f"damping must not be negative; got {self.damping:g}.")
        listed = self.restoring if isinstance(self.restoring, list | tuple) else [self.restoring]
        object.__setattr__(self, "restoring", tuple(listed))
        object.__setattr__(self, "method", checks.choice("method", self.method, SCHEMES))
        if self._terms.friction and self.method == "euler":
            raise InputError("Euler's method cannot stick, so it does not take friction.")
        if self._own is not None and not isinstance(self._own(0.0, 0.0), int | float):
            raise InputError("A restoring function must return one number.")

    @property
    def scheme(self) -> str:  # type: ignore[override]
        return SCHEMES[self.method]

    @cached_property
    def _terms(self) -> ForceTerms:
        return combined([part for part in self.restoring if isinstance(part, Restoring)])

    @cached_property
    def _own(self) -> Any:
        functions = [part for part in self.restoring if not isinstance(part, Restoring)]
        if len(functions) > 1:
            raise InputError("Give one restoring function, and add the forces within it.")
        return compiled("The restoring function", functions[0], 0.0, 0.0)[0] if functions else None

    def _highest_frequency(self, amplitude: float) -> float:
        stiffness = self.frequency**2 + self._terms.stiffness(amplitude)
        if self._own is not None:
            points = np.linspace(-1, 1, 21) * max(amplitude, 1e-9)
            forces = np.array([self._own(x, 0.0) for x in points])
            stiffness += max(np.nan_to_num(np.diff(forces) / np.diff(points)).max(), 0.0)
        return math.sqrt(stiffness)

    def _require_stable(self, clock: Clock, amplitude: float) -> float:
        """The step in radians of the fastest vibration."""
        angle = clock.step * self._highest_frequency(amplitude)
        shrink = angle / ADVISED if not angle < STABLE else 0.0
        if self.method == "euler":  # it must leave some of the damping
            loss = self.frequency * clock.step / max(2 * self.damping, 1e-12)
            shrink = max(shrink, 10 * loss if loss >= 1 else 0.0)
        if shrink:
            raise InputError(
                f"The step {clock.step:.3g} is unstable for this oscillator under {self.scheme}. "
                f"Take {shrink:.3g} times as many steps."
            )
        return angle

    def check(self, clock: Clock) -> Flags:
        angle = self._require_stable(clock, 0.0)
        coarse = Flag(
            "coarse-step",
            f"The step spans {angle:.2g} radians of the oscillator's fastest vibration, which "
            f"biases the maxima. Take {angle / ADVISED:.1f} times as many steps.",
        )
        biased = Flag(
            "scheme-undamped",
            "Explicit Euler takes away damping, so it overstates the probability of failure.",
        )
        flags = (coarse,) if angle > ACCURATE else ()
        return (*flags, biased) if self.method == "euler" else flags

    def chunks(self, clock: Clock, rng: np.random.Generator) -> Chunks:
        state, farthest = np.zeros((3, clock.lanes)), 0.0
        advance = _LOOPS[self.method][self._own is not None]
        stiffens = self._own is not None or self._terms.cubic > 0
        for values in self.force.chunks(clock, rng):
            linear = self.frequency**2, 2 * self.damping * self.frequency
            advance(values, *state, clock.step, *linear, self._terms, self._own)
            if stiffens and (amplitude := _finite_amplitude(values)) > farthest:
                farthest = amplitude
                self._require_stable(clock, min(amplitude, 1e50))
            yield values

    def gaussian(self) -> Gaussian | None:
        # The response is taken to follow the force's envelope without delay.
        load = self.force.gaussian()
        if load is None or self.restoring:
            return None

        def response(spectrum: Function) -> Function:
            drag = 2 * self.damping * self.frequency
            return lambda at: spectrum(at) / ((self.frequency**2 - at**2) ** 2 + (drag * at) ** 2)

        terms = [Gaussian(response(term.spectrum), term.envelope) for term in load.terms]
        return Gaussian.of_terms(terms, lambda t: load.mean(t) / self.frequency**2)

    @property
    def memory(self) -> float:
        slowest = self.frequency * (self.damping - math.sqrt(max(self.damping**2 - 1, 0.0)))
        return 1 / (2 * slowest) if slowest else math.inf

    def crossings(self, level: float, times: np.ndarray) -> tuple[float, Array] | None:
        # Under white noise an elastic oscillator has a known stationary distribution.
        terms = self._terms
        elastic = not (terms.friction or terms.hysteretic or terms.cubic < 0 or self._own)
        if not (isinstance(self.force, WhiteNoise) and elastic and self.damping > 0):
            return None
        speed = self.force.intensity / (2 * math.sqrt(self.frequency * self.damping))

        def kernel_at(x: Array) -> Array:
            return np.exp(-((self.frequency * x) ** 2 / 2 + terms.potential(x)) / speed**2)

        span = np.linspace(0, 12, 100_001) * speed / self.frequency
        whole = 2 * np.trapezoid(kernel_at(span), span)
        rate = speed * kernel_at(level) / whole / math.sqrt(math.tau)
        return np.trapezoid(kernel_at(level + span), span) / whole, np.full(times.shape, rate)


def _finite_amplitude(values: np.ndarray) -> float:
    """NaN is left for the process to report."""
    return float(max(np.fmax.reduce(values, axis=None), -np.fmin.reduce(values, axis=None)))


@numba.njit(inline="always")
def _hidden(terms: ForceTerms, v: float, move: float, power: float) -> float:
    turning = terms.b if v * move > 0 else -terms.b
    return max(min(v + move * (terms.a - (turning + terms.c) * power), terms.limit), -terms.limit)


@numba.njit(inline="always")
def _force(terms: ForceTerms, stiffness: float, x: float, v: float) -> float:
    beyond = x - max(min(x, terms.gap), -terms.gap)
    return (stiffness + terms.cubic * x * x) * x + terms.stop * beyond + terms.hysteretic * v


def _central(
    values: np.ndarray,
    position: np.ndarray,
    last_move: np.ndarray,
    hidden: np.ndarray,
    step: float,
    stiffness: float,
    drag: float,
    terms: ForceTerms,
    own: Any,
) -> None:
    """Replace forces by positions. Friction is a soft threshold, so the mass sticks exactly."""
    inertia, mobility, powers = 2 / step**2, 2 * step / (2 / step + drag), np.abs(hidden)
    for index in range(len(values)):
        row = values[index]
        if terms.n != 1:
            powers[:] = np.abs(hidden) ** terms.n
        for lane in range(row.size):
            x, last, v = position[lane], last_move[lane], hidden[lane]
            push = row[lane] + inertia * last - _force(terms, stiffness, x, v)
            if own is not None:
                push -= own(x, last / step)
            move = mobility * (push - max(min(push, terms.friction), -terms.friction)) - last
            hidden[lane] = v = _hidden(terms, v, move, powers[lane])
            row[lane], position[lane], last_move[lane], powers[lane] = x, x + move, move, abs(v)


def _euler(
    values: np.ndarray,
    position: np.ndarray,
    velocity: np.ndarray,
    hidden: np.ndarray,
    step: float,
    stiffness: float,
    drag: float,
    terms: ForceTerms,
    own: Any,
) -> None:
    powers = np.abs(hidden)
    for index in range(len(values)):
        row = values[index]
        if terms.n != 1:
            powers[:] = np.abs(hidden) ** terms.n
        for lane in range(row.size):
            x, w, v = position[lane], velocity[lane], hidden[lane]
            push = row[lane] - drag * w - _force(terms, stiffness, x, v)
            if own is not None:
                push -= own(x, w)
            hidden[lane] = v = _hidden(terms, v, step * w, powers[lane])
            row[lane], position[lane], velocity[lane] = x, x + step * w, w + step * push
            powers[lane] = abs(v)


# A loop that calls a user's function cannot be kept on disk.
_LOOPS = {
    name: (cached_kernel(loop), kernel(loop))
    for name, loop in (("central", _central), ("euler", _euler))
}
