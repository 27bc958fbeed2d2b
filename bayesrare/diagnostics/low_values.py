"""Mild years that steer the fit of the tail, as droughts do that of floods."""

import numpy as np
from scipy.special import gammainc, gammaincc

from bayesrare.data.censoring import censoring_level
from bayesrare.data.extremes import Maxima
from bayesrare.diagnostics import largest
from bayesrare.diagnostics.case import Case, sentences
from bayesrare.diagnostics.residuals import Residuals
from bayesrare.diagnostics.wording import (
    MOST_NAMED,
    censoring_advice,
    named,
    with_lower_half_censored,
)
from bayesrare.flags import Flag
from bayesrare.numerics import Array

FEWEST = 10  # values, for half of which to be fitted
RARE = 0.12  # the chances at which blocks of spacings count as too wide or too narrow, summed
RARE_LOWEST = 0.027  # the same, of the gap above the lowest value
POOR_FIT = 0.75  # Anderson-Darling
CROWDED_TOP = 0.5  # the mean spacing among the largest values, which should be 1
# Of the censored posterior: the share beyond the upper limit, and that short of the estimate.
MOST_BEYOND, MOST_SHORT, MOST_SHORT_IF_CROWDED = 0.22, 0.885, 0.933
JUDGED = 0.5, 0.95  # the quantiles that are that estimate and that limit


def applies(case: Case) -> bool:
    data = case.data
    return isinstance(data, Maxima) and data.lesser is None and len(data) >= FEWEST


def steering(case: Case) -> Flag | None:
    if not _steers(case):
        return None
    # A wild largest value bends the fit, and makes the low ones look odd.
    rows = largest.implausible_rows(case)
    if rows.size and not _steers(case.on(largest.without(case.data, rows))):
        return None
    data = case.data
    mildest = np.argsort(data.oriented, kind="stable")[: case.residuals.stragglers or MOST_NAMED]
    return steering_flag(case, f" ({named(data, mildest)})", with_lower_half_censored(case))


def steering_flag(case: Case, values: str = "", move: str = "") -> Flag:
    upper = case.data.sign > 0
    kind, tail = ("Low", "upper") if upper else ("High", "lower")
    cause = "droughts or a dropped digit" if upper else "wet years or a digit too many"
    return Flag(
        "low-outliers",
        sentences(
            f"{kind} values steer the {tail} tail: the mildest{values} do not "
            f"follow the distribution of the rest, as happens with {cause}.",
            move,
            censoring_advice(case),
        ),
    )


def _steers(case: Case) -> bool:
    """Whether the low values look odd, and censoring them moves the answer more than by chance."""
    data, share = case.data, case.share
    assert isinstance(data, Maxima)
    if censoring_level(data, "median") <= data.oriented.min():
        return False
    if not case.suspects(lambda found: look_odd(found, share)):
        return False
    own, others = case.far_levels(), case.half_censored.far_levels()
    estimate, limit = np.quantile(own, JUDGED)
    return bool(moves(case.residuals, np.mean(others < estimate), np.mean(others > limit), share))


def look_odd(residuals: Residuals, share: float = 1.0) -> Array:
    return _straggles(residuals, share) | _is_crowded(residuals, share)


def moves(residuals: Residuals, short: Array, beyond: Array, share: float = 1.0) -> Array:
    """From the shares of the censored posterior that lie either side of the `JUDGED` quantiles."""
    either = (short > MOST_SHORT) | (beyond > MOST_BEYOND)
    return np.where(_straggles(residuals, share), either, short > MOST_SHORT_IF_CROWDED)


def _block_chances(residuals: Residuals) -> tuple[Array, Array]:
    """The least chances, times the number of ranks k, of spacings as wide from k to 2k, and of
    ones as narrow up to 2k.
    """
    most = max(residuals.size // 4, 2)
    ranks = np.unique((2 * 1.3 ** np.arange(np.log(most / 2) / np.log(1.3) + 0.01)).astype(int))
    totals = np.cumsum(residuals.low_spacings(2 * most), axis=-1)
    wide = gammaincc(ranks + 1, totals[..., 2 * ranks - 1] - totals[..., ranks - 2])
    narrow = gammainc(2 * ranks, totals[..., 2 * ranks - 1])
    # A long record leaves the fit less free to hide a block that is odd by chance.
    tried = max(ranks.size, 4) * max(residuals.size / 50, 1) ** 0.5
    return tried * wide.min(axis=-1), tried * narrow.min(axis=-1)


def _straggles(residuals: Residuals, share: float) -> Array:
    """Whether some low values lie far below the others, which shortens the fitted tail."""
    return (
        (residuals.low_spacings(1)[..., 0] > -np.log(RARE_LOWEST * share))
        | (_block_chances(residuals)[0] < RARE * share)
        | (residuals.anderson_darling > POOR_FIT - np.log(share) / 8)
    )


def _is_crowded(residuals: Residuals, share: float) -> Array:
    """Whether the values pile up at either end, as they do when low ones lengthen the tail."""
    top = residuals.high_spacings(max(residuals.size // 7, 3)).mean(axis=-1)
    return (top < CROWDED_TOP * share**0.25) | (_block_chances(residuals)[1] < RARE * share)
