"""A largest value that the rest of the record make implausible."""

from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from bayesrare.data.censoring import censored
from bayesrare.data.extremes import Extremes, Maxima, Peaks
from bayesrare.diagnostics.case import Case, sentences
from bayesrare.diagnostics.residuals import Residuals, log_passing, log_tails
from bayesrare.diagnostics.wording import extreme_word, named
from bayesrare.flags import Flag
from bayesrare.numerics import columns, frozen
from bayesrare.options import option

MOST_TESTED = 3  # values together, since two errors hide each other
FEWEST = 10
# The fit leans towards a wild value, so its gap looks smaller than it is.
WIDE_GAP, WIDE_GAP_OF_SLIP, WIDE_GAP_OF_SEVERAL = 2.8, 1.5, 4.5
RARE, RARE_SLIP, RARE_SEVERAL = 0.01, 0.03, 0.002
LEAST_SLIP = 3.0  # times the next value, for a misplaced decimal point to be likely


def applies(case: Case) -> bool:
    data = case.data
    capped = data.cap is not None and case.family.highest >= data.sign * data.cap
    return len(data) >= FEWEST and not capped


def implausible(case: Case) -> Flag | None:
    data, tested = case.data, case
    if isinstance(data, Maxima) and case.found & {"low-outliers", "ties-at-least"}:
        if data.lesser is not None:
            return None
        # Low values can shorten the fitted tail until the largest seems out of reach.
        tested = case.on(censored(data, "median"))
    rows = implausible_rows(tested)
    if not rows.size:
        return None
    data, several = tested.data, rows.size > 1
    following = np.delete(data.oriented, rows).max() * data.sign
    it, value = ("them", "values") if several else ("it", "value")
    mended = without(data, rows)
    return Flag(
        "implausible-largest",
        sentences(
            f"The rest of the record makes its {extreme_word(data)} {value} implausible: "
            f"{named(data, rows)}, where the next is {following:g}. That may be a typing error or "
            "the event that matters most, and it is in the fit.",
            tested.move_to(f"Without {it}", lambda: tested.on(mended)),
            f"Check {it} at the source. Correct an error, or read it as missing with "
            f"{option('missing', float(data.values[rows[0]]))}. Keep what is right, and look for "
            "a second cause of extremes that the model does not describe.",
        ),
    )


def implausible_rows(case: Case) -> np.ndarray:
    """Those of the most extreme values, from the first, that a fit without them rules out."""
    none, count = np.empty(0, dtype=int), min(MOST_TESTED, len(case.data) // FEWEST)
    if not applies(case):
        return none
    slip = _may_be_slip(case)

    def wide(residuals: Residuals) -> np.ndarray:
        limits = [WIDE_GAP_OF_SLIP if slip else WIDE_GAP, *[WIDE_GAP_OF_SEVERAL] * (count - 1)]
        return residuals.high_spacings(count) > np.array(limits) - np.log(case.share) / 3

    if not (case.suspects(lambda residuals: bool(wide(residuals).any())) or slip > 1):
        return none
    order = np.argsort(log_passing(case.family, case.medians), kind="stable")[: count + 1]
    for size in range(count, 0, -1):
        if size == slip or wide(case.residuals)[size - 1]:
            rare = RARE if size == 1 else RARE_SEVERAL
            rare = RARE_SLIP / size**2 if size == slip else rare
            if _chance(case, order[: size + 1]) < rare * case.share:
                return order[:size]
    return none


def _may_be_slip(case: Case) -> int:
    """How many of the largest values stand far above the rest, as if ten times too large."""
    count = min(MOST_TESTED, len(case.data) // FEWEST)
    values = case.family.values
    top = np.sort(np.partition(values, -count - 1)[-count - 1 :])[::-1]
    for size in range(count, 0, -1):
        value, following = top[size - 1], top[size]
        if 0 < LEAST_SLIP * following < value and value / 10 >= 0.9 * values.min():
            return size
    return 0


def _chance(case: Case, rows: np.ndarray) -> float:
    """That all but the last of these values reach so far, given that they pass the last one.

    The posterior is that without them, weighted by the chance that they pass it.
    """
    family, size = case.family, rows.size - 1
    draws = columns(case.on(without(case.data, rows[:-1])).draws)
    reached, passed = log_passing(family, draws, rows[-2:]).T
    if isinstance(case.data, Maxima) and not family.slopes:
        # The years of a history may say that little else came near.
        ends = case.data.oriented_ranges.ravel()
        ends = ends[(family.values[rows[-1]] < ends) & (ends <= family.values[rows[-2]])]
        if ends.size:
            passed = log_tails(family, draws, ends.max())[1][:, 0]
    return float(np.exp(logsumexp(size * reached) - logsumexp(size * passed)))


def without(data: Extremes, rows: np.ndarray) -> Extremes:
    """As if these values had been missing."""
    kept = np.delete(np.arange(len(data)), rows)
    changes = {"values": frozen(data.values[kept]), "index": data.index[kept]}
    if conditions := data.conditions:
        table, places = conditions.table, conditions.rows[kept]
        if isinstance(data, Maxima):  # whose ranges have the rows that follow the values'
            table, places = table.iloc[np.delete(np.arange(len(table)), rows)], np.arange(kept.size)
        changes["conditions"] = replace(conditions, table=table, rows=places)
    if isinstance(data, Maxima) and data.lesser is not None:
        changes["lesser"] = data.lesser[kept]
    if isinstance(data, Peaks):
        changes["n_observations"] = data.n_observations - rows.size
    return replace(data, **changes)
