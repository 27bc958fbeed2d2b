"""Rice's formulas: the probability of passing a level, from the upcrossings of that level."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.special import comb, ndtr

from bayesrare import checks
from bayesrare.errors import InputError, warn_of
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array, frozen, quiet
from bayesrare.simulate.processes.signal import Gaussian, Mapped, Shifted, Signal

_FREQUENCIES = np.geomspace(1e-7, 1e9, 400_001)
SETTLING_TIMES = 60
SETTLED = 12  # memories
UNSETTLED = 1.25  # times, between the counts with and without the start and the lag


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
    flags: Flags = ()


def rice_series(paths_by_count: Array, *, started_above: int = 0, order: int = 4) -> RiceSeries:
    """Sum the Rice series for the chance of passing a level, from counts of upcrossings.

    Parameters
    ----------
    paths_by_count
        Entry s is the number of paths that started below the level and crossed it upwards s times.
    started_above
        The number of paths that started above it.
    order
        How many terms to sum.

    Returns
    -------
    RiceSeries
        Its `partial_sums`, which lie above and below the observed `frequency` in turn.

    References
    ----------
    Shao, J. (2016). *Calcul de probabilités d'événements rares liés aux maxima en horizon fini de
    processus stochastiques*. PhD thesis, Clermont-Ferrand II.

    Examples
    --------
    >>> import bayesrare as br
    >>> br.simulate.rice_series([900, 80, 20], order=2).partial_sums.tolist()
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
def first_order(signal: Signal, level: float, duration: float, burn_in: float) -> FirstOrder:
    sides, times = [signal], np.linspace(0, duration, 20_001)
    if isinstance(signal, Mapped) and signal.function is np.abs:
        sides = [signal.signal, _mirrored(signal.signal)]
    start, rates = map(sum, zip(*(_crossings(side, level, times) for side in sides), strict=True))
    count, flags = (
        float(np.trapezoid(rates, times)),
        _settling_flags(sides[0], level, times, burn_in),
    )
    warn_of(flags)
    return FirstOrder(
        count, min(start + count, 1.0), start - (1 - start) * math.expm1(-count), flags
    )


def _mirrored(signal: Signal) -> Signal:
    """Every signal with a formula of its own is symmetric, but for a shift."""
    if isinstance(signal, Shifted):
        return Shifted(_mirrored(signal.signal), -signal.offset)
    return -signal if signal.gaussian() and signal.crossings(1.0, np.zeros(1)) is None else signal


def _crossings(signal: Signal, level: float, times: np.ndarray) -> tuple[float, Array]:
    found = signal.crossings(level, times)
    if found is None and (gaussian := signal.gaussian()):
        variance, speed = _moments(gaussian, times)
        found = _gaussian_crossings(level - gaussian.mean(times), variance, speed)
    if found is None:
        raise InputError(
            "No rate of upcrossings is known for this process: it needs a smooth Gaussian one, or "
            "an elastic oscillator under white noise. rice_series counts them on simulated paths."
        )
    return float(found[0]), found[1]


def _moments(gaussian: Gaussian, times: np.ndarray) -> np.ndarray:
    """The variances of the signal and of its speed, at each time."""
    total = np.zeros((2, times.size))
    for term in gaussian.terms:
        powers = 2 * term.spectrum(_FREQUENCIES)
        moments = [np.trapezoid(powers * _FREQUENCIES**k, _FREQUENCIES) for k in (0, 2)]
        if not powers[-1] * _FREQUENCIES[-1] ** 3 < 1e-3 * moments[1]:
            raise InputError(
                "The spectrum falls too slowly for paths to have a derivative, so they cross any "
                "level infinitely often and Rice's formula does not apply."
            )
        total += np.outer(moments, np.broadcast_to(term.envelope(times), times.shape) ** 2)
    return total


def _gaussian_crossings(heights: Array, variance: Array, speed: Array) -> tuple[float, Array]:
    scores = heights / np.sqrt(variance)
    rates = np.sqrt(speed / variance) / math.tau * np.exp(-(scores**2) / 2)
    return ndtr(-scores[0]), np.where(variance > 0, rates, 0.0)


def _settling_flags(signal: Signal, level: float, times: np.ndarray, burn_in: float) -> Flags:
    """An oscillator starts from rest, and lags behind an envelope. The formulas know neither."""
    if not (memory := max(part.memory for part in signal.parts)):
        return ()
    if gaussian := signal.gaussian():
        variance, speed = _moments(gaussian, times)
        heights, lagging = level - gaussian.mean(times), _lagged(variance, times, burn_in, memory)
        # A load that comes on faster than the response settles makes it swing past its mean.
        loaded = [own for part in signal.parts if part.memory and (own := part.gaussian())]
        mean = gaussian.mean(times) * any(own.mean(times).any() for own in loaded)
        swings = np.abs(mean - _lagged(mean, times, burn_in, 2 * memory))
        steady, true = (
            np.trapezoid(_gaussian_crossings(gap, own, speed * own / variance)[1][1:], times[1:])
            for gap, own in ((heights, variance), (np.maximum(heights - swings, 0), lagging))
        )
    else:  # a lesser variance acts as a higher level
        risen = _lagged(np.ones(times.size), times, burn_in, memory)
        shares = risen[times.size // SETTLING_TIMES // 2 :: times.size // SETTLING_TIMES]
        steady, *each = (
            _crossings(signal, level / np.sqrt(x), times[:1])[1][0] for x in (1, *shares)
        )
        true = np.mean(each)
    advice = "; or if the process should be stationary, give it a burn_in that long"
    flag = Flag(
        "not-stationary",
        f"The response takes a time of about {SETTLED * memory:.3g} to settle, and Rice's formula "
        f"takes it as settled. So the count may be far too {'high' if steady > true else 'low'}, "
        f"and is no bound. Simulate with maxima{advice * (burn_in < 0.99 * SETTLED * memory)}.",
    )
    return (flag,) if max(steady, true) > UNSETTLED * min(steady, true) else ()


def _lagged(values: Array, times: np.ndarray, burn_in: float, memory: float) -> np.ndarray:
    """As a response that starts from 0 would follow them."""
    kept, risen = math.exp(-times[1] / memory), -np.expm1(-(times + burn_in) / memory)
    return lfilter([1 - kept], [1, -kept], values - values[0]) + values[0] * risen
