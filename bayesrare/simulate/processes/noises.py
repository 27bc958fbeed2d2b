"""Sources of noise. Spectra are two-sided, in radians a second, and integrate to the variance."""

import math
from dataclasses import dataclass

import numba
import numpy as np
import scipy.fft

from bayesrare.errors import InputError
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array, Numbers
from bayesrare.simulate.compiling import cached_kernel
from bayesrare.simulate.normals import normals
from bayesrare.simulate.processes.signal import (
    Chunks,
    Clock,
    Function,
    Gaussian,
    Signal,
    finite_values,
)

MOST_VARIANCE_LOST = 0.05  # above the highest frequency of the grid
_SINE_SERIES = np.array(
    [(-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1) for k in range(6)]
)


@dataclass(frozen=True)
class WhiteNoise(Signal):
    """White noise, as a force for an `Oscillator`.

    Parameters
    ----------
    intensity
        It is this times the derivative of a Wiener process.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> force = sim.WhiteNoise(0.5)
    """

    intensity: float = 1.0
    _positive = ("intensity",)

    def chunks(self, clock: Clock, rng: np.random.Generator) -> Chunks:
        for values in clock.normals(rng):
            values *= self.intensity / math.sqrt(clock.step)
            yield values

    def gaussian(self) -> Gaussian:
        return Gaussian(
            lambda frequencies: np.full(frequencies.shape, self.intensity**2 / math.tau)
        )


class MarkovNoise(Signal):
    """A stationary Gaussian signal of unit variance, with covariance Re(weight exp(pole |lag|)).

    On a grid it is an ARMA(2, 1) series, so one normal number a step simulates it exactly.
    """

    @property
    def _weight_and_pole(self) -> tuple[complex, complex]:
        raise NotImplementedError

    def spectrum(self, frequencies: Array) -> Numbers:
        """Give the two-sided spectral density.

        Parameters
        ----------
        frequencies
            In radians a second.

        Returns
        -------
        float or numpy.ndarray
            The density at each.

        Examples
        --------
        >>> from bayesrare import simulate as sim
        >>> print(f"{sim.DampedCosine(frequency=6, decay=1).spectrum(6.0):.3f}")
        0.160
        """
        weight, pole = self._weight_and_pole
        return (-weight * pole / (pole**2 + np.square(frequencies))).real / np.pi

    def gaussian(self) -> Gaussian:
        return Gaussian(self.spectrum)

    def chunks(self, clock: Clock, rng: np.random.Generator) -> Chunks:
        weight, pole = self._weight_and_pole
        root, half = np.exp(pole * clock.step), np.tanh(pole * clock.step / 2)
        # The moving average follows from the sampled spectrum at its two ends.
        at_zero = abs(np.expm1(pole * clock.step)) ** 2 * np.sqrt((-weight / half).real)
        at_top = abs(1 + root) ** 2 * np.sqrt((-weight * half).real)
        now, before = (at_zero + at_top) / 2, (at_zero - at_top) / 2
        gain = complex(now, -(now * root.real + before) / root.imag)
        power = abs(gain) ** 2 / -np.expm1(2 * pole.real * clock.step)
        square = gain**2 / -np.expm1(2 * pole * clock.step)
        covariance = np.array(
            [[power + square.real, square.imag], [square.imag, power - square.real]]
        )
        state = rng.multivariate_normal([0, 0], covariance / 2, clock.lanes, method="eigh").T.copy()
        for values in clock.normals(rng):
            _filter(values, state[0], state[1], root, gain)
            yield values


@dataclass(frozen=True)
class KanaiTajimi(MarkovNoise):
    """The ground acceleration of an earthquake: white noise filtered by the soil.

    Parameters
    ----------
    frequency, damping
        The soil's natural frequency, in radians a second, and its damping ratio.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> ground = sim.KanaiTajimi(frequency=15, damping=0.6)
    """

    frequency: float = 15.7
    damping: float = 0.6
    _positive = ("frequency", "damping")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.damping >= 1:
            raise InputError(f"damping must be below 1; got {self.damping:g}.")

    @property
    def _weight_and_pole(self) -> tuple[complex, complex]:
        ratio, swing = self.damping, math.sqrt(1 - self.damping**2)
        sine = ratio * (1 - 4 * ratio**2) / (swing * (1 + 4 * ratio**2))
        return complex(1, -sine), self.frequency * complex(-ratio, swing)


@dataclass(frozen=True)
class DampedCosine(MarkovNoise):
    """The Gaussian signal whose covariance at a lag is `cos(frequency lag) exp(-decay |lag|)`.

    Parameters
    ----------
    frequency, decay
        In radians a second, and in one over seconds.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> noise = sim.DampedCosine(frequency=6, decay=1)
    """

    frequency: float = 3.0
    decay: float = 0.125
    _positive = ("frequency", "decay")

    @property
    def _weight_and_pole(self) -> tuple[complex, complex]:
        return 1, complex(-self.decay, self.frequency)


@dataclass(frozen=True)
class Spectral(Signal):
    """The stationary Gaussian signal of any spectrum.

    Frequencies above pi / step are left out, and a path's end is minus its start.

    Parameters
    ----------
    spectrum
        The two-sided density, as a function of an array of frequencies in radians a second.

    Examples
    --------
    >>> import numpy as np
    >>> from bayesrare import simulate as sim
    >>> waves = sim.Spectral(lambda frequency: np.exp(-(frequency**2)))
    """

    spectrum: Function
    scheme = "spectral synthesis"

    def _powers(self, frequencies: np.ndarray) -> np.ndarray:
        powers = finite_values("The spectrum", self.spectrum, np.abs(frequencies))
        if powers.min() < 0:
            raise InputError(f"The spectrum is negative at {frequencies[powers.argmin()]:g}.")
        return powers

    def _variances(self, clock: Clock) -> np.ndarray:
        """Of the waves, whose frequencies are the midpoints from -pi / step to pi / step."""
        size = clock.times.size - 1
        spacing = math.tau / (size * clock.step)
        return spacing * self._powers((np.arange(size) + (1 - size) / 2) * spacing)

    def check(self, clock: Clock) -> Flags:
        frequencies = np.geomspace(1e-6, 1e6, 40_001) * np.pi / clock.step
        whole = 2 * np.trapezoid(self._powers(frequencies), frequencies)
        share = self._variances(clock).sum() / whole
        flag = Flag(
            "spectrum-cut",
            f"The simulated signal holds {share:.0%} of the spectrum's variance. Raise the steps "
            "if it is wide, or the duration if it is narrow.",
        )
        return (flag,) if abs(share - 1) > MOST_VARIANCE_LOST else ()

    def gaussian(self) -> Gaussian:
        return Gaussian(self._powers)

    def chunks(self, clock: Clock, rng: np.random.Generator) -> Chunks:
        size, amplitudes = clock.times.size - 1, np.sqrt(self._variances(clock))
        turns = np.exp(1j * np.pi * np.arange(size) / size)
        turns[1::2] *= -1
        # The real and the imaginary part of one sum are two independent paths.
        paths = np.empty((-(-clock.lanes // 2), size + 1), dtype=complex)
        for path in paths:
            waves = normals(rng, 2 * size).view(complex)
            waves *= amplitudes
            np.multiply(scipy.fft.ifft(waves, norm="forward", overwrite_x=True), turns, path[:-1])
        paths[:, -1] = -paths[:, 0]
        for span in clock.spans():
            yield np.ascontiguousarray(paths[:, span].T.copy().view(float)[:, : clock.lanes])


@dataclass(frozen=True)
class BoundedNoise(Signal):
    """A sine wave whose phase wanders: amplitude sin(frequency t + jitter W(t) + a uniform phase).

    Parameters
    ----------
    amplitude, frequency, jitter
        The constants of that formula, in which W is a Wiener process.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> noise = sim.BoundedNoise(amplitude=1, frequency=6, jitter=0.5)
    """

    amplitude: float = 10.0
    frequency: float = 50 * math.pi
    jitter: float = 4 * math.sqrt(5 * math.pi)

    def chunks(self, clock: Clock, rng: np.random.Generator) -> Chunks:
        phases, drift = 2 * rng.random(clock.lanes), self.frequency * clock.step / math.pi
        jitter = self.jitter * math.sqrt(clock.step) / math.pi
        for values in clock.normals(rng):
            _wander(values, phases, drift, jitter, self.amplitude)
            yield values


@cached_kernel
def _filter(
    values: np.ndarray, real: np.ndarray, imaginary: np.ndarray, root: complex, gain: complex
) -> None:
    """Replace normal numbers by the real part of state = root * state + gain * normal."""
    for index in range(len(values)):
        row = values[index]
        for lane in range(row.size):
            a, b, shock = real[lane], imaginary[lane], row[lane]
            real[lane] = row[lane] = root.real * a - root.imag * b + gain.real * shock
            imaginary[lane] = root.imag * a + root.real * b + gain.imag * shock


@numba.njit(inline="always")
def _sin_pi(x: float) -> float:
    """sin(pi x) for |x| <= 1, to 1e-7. Unlike the library's, it runs on several lanes at once."""
    near = math.copysign(0.5 - abs(0.5 - abs(x)), x)
    total, square = _SINE_SERIES[-1], near * near
    for power in range(len(_SINE_SERIES) - 2, -1, -1):
        total = total * square + _SINE_SERIES[power]
    return total * near


@cached_kernel
def _wander(
    values: np.ndarray, phases: np.ndarray, drift: float, jitter: float, amplitude: float
) -> None:
    """Replace normal numbers by bounded noise. Phases are in half turns."""
    for index in range(len(values)):
        row = values[index]
        for lane in range(row.size):
            phase = phases[lane] + drift + jitter * row[lane]
            phases[lane] = phase = phase - 2 * np.floor(0.5 * phase + 0.5)
            row[lane] = amplitude * _sin_pi(phase)
