"""Mixtures of normal distributions to draw weighted points from.

Each component has one deviation along its mean and one across it: few enough numbers to be learnt
in a hundred dimensions.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, softmax

from bayesrare.numerics import Array, quiet

EM_STEPS = 12
MOST_FITTED = 1500  # points


@dataclass(frozen=True)
class GaussianMixture:
    shares: np.ndarray
    means: np.ndarray
    along: np.ndarray
    across: np.ndarray

    @classmethod
    def around(
        cls, means: np.ndarray, shares: Array = 1.0, spread: Array = 1.0
    ) -> "GaussianMixture":
        shares, spread = (np.broadcast_to(x, len(means)).astype(float) for x in (shares, spread))
        return cls(shares / shares.sum(), means, spread, spread)

    @classmethod
    def joined(cls, parts: list[tuple[float, "GaussianMixture"]]) -> "GaussianMixture":
        columns = zip(*((w * m.shares, m.means, m.along, m.across) for w, m in parts), strict=True)
        shares, *rest = map(np.concatenate, columns)
        return cls(shares / shares.sum(), *rest)

    def widened(self, least: float) -> "GaussianMixture":
        return replace(
            self, along=np.maximum(self.along, least), across=np.maximum(self.across, least)
        )

    def _axes(self) -> tuple[np.ndarray, np.ndarray]:
        lengths = np.linalg.norm(self.means, axis=1)
        default = np.eye(self.means.shape[1])[0]
        return np.where(
            lengths[:, None] > 0, self.means / np.maximum(lengths, 1e-300)[:, None], default
        ), lengths

    def offsets(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Squared distances from each mean (columns): along it, and across it."""
        axes, lengths = self._axes()
        along = points @ axes.T
        return (along - lengths) ** 2, np.maximum(np.sum(points**2, axis=1)[:, None] - along**2, 0)

    def log_ratios(self, points: np.ndarray) -> np.ndarray:
        """Each component's log density (columns), less the standard normal's."""
        along, across = self.offsets(points)
        squares = (
            np.sum(points**2, axis=1)[:, None] - along / self.along**2 - across / self.across**2
        )
        return squares / 2 - np.log(self.along) - (points.shape[1] - 1) * np.log(self.across)

    def log_weights(self, points: np.ndarray) -> np.ndarray:
        return -logsumexp(self.log_ratios(points), b=self.shares, axis=1)

    def draw(self, rng: np.random.Generator, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Points, and their log weights."""
        chosen = rng.choice(self.shares.size, size, p=self.shares)
        noise, axes = rng.standard_normal((size, self.means.shape[1])), self._axes()[0][chosen]
        stretch = (self.along - self.across)[chosen] * np.sum(noise * axes, axis=1)
        points = self.means[chosen] + self.across[chosen, None] * noise + stretch[:, None] * axes
        return points, self.log_weights(points)

    @quiet
    def rebalanced(self, points: np.ndarray, weights: np.ndarray) -> "GaussianMixture":
        """With the shares that give the least variance on these weighted points of failure."""
        logs, shares = self.log_ratios(points), self.shares
        top = logs.max(axis=1)
        ratios, costs = np.exp(logs - top[:, None]), softmax(np.log(weights) - top)
        for _ in range(40):
            shares = shares * np.sqrt(costs / np.maximum(ratios @ shares, 1e-150) ** 2 @ ratios)
            shares /= shares.sum()
        return replace(self, shares=shares)


def effective_size(weights: np.ndarray) -> Array:
    return weights.sum(axis=0) ** 2 / np.sum(weights**2, axis=0)


@quiet
def fit_mixture(
    points: np.ndarray,
    weights: np.ndarray,
    most: int,
    rng: np.random.Generator,
    independence: float = 1.0,
) -> GaussianMixture:
    """By weighted EM, with as many components, up to `most`, as the points can support.

    `independence` is the share of an independent point that each counts for.
    """
    heaviest = np.argsort(weights)[-MOST_FITTED:] if weights.size > 4 * MOST_FITTED else slice(None)
    points, weights = points[heaviest], weights[heaviest] / weights[heaviest].sum()
    count, size, best, best_score = (
        independence * effective_size(weights),
        points.shape[1],
        None,
        -np.inf,
    )
    for components in sorted({min(n, most) for n in (1, 2, 4, 8, 16)}):
        if best is not None and count < 4 * components:
            break
        mixture = _expectation_maximisation(points, weights, components, rng, independence)
        score = -count * weights @ mixture.log_weights(points) - mixture.shares.size * (size + 3)
        if best is None or score > best_score:
            best, best_score = mixture, score
    assert best is not None
    return best


def _expectation_maximisation(
    points: np.ndarray,
    weights: np.ndarray,
    components: int,
    rng: np.random.Generator,
    independence: float,
) -> GaussianMixture:
    size, seeds = points.shape[1], [points[rng.choice(len(points), p=weights)]]
    distances = np.sum((points - seeds[0]) ** 2, axis=1)
    while len(seeds) < components and distances @ weights > 0:
        # Far points are favoured more than in k-means++, so that a small region gets its own.
        chances = np.sqrt(weights) * distances**2
        seeds.append(points[rng.choice(len(points), p=chances / chances.sum())])
        distances = np.minimum(distances, np.sum((points - seeds[-1]) ** 2, axis=1))
    mixture = GaussianMixture.around(np.array(seeds))
    for _ in range(EM_STEPS if len(seeds) > 1 else 1):
        owned = weights[:, None] * softmax(
            mixture.log_ratios(points) + np.log(mixture.shares), axis=1
        )
        owned = owned[:, owned.sum(axis=0) > 1e-9]
        shares, counts = owned.sum(axis=0), independence * effective_size(owned)
        means = owned.T @ points / shares[:, None]
        # James and Stein's shrinkage: in many dimensions most of a sample mean is noise.
        noise = (
            max(size - 2, 0) / np.maximum(counts, 1) / np.maximum(np.sum(means**2, axis=1), 1e-12)
        )
        mixture = GaussianMixture.around(means * np.clip(1 - noise, 0.05, 1)[:, None], shares)
        mixture = _spread_to(mixture, points, owned, counts)
    return mixture


def _spread_to(
    mixture: GaussianMixture, points: np.ndarray, owned: np.ndarray, counts: Array
) -> GaussianMixture:
    """`owned` is each point's weight in each component (columns), worth `counts` points."""
    along, across = (np.average(part, 0, owned) for part in mixture.offsets(points))
    across = across / max(points.shape[1] - 1, 1)
    # Two imaginary points of unit variance keep a small component from collapsing.
    along, across = (np.sqrt((counts * v + 2) / (counts + 2)) for v in (along, across))
    return replace(mixture, along=along, across=across)


def fit_on_axes(
    axes: np.ndarray, points: np.ndarray, weights: np.ndarray, independence: float
) -> GaussianMixture:
    """With each mean held to a given direction, which leaves three numbers to learn for it."""
    axes = axes / np.maximum(np.linalg.norm(axes, axis=1, keepdims=True), 1e-300)
    along = points @ axes.T
    owned = (weights / weights.max() + 1e-100)[:, None] * softmax(2 * along, axis=1) + 1e-120
    mixture = GaussianMixture.around(np.average(along, 0, owned)[:, None] * axes, owned.sum(axis=0))
    return _spread_to(mixture, points, owned, independence * effective_size(owned))
