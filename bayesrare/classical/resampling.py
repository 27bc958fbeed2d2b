"""Maximum likelihood on many resamples of the years, all at once."""

import numpy as np

from bayesrare.classical.newton import descend, stencil
from bayesrare.families.base import Family
from bayesrare.numerics import BLOCK_SIZE, Params, Support, quiet

SETTLED = 1e-4  # the gain in log-likelihood at which a search stops


@quiet
def resampled_estimates(
    family: Family, estimate: Params, replicates: int, rng: np.random.Generator
) -> Params:
    """Each resample weights the terms of the likelihood, and its search begins at the estimate."""
    transform, repeats = family.transform(Support()), family.repeats
    weights = rng.multinomial(repeats.sum(), repeats / repeats.sum(), replicates)
    lowest, highest = family.shapes.ends

    def losses(rows: np.ndarray, points: np.ndarray) -> np.ndarray:
        params = transform.locate(np.moveaxis(points, -1, 0))[0]
        own = weights[rows, None]
        terms = np.where(own > 0, family.pointwise(params) * own, 0.0)
        inside = (
            (params["shape"] > lowest) & (params["shape"] < highest)
            if "shape" in family.free
            else True
        )
        total = -terms.sum(axis=-1)
        return np.where(inside & np.isfinite(total), total, np.inf)

    points = np.tile(transform.coordinates(estimate), (replicates, 1))
    size = max(4 * BLOCK_SIZE // (len(stencil(points.shape[1])) * repeats.size), 1)
    for rows in np.array_split(np.arange(replicates), -(-replicates // size)):
        descend(losses, points, rows, SETTLED)
    params = transform.locate(points.T)[0]
    return {name: params[name] for name in transform.names}
