"""Standard normal numbers, several times faster than NumPy's, which would dominate a simulation.

This is the ziggurat of Marsaglia and Tsang (2000) on the SFC64 generator, all in one loop.
"""

import math

import numba
import numpy as np

from bayesrare.simulate.compiling import cached_kernel

LAYERS, TAIL_START = 256, 3.6541528853610088


def _layer_edges() -> np.ndarray:
    """The right edges of layers of equal area under exp(-x² / 2); the lowest holds the tail."""
    height = math.exp(-(TAIL_START**2) / 2)
    area = TAIL_START * height + math.sqrt(math.pi / 2) * math.erfc(TAIL_START / math.sqrt(2))
    edges = [area / height, TAIL_START]
    for _ in range(LAYERS - 2):
        height += area / edges[-1]
        edges.append(math.sqrt(-2 * math.log(height)))
    return np.array([*edges, 0.0])


_EDGES = _layer_edges()
_HEIGHTS = np.exp(-(_EDGES**2) / 2)
_State = tuple[np.uint64, np.uint64, np.uint64, np.uint64]


def normals(rng: np.random.Generator, *shape: int) -> np.ndarray:
    values = np.empty(shape)
    _fill(values.reshape(-1), rng.integers(2**64, size=4, dtype=np.uint64))
    return values


@numba.njit(inline="always")
def _next(state: _State) -> tuple[np.uint64, _State]:
    a, b, c, counter = state
    bits, turned = a + b + counter, (c << np.uint64(24)) | (c >> np.uint64(40))
    return bits, (
        b ^ (b >> np.uint64(11)),
        c + (c << np.uint64(3)),
        turned + bits,
        counter + np.uint64(1),
    )


@numba.njit(inline="always")
def _uniform(state: _State) -> tuple[float, _State]:
    bits, state = _next(state)
    return (np.int64(bits >> np.uint64(11)) + 0.5) * 2.0**-53, state


@cached_kernel
def _fill(values: np.ndarray, seed: np.ndarray) -> None:
    state, filled = (seed[0], seed[1], seed[2], seed[3]), np.uint64(0)
    while filled < np.uint64(values.size):
        bits, state = _next(state)
        layer = bits & np.uint64(LAYERS - 1)
        x = (np.int64(bits) >> 11) * 2.0**-52 * _EDGES[layer]
        if abs(x) >= _EDGES[layer + np.uint64(1)]:
            u, state = _uniform(state)
            if layer == 0:
                while True:
                    beyond = -math.log(u) / TAIL_START
                    v, state = _uniform(state)
                    if -2 * math.log(v) > beyond * beyond:
                        break
                    u, state = _uniform(state)
                x = math.copysign(TAIL_START + beyond, x)
            elif _HEIGHTS[layer] + u * (
                _HEIGHTS[layer + np.uint64(1)] - _HEIGHTS[layer]
            ) > math.exp(-x * x / 2):
                continue
        values[filled] = x
        filled += np.uint64(1)
