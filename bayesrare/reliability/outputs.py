"""Extreme value theory on the outputs, with or without accept-reject (Piera-Martinez 2008)."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.bayes.model_average import average_of_tails
from bayesrare.classical.fit import fit_classical
from bayesrare.data.exceedances import peaks_of, timeline_of
from bayesrare.errors import InputError, silently
from bayesrare.families.tail import GPDFamily
from bayesrare.reliability.sampling import counted
from bayesrare.reliability.space import NoAnswer, Outcome, Space
from bayesrare.results.estimate import Estimate
from bayesrare.results.fit import Fit

TAIL_SHARE = 0.1
KERNELS = ("rbf", "linear")
SPOT_SHARE = 0.1  # of the calls after the pilot, spent on rejected points
MOST_DRAWN = 5_000_000


@dataclass(frozen=True)
class Outputs:
    """Values of g, which hold all those below `threshold` among `total` random points."""

    points: np.ndarray
    values: np.ndarray
    threshold: float
    total: int
    flags: tuple[str, ...] = ()

    def family(self) -> GPDFamily:
        try:
            found = peaks_of(timeline_of(self.values, "lower", None), self.threshold)
            return GPDFamily(replace(found, n_observations=max(self.total, len(found) + 1)))
        except InputError as error:
            raise NoAnswer(f"The outputs have no tail to fit. {error}") from None

    def by_likelihood(self) -> Fit:
        try:
            return fit_classical(self.family(), "mle")
        except InputError as error:
            raise NoAnswer(str(error)) from None


def plain_outputs(space: Space, samples: int | None, threshold: float | None) -> Outputs:
    points = space.normal(space.allowance(samples))
    values = space.g(points)
    level = float(np.quantile(values, TAIL_SHARE)) if threshold is None else threshold
    return Outputs(points, values, level, values.size)


def accepted_outputs(
    space: Space,
    pilot: int | None,
    samples: int | None,
    share: float,
    threshold: float | None,
    kernel: str,
    penalty: float,
) -> Outputs:
    """A classifier learns where the worst `share` of a pilot lies, and later calls go there."""
    from sklearn.svm import SVC

    first = plain_outputs(space, pilot or min(max(space.left // 4, 20), 2000), None)
    level = float(np.quantile(first.values, share))
    worst = first.values < level
    if not worst.any():
        raise NoAnswer("The pilot's outputs are tied, so they show no tail.")
    kernel = checks.choice("kernel", kernel, KERNELS)
    classifier = SVC(C=penalty, kernel=kernel, class_weight="balanced").fit(first.points, worst)
    # The boundary is widened to the margin, and until it takes in every one of the worst.
    cut = min(float(classifier.decision_function(first.points[worst]).min()), 0.0) - 1
    spots = min(int(SPOT_SHARE * space.left), space.left - (samples or 0))
    wanted = space.allowance(samples or space.left - spots)
    accepted, rejected, drawn = np.empty((0, space.dimension)), np.empty((0, space.dimension)), 0
    while len(accepted) < wanted:
        if drawn > MOST_DRAWN:
            raise NoAnswer("The classifier accepts almost no point.")
        points = space.normal(10 * wanted + 1000)
        inside, drawn = classifier.decision_function(points) >= cut, drawn + len(points)
        accepted, rejected = (
            np.vstack([accepted, points[inside]]),
            np.vstack([rejected, points[~inside]])[:spots],
        )
    values, total = space.g(accepted[:wanted]), round(wanted * drawn / len(accepted))
    level = min(level, float(np.median(values))) if threshold is None else threshold
    flags = [
        "Any failure region that the classifier rejects is lost, so this tends to be too safe."
    ]
    if lost := int(np.sum(space.g(rejected) < level)):
        flags.append(
            f"{lost} of {len(rejected)} rejected points lie in the tail: the classifier loses some."
        )
    return Outputs(accepted[:wanted], values, level, total, tuple(flags))


def outcome_of(estimate: Estimate, flags: tuple[str, ...] = ()) -> Outcome:
    limits, error = (estimate.lower, estimate.upper), estimate.standard_error
    return Outcome(
        estimate.value,
        error,
        limits,
        estimate.interval,
        flags + estimate.flags,
        draws=estimate.draws,
    )


def _extrapolated(outputs: Outputs, ci_prob: float, fit: Any) -> Outcome:
    """Failures that are common are simply counted."""
    if outputs.threshold <= 0:
        outcome = counted(int(np.sum(outputs.values <= 0)), outputs.total, ci_prob)
        return replace(outcome, flags=outputs.flags + outcome.flags)
    with silently():
        return outcome_of(fit().exceedance(0, ci_prob=ci_prob), outputs.flags)


def evt(
    space: Space, ci_prob: float, *, samples: int | None = None, threshold: float | None = None
) -> Outcome:
    outputs = plain_outputs(space, samples, threshold)
    return _extrapolated(outputs, ci_prob, outputs.by_likelihood)


def evt_bayes(
    space: Space,
    ci_prob: float,
    *,
    samples: int | None = None,
    threshold: float | None = None,
    prior: Any = None,
) -> Outcome:
    outputs = plain_outputs(space, samples, threshold)
    return _extrapolated(
        outputs, ci_prob, lambda: average_of_tails(outputs.family(), prior, space.rng)
    )


def accept_reject(
    space: Space,
    ci_prob: float,
    *,
    pilot: int | None = None,
    samples: int | None = None,
    share: float = 0.1,
    threshold: float | None = None,
    kernel: str = "rbf",
    penalty: float = 10.0,
) -> Outcome:
    outputs = accepted_outputs(space, pilot, samples, share, threshold, kernel, penalty)
    return _extrapolated(outputs, ci_prob, outputs.by_likelihood)
