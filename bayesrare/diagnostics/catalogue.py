"""The checks, in the order in which they are made."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import NamedTuple

from bayesrare.data.extremes import Peaks
from bayesrare.diagnostics import (
    heavy_tail,
    largest,
    low_values,
    misfit,
    skew,
    threshold,
    ties,
    trends,
)
from bayesrare.diagnostics.case import Case, NoPosterior
from bayesrare.errors import InputError
from bayesrare.flags import Flag
from bayesrare.numerics import quiet

PASSED, FLAGGED = "passed", "flagged"
EXPLAINED = "not made: a flagged check would explain it"
NOT_MADE = "not made: the record could not be refitted"
NOT_APPLICABLE = "does not apply"
_GAP, _CAP = "gap-above-threshold", "ties-at-largest"
_ANY_FAULT = (
    *(_GAP, _CAP, "ties-at-least", "rounded-values", "low-outliers", "implausible-largest"),
    *("prior-holds-back", "threshold-drift"),
)


@dataclass(frozen=True)
class Check:
    title: str
    find: Callable[[Case], Flag | None]
    applies: Callable[[Case], bool] = lambda case: True
    # The codes of other faults that can set it off, when its advice would mislead.
    explained_by: tuple[str, ...] = ()


class Outcome(NamedTuple):
    title: str
    result: str
    flag: Flag | None = None


CAP = Check("Ties in the tail, as under a cap", ties.at_largest, explained_by=("missing-code",))
DRIFT = Check(
    "A tail that grows heavier beyond the threshold",
    threshold.drift,
    threshold.applies_to_drift,
    _ANY_FAULT,
)
MISFIT = Check("Misfit of a tail model", misfit.of_tail_model, misfit.is_tail_model, _ANY_FAULT)
PARENT_MISFIT = Check("Misfit of a parent distribution", misfit.of_parent, misfit.is_parent)
CHECKS = (
    Check(
        "Ties at the mildest value, as of dry years",
        ties.at_least,
        lambda case: not isinstance(case.data, Peaks),
    ),
    CAP,
    Check("A gap beyond the threshold", threshold.gap, threshold.applies),
    Check("Rounding", ties.rounding),
    Check("Mild years that steer the tail", low_values.steering, low_values.applies, (_CAP,)),
    Check(
        "A most extreme value that the rest make implausible",
        largest.implausible,
        largest.applies,
        (_GAP, _CAP),
    ),
    Check(
        "A default prior that holds a heavy tail back",
        heavy_tail.held_back,
        heavy_tail.applies,
        _ANY_FAULT,
    ),
    Check("A skew beyond the model's reach", skew.at_limit, skew.is_limited),
    Check("A skew unlike the regional one", skew.against_region, skew.has_regional_skew),
    DRIFT,
    MISFIT,
    PARENT_MISFIT,
    Check(
        "A tail heavier than the model allows",
        misfit.too_heavy,
        misfit.rules_out_heavy_tails,
    ),
    Check("A trend in the values", trends.in_values, trends.applies_to_values),
    Check("A trend in the count of peaks", trends.in_count, trends.applies_to_count),
    Check(
        "Counts that vary more than Poisson's", trends.overdispersion, trends.applies_to_dispersion
    ),
    Check(
        "A rate that rests on a few high reporting thresholds",
        threshold.grossed_up,
        threshold.is_grossed_up,
    ),
    Check(
        "A covariate that moves the count of peaks",
        trends.in_count_with_covariates,
        trends.applies_to_covariates,
    ),
)


@quiet
def outcomes_of(case: Case, checks: Collection[Check] = CHECKS) -> list[Outcome]:
    """One for every check there is. Those that are not among `checks` do not apply."""
    outcomes = []
    case.found.update(flag.code for flag in case.data.flags if flag.code == "missing-code")
    for check in CHECKS:
        outcome = Outcome(check.title, NOT_APPLICABLE)
        if check in checks and check.applies(case):
            outcome = _outcome(check, case)
        if outcome.flag:
            case.found.add(outcome.flag.code)
        outcomes.append(outcome)
    return outcomes


def _outcome(check: Check, case: Case) -> Outcome:
    if case.found.intersection(check.explained_by):
        return Outcome(check.title, EXPLAINED)
    try:
        flag = check.find(case)
    except (NoPosterior, InputError):
        if case.found:
            return Outcome(check.title, NOT_MADE)
        words = (
            f"A first look raised a doubt ({check.title.lower()}), but the record could not be "
            "refitted to settle it. Look at the quantile plot."
        )
        return Outcome(check.title, NOT_MADE, Flag("check-not-made", words))
    return Outcome(check.title, FLAGGED if flag else PASSED, flag)
