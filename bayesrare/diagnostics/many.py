"""The checks of annual maxima, for many records at once.

They use the screens and the limits of the single checks. A rare doubt is not settled here: the
record is marked, to be fitted and checked alone. Low values are flagged even where a wild one might
explain them.
"""

from dataclasses import dataclass

import numpy as np

from bayesrare.bayes.many import Posteriors
from bayesrare.data.ties import untied
from bayesrare.diagnostics import heavy_tail, largest, low_values, misfit, skew, ties, trends
from bayesrare.diagnostics.case import Case
from bayesrare.diagnostics.residuals import Residuals, log_tails
from bayesrare.diagnostics.wording import censoring_advice
from bayesrare.families.many import Records
from bayesrare.flags import Flag
from bayesrare.numerics import Params, columns, quiet
from bayesrare.text import listed

REFIT_POINTS = 512
UNSETTLED = -1
MARGIN = 0.9  # of a limit, from which a record is left to the single check


@dataclass(frozen=True)
class Findings:
    flags: dict[int, list[Flag]]  # by row
    unsettled: np.ndarray

    def add(self, row: int | np.integer, flag: Flag | None) -> None:
        if flag:
            self.flags.setdefault(int(row), []).append(flag)


@quiet
def findings_of(
    reference: Posteriors, rough: Params | None, values: np.ndarray, times: np.ndarray | None
) -> Findings:
    """`rough` is a classical estimate. `values` are oriented, and in the order of `times`."""
    records = reference.records
    case = Case(records.family, default_shape=rough is None and "shape" not in reference.laws)
    tied = np.flatnonzero((np.diff(records.values) == 0).any(axis=1))
    found = Findings({}, ~reference.sound | (largest.slips(case, records.values) > 0))
    found.unsettled[tied] |= np.array(
        [ties.may_mislead(case, records.values[i]) for i in tied], bool
    )
    found.unsettled[:] |= _held_back(case, reference)
    residuals = _residuals(records, reference.medians, tied)
    looks = [residuals] if rough is None else [residuals, _residuals(records, rough, tied)]
    odd = np.all([low_values.look_odd(look) for look in looks], axis=0)
    wide = np.all([largest.wide_gaps(case, look).any(axis=1) for look in looks], axis=0)
    poor = np.all([misfit.fits_poorly(case, look) for look in looks], axis=0)
    steered = _steered(case, reference, residuals, odd & ~found.unsettled, found)
    wild = _wild(case, reference, residuals, wide & ~found.unsettled, found)
    for row in np.flatnonzero(poor & ~steered & ~wild):
        found.add(row, misfit.misfit_flag(residuals.anderson_darling[row], censoring_advice(case)))
    if times is not None and trends.applies_to_values(case):
        distances = np.abs(values - np.median(records.values, axis=1, keepdims=True))
        scores = np.array(
            [trends.rank_score(times, x) for x in (case.data.sign * values, distances)]
        )
        for row in np.flatnonzero((np.abs(scores) > trends.TREND_SCORE).any(axis=0)):
            found.add(row, trends.flag_of(case, *scores[:, row]))
    return found


def _held_back(case: Case, reference: Posteriors) -> np.ndarray | bool:
    """Whether the default prior may limit the shape."""
    if "shape" not in case.family.free:
        return False
    if skew.is_limited(case):
        near = reference.mean(np.abs(reference.params["shape"]) > skew.NEAR_LIMIT)
        return near > MARGIN * skew.MOST_NEAR
    shapes = reference.medians["shape"][:, 0]
    return heavy_tail.applies(case) and shapes > 0.98 * heavy_tail.LEAST_SHAPE


def _residuals(records: Records, params: Params, tied: np.ndarray) -> Residuals:
    family, values = records.family, records.values.copy()
    for row in () if family.slopes else tied:
        values[row] = untied(values[row], family.threshold)
    log_cdf, log_sf = log_tails(family, params, values, records.shift)
    if family.slopes:
        log_cdf, log_sf = np.sort(log_cdf), -np.sort(-log_sf)
    return Residuals(log_cdf, log_sf)


def _steered(
    case: Case, reference: Posteriors, residuals: Residuals, suspected: np.ndarray, found: Findings
) -> np.ndarray:
    """Whether censoring the lower half moves the answer more than by chance."""
    steered, rows = np.zeros_like(suspected), np.flatnonzero(suspected)
    if not rows.size:
        return steered
    own = reference.take(rows)
    half = own.refitted(
        own.records.censored_below(np.median(own.records.values, axis=1)), REFIT_POINTS
    )
    estimate, limit = own.quantiles(case.far_levels(own.params), low_values.JUDGED)[..., None]
    others = case.far_levels(half.params)
    steered[rows] = low_values.moves(
        Residuals(residuals.log_cdf[rows], residuals.log_sf[rows]),
        half.mean(others < estimate),
        half.mean(others > limit),
    )
    found.unsettled[rows] |= ~half.sound
    flag = low_values.steering_flag(case)
    for row in np.flatnonzero(steered):
        found.add(row, flag)
    return steered


def _wild(
    case: Case, reference: Posteriors, residuals: Residuals, suspected: np.ndarray, found: Findings
) -> np.ndarray:
    """Whether the most extreme values are implausible, with any low stragglers censored."""
    sizes = _ruled_out(case, reference, largest.wide_gaps(case, residuals) & suspected[:, None])
    if (rows := np.flatnonzero((sizes > 0) & (residuals.stragglers > 0))).size:
        own = reference.take(rows)
        levels = own.records.values[np.arange(rows.size), residuals.stragglers[rows]]
        mended = own.refitted(own.records.censored_below(levels), REFIT_POINTS)
        wide = largest.wide_gaps(case, _residuals(mended.records, mended.medians, rows[:0]))
        sizes[rows] = np.where(mended.sound, _ruled_out(case, mended, wide), UNSETTLED)
    found.unsettled[:] |= sizes == UNSETTLED
    for row in np.flatnonzero(sizes > 0):
        own = reference.take(np.array([row]))
        values = case.data.sign * own.records.values[0, _most_extreme_first(own)[0]]
        shown = listed(f"{value:g}" for value in values[: sizes[row]])
        following = case.data.sign * np.max(case.data.sign * values[sizes[row] :])
        found.add(
            row,
            largest.implausible_flag(case.data, np.append(values[: sizes[row]], following), shown),
        )
    return sizes > 0


def _ruled_out(case: Case, posteriors: Posteriors, wide: np.ndarray) -> np.ndarray:
    """How many of each record's most extreme values a fit without them rules out."""
    sizes = np.zeros(len(wide), dtype=int)
    for size in range(wide.shape[1], 0, -1):
        if not (rows := np.flatnonzero(wide[:, size - 1] & (sizes == 0))).size:
            continue
        own = posteriors.take(rows)
        order = _most_extreme_first(own)
        rest = own.refitted(own.records.with_only(np.sort(order[:, size:])), REFIT_POINTS)
        pair = own.records.with_only(order[:, size - 1 : size + 1]).along_points
        tails = log_tails(case.family, columns(rest.params), pair.values, pair.shift)[1]
        reached, passed = (rest.mean(np.exp(size * tails[..., i])) for i in range(2))
        implausible = reached < largest.rare_for(size) * passed
        sizes[rows] = np.where(rest.sound & (passed > 0), size * implausible, UNSETTLED)
    return sizes


def _most_extreme_first(posteriors: Posteriors) -> np.ndarray:
    """The places of each record's values, by their chances under their own conditions."""
    records = posteriors.records
    passing = log_tails(records.family, posteriors.medians, records.values, records.shift)[1]
    return passing.argsort(axis=1, kind="stable")
