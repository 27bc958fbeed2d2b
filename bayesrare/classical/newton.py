"""Newton's method for many problems at once: maxima, and limits of profile likelihoods.

A limit is where the gain is greatest among the points whose log-likelihood lies a given drop below
its maximum (Venzon and Moolgavkar 1988).
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from bayesrare.numerics import quiet

STEP = 2e-3  # in standard errors, as are the next two
SETTLED, FARTHEST = 2e-3, 4.0  # the second is over the radius of a normal region
MOST_STEPS, OVERSHOT = 25, 2.5
SEARCH_STEP, MOST_SEARCH_STEPS = 1e-4, 40
LENGTHS = np.array([1.0, 0.5, 0.2, 0.05, 0.01])  # of a Newton step, of which the best is taken
LEAST_CURVATURE = 0.05

# Of some problems, by their numbers, at points (problem, point, axis).
Losses = Callable[[np.ndarray, np.ndarray], np.ndarray]
Evaluate = Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]]  # deficits, gains


def stencil(size: int) -> np.ndarray:
    """The centre, a step each way along every axis, and a step along every pair of them."""
    axes = np.eye(size)
    return np.vstack([np.zeros(size), axes, -axes, *(a + b for a, b in combinations(axes, 2))])


def derivatives(values: np.ndarray, size: int, step: float) -> tuple[np.ndarray, np.ndarray]:
    """Gradients and Hessians, from a row of values on the stencil for each."""
    changes = values[:, 1:] - values[:, :1]
    ahead, behind, both = changes[:, :size], changes[:, size : 2 * size], changes[:, 2 * size :]
    curvatures = np.eye(size) * (ahead + behind)[:, None]
    for pair, (i, j) in enumerate(combinations(range(size), 2)):
        curvatures[:, i, j] = curvatures[:, j, i] = both[:, pair] - ahead[:, i] - ahead[:, j]
    return (ahead - behind) / (2 * step), curvatures / step**2


def descend(losses: Losses, points: np.ndarray, rows: np.ndarray, settled: float) -> None:
    """Move these rows of `points` downhill, until a step gains less than `settled`."""
    offsets = SEARCH_STEP * stencil(points.shape[1])
    for _ in range(MOST_SEARCH_STEPS):
        around = losses(rows, points[rows, None] + offsets)
        steps = _newton_steps(around, points.shape[1])
        trials = points[rows, None] + LENGTHS[:, None] * steps[:, None]
        found = losses(rows, trials)
        gains = around[:, 0] - found.min(axis=1)
        best = trials[np.arange(rows.size), found.argmin(axis=1)]
        points[rows[gains > 0]] = best[gains > 0]
        if not (rows := rows[gains > settled]).size:
            break


def _newton_steps(losses: np.ndarray, size: int) -> np.ndarray:
    """From the losses on the stencil, a row for each search. They always lead downhill."""
    changes = np.nan_to_num(losses - losses[:, :1], posinf=1e3, neginf=0)
    slopes, curvatures = derivatives(changes, size, SEARCH_STEP)
    values, vectors = np.linalg.eigh(curvatures)
    along = np.einsum("rij,ri->rj", vectors, -slopes)
    return np.einsum("rij,rj->ri", vectors, along / np.maximum(np.abs(values), LEAST_CURVATURE))


@quiet
def greatest_gains(
    evaluate: Evaluate, directions: np.ndarray, drop: float
) -> tuple[np.ndarray, np.ndarray]:
    """Each problem's greatest gain, and its point; NaN where no clear maximum was reached.

    Points are in standard errors from the estimate, where the gain rises along `directions`.
    """
    (count, size), radius = directions.shape, np.sqrt(2 * drop)
    points = radius * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    best, offsets = np.full(count, np.nan), STEP * stencil(size)
    rows, inside = np.flatnonzero(np.isfinite(points).all(axis=1)), np.zeros_like(points)
    for _ in range(MOST_STEPS):
        if not rows.size:
            break
        deficits, gains = evaluate(rows, points[rows, None] + offsets)
        (slope, bend), (rise, turn) = (derivatives(x, size, STEP) for x in (deficits, gains))
        pull = np.sum(slope * rise, axis=1) / np.sum(rise * rise, axis=1)
        steepness = np.linalg.norm(slope, axis=1, keepdims=True)
        normal = slope / steepness
        across = np.eye(size) - normal[:, None] * normal[..., None]
        # The curvature of the edge against that of the gain, and 1 along the normal.
        curvature = across @ (bend - pull[:, None, None] * turn) @ across + (np.eye(size) - across)
        usable = np.isfinite(curvature).all(axis=(1, 2)) & (deficits[:, 0] > 0)
        values, vectors = np.linalg.eigh(np.where(usable[:, None, None], curvature, 0.0))
        wish = (across @ (np.abs(pull)[:, None] * rise)[..., None]).mT @ vectors
        along = (vectors @ (wish[:, 0] / np.maximum(np.abs(values), 0.1))[..., None])[..., 0]
        # The root of the deficit is nearly linear.
        outward = 2 * (np.sqrt(drop * deficits[:, :1]) - deficits[:, :1]) / steepness
        moves = along + outward * normal
        lengths = np.linalg.norm(moves, axis=1)
        done = usable & (lengths < SETTLED)
        clear = done & (pull > 0) & (values[:, 0] > 0.02)
        best[rows[clear]] = (gains[:, 0] + np.sum(rise * moves, axis=1))[clear]
        # From outside the support, or far outside the region, go halfway back.
        kept = (usable & (deficits[:, 0] < OVERSHOT * drop))[:, None]
        inside[rows] = np.where(kept, points[rows], inside[rows])
        ahead = points[rows] + moves / np.maximum(lengths, 1.0)[:, None]
        points[rows] = np.where(kept, ahead, (points[rows] + inside[rows]) / 2)
        rows = rows[(np.linalg.norm(points[rows], axis=1) < FARTHEST * radius) & ~done]
    return best, points
