"""Maximum likelihood by a numerical search, for models that have no shorter way."""

import numpy as np
from scipy.optimize import minimize

from bayesrare.families.base import Family
from bayesrare.numerics import Params, Support, quiet

STEP = 1e-6
MARGIN = 1e-4  # kept from the end of a parameter's range
LARGEST_SHAPE = 10.0


@quiet
def likeliest(family: Family, start: Params | None = None, *, with_rate: bool = False) -> Params:
    """The estimate; NaN if the likelihood has no maximum."""
    transform = family.closed_transform(Support(), with_rate=with_rate)
    point = np.array(transform.coordinates(start or family.start()))
    bounds = np.tile([-np.inf, np.inf], (point.size, 1))
    for at, support in family.box(transform).items():
        bounds[at] = np.array(support.ends) + np.array([MARGIN, -MARGIN])
    point, steps = np.clip(point, *bounds.T), STEP * np.eye(point.size)

    def losses(points: np.ndarray) -> np.ndarray:
        return np.nan_to_num(-family.total(transform.locate(points.T)[0]), nan=1e10, posinf=1e10)

    def with_slopes(at: np.ndarray) -> tuple[float, np.ndarray]:
        found = losses(np.vstack([at, at + steps, at - steps]))
        above, below = np.split(found[1:], 2)
        return found[0] / family.values.size, (above - below) / (2 * STEP * family.values.size)

    best = np.inf
    for _ in range(8):
        point = minimize(
            with_slopes,
            point,
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"ftol": 1e-15, "gtol": 1e-9},
        ).x
        # The coordinates have corners, at which a search by slopes can stall.
        simplex = point + np.vstack(
            [0 * point, np.eye(point.size) * np.where(point < bounds[:, 1] - 0.01, 0.01, -0.01)]
        )
        polished = minimize(
            lambda at: losses(at[None])[0],
            point,
            method="Nelder-Mead",
            bounds=bounds,
            options={"initial_simplex": simplex, "maxfev": 30 * point.size},
        )
        point, gain, best = polished.x, best - polished.fun, polished.fun
        if gain < 1e-7 or polished.fun > losses(simplex[:1])[0] - 1e-9:
            break
    found = transform.locate(point)[0]
    failed = best >= 1e10 or not found.get("shape", 0.0) < LARGEST_SHAPE
    return family.fixed | {
        name: np.nan if failed else float(found[name]) for name in transform.names
    }
