"""Values that repeat: dry years, a cap, and rounding."""

from dataclasses import replace

import numpy as np

from bayesrare.data.exceedances import raised
from bayesrare.data.extremes import Extremes, Maxima, Peaks, checked_resolution
from bayesrare.data.ties import cell_edge, grid_step, last_digit
from bayesrare.diagnostics.case import Case, sentences
from bayesrare.diagnostics.wording import censoring_advice, extreme_word, with_lower_half_censored
from bayesrare.flags import Flag
from bayesrare.options import option

RARE = 0.002  # the chance of so many ties by rounding alone
NEIGHBOURS = 8  # values next to the tied ones, which show how densely values lie there
FEWEST_IN_HEAP, HEAP_SHARE = 4, 0.2  # the second is of the values that reach it
COARSE_STEP = 0.7  # in scales of the data
MOST_BIAS = 0.5  # standard errors of the scale, by which a threshold may miss the edge of a cell


def at_least(case: Case) -> Flag | None:
    data, ordered = case.data, case.ordered
    if not (count := _heap_at_least(case, ordered)):
        return None
    if isinstance(data, Maxima):
        move, advice = with_lower_half_censored(case), censoring_advice(case)
    else:
        move, advice = "", f"Fit a tail model to the peaks, with {option('threshold')}."
    return Flag(
        "ties-at-least",
        sentences(
            f"{count} of the {len(data)} values are tied at the mildest, "
            f"{data.sign * ordered[0] + 0:g}, as happens with dry years or a limit of detection. "
            "The model takes them for ordinary values, and bends its tail to reach them.",
            move,
            advice,
        ),
    )


def _heap_at_least(case: Case, ordered: np.ndarray) -> int:
    """How many values are tied there; 0 if rounding explains them."""
    count = int(ordered.searchsorted(ordered[0], "right"))
    dry = ordered[0] == 0 and count > 1 and not case.data.rounding
    return count if dry or _too_many(ordered, count, case.data, case.share) else 0


def may_mislead(case: Case, ordered: np.ndarray) -> bool:
    """Whether a check of ties could flag these maxima, in place of the case's own."""
    if _heap_at_least(case, ordered) or _lowest_heap(case, ordered) is not None:
        return True
    step = grid_step(ordered)
    return bool(step and step > COARSE_STEP * np.ptp(np.quantile(ordered, [0.25, 0.75])) / 3)


def at_largest(case: Case) -> Flag | None:
    data, ordered = case.data, case.ordered
    level = _lowest_heap(case, ordered)
    if level is None:
        return None
    cap, count = float(data.sign * level + 0), int(np.sum(ordered == level))
    where = f"the {extreme_word(data)}, {cap:g},"
    if beyond := int(np.sum(ordered > level)):
        where = f"{cap:g}, with {beyond} beyond,"

    def capped() -> Case:
        checked_resolution(data.values, data.sign, None, cap)
        return case.on(replace(data, cap=cap))

    return Flag(
        "ties-at-largest",
        sentences(
            f"{count} of the {len(data)} values are tied at {where} "
            "which suggests a cap, such as the end of a gauge or the limit of a policy. The tail "
            "then looks shorter than it is.",
            case.move_to("If values are known only to reach it", capped),
            f"If so, pass {option('cap', cap)}.",
        ),
    )


def _lowest_heap(case: Case, ordered: np.ndarray) -> float | None:
    """The mildest oriented level of the tail at which values pile up, as under several limits."""
    data, top = case.data, ordered[ordered.size // 2 :]
    if data.cap is not None:
        top = top[~np.isin(top, data.oriented[data.oriented >= data.sign * data.cap])]
    for level in np.unique(top[1:][top[1:] == top[:-1]]):
        first, end = ordered.searchsorted(level), ordered.searchsorted(level, "right")
        count, last = int(end - first), end == ordered.size
        if last and level == 0 and not data.rounding:
            return 0.0
        heap = last or (count >= FEWEST_IN_HEAP and count >= HEAP_SHARE * (ordered.size - first))
        # Any level of the tail might have had a heap by chance, and so one must be more striking.
        share = case.share if last else case.share / 10
        if heap and _too_many(-ordered[:end][::-1], count, data, share):
            return float(level)
    return None


def _too_many(ordered: np.ndarray, count: int, data: Extremes, share: float) -> bool:
    """Whether `count` ties at the start of these values are more than their rounding explains."""
    if count < 2 or count == ordered.size:
        return False
    near = ordered[count : count + NEIGHBOURS]
    step = data.rounding or max(_least_gap(ordered), last_digit(near), grid_step(ordered))
    # The expected count in one step. It is uncertain, so ties are geometric and not Poisson.
    expected = np.sum(ordered[count:] <= near[-1]) * step / (near[-1] - ordered[0])
    return bool((expected / (1 + expected)) ** (count - 1) < RARE * share)


def _least_gap(ordered: np.ndarray) -> float:
    gaps = np.diff(ordered)
    return float(gaps[gaps > 0].min())


def rounding(case: Case) -> Flag | None:
    data, step = case.data, grid_step(case.ordered)
    if data.rounding or not step:
        return None
    unit, cause = case.family.spread_of_values, "which is coarse beside their spread"
    doubtful = step > COARSE_STEP * unit
    if isinstance(data, Peaks):
        threshold = data.sign * data.threshold
        edge = cell_edge(case.ordered[case.ordered > threshold][0], threshold, step)
        if abs(edge - threshold) * np.sqrt(len(data)) > MOST_BIAS * unit:
            doubtful = True
            cause = (
                f"so the peaks truly begin at {data.sign * edge:g}, and not at the threshold "
                f"{data.threshold:g}"
            )
    if not doubtful:
        return None
    mended = replace(data, rounding=step)
    if isinstance(data, Peaks):
        mended = replace(raised(data, data.threshold), rounding=step, threshold=data.sign * edge)
    return Flag(
        "rounded-values",
        sentences(
            f"The values look rounded to {step:g}, {cause}. They are fitted as exact.",
            case.move_to("Allowing for the rounding", lambda: case.on(mended)),
            f"Pass {option('rounding', step)}.",
        ),
    )
