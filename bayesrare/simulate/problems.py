"""Limit states with a known answer: public benchmarks, and the cases of Piera-Martinez (2008).

The RP numbers are those of the 2019 TNO reliability challenge. Those cases fail when a response G
passes a level u, so here g = u - G.
"""

from collections.abc import Callable
from functools import partial
from math import pi, sqrt
from typing import Any

import numpy as np
from scipy import stats

from bayesrare import checks
from bayesrare.simulate.limit_state import Problem
from bayesrare.simulate.moments import by_moments

N, STANDARD = stats.norm, stats.norm()


class Benchmark(Problem):
    """A `Problem` with its true failure `probability` or its `worst` value of g, where known."""

    def __init__(
        self, inputs: list[Any], g: Callable[..., Any], probability: Any = None, worst: Any = None
    ) -> None:
        super().__init__(inputs, partial(_by_columns, g))
        self.probability: float | None = None if probability is None else float(probability)
        self.worst: float | None = worst


def _by_columns(g: Callable[..., Any], x: np.ndarray) -> np.ndarray:
    return g(*x.T)


def _lognormal(mean: float, variation: float) -> Any:
    return by_moments("lognormal", mean, cov=variation)


def _four_branch(a: Any, b: Any) -> Any:
    return np.minimum(3 + 0.1 * (a - b) ** 2 - np.abs(a + b) / sqrt(2), 7 / sqrt(2) - np.abs(a - b))


def _rp14(a: Any, b: Any, c: Any, d: Any, e: Any) -> Any:
    return a - 32 * np.hypot(c * d / 4, e) / (pi * b**3)


def _rp38(a: Any, b: Any, c: Any, d: Any, e: Any, f: Any, g: Any) -> Any:
    ratio = (d**2 - 4 * e * f * g**2 + d * (f + 4 * e + 2 * f * g)) / (d * e * (d + f + 2 * f * g))
    return 155_900 - a * b**3 / (2 * c**3) * ratio


def _cantilever(load: Any, height: Any) -> Any:
    """A beam of no height is left out, by counting it as safe."""
    return 6000 / 325 - 1.5 * load * 6000**4 / (26_000 * np.where(height > 0, height, np.inf) ** 3)


def _oscillator(mass: Any, first: Any, second: Any, yielding: Any, force: Any, time: Any) -> Any:
    stiffness = first + second
    return 3 * yielding - np.abs(
        2 * force * np.sin(np.sqrt(stiffness / mass) * time / 2) / stiffness
    )


def _two_masses(
    mp: Any, ms: Any, kp: Any, ks: Any, zp: Any, zs: Any, capacity: Any, noise: Any
) -> Any:
    wp, ws = np.sqrt(kp / mp), np.sqrt(ks / ms)
    wa, za = (wp + ws) / 2, (zp + zs) / 2
    coupling = za * zs / (zp * zs * (4 * za**2 + ((wp - ws) / wa) ** 2) + ms / mp * za**2)
    filtering = (zp * wp**3 + zs * ws**3) * wp / (4 * za * wa**4)
    return capacity - 3 * ks * np.sqrt(pi * noise / (4 * zs * ws**3) * coupling * filtering)


def _pi_cell(inner: Any, outer: Any) -> Any:
    """As printed in the thesis, whose figures follow a slip in the circuit's formula."""
    frequency = 2 * pi * 6e6
    line, leak = 0.01 + 1e-7j * frequency, 1e-10j * frequency
    a = leak * inner
    b = 2 * inner + line * (2 + a)
    return -np.abs(30 / (a + (1 + a / 2) * (2 + a * line)) / (outer + b / (2 + a + leak * b / 2)))


def _linear(size: int, level: float) -> Benchmark:
    return Benchmark([STANDARD] * size, lambda *x: level - sum(x), STANDARD.sf(level / sqrt(size)))


def _quadratic(size: int, level: float) -> Benchmark:
    return Benchmark(
        [STANDARD] * size, lambda *x: level - np.square(x).sum(0), stats.chi2.sf(level, size)
    )


_TWO_MASSES = (
    (1.5, 0.1),
    (0.01, 0.1),
    (1, 0.2),
    (0.01, 0.2),
    (0.05, 0.4),
    (0.02, 0.5),
    (27.5, 0.1),
    (100, 0.1),
)
_CATALOGUE: dict[str, Callable[[], Benchmark]] = {
    "four-branch": lambda: Benchmark([STANDARD] * 2, _four_branch, 2.222795e-3),
    "axial-beam": lambda: Benchmark(
        [_lognormal(300, 0.1), N(75_000, 5000)], lambda r, f: r - f / (100 * pi), 2.919819e-2
    ),
    "rp8": lambda: Benchmark(
        [_lognormal(120, 0.1)] * 4 + [_lognormal(50, 0.2), _lognormal(40, 0.2)],
        lambda *x: np.dot([1, 2, 2, 1, -5, -5], x),
        7.8979e-4,
    ),
    "rp14": lambda: Benchmark(
        [
            stats.uniform(70, 10),
            N(39, 0.1),
            by_moments("gumbel", 1500, sd=350),
            N(400, 0.1),
            N(250_000, 35_000),
        ],
        _rp14,
        7.7285e-4,
    ),
    "rp22": lambda: Benchmark(
        [STANDARD] * 2, lambda a, b: 2.5 - (a + b) / sqrt(2) + 0.1 * (a - b) ** 2, 4.207306e-3
    ),
    "rp25": lambda: Benchmark(
        [STANDARD] * 2, lambda a, b: np.maximum(a**2 - 8 * b + 16, b - 16 * a + 32), 4.148566e-5
    ),
    "rp28": lambda: Benchmark(
        [N(78_064, 11_710), N(0.0104, 0.00156)], lambda a, b: a * b - 146.14, 1.4533e-7
    ),
    "rp38": lambda: Benchmark(
        [N(mean, mean / 10) for mean in (350, 50.8, 3.81, 173, 9.38, 33.1, 0.036)], _rp38, 8.05e-3
    ),
    "rp53": lambda: Benchmark(
        [N(1.5), N(2.5)], lambda a, b: np.sin(2.5 * a) + 2 - (a**2 + 4) * (b - 1) / 20, 3.13205e-2
    ),
    "rp107": lambda: _linear(10, 5 * sqrt(10)),
    "cantilever": lambda: Benchmark([N(0.001, 0.0002), N(250, 37.5)], _cantilever, 9.5138e-3),
    "oscillator": lambda: Benchmark(
        [N(1, 0.05), N(1, 0.1), N(0.1, 0.01), N(0.5, 0.05), N(1, 0.2), N(1, 0.2)],
        _oscillator,
        2.865e-2,
    ),
    "two-mass": lambda: Benchmark(
        [_lognormal(*pair) for pair in _TWO_MASSES], _two_masses, 3.79e-7
    ),
    "linear-1": lambda: _linear(1, 3.5),
    "linear-3": lambda: _linear(3, 5.7),
    "linear-20": lambda: _linear(20, 15.5),
    "quadratic-3": lambda: _quadratic(3, 19.7),
    "quadratic-20": lambda: _quadratic(20, 50.6),
    "wing": lambda: Benchmark(
        [N(1), N(10), N(50), N(5)], lambda f, span, e, i: 4 - f * span**3 / (6 * e * i), 2.8713e-3
    ),
    "sinc": lambda: Benchmark(
        [stats.uniform(-1, 2)], lambda x: 0.7 - np.sinc(2 * x) - 0.1 * np.sin(15 * x), 0.23189
    ),
    "squared-sum": lambda: Benchmark(
        [stats.truncnorm(-3, 3, 0, 5), stats.truncnorm(-3, 3, 10, 2)],
        lambda a, b: -((a + b) ** 2),
        worst=-961.0,
    ),
    "two-bumps": lambda: Benchmark(
        [N(-1, 5)], lambda x: -np.exp(-((x - 2) ** 2)) - 0.8 * np.exp(-((x + 2) ** 2)), worst=-1.0
    ),
    "pi-cell": lambda: Benchmark([stats.uniform(30, 270)] * 2, _pi_cell, worst=-0.375636),
}
PROBLEMS = tuple(_CATALOGUE)


def problem(name: str) -> Benchmark:
    """Get a limit state whose answer is known, to test methods against.

    Parameters
    ----------
    name
        One of `PROBLEMS`. The last three are for `worst_case`, and have g as minus the response.

    Returns
    -------
    Problem
        With its true `probability`, where it has one.

    Examples
    --------
    >>> import bayesrare as br
    >>> br.simulate.problem("four-branch").probability
    0.002222795
    """
    return _CATALOGUE[checks.choice("problem", name, PROBLEMS)]()
