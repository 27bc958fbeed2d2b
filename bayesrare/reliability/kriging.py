"""Kriging with a sequential design (Piera-Martinez 2008), and the posterior of the probability."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import entr, ndtr, ndtri

from bayesrare import checks
from bayesrare.flags import Flag
from bayesrare.numerics import quiet
from bayesrare.reliability.mixture import GaussianMixture
from bayesrare.reliability.regions import learn_proposal
from bayesrare.reliability.space import NoAnswer, Outcome, Space
from bayesrare.reliability.surrogate import Frame, Kriging
from bayesrare.results.estimate import Interval
from bayesrare.simulate.limit_state import inputs_of

CRITERIA: dict[str, Any] = {"entropy": lambda tau: entr(tau) + entr(1 - tau), "mse": np.sqrt}
MOST_CALLS = 300  # beyond which each refit grows slow
SPAN = 5.0  # of the first design, in standard deviations
MARGIN = 2.0  # kriging deviations, by which the population reaches into what seems safe
POPULATION, FINAL_POPULATION = 6000, 200_000
DOUBTFUL, FINAL_DOUBTFUL = 150, 600
RENEWAL = 8  # calls between populations
PATIENCE = 3  # successive calls that must meet the tolerance
DRAWS = 2000
_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(10)


@dataclass(frozen=True)
class Belief:
    """The surrogate on weighted points. `doubt` is the chance that each is misclassified."""

    points: np.ndarray
    framed: np.ndarray
    weights: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    doubt: np.ndarray

    @classmethod
    def of(
        cls, model: Kriging, points: np.ndarray, framed: np.ndarray, weights: np.ndarray
    ) -> "Belief":
        mean, sd = model.predict(framed)
        return cls(points, framed, weights, mean, sd, ndtr(-np.abs(mean) / sd))

    @property
    def probability(self) -> float:
        return float(self.weights @ (self.mean <= 0))

    @property
    def misclassified(self) -> float:
        return float(self.weights @ self.doubt)

    def doubtful(self, rng: np.random.Generator, size: int) -> tuple[np.ndarray, np.ndarray]:
        """Some of the doubtful points, and the weight that each stands for."""
        chances = self.weights * np.sqrt(self.doubt) + 1e-300
        chances /= chances.sum()
        rows, counts = np.unique(rng.choice(chances.size, size, p=chances), return_counts=True)
        return rows, counts * self.weights[rows] / (size * chances[rows])


def _first_design(space: Space, size: int) -> np.ndarray:
    from scipy.stats import qmc

    shares = qmc.LatinHypercube(space.dimension, optimization="random-cd", rng=space.rng).random(
        size
    )
    bounded = [one.bounded for one in inputs_of(space.problem)]
    return np.where(bounded, ndtri(shares), SPAN * (2 * shares - 1))


def _proposal(space: Space, frame: Frame, model: Kriging) -> GaussianMixture:
    """For all that may fail, learnt on the surrogate at no cost in calls."""

    def hopeless(points: np.ndarray) -> np.ndarray:
        mean, sd = model.predict(frame(points))
        return (mean - MARGIN * sd)[:, None]

    broad = GaussianMixture.around(np.zeros((3, space.dimension)), spread=[1.0, 2.0, 3.0])
    found = learn_proposal(Space(hopeless, space.dimension, 5000, space.rng)).proposal
    return broad if found is None else GaussianMixture.joined([(0.7, found), (0.3, broad)])


def _population(
    frame: Frame, proposal: GaussianMixture, size: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    points, log_weights = proposal.draw(frame.space.rng, size)
    return points, frame(points), np.exp(log_weights) / size


def _next_point(
    belief: Belief, model: Kriging, criterion: str, rng: np.random.Generator
) -> np.ndarray:
    """The doubtful point whose call is expected to leave the least doubt."""
    if not belief.misclassified > 0:
        return belief.points[np.argmin(np.abs(belief.mean) / belief.sd)]
    rows, weights = belief.doubtful(rng, DOUBTFUL)
    mean, sd = belief.mean[rows], belief.sd[rows]
    shifts = model.covariance(belief.framed[rows]) / sd[:, None]  # by candidate, then by point
    left = np.sqrt(np.maximum(sd**2 - shifts**2, 1e-12 * sd**2))
    wrong_sign = ndtr(-np.abs(mean + _NODES[:, None, None] * shifts) / left)
    return belief.points[
        rows[np.argmin(_NODE_WEIGHTS @ (CRITERIA[criterion](wrong_sign) @ weights))]
    ]


def _posterior(belief: Belief, model: Kriging, rng: np.random.Generator) -> np.ndarray:
    """By simulating the surrogate at the doubtful points, with the population's own error added."""
    rows, weights = belief.doubtful(rng, FINAL_DOUBTFUL)
    variances, vectors = np.linalg.eigh(model.covariance(belief.framed[rows]))
    noise = rng.standard_normal((DRAWS, rows.size)) * np.sqrt(np.maximum(variances, 0)) @ vectors.T
    changes = ((belief.mean[rows] + noise <= 0) * 1.0 - (belief.mean[rows] <= 0)) @ weights
    error = np.std(belief.weights * (belief.mean <= 0)) * np.sqrt(belief.weights.size)
    return np.clip(belief.probability + changes + error * rng.standard_normal(DRAWS), 0, 1)


@quiet
def kriging(
    space: Space,
    ci_prob: float,
    *,
    criterion: str = "entropy",
    initial: int | None = None,
    tolerance: float = 0.003,
) -> Outcome:
    """It stops when the mass that may be misclassified is below `tolerance` of the probability."""
    criterion, frame = checks.choice("criterion", criterion, CRITERIA), Frame.of(space)
    points = _first_design(space, space.allowance(max(initial or max(12, 2 * space.dimension), 3)))
    values, framed, model, met = space.g(points), frame(points), None, 0
    for step in range(MOST_CALLS):
        model = Kriging.fitted(framed, values, model)
        if step % RENEWAL == 0 or met == 1:
            population = _population(frame, proposal := _proposal(space, frame, model), POPULATION)
        belief = Belief.of(model, *population)
        settled = values.min() <= 0 and belief.misclassified < tolerance * belief.probability
        met = met + 1 if settled else 0
        if met > PATIENCE or not space.left:
            break
        point = _next_point(belief, model, criterion, space.rng)[None]
        values, framed = np.append(values, space.g(point)), np.vstack([framed, frame(point)])
    assert model is not None
    if values.min() > 0 and not belief.probability:
        raise NoAnswer(f"No failure was found in {values.size} calls, so nothing is known.")
    belief = Belief.of(model, *_population(frame, proposal, FINAL_POPULATION))
    draws, failed = _posterior(belief, model, space.rng), belief.mean <= 0
    lower, value, upper = np.quantile(draws, np.array([1 - ci_prob, 1, 1 + ci_prob]) / 2)
    flags = (
        [Flag("no-failure-found", "No call failed, so the answer is the surrogate's guess.")]
        if values.min() > 0
        else []
    )
    if not belief.misclassified < 0.1 * belief.probability:
        flags.append(
            Flag(
                "not-converged",
                f"The surrogate had not settled after {values.size} calls, so it may be far off.",
            )
        )
    return Outcome(
        value,
        float(draws.std()),
        (lower, upper),
        Interval("credible"),
        tuple(flags),
        belief.points[failed],
        belief.weights[failed],
        draws,
    )
