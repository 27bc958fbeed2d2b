"""Smooth weights on normal scores that restore stated probabilities after a cut."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, softmax

from bayesrare.numerics import Array, Namespace

STEP_WIDTH = 0.4  # in normal scores
RIDGE = 1e-3  # keeps a step low where it would gain nothing
CAPPED_SHARE = 5e-4  # of the draws, whose weights are cut down to the cap


@dataclass(frozen=True)
class Tilt:
    """A weight of at most 1, whose logarithm steps smoothly at each knot of each score."""

    knots: tuple[Array, ...]
    heights: tuple[Array, ...]
    log_cap: Array

    @classmethod
    def fitted(cls, knots: list[np.ndarray], scores: list[np.ndarray]) -> tuple["Tilt", float]:
        """The tilt that makes `scores` standard normal at the knots, and its largest error."""
        from scipy.optimize import least_squares

        pairs = list(zip(scores, knots, strict=True))
        steps = np.hstack([_steps(score, at, np) for score, at in pairs])
        below = np.hstack([score[:, None] < at for score, at in pairs]).astype(float)
        wanted, ridge = ndtr(np.concatenate(knots)), RIDGE * np.eye(steps.shape[1])

        def errors(heights: np.ndarray) -> np.ndarray:
            return np.append(softmax(steps @ heights) @ below - wanted, ridge @ heights)

        def slopes(heights: np.ndarray) -> np.ndarray:
            weights = softmax(steps @ heights)
            return np.vstack([below.T * weights @ (steps - weights @ steps), ridge])

        heights = least_squares(errors, np.zeros(wanted.size), slopes, ftol=1e-3, max_nfev=40).x
        by_score = np.split(heights, np.cumsum([at.size for at in knots])[:-1])
        cap = float(np.quantile(steps @ heights, 1 - CAPPED_SHARE))
        tilt = cls(tuple(knots), tuple(by_score), cap)
        return tilt, float(np.abs(softmax(tilt.log_weight(scores)) @ below - wanted).max())

    def log_weight(self, scores: list[Array], xp: Namespace = np) -> Array:
        terms = zip(scores, self.knots, self.heights, strict=True)
        total = sum((_steps(score, at, xp) * heights).sum(axis=-1) for score, at, heights in terms)
        return xp.minimum(total - self.log_cap, 0.0)


def _steps(score: Array, knots: Array, xp: Namespace) -> Array:
    return xp.tanh((score[..., None] - knots) / STEP_WIDTH)
