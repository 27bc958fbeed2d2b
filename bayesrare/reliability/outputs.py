"""Extreme value theory on the outputs, with or without accept-reject (Piera-Martinez 2008)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from inspect import signature
from typing import Any, NamedTuple

import numpy as np

from bayesrare import checks
from bayesrare.bayes.model_average import average_of_tails
from bayesrare.classical.fit import fit_classical
from bayesrare.data.exceedances import peaks_of, timeline_of
from bayesrare.errors import InputError, silently
from bayesrare.families.extreme_value import GPDFamily
from bayesrare.flags import Flag, Flags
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
    flags: Flags = ()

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


def plain_outputs(
    space: Space, *, samples: int | None = None, threshold: float | None = None
) -> Outputs:
    points = space.normal(space.allowance(samples))
    values = space.g(points)
    level = float(np.quantile(values, TAIL_SHARE)) if threshold is None else threshold
    return Outputs(points, values, level, values.size)


def accepted_outputs(
    space: Space,
    *,
    pilot: int | None = None,
    samples: int | None = None,
    share: float = 0.1,
    threshold: float | None = None,
    kernel: str = "rbf",
    penalty: float = 10.0,
) -> Outputs:
    """A classifier learns where the worst `share` of a pilot lies, and later calls go there."""
    from sklearn.svm import SVC

    first = plain_outputs(space, samples=pilot or min(max(space.left // 4, 20), 2000))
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
        Flag(
            "regions-may-be-missed",
            "Any failure region that the classifier rejects is lost, so this tends to be too safe.",
        )
    ]
    if lost := int(np.sum(space.g(rejected) < level)):
        flags.append(
            Flag(
                "classifier-loses-tail",
                f"{lost} of {len(rejected)} rejected points lie in the tail: the classifier loses "
                "some.",
            )
        )
    return Outputs(accepted[:wanted], values, level, total, tuple(flags))


def outcome_of(estimate: Estimate, flags: Flags = ()) -> Outcome:
    limits, error = (estimate.lower, estimate.upper), estimate.standard_error
    return Outcome(
        estimate.value,
        error,
        limits,
        estimate.interval,
        flags + estimate.flags,
        draws=estimate.draws,
    )


@dataclass(frozen=True)
class TailMethod:
    """Collects outputs, with the collector's options, and concludes from a fit to their tail."""

    collect: Callable[..., Outputs]
    conclude: Callable[[Space, Outputs, float, "Fitting"], Outcome]
    bayesian: bool = False

    @property
    def options(self) -> list[str]:
        own = list(signature(self.collect).parameters)[1:]
        return [*own, "prior"] if self.bayesian else own

    def __call__(self, target: Any, ci_prob: float, prior: Any = None, **options: Any) -> Outcome:
        """`target` is a `Space`, or a box around one."""
        space = target if isinstance(target, Space) else target.space
        outputs = self.collect(space, **options)
        return self.conclude(space, outputs, ci_prob, Fitting(self.bayesian, prior))


class Fitting(NamedTuple):
    bayesian: bool
    prior: Any


def tail_methods(
    conclude: Callable[[Space, Outputs, float, Fitting], Outcome],
) -> dict[str, TailMethod]:
    return {
        "evt": TailMethod(plain_outputs, conclude),
        "evt-bayes": TailMethod(plain_outputs, conclude, bayesian=True),
        "accept-reject": TailMethod(accepted_outputs, conclude),
    }


def extrapolated(space: Space, outputs: Outputs, ci_prob: float, how: Fitting) -> Outcome:
    """The probability of failure. Failures that are common are simply counted."""
    if outputs.threshold <= 0:
        outcome = counted(int(np.sum(outputs.values <= 0)), outputs.total, ci_prob)
        return replace(outcome, flags=outputs.flags + outcome.flags)
    with silently():
        if how.bayesian:
            fit: Fit = average_of_tails(outputs.family(), how.prior, space.rng)
        else:
            fit = outputs.by_likelihood()
        return outcome_of(fit.exceedance(0, ci_prob=ci_prob), outputs.flags)
