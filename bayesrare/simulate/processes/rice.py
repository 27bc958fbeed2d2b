"""Rice's formulas: the probability of passing a level, from the upcrossings of that level."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import comb, ndtr

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.numerics import Array, frozen, quiet
from bayesrare.simulate.processes.signal import Gaussian, Mapped, Signal

_FREQUENCIES = np.geomspace(1e-7, 1e9, 400_001)


@dataclass(frozen=True)
class RiceSeries:
    """Partial sums of the Rice series: odd ones lie above `frequency`, and even ones below.

    They enclose the share of these paths that passed the level, not the true probability, so the
    series saves no simulation. `standard_error` is that of the share.
    """

    partial_sums: np.ndarray
    frequency: float
    standard_error: float


@dataclass(frozen=True)
class FirstOrder:
    """The expected `upcrossings`; with the start, an upper `bound`; and the `poisson` estimate."""

    upcrossings: float
    bound: float
    poisson: float


def rice_series(paths_by_count: Array, *, started_above: int = 0, order: int = 4) -> RiceSeries:
    """`paths_by_count[s]` paths started below the level and crossed it upwards s times.

    >>> rice_series([900, 80, 20], order=2).partial_sums.tolist()
    [0.12, 0.1]
    """
    paths = checks.numbers("paths_by_count", paths_by_count)
    started = checks.count("started_above", started_above, least=0)
    if paths.ndim != 1 or paths.min() < 0 or not paths.sum() + started:
        raise InputError("paths_by_count must list how many paths had 0, 1, 2, ... upcrossings.")
    orders, total = np.arange(1, checks.count("order", order, most=100) + 1), paths.sum() + started
    terms = (-1.0) ** (orders + 1) * (comb(np.arange(paths.size), orders[:, None]) @ paths)
    share = float(1 - paths[0] / total)
    error = math.sqrt(share * (1 - share) / total)
    return RiceSeries(frozen((started + terms.cumsum()) / total), share, error)


@quiet
def first_order(signal: Signal, level: float, duration: float) -> FirstOrder:
    sides, times = 1, np.linspace(0, duration, 20_001)
    if isinstance(signal, Mapped) and signal.function is np.abs:
        sides, signal = 2, signal.signal  # every signal with a formula is symmetric
    found = signal.crossings(level, times)
    if found is None and (gaussian := signal.gaussian()):
        found = _gaussian_crossings(gaussian, level, times)
    if found is None:
        raise InputError(
            "No rate of upcrossings is known for this process: it needs a smooth Gaussian one, or "
            "an elastic oscillator under white noise. rice_series counts them on simulated paths."
        )
    start, count = sides * float(found[0]), sides * float(np.trapezoid(found[1], times))
    return FirstOrder(count, min(start + count, 1.0), start - (1 - start) * math.expm1(-count))


def _gaussian_crossings(gaussian: Gaussian, level: float, times: np.ndarray) -> tuple[float, Array]:
    powers = 2 * gaussian.spectrum(_FREQUENCIES)
    variance, speed = (np.trapezoid(powers * _FREQUENCIES**k, _FREQUENCIES) for k in (0, 2))
    if not powers[-1] * _FREQUENCIES[-1] ** 3 < 1e-3 * speed:
        raise InputError(
            "The spectrum falls too slowly for paths to have a derivative, so they cross any level "
            "infinitely often and Rice's formula does not apply."
        )
    scores = level / (math.sqrt(variance) * np.abs(gaussian.envelope(times)))
    return ndtr(-scores[0]), math.sqrt(speed / variance) / math.tau * np.exp(-(scores**2) / 2)
