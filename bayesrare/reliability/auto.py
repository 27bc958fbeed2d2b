"""Our best answer for the budget and the dimension, checked against a second one."""

from dataclasses import replace

import numpy as np

from bayesrare.flags import Flag
from bayesrare.reliability.importance import at_design_points, from_mixture
from bayesrare.reliability.kriging import kriging
from bayesrare.reliability.regions import Regions, learn_proposal
from bayesrare.reliability.sampling import counted, monte_carlo
from bayesrare.reliability.space import NoAnswer, Outcome, Space
from bayesrare.reliability.subset import subset

SMALL_BUDGET = 1000
KRIGING_DIMENSIONS = 10
LEARNING_SHARE = 0.62  # of the budget, at most
DISAGREEMENT = 3.0  # standard errors
UNVISITED = 0.1  # of the probability
ROUGH = 0.3  # relative error


def auto(space: Space, ci_prob: float) -> Outcome:
    if space.left >= SMALL_BUDGET:
        outcome, route = _by_sampling(space, ci_prob)
    elif space.dimension <= KRIGING_DIMENSIONS:
        outcome, route = kriging(space, ci_prob), "kriging"
    else:
        outcome, route = at_design_points(space, ci_prob), "importance"
        flag = Flag(
            "regions-may-be-missed",
            "The budget is too small to look for failure regions away from the design points.",
        )
        outcome = replace(outcome, flags=(*outcome.flags, flag))
    rough = Flag(
        "rough-estimate", "The estimate is rough, and so is its interval. Raise the budget."
    )
    flags = (rough,) if not outcome.flags and (outcome.error or 0) > ROUGH * outcome.value else ()
    return replace(outcome, flags=outcome.flags + flags, details=outcome.details | {"route": route})


def _by_sampling(space: Space, ci_prob: float) -> tuple[Outcome, str]:
    with space.limited(LEARNING_SHARE * space.left):
        regions = learn_proposal(space)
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
