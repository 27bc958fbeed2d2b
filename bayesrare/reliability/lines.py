"""Line and directional sampling: the exact probability along each of some random lines."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc, chdtri, ndtr

from bayesrare.flags import Flag
from bayesrare.numerics import quiet
from bayesrare.reliability.design import STEP, describe, design_points
from bayesrare.reliability.importance import ONE_REGION, SEARCH_SHARE
from bayesrare.reliability.mixture import effective_size
from bayesrare.reliability.sampling import FEWEST_EFFECTIVE
from bayesrare.reliability.space import NoAnswer, Outcome, Space

REFINEMENTS = 5  # calls for each crossing
RADII = 7
NEGLIGIBLE = 1e-14  # the probability beyond the last radius

Lines = Callable[[int], tuple[np.ndarray, np.ndarray]]  # a point of each line, and its direction


@quiet
def _failing_mass(
    space: Space,
    origins: np.ndarray,
    directions: np.ndarray,
    nodes: np.ndarray,
    beyond: Callable[..., np.ndarray],
) -> np.ndarray:
    """Of every failing stretch of each line that the scan at `nodes` meets."""

    def g(rows: np.ndarray, at: np.ndarray) -> np.ndarray:
        return space.g(origins[rows] + at[:, None] * directions[rows])

    count = len(origins)
    values = g(np.repeat(np.arange(count), nodes.size), np.tile(nodes, count)).reshape(count, -1)
    rows, cell = np.nonzero(np.diff(values <= 0, axis=1))
    a, b, at_a, at_b = nodes[cell], nodes[cell + 1], values[rows, cell], values[rows, cell + 1]
    entering, moving = np.where(at_b <= 0, 1, -1), np.ones(rows.size, dtype=bool)
    for _ in range(REFINEMENTS):  # regula falsi, in the Illinois form
        middle = b - at_b * (b - a) / (at_b - at_a)
        moving &= np.abs(middle - b) > 1e-4
        if moving.sum() > space.left:
            break
        found = at_b.copy()
        found[moving] = g(rows[moving], middle[moving])
        crossed = moving & ((found <= 0) != (at_b <= 0))
        a, at_a = np.where(crossed, b, a), np.where(crossed, at_b, np.where(moving, at_a / 2, at_a))
        b, at_b = np.where(moving, middle, b), found
    roots = b - at_b * (b - a) / (at_b - at_a)
    return (values[:, 0] <= 0) + np.bincount(rows, entering * beyond(roots), count)


def _average(
    space: Space,
    lines: Lines,
    nodes: np.ndarray,
    beyond: Callable[..., np.ndarray],
    samples: int | None,
) -> Outcome:
    each, masses = nodes.size + 2 * REFINEMENTS, np.empty(0)
    wanted = np.inf if samples is None else samples
    space.allowance(1, each)
    while (count := int(min(space.left // each, wanted - masses.size, 1000))) > 0:
        masses = np.append(masses, _failing_mass(space, *lines(count), nodes, beyond))
    if not masses.any():
        raise NoAnswer(f"None of the {masses.size:,} lines met a failure, so nothing is known.")
    effective = effective_size(masses)
    thin = Flag(
        "few-effective-points",
        f"The estimate rests on {effective:.0f} effective lines, so its interval is unreliable.",
    )
    # Roots are found to about this accuracy, which is all the error where every line agrees.
    error = np.hypot(masses.std() / np.sqrt(max(masses.size - 1, 1)), 1e-3 * masses.mean())
    return Outcome(
        float(masses.mean()),
        float(error),
        flags=((thin,) if effective < FEWEST_EFFECTIVE else ()),
    )


def line_sampling(
    space: Space, ci_prob: float, *, samples: int | None = None, step: float = STEP
) -> Outcome:
    """Along lines parallel to the direction of the nearest design point."""
    with space.limited(SEARCH_SHARE * space.left):
        found, flags = design_points(space, 1, step)
    direction = found[0].direction

    def lines(count: int) -> tuple[np.ndarray, np.ndarray]:
        points = space.normal(count)
        return points - np.outer(points @ direction, direction), np.tile(direction, (count, 1))

    half_width = abs(found[0].beta) + 3
    outcome = _average(
        space, lines, np.linspace(-half_width, half_width, 9), lambda c: ndtr(-c), samples
    )
    return replace(
        outcome, flags=(*flags, ONE_REGION, *outcome.flags), details=describe(space, found)
    )


def directional(space: Space, ci_prob: float, *, samples: int | None = None) -> Outcome:
    """Along rays from the origin."""
    size = space.dimension
    inner, outer = np.sqrt(chdtri(size, [1 - 1e-9, NEGLIGIBLE]))
    radii = np.linspace(inner, outer, RADII)

    def rays(count: int) -> tuple[np.ndarray, np.ndarray]:
        return np.zeros((count, size)), space.directions(count)

    return _average(space, rays, radii, lambda r: chdtrc(size, r * r), samples)
