"""The test processes of Shao (2016): P1 to P23, and E1 to E4 from its Annex B."""

from collections.abc import Callable
from dataclasses import replace
from math import e, pi, sqrt, tau

import numpy as np
from scipy import stats

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.simulate.processes.envelopes import (
    GammaEnvelope,
    ParabolicEnvelope,
    TrapezoidEnvelope,
)
from bayesrare.simulate.processes.noises import (
    BoundedNoise,
    DampedCosine,
    KanaiTajimi,
    Spectral,
    WhiteNoise,
)
from bayesrare.simulate.processes.oscillator import SCHEMES, Oscillator
from bayesrare.simulate.processes.process import Process
from bayesrare.simulate.processes.restoring import BoucWen, Duffing, Elastoplastic, Friction, Stops
from bayesrare.simulate.processes.signal import Signal
from bayesrare.simulate.processes.solvable import Harmonic, RandomConstant, Wiener

_GROUND = Spectral(KanaiTajimi().spectrum)
_QUAKE = GammaEnvelope(1, 0.1) * KanaiTajimi()


def _burst(height: float, rise: float = 7, fall: float = 12, end: float = 20) -> Signal:
    return TrapezoidEnvelope(height, 0.4, rise, fall, end) * BoundedNoise()


def _stops(force: Signal, gap: float) -> Oscillator:
    """The gap is in standard deviations of the linear response to unit white noise."""
    frequency, damping = 20 * pi, 0.01
    deviation = 1 / (2 * frequency * sqrt(frequency * damping))
    stops = Stops((100 * pi) ** 2 - frequency**2, gap * deviation)
    return Oscillator(force, frequency, damping, stops)


def _pulse(t: np.ndarray) -> np.ndarray:
    return t**2 * np.exp(-2 * t**2 / e)


def _lognormal(x: np.ndarray) -> np.ndarray:
    return 0.01 * np.exp(0.2 * x)


# The signal, its duration, and log2 of its steps.
_ONE_SIDED: dict[str, Callable[[], tuple[Signal, float, int]]] = {
    "P1": lambda: (Harmonic(stats.rayleigh()), tau, 10),
    "P2": lambda: (_GROUND, 100, 17),
    "P3": lambda: (Wiener(), 5, 12),
    "P4": lambda: (ParabolicEnvelope(4.5e-5, 1 / 6, 50) * _GROUND, 50, 17),
    "P5": lambda: (Harmonic(stats.expon(scale=1 / 1.5)), tau, 10),
    "P7": lambda: (Spectral(DampedCosine().spectrum).map(_lognormal), 8000, 17),
    "P8": lambda: (Oscillator(WhiteNoise(12), 200 * pi, 0.025, Duffing(1.4e10)), 5, 15),
    "P10": lambda: (RandomConstant(stats.chi2(4)) * _pulse, tau, 10),
    "P12": lambda: (Oscillator(_QUAKE, 200 * pi, 0.025, Duffing(1.4e10)), 5, 15),
    "P14": lambda: (_stops(_burst(10), 0.5), 20, 15),
    "P16": lambda: (Oscillator(_burst(10, 8, 20, 30), 100 * pi, 0.01, Friction(0.49)), 30, 16),
    "P18": lambda: (
        Oscillator(GammaEnvelope(100, 0.3) * KanaiTajimi(), 100 * pi, 0.01, Friction(0.49)),
        30,
        16,
    ),
    "P20": lambda: (Oscillator(_burst(20), 50 * pi, 0.01, BoucWen((100 * pi) ** 2)), 20, 16),
    "P22": lambda: (Oscillator(_burst(2), 20 * pi, 0.01, Elastoplastic((100 * pi) ** 2)), 20, 15),
}
_ANNEX: dict[str, Callable[[], tuple[Signal, float, int]]] = {
    "E1": lambda: (Oscillator(_QUAKE, 20 * pi, 0.025), 100, 16),
    "E2": lambda: (Oscillator(_QUAKE, 20 * pi, 0.025, Duffing(344_000)), 100, 16),
    "E3": lambda: (_stops(_QUAKE, 0.05), 100, 18),
    "E4": lambda: (Oscillator(_QUAKE, 20 * pi, 0.01, Friction(0.49)), 10, 14),
}
_ABSOLUTE_OF = {"P6": "P2", "P9": "P8", "P11": "P4"} | {
    f"P{n + 1}": f"P{n}" for n in range(12, 23, 2)
}
_PUBLISHED_EULER_STEPS = {"P8": 2**19, "P22": 2**17}
PROCESSES = (*(f"P{n}" for n in range(1, 24)), *_ANNEX)


def process(name: str, *, steps: int | None = None, scheme: str | None = None) -> Process:
    """Get one of the test processes of Shao.

    Parameters
    ----------
    name
        One of `PROCESSES`.
    steps
        The number of time steps, in place of its own.
    scheme
        For an oscillator: "central" differences, or "euler", which is biased and gives the
        published levels of P8, P9, P22 and P23.

    Returns
    -------
    Process
        Ready to simulate.

    References
    ----------
    Shao, J. (2016). *Calcul de probabilités d'événements rares liés aux maxima en horizon fini de
    processus stochastiques*. PhD thesis, Clermont-Ferrand II.

    Examples
    --------
    >>> import bayesrare as br
    >>> round(float(br.simulate.process("P1").quantile(exceedance=1e-6)), 4)
    5.2565
    """
    name = checks.choice("process", name, [known.lower() for known in PROCESSES]).upper()
    base = _ABSOLUTE_OF.get(name, name)
    signal, duration, log_steps = (_ONE_SIDED | _ANNEX)[base]()
    default_steps = 2**log_steps
    if scheme is not None:
        if not isinstance(signal, Oscillator):
            raise InputError(f"{name} is not an oscillator, so it has no choice of scheme.")
        signal = replace(signal, method=checks.choice("scheme", scheme, SCHEMES))
        if signal.method == "euler":
            default_steps = _PUBLISHED_EULER_STEPS.get(base, default_steps)
    two_sided = name not in _ONE_SIDED
    burn_in = 0.4 if base == "P8" else 0.0  # it is stationary
    steps = default_steps if steps is None else steps
    return Process(abs(signal) if two_sided else signal, duration, steps, burn_in, name)
