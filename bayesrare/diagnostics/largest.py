"""A largest value that the rest of the record make implausible."""

from dataclasses import replace

import numpy as np
from scipy.special import logsumexp

from bayesrare.data.censoring import censored
from bayesrare.data.extremes import Extremes, Maxima, Peaks, of_rows
from bayesrare.diagnostics.case import Case, sentences
from bayesrare.diagnostics.residuals import Residuals, log_passing, log_tails
from bayesrare.diagnostics.wording import extreme_word, named
from bayesrare.flags import Flag
from bayesrare.numerics import Array, columns
from bayesrare.options import option

MOST_TESTED = 3  # values together, since two errors hide each other
FEWEST = 6
VALUES_FOR_EACH = 10  # that is tested
SHORT_RECORD = 25  # values, under which the prior makes almost any one seem possible
# The fit leans towards a wild value, so its gap looks smaller than it is.
WIDE_GAP, WIDE_GAP_OF_SEVERAL = 2.8, 4.5
RARE, RARE_SLIP, RARE_ZERO, RARE_SEVERAL = 0.01, 0.05, 0.2, 0.002
LEAST_SLIP = 2.5  # times the next value, for a misplaced decimal point to be likely
ORDINARY = 0.8  # the share of the values, from the mildest, among which it should then belong


def applies(case: Case) -> bool:
    data = case.data
    capped = data.cap is not None and np.any(data.oriented >= data.sign * data.cap)
    return len(data) >= FEWEST and not capped


def implausible(case: Case) -> Flag | None:
    data, rows = case.data, implausible_rows(case)
    if not rows.size:
        return None
    move = case.move_to(
        "Without them" if rows.size > 1 else "Without it", lambda: case.on(without(data, rows))
    )
    following = np.delete(data.oriented, rows).max() * data.sign
    return implausible_flag(data, np.append(data.values[rows], following), named(data, rows), move)


def implausible_flag(data: Extremes, values: np.ndarray, shown: str, move: str = "") -> Flag:
    """The last of the `values` is the first that is plausible."""
    it, value = ("them", "values") if values.size > 2 else ("it", "value")
    return Flag(
        "implausible-largest",
        sentences(
            f"The rest of the record makes its {extreme_word(data)} {value} implausible: "
            f"{shown}, where the next is {values[-1]:g}. That may be a typing error or "
            "the event that matters most, and it is in the fit.",
            move,
            f"Check {it} at the source. Correct an error, or read it as missing with "
            f"{option('missing', float(values[0]))}. Keep what is right, and look for "
            "a second cause of extremes that the model does not describe.",
        ),
    )


def implausible_rows(case: Case) -> np.ndarray:
    """Those of the most extreme values, from the first, that a fit without them rules out."""
    data, rows = case.data, _ruled_out(case)
    if not (rows.size and isinstance(data, Maxima) and data.lesser is None) or slips(
        case, case.ordered
    ):
        return rows
    # Low values can shorten the fitted tail until the largest seems out of reach.
    ties = int(np.sum(case.ordered == case.ordered[0])) if "ties-at-least" in case.found else 0
    if not (low := max(case.residuals.stragglers, ties)):
        return rows
    level = case.ordered[min(low, len(data) // 2)]
    retested = _ruled_out(case.on(censored(data, float(data.sign * level))))
    return np.flatnonzero(data.oriented >= level)[retested]


def _ruled_out(case: Case) -> np.ndarray:
    none, count = np.empty(0, dtype=int), most_tested(case)
    if not applies(case):
        return none
    slip = slips(case, case.ordered)
    if not (case.suspects(lambda residuals: wide_gaps(case, residuals).any()) or slip):
        return none
    order = np.argsort(log_passing(case.family, case.medians), kind="stable")[: count + 1]
    for size in range(count, 0, -1):
        if size == slip or wide_gaps(case, case.residuals)[size - 1]:
            rare = rare_for(size)
            if size == slip:
                rare = _rare_slip(case) / size**2
            if _chance(case, order[: size + 1]) < rare * case.share:
                return order[:size]
    return none


def wide_gaps(case: Case, residuals: Residuals) -> np.ndarray:
    """Whether there is one below each of the values that are tested, from the most extreme."""
    limits = [WIDE_GAP, *[WIDE_GAP_OF_SEVERAL] * (most_tested(case) - 1)]
    return residuals.high_spacings(len(limits)) > np.array(limits) - np.log(case.share) / 3


def most_tested(case: Case) -> int:
    return int(np.clip(len(case.data) // VALUES_FOR_EACH, 1, MOST_TESTED))


def slips(case: Case, ordered: np.ndarray) -> Array:
    """How many of the most extreme values stand apart as if a decimal point had been misplaced.

    Among positive minima, such a value is ten times too small, or a zero for a missing one.
    """
    mildest, ordinary = ordered[..., :1], ordered[..., [int(ORDINARY * len(case.data))]]
    sizes = np.arange(1, most_tested(case) + 1)
    value, following = ordered[..., -sizes], ordered[..., -sizes - 1]
    too_large = (following > 0) & (LEAST_SLIP * following < value)
    too_large &= (0.9 * mildest <= value / 10) & (value / 10 <= ordinary)
    too_small = (following < LEAST_SLIP * value) & (value <= 0) & (value * 10 >= 1.1 * mildest)
    return np.max(sizes * (too_large | too_small), axis=-1)


def rare_for(size: int) -> float:
    """The chance under which so many values are implausible."""
    return RARE if size == 1 else RARE_SEVERAL


def _rare_slip(case: Case) -> float:
    if case.ordered[-1] == 0:
        return RARE_ZERO
    return RARE_SLIP * max(SHORT_RECORD / len(case.data), 1.0)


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
    changes = of_rows(data, kept)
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
