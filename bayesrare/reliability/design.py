"""The search for design points: where the limit state comes nearest to the origin."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrare.flags import Flag, Flags
from bayesrare.numerics import quiet
from bayesrare.reliability.calls import OutOfCalls
from bayesrare.reliability.space import NoAnswer, Space
from bayesrare.simulate.inputs import Discrete
from bayesrare.simulate.limit_state import inputs_of, random_names

STEP = 1e-6  # of a forward difference
TOLERANCE = 1e-4  # in standard deviations
MOST_STEPS = 60
FARTHEST = 38.0  # where the probability underflows
SAME_POINT = 0.05
PLAUSIBLE = 6.0  # past this a model is often undefined, so no search jumps there

Function = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class DesignPoint:
    """`beta` is negative if the origin fails. Failure lies towards `direction`."""

    point: np.ndarray
    beta: float
    g: Function

    @property
    def direction(self) -> np.ndarray:
        return self.point / self.beta


def gradient(g: Function, point: np.ndarray, value: float, step: float = STEP) -> np.ndarray:
    return (g(point + step * np.eye(point.size)) - value) / step


def _search_radius(point: np.ndarray) -> float:
    """How far one step may take an input."""
    return max(float(np.abs(point).max()) + 3, PLAUSIBLE)


@quiet
def descend(
    g: Function, start: np.ndarray, steps: int, tolerance: float, step: float = STEP
) -> tuple[np.ndarray, bool]:
    """Hasofer-Lind-Rackwitz-Fiessler, with a line search. Also says whether it converged."""
    point, value, rough = start, float(g(start[None])[0]), tolerance > 0.01
    for _ in range(steps):
        slope = gradient(g, point, value, step)
        norm = np.linalg.norm(slope)
        aim = (slope @ point - value) / norm**2 * slope
        move = aim - point
        if not np.isfinite(move).all():
            break
        if np.linalg.norm(move) < tolerance:
            return aim, True
        penalty = 2 * max(np.linalg.norm(point), np.linalg.norm(aim)) / norm
        here, there = np.abs(point).max(), np.abs(aim).max()
        move *= (
            (_search_radius(point) - here) / (there - here)
            if there > _search_radius(point)
            else 1.0
        )
        for _ in range(8):
            trial = point + move
            found = float(g(trial[None])[0])
            if trial @ trial / 2 + penalty * abs(found) < point @ point / 2 + penalty * abs(value):
                break
            move /= 3
        else:
            break
        # A long step that lands on the surface shows it to be flat, which saves a gradient.
        if (
            rough
            and np.linalg.norm(move) > 1
            and np.allclose(trial, aim)
            and abs(found) < norm / 100
        ):
            return trial, True
        point, value = trial, found
    return point, False


@quiet
def _by_quasi_newton(g: Function, start: np.ndarray, step: float) -> np.ndarray | None:
    """For a surface so curved that the plain descent zigzags."""
    from scipy.optimize import minimize

    def slope(u: np.ndarray) -> np.ndarray:
        return gradient(g, u, g(u[None])[0], step)

    if not 0 < (size := np.linalg.norm(slope(start))) < np.inf:
        return None
    surface = {"type": "eq", "fun": lambda u: g(u[None]) / size, "jac": lambda u: slope(u) / size}
    point = minimize(
        lambda u: u @ u / 2,
        start,
        jac=lambda u: u.copy(),
        method="SLSQP",
        constraints=surface,
        bounds=[(-_search_radius(start), _search_radius(start))] * start.size,
        options={"maxiter": MOST_STEPS, "ftol": TOLERANCE**2},
    ).x
    return point if descend(g, point, 1, 30 * TOLERANCE, step)[1] else None


@quiet
def _by_cutting_planes(g: Function, start: np.ndarray, step: float) -> np.ndarray | None:
    """For a kink: go to the nearest point that lies beyond the tangent planes of every side."""
    from scipy.optimize import nnls

    planes: list[tuple[np.ndarray, np.ndarray]] = []  # where each touches; its slope and offset
    probe = start
    for _ in range(MOST_STEPS):
        value = g(probe[None])[0]
        slope = gradient(g, probe, value, step)
        planes.append((probe, np.append(-slope, value - slope @ probe) / np.linalg.norm(slope)))
        matrix, target = np.array([row for _, row in planes]).T, np.eye(start.size + 1)[-1]
        if not np.isfinite(matrix).all():
            break
        shares = nnls(matrix, target)[0]  # Lawson and Hanson's least-distance problem
        residual = matrix @ shares - target
        point = -residual[:-1] / residual[-1]
        if not np.abs(point).max() < _search_radius(start):
            break
        planes = [plane for plane, share in zip(planes, shares, strict=True) if share > 0]
        gaps = [np.linalg.norm(at - point) for at, _ in planes]
        if not gaps or min(gaps) > 10 * TOLERANCE:
            probe = point
        elif max(gaps) < 100 * TOLERANCE:
            return point
        else:  # a distant plane may not hold here, so it is taken anew on the same side
            probe = point + 50 * TOLERANCE * (planes.pop(int(np.argmax(gaps)))[0] - point) / max(
                gaps
            )
    return None


def _search(g: Function, start: np.ndarray, at_origin: float, step: float) -> DesignPoint | None:
    def rising_inward(u: np.ndarray) -> np.ndarray:
        return np.sign(at_origin) * g(u)

    last, converged = descend(g, start, MOST_STEPS // 3, TOLERANCE, step)
    point = last if converged else None
    for search in (_by_quasi_newton, _by_cutting_planes):
        point = search(rising_inward, last, step) if point is None else point
    if point is None or not 0 < (distance := float(np.linalg.norm(point))) < FARTHEST:
        return None
    return DesignPoint(point, np.sign(at_origin) * distance, g)


def design_points(space: Space, starts: int, step: float = STEP) -> tuple[list[DesignPoint], Flags]:
    """Of each mode of a series system, nearest first: from the origin, then from random starts."""
    if space.problem and any(isinstance(one, Discrete) for one in inputs_of(space.problem)):
        raise NoAnswer("A discrete input leaves g with no slope to follow. Use method='auto'.")
    origin = np.zeros((1, space.dimension))
    at_origin = space.modes(origin)[0]
    modes: list[tuple[Any, float]]
    if space.series and at_origin.min() > 0:
        modes = [(lambda u, i=i: space.modes(u)[:, i], value) for i, value in enumerate(at_origin)]
    else:
        modes = [(space.g, space.combined(at_origin[None])[0])]
    if any(value == 0 for _, value in modes):
        slope = gradient(space.g, origin[0], 0.0, step)
        if not slope.any():
            raise NoAnswer(
                "The limit state is zero and flat at the median, so it has no design point."
            )
        return [DesignPoint(-1e-12 * slope / np.linalg.norm(slope), 1e-12, space.g)], ()
    found: list[DesignPoint] = []
    missed, finished, others = set(range(len(modes))), False, 2 * space.directions(max(starts, 3))
    others[1::2] = -others[: len(others) // 2 * 2 : 2]
    with suppress(OutOfCalls):
        for attempt, start in enumerate([origin[0], *others]):
            for index, (g, value) in enumerate(modes):
                wanted = attempt < starts or (index in missed and attempt < 3)
                if wanted and (one := _search(g, start, value, step)):
                    missed.discard(index)
                    if all(np.linalg.norm(one.point - old.point) > SAME_POINT for old in found):
                        found.append(one)
        finished = True
    if not found:
        cause = "did not converge" if finished else "ran out of calls"
        raise NoAnswer(f"No design point was found: the search {cause}. There may be none.")
    flags: Flags = (
        (
            Flag(
                "design-points-missing",
                "The search for design points ran out of calls, so some may be missing.",
            ),
        )
        if not finished
        else ()
    )
    if missed:
        flags += (
            Flag(
                "design-points-missing",
                f"No design point was found for the modes {sorted(missed)}, which are left out.",
            ),
        )
    return sorted(found, key=lambda one: abs(one.beta)), flags


def describe(space: Space, found: list[DesignPoint]) -> dict[str, object]:
    """The reliability index, the design points in the inputs' units, and each input's share."""
    return {
        "beta": found[0].beta,
        "design_points": space.problem.from_standard(np.array([one.point for one in found])),
        "importance": dict(
            zip(random_names(space.problem), (found[0].direction ** 2).tolist(), strict=True)
        ),
    }
