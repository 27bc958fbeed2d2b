"""Maximum likelihood on many resamples of the years, all at once."""

import numpy as np

from bayesrare.classical.profile import derivatives, stencil
from bayesrare.families.base import Family
from bayesrare.numerics import BLOCK_SIZE, Params, Support, quiet

STEP = 1e-4
MOST_STEPS = 40
SETTLED = 1e-4  # the gain in log-likelihood at which a search stops
LENGTHS = np.array([1.0, 0.5, 0.2, 0.05, 0.01])  # of a Newton step, of which the best is taken
LEAST_CURVATURE = 0.05


@quiet
def resampled_estimates(
    family: Family, estimate: Params, replicates: int, rng: np.random.Generator
) -> Params:
    """Each resample weights the terms of the likelihood, and its search begins at the estimate."""
    transform, repeats = family.transform(Support()), family.repeats
    weights = rng.multinomial(repeats.sum(), repeats / repeats.sum(), replicates)
    lowest, highest = family.shapes.ends

    def losses(points: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """For points in the shape (trials, rows, coordinates)."""
        params = transform.locate(np.moveaxis(points, -1, 0))[0]
        terms = np.where(weights[rows] > 0, family.pointwise(params) * weights[rows], 0.0)
        inside = (
            (params["shape"] > lowest) & (params["shape"] < highest)
            if "shape" in family.free
            else True
        )
        total = -terms.sum(axis=-1)
        return np.where(inside & np.isfinite(total), total, np.inf)

    points = np.tile(transform.coordinates(estimate), (replicates, 1))
    offsets = stencil(points.shape[1])
    size = max(4 * BLOCK_SIZE // (len(offsets) * repeats.size), 1)
    for rows in np.array_split(np.arange(replicates), -(-replicates // size)):
        for _ in range(MOST_STEPS):
            around = losses(points[rows] + STEP * offsets[:, None], rows)
            trials = points[rows] + LENGTHS[:, None, None] * _newton_steps(around, points.shape[1])
            found = losses(trials, rows)
            gains = around[0] - found.min(axis=0)
            best = trials[found.argmin(axis=0), np.arange(rows.size)]
            points[rows[gains > 0]] = best[gains > 0]
            if not (rows := rows[gains > SETTLED]).size:
                break
    params = transform.locate(points.T)[0]
    return {name: params[name] for name in transform.names}


def _newton_steps(losses: np.ndarray, size: int) -> np.ndarray:
    """From the losses on the stencil, a column for each search. They always lead downhill."""
    changes = np.nan_to_num(losses - losses[0], posinf=1e3, neginf=0)
    slopes, curvatures = derivatives(changes.T, size, STEP)
    values, vectors = np.linalg.eigh(curvatures)
    along = np.einsum("rij,ri->rj", vectors, -slopes)
    return np.einsum("rij,rj->ri", vectors, along / np.maximum(np.abs(values), LEAST_CURVATURE))
