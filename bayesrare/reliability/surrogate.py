"""Universal kriging, with a Matérn 5/2 covariance and a linear trend of unknown coefficients."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from bayesrare.numerics import batches
from bayesrare.reliability.space import Space
from bayesrare.simulate.limit_state import inputs_of, random_values

NUGGET = 1e-10
MOST_SEPARATE_RANGES = 8
LOG_RANGES = np.log(0.2), np.log(60.0)  # in the units of the points, which are near 1


@dataclass(frozen=True)
class Frame:
    """Kriging works on the inputs themselves, scaled, since g is usually smoother in them."""

    space: Space
    centre: np.ndarray
    unit: np.ndarray
    cap: float  # in units; it keeps the far tail of a heavy input from ruling the fit

    @classmethod
    def of(cls, space: Space, cap: float = 20.0) -> "Frame":
        rows = [one.at_score(np.array([-1.0, 0, 1])) for one in inputs_of(space.problem)]
        low, centre, high = np.transpose(rows)
        return cls(space, centre, np.where(high > low, (high - low) / 2, 1.0), cap)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        values = random_values(self.space.problem, points)
        return self.cap * np.arcsinh((values - self.centre) / self.unit / self.cap)


def matern(distances: np.ndarray) -> np.ndarray:
    z = np.sqrt(5) * distances
    return (1 + z * (1 + z / 3)) * np.exp(-z)


def _correlation(first: np.ndarray, second: np.ndarray, ranges: np.ndarray) -> np.ndarray:
    return matern(cdist(first / ranges, second / ranges))


def _trend(points: np.ndarray, linear: bool) -> np.ndarray:
    ones = np.ones((len(points), 1))
    return np.hstack([ones, points]) if linear else ones


@dataclass(frozen=True)
class Kriging:
    points: np.ndarray
    ranges: np.ndarray
    linear: bool
    whitening: np.ndarray  # the inverse of the correlation's Cholesky factor
    trend: np.ndarray  # whitened, as are the residuals
    trend_root: np.ndarray
    coefficients: np.ndarray
    residuals: np.ndarray
    variance: float
    loss: float  # minus twice the restricted log-likelihood

    @classmethod
    def at(cls, points: np.ndarray, values: np.ndarray, ranges: np.ndarray) -> "Kriging":
        size, linear = (
            len(points),
            len(points) > 2 * points.shape[1] + 3 or len(points) > max(points.shape[1] + 2, 12),
        )
        root = np.linalg.cholesky(_correlation(points, points, ranges) + NUGGET * np.eye(size))
        whitening = solve_triangular(root, np.eye(size), lower=True, check_finite=False)
        trend, whitened = whitening @ _trend(points, linear), whitening @ values
        basis, trend_root = np.linalg.qr(trend)
        coefficients = np.linalg.lstsq(trend_root, basis.T @ whitened)[0]
        residuals, freedom = whitened - trend @ coefficients, size - trend.shape[1]
        variance = float(residuals @ residuals / freedom + 1e-20 * values.var() + 1e-300)
        volume = (
            np.log(root.diagonal()).sum() + np.log(np.abs(trend_root.diagonal()) + 1e-300).sum()
        )
        loss = float(freedom * np.log(variance) + 2 * volume)
        return cls(
            points,
            ranges,
            linear,
            whitening,
            trend,
            trend_root,
            coefficients,
            residuals,
            variance,
            loss,
        )

    @classmethod
    def fitted(
        cls, points: np.ndarray, values: np.ndarray, before: "Kriging | None" = None
    ) -> "Kriging":
        """The ranges by maximum likelihood, with a weak prior that keeps them finite and alike."""
        count = points.shape[1] if points.shape[1] <= MOST_SEPARATE_RANGES else 1

        def loss(logs: np.ndarray) -> float:
            prior = (logs.mean() - 1) ** 2 / 2 + np.sum((logs - logs.mean()) ** 2)
            return cls.at(points, values, np.exp(logs)).loss + prior

        starts = [np.full(count, level) for level in np.linspace(*LOG_RANGES, 6)[1:-1]]
        start = min([*starts, *([np.log(before.ranges)] if before else [])], key=loss)
        options = {"maxiter": 8, "eps": 1e-3, "ftol": 1e-4}
        best = minimize(
            loss, start, method="L-BFGS-B", bounds=[LOG_RANGES] * count, options=options
        )
        return cls.at(points, values, np.exp(best.x))

    def _parts(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The mean; and what the calls explain, and the trend's doubt adds, as factors."""
        explained, trend = (
            _correlation(points, self.points, self.ranges) @ self.whitening.T,
            _trend(points, self.linear),
        )
        doubt = (trend - explained @ self.trend) @ np.linalg.pinv(self.trend_root)
        return trend @ self.coefficients + explained @ self.residuals, explained, doubt

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the standard deviation."""
        means, shares, done = [], [], 0
        for count in batches(len(points), len(self.points)):
            mean, explained, doubt = self._parts(points[done : done + count])
            means.append(mean)
            shares.append(1 - np.sum(explained**2, axis=1) + np.sum(doubt**2, axis=1))
            done += count
        return np.concatenate(means), np.sqrt(
            self.variance * np.maximum(np.concatenate(shares), NUGGET)
        )

    def covariance(self, points: np.ndarray) -> np.ndarray:
        _, explained, doubt = self._parts(points)
        prior = _correlation(points, points, self.ranges) + NUGGET * np.eye(len(points))
        return self.variance * (prior - explained @ explained.T + doubt @ doubt.T)
