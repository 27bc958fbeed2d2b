"""What a surrogate holds of a limit state: where it fails, and a density that covers all that."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, logsumexp, ndtr, softmax

from bayesrare.reliability.guided.process import Process
from bayesrare.reliability.guided.views import View, views_of
from bayesrare.reliability.mixture import GaussianMixture, effective_size, fit_mixture
from bayesrare.reliability.space import Space

STEPS = 20  # of the search for a process's settings
LEAST_WIDENING, MOST_WIDENING = 1.5, 6.0
CLOUD, FITTED, FEWEST_EFFECTIVE, MOST_STAGES = 2500, 500, 80, 8
BROAD_SHARE = 0.3


@dataclass(frozen=True)
class Surrogate:
    """`widening` multiplies its deviations, by as much as its last predictions were too sure."""

    view: View
    process: Process
    widening: float = LEAST_WIDENING

    @classmethod
    def chosen(
        cls, space: Space, points: np.ndarray, values: np.ndarray, before: "Surrogate | None"
    ) -> "Surrogate":
        """The likeliest over the views. It starts afresh, to leave any poor optimum."""

        def loss(one: Surrogate) -> float:
            return one.process.loss - one.view.log_stretch(values)

        tried = [
            cls(view, Process.fitted(view.places(points), view.heights(values), None, STEPS))
            for view in views_of(space, points, values)
        ]
        finalists = sorted(tried, key=loss)[:2] + ([before] if before else [])
        return min((one.refitted(points, values) for one in finalists), key=loss)

    def refitted(self, points: np.ndarray, values: np.ndarray) -> "Surrogate":
        places, heights = self.view.places(points), self.view.heights(values)
        process = Process.fitted(places, heights, self.process.settings, STEPS)
        return replace(self, process=process)

    def predict(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mean, sd = self.process.predict(self.view.places(points))
        return mean, self.widening * sd

    def errors(self, points: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Of new calls, in the process's own deviations."""
        mean, sd = self.process.predict(self.view.places(points))
        return (self.view.heights(values) - mean) / sd

    def widened_for(self, errors: np.ndarray) -> "Surrogate":
        factor = np.quantile(np.abs(errors), 0.8) / 1.28 if errors.size else 1.0
        return replace(self, widening=float(np.clip(factor, LEAST_WIDENING, MOST_WIDENING)))


@dataclass(frozen=True)
class Cloud:
    """Weighted points, which cost no calls, with the surrogate's mean and deviation at each."""

    points: np.ndarray
    log_weights: np.ndarray
    mean: np.ndarray
    sd: np.ndarray

    @classmethod
    def of(
        cls, surrogate: Surrogate, proposal: GaussianMixture, size: int, rng: np.random.Generator
    ) -> "Cloud":
        points, log_weights = proposal.draw(rng, size)
        return cls(points, log_weights - np.log(size), *surrogate.predict(points))

    @property
    def weights(self) -> np.ndarray:
        return np.exp(self.log_weights)

    @property
    def chances(self) -> np.ndarray:
        """That each point fails."""
        return ndtr(-self.mean / self.sd)

    @property
    def log_probability(self) -> float:
        return float(logsumexp(self.log_weights + log_ndtr(-self.mean / self.sd)))

    @property
    def log_doubts(self) -> np.ndarray:
        """Of the mass that each point may misclassify, as a share of the probability."""
        return self.log_weights + log_ndtr(-np.abs(self.mean) / self.sd) - self.log_probability

    @property
    def doubt(self) -> float:
        return float(np.exp(logsumexp(self.log_doubts)))

    @property
    def variance_a_call(self) -> float:
        """The relative variance of the best correction by one call, if the surrogate is honest."""
        scores = self.mean / self.sd
        spread = logsumexp(self.log_weights + (log_ndtr(scores) + log_ndtr(-scores)) / 2)
        return float(np.exp(min(2 * (spread - self.log_probability), 700)))


def with_broad(
    proposal: GaussianMixture | None, dimension: int, share: float = BROAD_SHARE
) -> GaussianMixture:
    """Joined by normals about the origin, which keep every direction in sight."""
    spreads = np.sqrt(1 + 25 / dimension) ** np.array([0, 0.5, 1])
    broad = GaussianMixture.around(np.zeros((3, dimension)), spread=spreads)
    parts = [(1 - share, proposal)] if proposal else []
    return GaussianMixture.joined([*parts, (share, broad)])


def shaped(
    surrogate: Surrogate, proposal: GaussianMixture | None, space: Space
) -> tuple[GaussianMixture, Cloud]:
    """A density for all that may fail, by cross-entropy on the surrogate, and points from it.

    While too few points fail, the edge of failure is blurred (Papaioannou et al. 2019).
    """
    for _ in range(MOST_STAGES):
        cloud = Cloud.of(surrogate, with_broad(proposal, space.dimension), CLOUD, space.rng)
        for blur in (0.0, *np.geomspace(0.003, 30, 25)):
            logs = cloud.log_weights + log_ndtr(-cloud.mean / np.hypot(cloud.sd, blur))
            if effective_size(weights := softmax(logs)) >= FEWEST_EFFECTIVE:
                break
        rows, counts = np.unique(space.rng.choice(CLOUD, FITTED, p=weights), return_counts=True)
        fitted = fit_mixture(cloud.points[rows], counts.astype(float), 8, space.rng)
        proposal = GaussianMixture.joined([(0.5, fitted.widened(0.5)), (0.5, fitted.widened(1.0))])
        if not blur:
            break
    assert proposal is not None
    return proposal, cloud
