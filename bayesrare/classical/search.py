"""Maximum likelihood by a numerical search, for models that have no shorter way."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from bayesrare.errors import InputError
from bayesrare.families.base import Estimator, Family
from bayesrare.numerics import Params, Support, quiet

STEP = 1e-6
MARGIN = 1e-4  # kept from the end of a parameter's range
LARGEST_SHAPE = 10.0
LONGEST_CLIMB = 30.0  # in coordinates; along a ridge, only rounding error stops a longer one
LEAST_CURVATURE = 1e-4  # of the log-likelihood; below it, a standard error is 100 coordinates


def likeliest(family: Family, start: Params | None = None, *, with_rate: bool = False) -> Params:
    """The estimate; NaN if the likelihood has no maximum."""
    params, is_maximum = climb(family, start, with_rate=with_rate)
    return params if is_maximum else params | dict.fromkeys(family.free, np.nan)


@quiet
def climb(
    family: Family, start: Params | None = None, *, with_rate: bool = False
) -> tuple[Params, bool]:
    """The likeliest parameters that the search reaches, and whether they are a maximum."""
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
        return found[0] / family.size, (above - below) / (2 * STEP * family.size)

    best, first = np.inf, point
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
    if family.law is None:
        runs_away = not found.get("shape", 0.0) < LARGEST_SHAPE
    else:  # the shape of a parent distribution may well be large
        far = family.has_ridge and np.linalg.norm(point - first) > LONGEST_CLIMB
        runs_away = bool(far) or _is_level(losses, point)
    params = family.fixed | {name: float(found[name]) for name in transform.names}
    return params, best < 1e10 and not runs_away


def _is_level(losses: Callable[[np.ndarray], np.ndarray], point: np.ndarray) -> bool:
    """Whether the search stopped on a ridge, along which the likelihood only creeps upwards."""
    curvatures = np.linalg.eigvalsh(hessian(losses, point, 1e-3))
    return not curvatures[0] > LEAST_CURVATURE


def hessian(
    function: Callable[[np.ndarray], np.ndarray], point: np.ndarray, step: float
) -> np.ndarray:
    """By central differences, for a function of points in rows."""
    steps = step * np.eye(point.size)
    plus, minus = (steps[:, None] + sign * steps for sign in (1, -1))
    points = point + np.reshape([plus, -plus, minus, -minus], (-1, point.size))
    a, b, c, d = function(points).reshape(4, point.size, point.size)
    return (a + b - c - d) / (4 * step**2)


def estimator_of(family: Family, method: str) -> Estimator:
    """The one that the family declares; or for "mle", the search."""
    require_regular(family)
    return (
        family.estimators.get("mle", _row_by_row) if method == "mle" else family.estimators[method]
    )


def require_regular(family: Family) -> None:
    if family.irregular:
        raise InputError(
            f"The {family.name!r} model has no regular classical fit, since {family.irregular}. It "
            "can be fitted by method='bayes'."
        )


def _row_by_row(family: Family, samples: np.ndarray) -> Params:
    records = (replace(family.data, values=family.data.sign * row) for row in samples)
    found = [likeliest(family.on(record)) for record in records]
    return {name: np.array([estimate[name] for estimate in found]) for name in family.free}
