"""Teaching the surrogate, by batches of calls where it is in doubt and where it has not looked."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtri, ndtri_exp, softmax

from bayesrare.numerics import quiet
from bayesrare.reliability.design import PLAUSIBLE
from bayesrare.reliability.guided.guide import Cloud, Surrogate, shaped
from bayesrare.reliability.mixture import GaussianMixture
from bayesrare.reliability.space import Space

LEARNING_SHARE, SCOUTING_SHARE = 0.65, 0.2  # of the budget, at most
MOST_POINTS = 360  # beyond which each refit grows slow
MOST_SCOUTED = 400
SMALLEST_BATCH, GROWTH = 6, 0.25
EXPLORING, REMOTE = 0.25, 0.2  # of a batch
CANDIDATES = 200  # of each kind
SETTLED = 0.01  # of the probability, that may be misclassified
HOPELESS = 0.9  # the same, of a surrogate that has had calls enough
FEW_DIMENSIONS = 10  # in which it is never given up
LEAST_FOR_SUBSET = 300  # calls
SURPRISE = 4.0  # deviations


@dataclass
class Lesson:
    """The calls that the surrogate has learnt from, and what it makes of them."""

    space: Space
    points: np.ndarray
    values: np.ndarray
    surrogate: Surrogate
    proposal: GaussianMixture
    cloud: Cloud
    chosen_at: int  # the number of points at which the views were last compared
    errors: np.ndarray  # of the last batch, in deviations

    @classmethod
    def begin(cls, space: Space, points: np.ndarray, values: np.ndarray) -> "Lesson":
        surrogate = Surrogate.chosen(space, points, values, None)
        shape = shaped(surrogate, None, space)
        return cls(space, points, values, surrogate, *shape, values.size, np.empty(0))

    def add(self, points: np.ndarray, values: np.ndarray) -> None:
        errors = self.surrogate.errors(points, values)
        self.points, self.values = np.vstack([self.points, points]), np.append(self.values, values)
        if 2 * self.chosen_at <= self.values.size < MOST_POINTS / 2 + self.space.dimension:
            surrogate = Surrogate.chosen(self.space, self.points, self.values, self.surrogate)
            self.chosen_at = self.values.size
        else:
            surrogate = self.surrogate.refitted(self.points, self.values)
        self.surrogate, self.errors = surrogate.widened_for(np.append(self.errors, errors)), errors
        self.proposal, self.cloud = shaped(self.surrogate, self.proposal, self.space)

    @property
    def settled(self) -> bool:
        return bool(self.values.min() <= 0 and self.cloud.doubt < SETTLED)

    def _within_reach(self, points: np.ndarray) -> np.ndarray:
        """Far out a model is often undefined, so calls go there only by steps."""
        reach = max(PLAUSIBLE, np.abs(self.points).max() + 1.5)
        return points * np.minimum(1, reach / np.abs(points).max(axis=1, keepdims=True))

    def scattered(self, size: int) -> np.ndarray:
        """In any direction, and as far out as a region could lie and still matter."""
        beta = float(np.clip(-ndtri_exp(min(self.cloud.log_probability, -1.0)), 2, PLAUSIBLE))
        spreads = self.space.rng.uniform(1, 0.5 + beta / 1.8, (size, 1))
        points = spreads * self.space.normal(size)
        farthest = np.maximum(beta + 1.5, spreads * np.sqrt(self.space.dimension))
        points *= np.minimum(1, farthest / np.linalg.norm(points, axis=1, keepdims=True))
        return points * np.minimum(1, PLAUSIBLE / np.abs(points).max(axis=1, keepdims=True))

    def remote(self, size: int) -> np.ndarray:
        """Where it sees no failure, each as far as can be from every call. It may be sure, and
        wrong.
        """
        points = self.scattered(max(CANDIDATES, 3 * size))
        points = points[self.surrogate.predict(points)[0] > 0]
        gaps, chosen = cdist(points, self.points).min(axis=1), []
        for _ in range(min(size, len(points))):
            chosen.append(int(gaps.argmax()))
            gaps = np.minimum(gaps, np.linalg.norm(points - points[chosen[-1]], axis=1))
        return points[chosen]

    def next_batch(self, size: int) -> np.ndarray:
        """Each point is chosen as if the calls before it had been made."""
        remote = self.remote(int(REMOTE * size) if self.space.dimension <= FEW_DIMENSIONS else 0)
        size -= len(remote)
        cloud, rng = self.cloud, self.space.rng
        chances = softmax((cloud.log_doubts + cloud.log_weights) / 2)
        rows, counts = np.unique(
            rng.choice(chances.size, CANDIDATES, p=chances), return_counts=True
        )
        doubts = softmax(cloud.log_doubts[rows] + np.log(counts / chances[rows]))
        points = np.vstack([self._within_reach(cloud.points[rows]), self.scattered(CANDIDATES)])
        covariance = self.surrogate.process.covariance(self.surrogate.view.places(points))
        mean, before = self.surrogate.predict(points)[0], np.abs(covariance.diagonal()) + 1e-14
        near, free = slice(rows.size), np.ones(len(points), dtype=bool)
        for number in range(size):
            variances = np.maximum(covariance.diagonal(), 1e-6 * before)
            if number < int(EXPLORING * size):
                gains = np.sqrt(variances) / (np.abs(mean) + 0.3)
                gains[near] = 0
            else:
                gains = covariance[:, near] ** 2 @ (doubts / before[near]) / variances
            best = int(np.argmax(np.where(free, gains, -1)))
            covariance -= np.outer(covariance[best], covariance[best]) / variances[best]
            free[best] = False
        return np.vstack([points[~free], remote])

    def surprises(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Among scattered calls where it sees no failure: those far nearer to one than it said."""
        if not len(points := self.remote(size)):
            return points, np.empty(0)
        values, (mean, sd) = self.space.g(points), self.surrogate.predict(points)
        heights = self.surrogate.view.heights(values)
        scores = np.where(heights < mean / 2, (mean - heights) / sd, 0)
        worst = np.argsort(-scores)[: min(np.sum(scores > SURPRISE), 2 * SMALLEST_BATCH)]
        return points[worst], values[worst]


def first_design(space: Space, size: int) -> np.ndarray:
    """The medians, and a Latin hypercube whose rows are stretched by 1 to 3 times."""
    shares = space.rng.random((size, space.dimension)).argsort(axis=0) + space.rng.random((size, 1))
    points = ndtri(shares / size) * np.linspace(1, 2 + 2 / (1 + space.dimension / 3), size)[:, None]
    points[0] = 0
    return (PLAUSIBLE - 0.5) * np.tanh(points / (PLAUSIBLE - 0.5))


@quiet
def learn(space: Space) -> Lesson | None:
    """None if g is flat, or if no surrogate can follow it and the calls are better spent on it."""
    budget, inputs = space.left, space.dimension
    most = min(int(LEARNING_SHARE * budget), MOST_POINTS + inputs)
    scouting = min(int(SCOUTING_SHARE * budget), MOST_SCOUTED)
    points = first_design(space, min(max(12, min(3 * inputs, inputs + 14)), most * 5 // 6))
    values = space.g(points)
    if not np.ptp(values):
        return None
    lesson, quiet_rounds = Lesson.begin(space, points, values), 0
    while (room := min(most - lesson.values.size, space.left - budget // 4)) > 0:
        known, size = lesson.values.size, max(SMALLEST_BATCH, int(GROWTH * lesson.values.size))
        lost = lesson.cloud.doubt > HOPELESS and known > 2 * inputs + 60
        if lost and space.left >= LEAST_FOR_SUBSET and inputs > FEW_DIMENSIONS:
            return None
        quiet_rounds = quiet_rounds + 1 if lesson.settled else 0
        if quiet_rounds < 2:
            points = lesson.next_batch(room if room < 1.5 * size else size)
            values = space.g(points)
        else:
            points, values = lesson.surprises(min(scouting, space.left - budget // 4))
            scouting, quiet_rounds = max(scouting // 2, SMALLEST_BATCH), 0
            if not values.size:
                break
        lesson.add(points, values)
    return lesson
