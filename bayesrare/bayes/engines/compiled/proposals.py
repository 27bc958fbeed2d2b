"""Student t proposals, fitted to many posteriors at once by rounds of importance sampling."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import chdtr, fdtri, gammaln, ndtri

FREEDOM = 7.0
SPREAD = 1.1  # of a proposal, over that of its posterior
ROUND_POINTS, MOST_ROUNDS = 128, 12
FITTED = 0.45  # the effective share of a round's points at which its proposal is close enough
HEAVIEST = 8  # points of a round, whose weights are made equal so that none rules the moments

# Of some of the posteriors, by their numbers, at coordinates that have a row for each.
LogDensity = Callable[[np.ndarray, Sequence[np.ndarray]], np.ndarray]


@dataclass(frozen=True)
class Points:
    """Standard t points, a column each, with the log of their density."""

    scores: np.ndarray
    log_density: np.ndarray

    @classmethod
    def at(cls, scores: np.ndarray) -> "Points":
        size, power = len(scores), (FREEDOM + len(scores)) / 2
        constant = gammaln(power) - gammaln(FREEDOM / 2) - size / 2 * np.log(FREEDOM * np.pi)
        squares = np.einsum("ij,ij->j", scores, scores)
        return cls(scores, constant - power * np.log1p(squares / FREEDOM))

    @classmethod
    def random(cls, dimension: int, size: int, rng: np.random.Generator) -> "Points":
        stretch = np.sqrt(FREEDOM / 2 / rng.standard_gamma(FREEDOM / 2, size))
        return cls.at(rng.standard_normal((dimension, size)) * stretch)


@lru_cache(maxsize=64)
def even_points(dimension: int, size: int, seed: int = 0) -> Points:
    """From scrambled Sobol points, by way of normal ones whose radii are stretched."""
    from scipy.stats import qmc

    normal = ndtri(qmc.Sobol(dimension, rng=seed).random(size) + 2.0**-32).T
    squares = np.sum(normal**2, axis=0)
    radii = dimension * fdtri(dimension, FREEDOM, chdtr(dimension, squares))
    return Points.at(np.ascontiguousarray(normal * np.sqrt(radii / squares)))


def normalised(logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Weights that sum to 1 along each row, and the log of their mean before."""
    top = logs.max(axis=1, keepdims=True)
    weights = np.exp(logs - top)
    total = weights.sum(axis=1, keepdims=True)
    return weights / total, (top + np.log(total / logs.shape[1]))[:, 0]


def effective_share(weights: np.ndarray) -> np.ndarray:
    return 1 / (np.einsum("ij,ij->i", weights, weights) * weights.shape[1])


@dataclass(frozen=True)
class Proposals:
    """A centre and a root for each posterior. Unless it is `turned`, that is triangular."""

    centres: np.ndarray
    roots: np.ndarray

    def take(self, rows: np.ndarray) -> "Proposals":
        return Proposals(self.centres[rows], self.roots[rows])

    def place(self, points: Points) -> list[np.ndarray]:
        return list((self.roots @ points.scores + self.centres[..., None]).swapaxes(0, 1))

    def log_density(self, points: Points) -> np.ndarray:
        volumes = np.log(self.roots.diagonal(axis1=1, axis2=2)).sum(axis=1, keepdims=True)
        return points.log_density - volumes

    def turned(self, directions: np.ndarray, widening: float) -> "Proposals":
        """Wider, and reflected so that the first score runs along a direction of the scores."""
        normals = directions / np.linalg.norm(directions, axis=1, keepdims=True)
        normals[:, 0] += np.copysign(1.0, normals[:, 0])
        normals = np.nan_to_num(normals / np.linalg.norm(normals, axis=1, keepdims=True))
        mirrors = np.eye(normals.shape[1]) - 2 * normals[:, None] * normals[..., None]
        return Proposals(self.centres, widening * self.roots @ mirrors)

    def moved_to(self, points: Points, weights: np.ndarray) -> "Proposals":
        """With the mean and the covariance of these weighted points."""
        weighted = np.nan_to_num(weights, nan=1 / weights.shape[1])[:, None] * points.scores
        mean = weighted.sum(axis=2)
        covariance = weighted @ points.scores.T - mean[:, None] * mean[..., None]
        covariance += 0.02 * np.eye(mean.shape[1])
        root = np.linalg.cholesky(covariance) * SPREAD * np.sqrt(1 - 2 / FREEDOM)
        return Proposals(self.centres + (self.roots @ mean[..., None])[..., 0], self.roots @ root)


def adapted(
    target: LogDensity, first: Proposals, size: int = ROUND_POINTS
) -> tuple[Proposals, np.ndarray]:
    """Each is moved until its points have even weights, and then once more.

    With them comes the log of each integral: NaN where the weights never grew even.
    """
    points, rows = even_points(first.centres.shape[1], size), np.arange(len(first.centres))
    found = Proposals(first.centres.copy(), first.roots.copy())
    integrals = np.full(rows.size, np.nan)
    for _ in range(MOST_ROUNDS):
        some = found.take(rows)
        logs = target(rows, some.place(points)) - some.log_density(points)
        weights, own = normalised(logs)
        rough = ~(effective_share(weights) > FITTED)
        integrals[rows[~rough]] = own[~rough]
        if rough.any():
            cut = np.partition(logs[rough], -HEAVIEST, axis=1)[:, [-HEAVIEST]]
            weights[rough] = normalised(np.minimum(logs[rough], cut))[0]
        moved = some.moved_to(points, weights)
        found.centres[rows], found.roots[rows] = moved.centres, moved.roots
        if not (rows := rows[rough]).size:
            break
    return found, integrals
