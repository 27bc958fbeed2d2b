"""A threshold that is too low: with no peaks just beyond it, or with a tail that changes."""

import numpy as np
from scipy.special import betainc

from bayesrare.bayes.threshold_average import FEWEST_AT_TOP
from bayesrare.data.exceedances import midway, raised, top_share
from bayesrare.data.extremes import Peaks
from bayesrare.data.ties import grid_step
from bayesrare.diagnostics.case import Case, sentences
from bayesrare.diagnostics.residuals import Residuals
from bayesrare.diagnostics.wording import named
from bayesrare.errors import InputError
from bayesrare.families.estimators.closed_forms import l_moments
from bayesrare.families.extreme_value import GPDFamily
from bayesrare.families.frequency import GrossedCurve
from bayesrare.flags import Flag
from bayesrare.options import option

LEAST_EFFECTIVE = 0.4  # of the peaks, when each is weighted by those that it stands for
RARE_GAP = 0.001
NEIGHBOURS = 20  # peaks, which show how densely the values lie near the threshold
MOST_STRAYS = 0.05  # of the peaks
FEWEST_FOR_DRIFT = 60
TOP_PEAKS = 25  # that the answer is checked against
# Normal scores of a drift. A threshold that a rule chose is owed less trust than the user's own.
DRIFT_SCORE, DRIFT_SCORE_OF_RULE = 2.6, 1.35
WIDER = 4  # times as many peaks, among which a rule's choice is looked at too


def applies(case: Case) -> bool:
    return isinstance(case.data, Peaks) and case.family.extreme_value and case.data.entry is None


def gap(case: Case) -> Flag | None:
    data, ordered = case.data, case.ordered
    assert isinstance(data, Peaks)
    step = data.rounding or grid_step(ordered) or _step_between_ties(ordered)
    # Strays may lie in the gap. For each count of them: its width, and that of the next peaks.
    strays = np.arange(min(int(MOST_STRAYS * ordered.size), NEIGHBOURS) + 1)
    strays = strays[ordered.searchsorted(ordered[strays]) == strays]
    ends = ordered.searchsorted(ordered[np.minimum(strays + NEIGHBOURS, ordered.size - 1)], "right")
    counts, filled = ends - 1 - strays, ordered[ends - 1] - ordered[strays] + step
    empty = np.maximum(ordered[strays] - case.family.threshold - step, 0.0)
    chances = betainc(counts, strays + 1, filled / (filled + empty)) * np.where(strays, 10, 1)
    at = int(np.nanargmin(chances))
    if not chances[at] < RARE_GAP * case.share:
        return None
    first = ordered[strays[at]]
    start = data.sign * _round_below(first - step / 2, filled[at] / counts[at])
    found = f"are only {strays[at]} peaks" if strays[at] > 1 else "is only one peak"
    return Flag(
        "gap-above-threshold",
        sentences(
            f"There {found if strays[at] else 'is no peak'} between the threshold "
            f"{data.threshold:g} and {data.sign * first:g}, though they lie close together beyond "
            "that. Milder values were probably not reported, as under a deductible.",
            case.move_to(f"From {start:g}", lambda: case.on(raised(data, start))),
            f"Pass {option('threshold', start)}.",
        ),
    )


def _step_between_ties(ordered: np.ndarray) -> float:
    """Tied values are coarse even if they lie on no one grid. Zero if the first all differ."""
    levels, counts = (part[:NEIGHBOURS] for part in np.unique(ordered, return_counts=True))
    return float(np.median(np.diff(levels))) if counts.max() > 1 and levels.size > 1 else 0.0


def _round_below(value: float, spacing: float) -> float:
    """A number with few digits, within two spacings under `value`."""
    digits = int(-np.floor(np.log10(spacing))) - 2
    while not value - (found := round(np.floor(value * 10.0**digits) / 10.0**digits, digits)) > 0:
        digits += 1
        value -= spacing / 1000
    return float(found) if value - found < 2 * spacing else round(value - spacing, digits + 3)


def applies_to_drift(case: Case) -> bool:
    return applies(case) and len(case.data) >= FEWEST_FOR_DRIFT


def drift(case: Case) -> Flag | None:
    data = case.data
    assert isinstance(data, Peaks)
    limit = (DRIFT_SCORE_OF_RULE if data.rule else DRIFT_SCORE) - np.log(case.share) / 2
    wider = _wider_score(data) if data.rule else None

    def drifts(residuals: Residuals) -> bool:
        score = _drift_score(residuals)
        if wider is None:
            return score > limit
        return score > 0 and (score + wider) / np.sqrt(2) > limit

    if not case.suspects(drifts) or (wider is not None and case.medians["shape"] < 0):
        return None
    higher = threshold_leaving(case, TOP_PEAKS)
    rows = np.argsort(-data.oriented, kind="stable")[:3]
    return Flag(
        "threshold-drift",
        sentences(
            f"The tail grows heavier beyond the threshold {data.threshold:g}: the most extreme "
            f"peaks ({named(data, rows)}) reach further than the milder ones imply, as where rare "
            "great storms join ordinary ones.",
            from_threshold(case, higher),
            threshold_advice(case),
        ),
    )


def _drift_score(residuals: Residuals) -> float:
    """The normal score of a shape that grows with the level.

    The spacings are regressed on the square of the level, after the scale and the shape have
    taken up its lower powers; so any rough estimate gives much the same score.
    """
    spacings = residuals.high_spacings(residuals.size)
    levels = np.cumsum(1 / np.arange(spacings.size, 0, -1))[::-1]
    levels -= levels.mean()
    bend = levels**2 - np.mean(levels**2)
    bend -= levels * (bend @ levels) / (levels @ levels)
    return float(spacings @ bend / np.sqrt(bend @ bend))


def _wider_score(data: Peaks) -> float | None:
    """That of a lower threshold, where a few great storms have less hold on the fitted shape."""
    try:
        family = GPDFamily(top_share(data, min(WIDER * len(data) / data.n_observations, 0.5)))
    except InputError:
        return None
    found = l_moments(family, np.sort(family.values)[None])
    params = family.fixed | {name: float(found[name][0]) for name in family.free}
    usable = len(family.data) > 2 * len(data) and params["shape"] > -0.05
    return _drift_score(Residuals.of(family, params)) if usable else None


def threshold_leaving(case: Case, count: int) -> float:
    level = float(midway(np.unique(case.ordered), case.ordered[-count - 1]))
    return case.data.sign * level


def from_threshold(case: Case, threshold: float) -> str:
    data = case.data
    assert isinstance(data, Peaks)
    return case.move_to(
        f"From the threshold {threshold:g}", lambda: case.on(raised(data, threshold))
    )


def threshold_advice(case: Case) -> str:
    raising = f"Raise the threshold, with {option('threshold')}"
    if case.family.terms or len(case.data) < 2 * FEWEST_AT_TOP:
        return f"{raising}."
    averaging = option("thresholds", "auto", flag="--average-thresholds")
    return f"Average the Bayesian 'gpd' over thresholds with {averaging}. Or {raising.lower()}."


def is_grossed_up(case: Case) -> bool:
    return isinstance(curve := case.family.curve, GrossedCurve) and not curve.of_exposure


def grossed_up(case: Case) -> Flag | None:
    """Its interval counts each reported peak alike, though some stand for many others."""
    weights = np.exp(
        case.family.base.curve.reduced_variate(case.rough or case.medians, case.data.entry)
    )
    if weights.mean() ** 2 / np.mean(weights**2) > LEAST_EFFECTIVE:
        return None
    return Flag(
        "rate-varies",
        f"A peak with a high reporting threshold stands for up to {weights.max():.0f} others, so "
        f"the rate is less sure than its interval says. Give the {option('exposure')} of each "
        "threshold, or raise the threshold.",
    )
