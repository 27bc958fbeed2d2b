"""A model that fits the record poorly, for no cause that another check has named."""

import numpy as np

from bayesrare.classical.central import published_estimate
from bayesrare.classical.goodness import anderson_darling
from bayesrare.classical.search import climb
from bayesrare.data.extremes import Maxima, Peaks
from bayesrare.diagnostics import threshold
from bayesrare.diagnostics.case import Case, sentences
from bayesrare.diagnostics.residuals import Residuals
from bayesrare.diagnostics.wording import censoring_advice, named, with_lower_half_censored
from bayesrare.families.central import CentralFamily
from bayesrare.families.linear_hazard import LinearHazardFamily
from bayesrare.flags import Flag
from bayesrare.numerics import Array

# Anderson-Darling distances that under 1% of samples from the model itself pass, by the number of
# parameters that draw the fit towards the values.
POOR_FIT = {0: 3.9, 1: 2.1, 2: 1.25, 3: 0.8}
POOR_FIT_OF_PEAKS = 1.3
HEAVY_SCORE = 1.645


def is_parent(case: Case) -> bool:
    return case.family.law is not None and not case.family.irregular


def of_parent(case: Case) -> Flag | None:
    """At the maximum-likelihood estimate, for which the test's levels are published."""
    family = case.bound_afresh
    if isinstance(family, CentralFamily):
        tails = family.curve.log_tails(published_estimate(family), case.ordered)
        distance = float(anderson_darling(tails))
    else:
        distance = Residuals.of(family, climb(family)[0]).anderson_darling
    if not distance > POOR_FIT[0 if family.data.details else min(len(family.base.free), 2)]:
        return None
    assert family.law is not None
    return Flag(
        "misfit",
        f"The {family.law.title} distribution fits these values poorly (Anderson-Darling "
        f"{distance:.3g}, p < 0.01), so its tail is not to be trusted. Try another family, or a "
        "tail model.",
    )


def is_tail_model(case: Case) -> bool:
    return case.family.law is None


def fits_poorly(case: Case, residuals: Residuals) -> Array:
    family, data = case.family, case.data
    limit = POOR_FIT_OF_PEAKS if isinstance(data, Peaks) else POOR_FIT[len(family.base.free)]
    if data.details:  # a range is placed at random, and the fit cannot follow that
        limit = POOR_FIT[0]
    return residuals.anderson_darling > limit * (1 - np.log(case.share) / 6)


def of_tail_model(case: Case) -> Flag | None:
    data = case.data
    if not case.suspects(lambda residuals: fits_poorly(case, residuals)):
        return None
    if isinstance(data, Maxima):
        move, advice = with_lower_half_censored(case), censoring_advice(case)
    else:
        higher = threshold.threshold_leaving(case, len(data) // 2)
        move = threshold.from_threshold(case, higher)
        advice = threshold.threshold_advice(case)
    return misfit_flag(case.residuals.anderson_darling, advice, _worst_place(case), move)


def misfit_flag(distance: float, advice: str, place: str = "", move: str = "") -> Flag:
    return Flag(
        "misfit",
        sentences(
            f"The model fits these values poorly (Anderson-Darling {distance:.3g}, p < "
            f"0.01){place}. They may mix events of different kinds.",
            move,
            advice,
        ),
    )


def rules_out_heavy_tails(case: Case) -> bool:
    return isinstance(case.family.base, LinearHazardFamily)


def too_heavy(case: Case) -> Flag | None:
    """By the score test of an exponential tail against a heavier one."""
    excesses = case.family.values - case.family.threshold
    score = np.sqrt(excesses.size) * (np.mean(excesses**2) / (2 * excesses.mean() ** 2) - 1)
    if not score > HEAVY_SCORE:
        return None
    return Flag(
        "tail-too-heavy",
        "The tail looks heavier than exponential, which the linear-hazard model rules out, so it "
        "understates rare events. Use 'gpd' or 'average'.",
    )


def _worst_place(case: Case) -> str:
    if case.family.terms:
        return ""
    shares = (np.arange(len(case.data)) + 0.5) / len(case.data)
    gaps = np.abs(np.exp(case.residuals.log_cdf) - shares) / np.sqrt(shares * (1 - shares) + 0.01)
    row = np.argsort(case.data.oriented, kind="stable")[gaps.argmax()]
    return f", and worst near {named(case.data, np.array([row]))}"
