"""Importance sampling: at the design points, outside the sphere, adaptive, and by cross-entropy."""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import log_ndtr, softmax

from bayesrare.flags import Flag
from bayesrare.reliability.approximations import BOUND_STARTS, safe_sphere
from bayesrare.reliability.design import STEP, describe, design_points
from bayesrare.reliability.mixture import GaussianMixture, fit_mixture
from bayesrare.reliability.sampling import by_counting, in_shell, weighted
from bayesrare.reliability.space import NoAnswer, Outcome, Space

SEARCH_SHARE = 0.5  # of the budget, at most, for the design points
MOST_ROUNDS = 20
ONE_REGION = Flag(
    "regions-may-be-missed",
    "This method follows one failure region, and its interval cannot show another that it missed. "
    "Check it with method='auto'.",
)


def from_mixture(space: Space, mixture: GaussianMixture, samples: int | None) -> Outcome:
    return weighted(space, partial(mixture.draw, space.rng), space.allowance(samples))


def centred_on(points: np.ndarray) -> GaussianMixture:
    """Each design point gets a share near its own probability, and never a tiny one."""
    shares = softmax(log_ndtr(-np.linalg.norm(points, axis=1)))
    return GaussianMixture.around(points, shares + 0.1 / len(points))


def at_design_points(
    space: Space, ci_prob: float, *, starts: int = 4, samples: int | None = None, step: float = STEP
) -> Outcome:
    with space.limited(SEARCH_SHARE * space.left):
        found, flags = design_points(space, starts, step)
    points = np.array([one.point for one in found])
    # Where the origin fails, the failures are found around it.
    outcome = from_mixture(
        space, centred_on(points if found[0].beta > 0 else 0 * points[:1]), samples
    )
    if starts == 1:
        flags += (ONE_REGION,)
    elif len(found) >= max(starts, 3):
        flags += (
            Flag(
                "design-points-missing",
                "Every start found a new design point, so there may be more. Raise starts.",
            ),
        )
    return replace(
        outcome, flags=flags + outcome.flags, details=describe(space, found) | outcome.details
    )


def outside_sphere(
    space: Space,
    ci_prob: float,
    *,
    starts: int = BOUND_STARTS,
    samples: int | None = None,
    step: float = STEP,
) -> Outcome:
    with space.limited(SEARCH_SHARE * space.left):
        outside, found = safe_sphere(space, starts, step)
    size = space.allowance(samples)
    outcome = by_counting(space, lambda n: in_shell(space, n, outside), size, ci_prob, outside)
    return replace(outcome, flags=found.flags + outcome.flags, details=found.details)


def adaptive(
    space: Space,
    ci_prob: float,
    *,
    round_size: int | None = None,
    samples: int | None = None,
    step: float = STEP,
) -> Outcome:
    """Stadler and Roy (1993): move the centre to the failures' weighted mean until it rests."""
    with space.limited(SEARCH_SHARE * space.left):
        (nearest, *_), flags = design_points(space, 1, step)
    centre, size = nearest.point, round_size or max(space.left // 10, 10)
    reserve, tolerance = samples or space.left // 2, 0.4 if space.dimension < 20 else 0.9
    while space.left - size >= reserve:
        points, log_weights = GaussianMixture.around(centre[None]).draw(space.rng, size)
        if (failed := space.g(points) <= 0).any():
            before, centre = centre, softmax(log_weights[failed]) @ points[failed]
            if np.linalg.norm(centre - before) <= tolerance:
                break
    else:
        flags += (
            Flag(
                "not-converged",
                "The sampling density was still moving when its share of the budget ran out.",
            ),
        )
    outcome = from_mixture(space, GaussianMixture.around(centre[None]), samples)
    return replace(outcome, flags=(*flags, ONE_REGION, *outcome.flags))


def cross_entropy(
    space: Space,
    ci_prob: float,
    *,
    components: int = 8,
    share: float = 0.1,
    round_size: int | None = None,
    samples: int | None = None,
) -> Outcome:
    """Refit a mixture to the worst `share` of each round until that share fails.

    Deviations stay at least 1, below which the weights can have infinite variance.
    """
    mixture, size = (
        GaussianMixture.around(np.zeros((1, space.dimension))),
        round_size or max(space.left // 10, 20),
    )
    for _ in range(MOST_ROUNDS):
        points, log_weights = mixture.draw(space.rng, space.allowance(size))
        values = space.g(points)
        level = max(float(np.quantile(values, share)), 0.0)
        elite = values <= level
        mixture = fit_mixture(
            points[elite], softmax(log_weights[elite]), components, space.rng
        ).widened(1.0)
        if level == 0:
            return from_mixture(space, mixture, samples)
    raise NoAnswer(f"The search stalled at g = {level:.3g}, without reaching failure.")
