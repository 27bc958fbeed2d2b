"""A Gaussian process that learns which inputs, and which directions among them, matter.

Its covariance is a Matérn 5/2, a trend of linear and squared terms, and noise. Distance counts each
input at a rate of its own, and adds that along a few learnt directions. In many dimensions the
rates fall to nothing, and what is left is a function of those directions.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, cholesky, lapack
from scipy.optimize import minimize

from bayesrare.numerics import batches
from bayesrare.reliability.surrogate import matern

FEWEST_REDUCED = 5  # inputs, from which directions are learnt
LEVEL_VARIANCE = 10.0  # of the constant term; the values are scaled to about 1
# The log variances of the Matérn, the noise, and the linear, squared and radial terms.
_MEANS, _SDS = np.array([-2.0, -13, -1, -4, -4]), np.array([3.0, 6, 3, 4, 4])
_LEAST, _MOST = np.array([-16.0, -18, -16, -20, -20]), np.array([7.0, 0, 5, 5, 5])
COMMON_RATE_SD, OWN_RATE_SD = 2.5, 2.0  # in the log
VARIANCES = _MEANS.size


def _trends(points: np.ndarray) -> list[np.ndarray]:
    squares, root = points**2 - 1, np.sqrt(points.shape[1])
    return [points / root, squares / root, squares.mean(axis=1, keepdims=True)]


@dataclass(frozen=True)
class Settings:
    """`vector` has the log variances, the log rate of each input, and the directions."""

    vector: np.ndarray
    dimension: int

    @classmethod
    def first(cls, points: np.ndarray, values: np.ndarray) -> "Settings":
        """The directions begin as that of the slope, and that of the strongest curvature."""
        size = points.shape[1]
        vector = [_MEANS + np.array([0, 5, 0, 0, 0]), np.full(size, -np.log(size) - 1)]
        if size >= FEWEST_REDUCED:
            slope = np.linalg.solve(points.T @ points + np.eye(size), points.T @ values)
            residuals = values - points @ slope
            bends, axes = np.linalg.eigh(points.T * (residuals - residuals.mean()) @ points)
            vector += [0.5 * slope / np.linalg.norm(slope), 0.2 * axes[:, np.abs(bends).argmax()]]
        return cls(np.nan_to_num(np.concatenate(vector)), size)

    @property
    def variances(self) -> np.ndarray:
        return np.exp(self.vector[:VARIANCES])

    @property
    def log_rates(self) -> np.ndarray:
        return self.vector[VARIANCES : VARIANCES + self.dimension]

    @property
    def directions(self) -> np.ndarray:
        return self.vector[VARIANCES + self.dimension :].reshape(-1, self.dimension)

    def distances(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        a, b = (
            np.hstack([x * np.exp(self.log_rates / 2), x @ self.directions.T])
            for x in (first, second)
        )
        squares = np.sum(a**2, axis=1)[:, None] + np.sum(b**2, axis=1) - 2 * a @ b.T
        return np.sqrt(np.maximum(squares, 0, out=squares), out=squares)

    def trend(self, points: np.ndarray) -> np.ndarray:
        """Terms whose products are the trend's covariance."""
        terms = (np.sqrt(v) * x for v, x in zip(self.variances[2:], _trends(points), strict=True))
        return np.hstack([np.full((len(points), 1), np.sqrt(LEVEL_VARIANCE)), *terms])

    def covariance(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Without the noise."""
        rough = self.variances[0] * matern(self.distances(first, second))
        return rough + self.trend(first) @ self.trend(second).T

    def penalty(self) -> tuple[float, np.ndarray]:
        """Minus the log prior, and its gradient."""
        scores, rates = (self.vector[:VARIANCES] - _MEANS) / _SDS, self.log_rates
        common = (rates.mean() + np.log(self.dimension) + 1) / COMMON_RATE_SD
        own, directions = (rates - rates.mean()) / OWN_RATE_SD, self.directions.ravel()
        loss = scores @ scores + common**2 + own @ own + self.dimension * directions @ directions
        of_rates = common / COMMON_RATE_SD / rates.size + own / OWN_RATE_SD
        return loss / 2, np.concatenate([scores / _SDS, of_rates, self.dimension * directions])


def _whitening(settings: Settings, covariance: np.ndarray) -> np.ndarray:
    """The inverse of the Cholesky factor, once the noise is added."""
    noise = settings.variances[1] + 1e-12 * covariance.diagonal()
    root = cholesky(covariance + np.diag(noise), lower=True, check_finite=False)
    return lapack.dtrtri(root, lower=True)[0]


def _loss(settings: Settings, points: np.ndarray, values: np.ndarray) -> tuple[float, np.ndarray]:
    """Minus the log posterior of the settings, and its gradient."""
    variances, trend = settings.variances, settings.trend(points)
    distances = settings.distances(points, points)
    rough = variances[0] * matern(distances)
    try:
        whitening = _whitening(settings, rough + trend @ trend.T)
    except LinAlgError:
        return 1e10, np.zeros(settings.vector.size)
    whitened = whitening @ values
    weights = whitening.T @ whitened
    by_entry = (whitening.T @ whitening - np.outer(weights, weights)) / 2
    of_variances = [np.sum(by_entry * rough), variances[1] * np.trace(by_entry)]
    of_variances += [
        v * np.sum(x * (by_entry @ x)) for v, x in zip(variances[2:], _trends(points), strict=True)
    ]
    # The slope of the Matérn in the squared distance, which is a quadratic form in the points.
    z = np.sqrt(5) * distances
    by_square = by_entry * (-5 / 6 * variances[0]) * (1 + z) * np.exp(-z)
    moved = 2 * (by_square.sum(axis=1)[:, None] * points - by_square @ points)
    of_rates = np.exp(settings.log_rates) * np.sum(points * moved, axis=0)
    of_directions = 2 * (points @ settings.directions.T).T @ moved
    penalty, gradient = settings.penalty()
    loss = whitened @ whitened / 2 - np.log(whitening.diagonal()).sum() + penalty
    return loss, gradient + np.concatenate([of_variances, of_rates, of_directions.ravel()])


@dataclass(frozen=True)
class Process:
    points: np.ndarray
    settings: Settings
    whitening: np.ndarray
    whitened: np.ndarray  # the values
    loss: float

    @classmethod
    def fitted(
        cls, points: np.ndarray, values: np.ndarray, start: Settings | None, steps: int
    ) -> "Process":
        size, start = points.shape[1], start or Settings.first(points, values)
        # Directions are searched in smaller steps, or they would set the pace for all.
        units = np.where(np.arange(start.vector.size) < VARIANCES + size, 1.0, 0.1)

        def loss(x: np.ndarray) -> tuple[float, np.ndarray]:
            found, gradient = _loss(Settings(x * units, size), points, values)
            return found, gradient * units

        bounds = [*zip(_LEAST, _MOST, strict=True), *[(-14, 4)] * size]
        bounds += [(-30, 30)] * start.directions.size
        options = {"maxfun": steps, "maxiter": steps, "ftol": 1e-4}
        best = minimize(
            loss, start.vector / units, jac=True, method="L-BFGS-B", bounds=bounds, options=options
        )
        settings = Settings(best.x * units, size)
        whitening = _whitening(settings, settings.covariance(points, points))
        return cls(points, settings, whitening, whitening @ values, float(best.fun))

    def _explained(self, points: np.ndarray) -> np.ndarray:
        return self.settings.covariance(points, self.points) @ self.whitening.T

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the standard deviation of a new call."""
        (rough, noise, *_), means, variances, done = self.settings.variances, [], [], 0
        for count in batches(len(points), len(self.points)):
            some = points[done : (done := done + count)]
            explained = self._explained(some)
            before = rough + np.sum(self.settings.trend(some) ** 2, axis=1)
            means.append(explained @ self.whitened)
            variances.append(np.maximum(before - np.sum(explained**2, axis=1), 0) + noise)
        return np.concatenate(means), np.sqrt(np.concatenate(variances))

    def covariance(self, points: np.ndarray) -> np.ndarray:
        explained, noise = self._explained(points), self.settings.variances[1]
        before = self.settings.covariance(points, points) + noise * np.eye(len(points))
        return before - explained @ explained.T
