"""Saddlepoint approximations: of a linearised limit state (FOSPA), and from four moments."""

from collections.abc import Callable
from itertools import combinations, product

import numpy as np
from scipy.special import logsumexp, ndtr, softmax

from bayesrare.flags import Flag
from bayesrare.numerics import normal_logpdf, quiet
from bayesrare.reliability.design import STEP, design_points, gradient
from bayesrare.reliability.space import NoAnswer, Outcome, Space
from bayesrare.simulate.inputs import Known
from bayesrare.simulate.limit_state import inputs_of, is_correlated, random_names, random_values

_SCORES = np.linspace(-20, 20, 4001)
_LOG_WEIGHTS = normal_logpdf(_SCORES) + np.log(_SCORES[1] - _SCORES[0])

# The cumulant generating function of -g, and its first two derivatives.
Generating = Callable[[float], np.ndarray]


@quiet
def _tail(generating: Generating) -> tuple[float, float]:
    """P(-g >= 0) by Barndorff-Nielsen's formula, and the saddlepoint, on the branch from zero."""
    from scipy.optimize import brentq

    _, mean, variance = generating(0.0)
    if not variance > 0:
        raise NoAnswer("The limit state does not vary near the points that were tried.")
    if abs(mean) < 1e-4 * np.sqrt(variance):
        step = 1e-3 / np.sqrt(variance)
        third = (generating(step)[2] - generating(-step)[2]) / (2 * step)
        return 0.5 - third / (6 * np.sqrt(2 * np.pi) * variance**1.5), 0.0
    inner = 0.0
    for outer in -mean / variance * np.geomspace(1e-2, 1e4, 120):
        _, slope, bend = generating(outer)
        if not bend > 0:
            break
        if slope * mean <= 0:
            s = brentq(lambda t: generating(t)[1], inner, outer, xtol=1e-300, rtol=1e-13)
            height, _, bend = generating(s)
            w, v = np.sign(s) * np.sqrt(-2 * height), s * np.sqrt(bend)
            return float(ndtr(-(w + np.log(v / w) / w))), s
        inner = outer
    raise NoAnswer("There is no saddlepoint, so the approximation gives no answer.")


@quiet
def fospa(space: Space, ci_prob: float, *, step: float = STEP) -> Outcome:
    """Du and Sudjianto (2004): linearise in the inputs themselves, at the likeliest failure."""
    from scipy.optimize import minimize

    problem = space.problem
    if is_correlated(problem) or not all(isinstance(one, Known) for one in inputs_of(problem)):
        raise NoAnswer("FOSPA needs independent inputs with known densities.")
    (nearest, *others), flags = design_points(space, 1, step)
    if others:
        raise NoAnswer("FOSPA handles one failure mode only.")

    def surprise(u: np.ndarray) -> float:
        pairs = zip(inputs_of(problem), random_values(problem, u[None])[0], strict=True)
        return -sum(one.law.logpdf(x) for one, x in pairs if isinstance(one, Known))

    size = np.linalg.norm(gradient(space.g, nearest.point, space.g(nearest.point[None])[0], step))
    on_surface = {"type": "eq", "fun": lambda u: space.g(u[None])[0] / size}
    search = minimize(
        surprise,
        nearest.point,
        method="SLSQP",
        constraints=on_surface,
        bounds=[(-12, 12)] * space.dimension,
        options={"eps": step, "ftol": 1e-8},
    )
    if not search.success:
        raise NoAnswer("The search for the likeliest point of failure did not converge.")
    u, value = search.x, space.g(search.x[None])[0]
    x = random_values(problem, u[None])[0]
    moves = random_values(problem, u[None] + step)[0] - x
    slopes = np.nan_to_num(gradient(space.g, u, value, step) * step / moves, posinf=0, neginf=0)
    terms = -slopes[:, None] * (random_values(problem, np.outer(_SCORES, np.ones(u.size))) - x).T

    def generating(s: float) -> np.ndarray:
        tilted = softmax(_LOG_WEIGHTS + s * terms, axis=1)
        means = np.sum(tilted * terms, axis=1)
        height = logsumexp(_LOG_WEIGHTS + s * terms, axis=1).sum() - s * value
        return np.array(
            [height, means.sum() - value, np.sum(tilted * (terms - means[:, None]) ** 2)]
        )

    heavy = [
        name
        for name, row in zip(random_names(problem), terms * np.sign(nearest.beta), strict=True)
        if _too_heavy(row)
    ]
    if heavy:
        raise NoAnswer(
            f"The tail of {', '.join(heavy)} on the side of failure is too heavy to have a "
            "cumulant generating function, which FOSPA needs."
        )
    return Outcome(_tail(generating)[0], flags=flags, details={"design_points": x[None]})


def _too_heavy(values: np.ndarray) -> bool:
    """Whether values at `_SCORES` grow faster than an exponential's, as the squared score."""
    rising = values if values[-1] > values[0] else values[::-1]
    near, middle, far = rising[np.searchsorted(_SCORES, [12, 16, 19.9])]
    return bool((far - middle) / (19.9**2 - 16**2) > 1.02 * (middle - near) / (16**2 - 12**2) > 0)


def moments(space: Space, ci_prob: float) -> Outcome:
    """Bivariate dimension reduction (Xu and Rahman 2004), on three Gauss-Hermite nodes an axis."""
    size, node = space.dimension, np.sqrt(3)
    axes = [node * sign * row for row in np.eye(size) for sign in (1, -1)]
    corners = [
        axes[2 * i + a] + axes[2 * j + b]
        for (i, j), a, b in product(combinations(range(size), 2), (0, 1), (0, 1))
    ]
    on_axis = (size - 1) / 9 - (size - 2) / 6
    weights = np.array([0, *[on_axis] * len(axes), *[1 / 36] * len(corners)])
    weights[0] = 1 - weights.sum()
    values = -space.g(np.array([np.zeros(size), *axes, *corners]))
    mean = weights @ values
    m1, m2, m3, m4 = (weights @ (values - values[0]) ** power for power in (1, 2, 3, 4))
    cumulants = [0, mean, m2 - m1**2, m3 - 3 * m2 * m1 + 2 * m1**3]
    cumulants.append(m4 - 4 * m3 * m1 - 3 * m2**2 + 12 * m2 * m1**2 - 6 * m1**4)
    series = np.polynomial.Polynomial(np.array(cumulants) / [1, 1, 2, 6, 24])
    value = _tail(lambda s: np.array([series.deriv(order)(s) for order in range(3)]))[0]
    flag = Flag(
        "moments-only",
        "Four moments say little of a far tail: this can be wrong by orders of magnitude.",
    )
    return Outcome(value, flags=(flag,), details={"cumulants": cumulants[1:]})
