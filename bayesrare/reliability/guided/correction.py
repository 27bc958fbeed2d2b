"""The estimate: the surrogate's probability, corrected by calls of the true g.

From a large cloud of weighted points, some are called, each with a known chance. Their errors, over
those chances, are added to the surrogate's sum. That is unbiased whatever the surrogate is worth.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from bayesrare.numerics import quiet
from bayesrare.reliability.guided.guide import Cloud, Surrogate
from bayesrare.reliability.mixture import GaussianMixture
from bayesrare.reliability.space import Outcome, Space

FEWEST_POINTS, MOST_POINTS, POINTS_A_CALL = 20_000, 50_000, 30  # of a cloud
MOST_NUMBERS = 3_000_000
# Shares of the calls: by the surrogate's doubt, where it sees failure, and wherever the cloud is.
SHARES = np.array([0.5, 0.25, 0.25])
SHARPNESS = 2.0  # of the surrogate's chances as a control, since its deviations were widened
UNSEEN_ERRORS = 0.5  # added to the variance, since a few calls with no error do not prove none
TRUSTED = 0.1  # of the probability: with less misclassified, the cloud stands for the failures
MOST_KEPT = 20_000


@dataclass(frozen=True)
class Round:
    """One cloud and its calls."""

    value: float
    variance: float
    misclassified: float
    any_failed: bool
    seen: tuple[np.ndarray, np.ndarray]  # the calls that failed, and their weights
    predicted: tuple[np.ndarray, np.ndarray]  # the same, of the cloud


def _chances_of_a_call(cloud: Cloud, calls: int) -> np.ndarray:
    weights, failing = np.exp(cloud.log_weights - cloud.log_weights.max()), cloud.chances
    needs = weights * np.sqrt(failing * (1 - failing)), weights * failing, np.ones(weights.size)
    need = SHARES @ [(x + 1e-300) / np.sum(x + 1e-300) for x in needs]
    chances = need * calls
    for _ in range(20):  # none can be over 1, and the others make up for it
        full = chances >= 1
        chances = np.where(full, 1.0, need * (calls - full.sum()) / need[~full].sum())
    return np.minimum(chances, 1.0)


def _round(space: Space, cloud: Cloud, calls: int) -> Round:
    chances, scores, weights = (
        _chances_of_a_call(cloud, calls),
        cloud.mean / cloud.sd,
        cloud.weights,
    )
    # Evenly along the surrogate's ranking, which stratifies the calls.
    order = np.argsort(scores)
    steps = np.cumsum(chances[order])
    rows = np.unique(order[steps[:-1].searchsorted(np.arange(calls) + space.rng.random())])
    failed, levers = space.g(cloud.points[rows]) <= 0, weights[rows] / chances[rows]

    def corrected(control: np.ndarray) -> tuple[float, float]:
        errors = (failed - control[rows]) * levers
        of_calls = (1 - chances[rows]) @ (errors - errors.mean()) ** 2
        return float(of_calls), float(weights @ control + errors.sum())

    (variance, value), plain = corrected(ndtr(-SHARPNESS * scores)), corrected(0 * weights)
    if failed.any() and (value <= 0 or plain[0] < variance / 2):  # the surrogate is of no help
        variance, value = plain
    failing, sure = cloud.chances, scores[rows] <= 0
    expected = np.sum(weights**2 * failing * (1 - failing) * (1 - chances) / chances)
    unseen = UNSEEN_ERRORS * np.mean(((1 - chances[rows]) * levers**2)[sure]) if sure.any() else 0
    of_cloud = weights**2 @ failing - (weights @ failing) ** 2 / weights.size
    kept = np.flatnonzero(scores <= 0)[:MOST_KEPT]
    return Round(
        value if value > 0 else float(weights @ failing),
        float(max(variance, expected / 2) + unseen + of_cloud),
        float(levers @ (failed != sure)),
        bool(failed.any()),
        (cloud.points[rows[failed]], levers[failed]),
        (cloud.points[kept], weights[kept]),
    )


@quiet
def corrected(space: Space, surrogate: Surrogate, proposal: GaussianMixture) -> Outcome:
    """With all the calls that are left. `details` says whether any of them failed."""
    most = min(MOST_POINTS, MOST_NUMBERS // space.dimension)
    size = min(max(FEWEST_POINTS, POINTS_A_CALL * space.left), most)
    rounds: list[Round] = []
    count = max(-(-3 * space.left // size), min(POINTS_A_CALL * space.left // size, 2))
    for left in range(count, 0, -1):
        cloud = Cloud.of(surrogate, proposal, size, space.rng)
        rounds += [_round(space, cloud, space.left // left)]
    value = sum(one.value for one in rounds) / count
    trusted = sum(one.misclassified for one in rounds) / count < TRUSTED * value
    parts = [one.predicted for one in rounds[:1]] if trusted else [one.seen for one in rounds]
    failures, weights = map(np.concatenate, zip(*parts, strict=True))
    return Outcome(
        value,
        float(np.sqrt(sum(one.variance for one in rounds)) / count),
        failures=failures,
        weights=weights * value / weights.sum() if weights.any() else weights,
        details={"any_failed": any(one.any_failed for one in rounds)},
    )
