"""Our best answer for the budget: search for failure, shape a density, and sample g from it.

A surrogate does the search and the shaping at no cost in calls. Where there are calls to spare, g
itself is searched too, as a check; and where no surrogate can follow g, that search goes on alone.
"""

from dataclasses import replace

import numpy as np

from bayesrare.flags import Flag
from bayesrare.reliability.guided.correction import corrected
from bayesrare.reliability.guided.guide import with_broad
from bayesrare.reliability.guided.learning import FEW_DIMENSIONS, HOPELESS, Lesson, learn
from bayesrare.reliability.importance import from_mixture
from bayesrare.reliability.mixture import GaussianMixture
from bayesrare.reliability.regions import Regions, learn_proposal
from bayesrare.reliability.sampling import counted, monte_carlo
from bayesrare.reliability.space import NoAnswer, Outcome, Space
from bayesrare.reliability.subset import subset

LEAST_FOR_SURROGATE, LEAST_FOR_REGIONS, LEAST_FOR_SEARCH = 12, 90, 2000  # calls
MOST_DIMENSIONS = 200  # of a surrogate
SEARCH_SHARE, CHECK_SHARE = 0.62, 0.5  # of the calls that are left, at most
COMMON = 0.02  # a probability beside which no region can hide
DISAGREEMENT = 3.0  # standard errors
UNVISITED, UNKNOWN = 0.1, 0.03  # of the probability
ROUGH = 0.15  # relative error; beyond it, being 1.5 times off is no longer rare
ROUGH_FLAG = Flag(
    "rough-estimate", "The estimate is rough, and so is its interval. Raise the budget."
)
HASTY = Flag(
    "regions-may-be-missed",
    f"Under {LEAST_FOR_REGIONS} calls cannot rule out another region of failure. Raise the budget.",
)
LOST = Flag(
    "not-converged",
    "The surrogate could not follow g, so the estimate may lie far outside its interval. Raise "
    "the budget.",
)
GUESSED = Flag(
    "no-failure-found", "No call failed, so the answer is the surrogate's guess. Raise the budget."
)


def auto(space: Space, ci_prob: float) -> Outcome:
    hasty = space.left < LEAST_FOR_REGIONS and space.dimension > 1
    outcome, route = _best(space, ci_prob)
    rough = not outcome.flags and (outcome.error or 0) > ROUGH * outcome.value
    flags = (ROUGH_FLAG,) if rough else outcome.flags or (HASTY,) * hasty
    return replace(outcome, flags=flags, details=outcome.details | {"route": route})


def _best(space: Space, ci_prob: float) -> tuple[Outcome, str]:
    if space.left < LEAST_FOR_SURROGATE:
        return monte_carlo(space, ci_prob), "mc"
    lesson = learn(space) if space.dimension <= MOST_DIMENSIONS else None
    if lesson and (space.left < LEAST_FOR_SEARCH or lesson.cloud.log_probability > np.log(COMMON)):
        return _guided(lesson, None), "surrogate"
    if space.left < LEAST_FOR_SEARCH and space.dimension > FEW_DIMENSIONS:
        return subset(space, ci_prob), "subset"
    with space.limited((CHECK_SHARE if lesson and lesson.settled else SEARCH_SHARE) * space.left):
        regions = learn_proposal(space)
    if lesson and _bears_out(regions, lesson):
        return _guided(lesson, regions.proposal), "surrogate"
    return _by_sampling(space, regions, ci_prob)


def _guided(lesson: Lesson, searched: GaussianMixture | None) -> Outcome:
    space, proposal = lesson.space, with_broad(lesson.proposal, lesson.space.dimension, 0.15)
    if searched:
        proposal = GaussianMixture.joined([(0.6, proposal), (0.4, searched)])
    outcome = corrected(space, lesson.surrogate, proposal)
    if lesson.values.min() > 0 and not outcome.details["any_failed"]:
        return Outcome(outcome.value, flags=(GUESSED,))
    lost = lesson.cloud.doubt > HOPELESS and (outcome.error or 0) > ROUGH * outcome.value
    return replace(outcome, flags=(LOST,) if lost else (), details={})


def _bears_out(regions: Regions, lesson: Lesson) -> bool:
    """Whether the surrogate knows the failures that the search of g itself has found."""
    if regions.last_points is None:
        return regions.proposal is None and lesson.values.min() <= 0
    points, weights, failed = regions.last_points
    mean, sd = lesson.surrogate.predict(points)
    probability = max(weights @ failed, len(points) * np.exp(lesson.cloud.log_probability))
    unknown = weights @ (failed & (mean > 2 * sd)) / probability
    return bool(unknown < UNKNOWN and 2 * lesson.cloud.variance_a_call < regions.last_round[1])


def _by_sampling(space: Space, regions: Regions, ci_prob: float) -> tuple[Outcome, str]:
    if regions.common:
        return monte_carlo(space, ci_prob), "mc"
    if regions.proposal is None:
        return _nothing_found(regions, ci_prob), "subset"
    check = regions.by_subset
    blind = regions.may_miss_some()
    if check and not _misled(check, regions) and (blind or _sampling_is_worse(regions, check)):
        return _pooled(check, subset(space, ci_prob)), "subset"
    outcome = from_mixture(space, regions.proposal, None)
    if blind:
        flag = Flag(
            "regions-may-be-missed",
            "New failure regions were still turning up, so this may be too low. Raise the budget.",
        )
        outcome = replace(outcome, flags=(*outcome.flags, flag))
    details = outcome.details | {"by_subset": check.value if check else np.nan}
    if check is not None and _falls_short(outcome, check):
        flag = Flag(
            "methods-disagree",
            f"Importance sampling gives {outcome.value:.2g} and subset simulation "
            f"{check.value:.2g}, "
            "so a failure region may have been missed. The interval spans both. Raise the budget.",
        )
        limits = (
            outcome.value * np.exp(-2 * _relative(outcome)),
            check.value * np.exp(2 * _relative(check)),
        )
        outcome = replace(outcome, limits=limits, flags=(*outcome.flags, flag))
    return replace(outcome, details=details), "importance"


def _relative(outcome: Outcome) -> float:
    return (outcome.error or 0.0) / outcome.value


def _falls_short(outcome: Outcome, check: Outcome) -> bool:
    """Weighted points that miss a region give too little; subset simulation can err either way."""
    return bool(
        outcome.value * np.exp(DISAGREEMENT * np.hypot(_relative(outcome), _relative(check)))
        < check.value
    )


def _misled(check: Outcome, regions: Regions) -> bool:
    """Whether weighted points show far more than subset simulation found."""
    ceiling = check.value * np.exp(DISAGREEMENT * _relative(check))
    return bool(regions.last_round[0] > ceiling)


def _sampling_is_worse(regions: Regions, check: Outcome) -> bool:
    """Whether the calls that are left would be better spent on subset simulation."""
    value, variance = regions.last_round
    spent = regions.descent.values.size * regions.descent.levels
    if variance > _relative(check) ** 2 * spent:
        return True
    # Its failures show any region that the proposal would hardly ever visit.
    assert regions.proposal is not None
    weights = regions.proposal.log_weights(check.failures) - np.log(max(check.value, value))
    return bool(np.mean(weights > np.log(regions.space.left / 10)) > UNVISITED)


def _pooled(first: Outcome, second: Outcome) -> Outcome:
    """Two independent runs, weighted by their sizes."""
    share = _relative(second) ** 2 / (_relative(first) ** 2 + _relative(second) ** 2)
    return Outcome(
        share * first.value + (1 - share) * second.value,
        float(np.hypot(share * (first.error or 0), (1 - share) * (second.error or 0))),
        flags=second.flags,
        failures=np.vstack([first.failures, second.failures]),
        weights=np.concatenate([share * first.weights, (1 - share) * second.weights]),
    )


def _nothing_found(regions: Regions, ci_prob: float) -> Outcome:
    try:
        return subset(regions.space, ci_prob)
    except NoAnswer as reason:
        bound = counted(0, regions.descent.values.size, ci_prob)
        flag = Flag(
            "no-failure-found",
            f"No failure was found. {reason} The upper limit is that of plain Monte Carlo.",
        )
        return replace(bound, flags=(flag,))
