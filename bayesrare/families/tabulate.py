"""Chebyshev interpolation of a smooth, costly function at many points."""

from collections.abc import Callable

import numpy as np

from bayesrare.numerics import Array, in_blocks

DEGREE = 20
_ANGLES = np.pi * (np.arange(DEGREE) + 0.5) / DEGREE
_NODES = np.cos(_ANGLES)
_ANALYSIS = np.cos(np.outer(np.arange(DEGREE), _ANGLES)) * 2 / DEGREE
_ANALYSIS[0] /= 2
CHEAP = 12_000  # elementary evaluations, below which a table saves nothing


def tabulated(
    function: Callable[..., np.ndarray], cost: int, tolerance: float, *points: Array
) -> np.ndarray:
    """`function` of one or two flat arrays, at broadcast points, to within `tolerance`.

    `cost` is the number of data values that one point touches. The range of the points is halved
    until the series converges, or until so few are left that exact evaluation is quicker.
    """
    arrays = np.broadcast_arrays(*points)
    flat = [axis.ravel() for axis in arrays]
    return _evaluate(function, cost, tolerance, flat).reshape(arrays[0].shape)


def _evaluate(
    function: Callable[..., np.ndarray], cost: int, tolerance: float, points: list[np.ndarray]
) -> np.ndarray:
    size = points[0].size
    if size * cost <= CHEAP or size <= 2 * DEGREE ** len(points):
        return in_blocks(function, cost, *points)
    ends = [(axis.min(), axis.max()) for axis in points]
    middles = [(low + high) / 2 for low, high in ends]
    radii = [max((high - low) / 2, 1e-300) for low, high in ends]
    nodes = np.ix_(*(mid + radius * _NODES for mid, radius in zip(middles, radii, strict=True)))
    values = in_blocks(function, cost, *nodes)
    series = _ANALYSIS @ values
    if len(points) == 2:
        series = series @ _ANALYSIS.T
    errors = [np.abs(np.take(series, [-2, -1], axis)).sum() for axis in range(len(points))]
    # Rounding is forgiven by the least value, or one wild corner would spoil all the rest.
    if np.isfinite(values).all() and sum(errors) <= max(tolerance, 1e-12 * np.abs(values).min()):
        series = _trimmed(series, tolerance / 100)
        scaled = ((x - m) / r for x, m, r in zip(points, middles, radii, strict=True))
        bases = list(map(_basis, scaled, series.shape))
        partial = series.T @ bases[0]
        return np.einsum("ij,ij->j", partial, bases[1]) if len(points) == 2 else partial
    worst = int(np.argmax(errors if np.isfinite(errors).all() else radii))
    left = points[worst] <= middles[worst]
    if left.all() or not left.any():
        return in_blocks(function, cost, *points)
    result = np.empty(size)
    for half in (left, ~left):
        result[half] = _evaluate(function, cost, tolerance, [axis[half] for axis in points])
    return result


def _trimmed(series: np.ndarray, spare: float) -> np.ndarray:
    """Without the last terms, as far as they add up to less than `spare`."""
    for _ in range(series.ndim):
        tails = np.abs(series[::-1]).reshape(len(series), -1).sum(axis=1).cumsum()
        series = series[: max(np.count_nonzero(tails > spare / series.ndim), 2)].T
    return series


def _basis(x: np.ndarray, degree: int) -> np.ndarray:
    rows, twice = np.empty((degree, x.size)), 2 * x
    rows[0], rows[1] = 1.0, x
    for order in range(2, degree):
        np.multiply(twice, rows[order - 1], out=rows[order])
        rows[order] -= rows[order - 2]
    return rows
