"""Deterministic integration of a density in a few dimensions, on a grid that finds its mass."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np

from bayesrare.numerics import Array

LogDensity = Callable[[Sequence[Array]], np.ndarray]

STEP = 0.36  # between nodes, before the sinh that thins them out in the tails
STRETCH = 2.2
MOST_NODES = 1_500_000
MOST_PASSES = 60
EDGE_MASS = 1e-4  # allowed on the outermost nodes
AGREEMENT = 0.02  # between the log integrals of two successive grids


class IntegrationError(RuntimeError):
    """The direct engine cannot vouch for its result."""


@cache
def _axis(half_width: int, fineness: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes in standard deviations, and the logs of their trapezoid weights."""
    t = np.arange(-half_width * fineness, half_width * fineness + 1) * STEP / fineness
    return STRETCH * np.sinh(t), np.log(STRETCH * np.cosh(t) * STEP / fineness)


@dataclass(frozen=True)
class Grid:
    """A log density on nodes centre + root @ z, with each element of z running over `nodes`."""

    centre: np.ndarray
    root: np.ndarray  # lower triangular, so that early coordinates repeat along later axes
    half_width: int
    fineness: int
    log_density: np.ndarray
    weights: np.ndarray  # each node's share of the integral
    log_integral: float

    @classmethod
    def evaluate(
        cls,
        target: LogDensity,
        centre: np.ndarray,
        root: np.ndarray,
        half_width: int,
        fineness: int,
    ) -> "Grid":
        nodes, log_widths = _axis(half_width, fineness)
        if nodes.size**centre.size > MOST_NODES:
            raise IntegrationError("the posterior is too narrow or too bent for its grid")
        log_density = target(place(centre, root, np.ix_(*[nodes] * centre.size)))
        log_mass = log_density + reduce(np.add.outer, [log_widths] * centre.size)
        top = log_mass.max()
        if not np.isfinite(top):
            raise IntegrationError("no node has a positive, finite posterior density")
        mass = np.exp(log_mass - top)
        total = mass.sum()
        log_integral = float(top + np.log(total * root.diagonal().prod()))
        return cls(centre, root, half_width, fineness, log_density, mass / total, log_integral)

    @property
    def nodes(self) -> np.ndarray:
        return _axis(self.half_width, self.fineness)[0]

    @property
    def points(self) -> list[Array]:
        return place(self.centre, self.root, np.ix_(*[self.nodes] * self.centre.size))

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and covariance of z."""
        z = self.nodes[np.indices(self.weights.shape).reshape(self.centre.size, -1)]
        weighted = z * self.weights.ravel()
        mean = weighted.sum(axis=1)
        return mean, weighted @ z.T - np.outer(mean, mean)


def place(centre: np.ndarray, root: np.ndarray, z: Sequence[Array]) -> list[Array]:
    return [
        sum((root[row, i] * z[i] for i in range(row + 1)), centre[row])
        for row in range(centre.size)
    ]


def integrate(target: LogDensity, centre: np.ndarray, root: np.ndarray, fineness: int = 1) -> Grid:
    """Move, turn and refine a grid until it fits the density and two integrals in a row agree."""
    half_width, previous, stalled, identity = 5, np.inf, 0, np.eye(centre.size)
    for _ in range(MOST_PASSES):
        grid = Grid.evaluate(target, centre, root, half_width, fineness)
        mean, covariance = grid.moments()
        offset, variances = np.abs(mean).max(), np.linalg.eigvalsh(covariance)
        fitted = offset < 0.5 and variances[0] > 0.5 and variances[-1] < 2
        on_edge = 1 - grid.weights[(slice(1, -1),) * centre.size].sum() > EDGE_MASS
        if fitted and not on_edge and abs(grid.log_integral - previous) < AGREEMENT:
            return grid
        if fitted and on_edge:
            half_width += 1
        elif offset < 3:
            stalled += 3 if fitted else 1
        if stalled >= 8:
            fineness, stalled = fineness + (fineness + 1) // 2, 0
        # The floor keeps a grid that has one heavy node from collapsing onto it. While the mass
        # lies far off, the grid stretches towards it instead.
        floor = (
            np.outer(mean, mean) / 4 + identity / 4 if offset > 3 else 0.04 * identity / fineness
        )
        previous, centre = grid.log_integral, centre + root @ mean
        root = root @ np.linalg.cholesky(covariance + floor)
    raise IntegrationError("its grid did not settle")
