"""Answers in plain words, with no more digits than their intervals support."""

import math

from bayesrare.results.estimate import Estimate, Interval
from bayesrare.results.guarded import ENVELOPE

_LARGE = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"))
RAREST = 1e-15
COMMON = 0.2  # above this probability, a percentage reads better than 1 in so many


def to_precision(value: float, uncertainty: float) -> str:
    """Two significant digits, or enough that the last one is under a third of the doubt."""
    if not math.isfinite(value) or value == 0:
        return "n/a" if math.isnan(value) else "0" if value == 0 else "-infinity"[value > 0 :]
    magnitude = math.floor(math.log10(abs(value)))
    last = math.floor(math.log10(uncertainty / 3)) if 0 < uncertainty < math.inf else magnitude - 2
    digits = min(max(magnitude - last + 1, 2), 12)
    shown = f"{value:.{digits - 1}e}"
    mantissa, _, power = shown.partition("e")
    if not -4 < int(power) < 12:
        return f"{mantissa}e{int(power)}"
    return f"{float(shown):,.{max(digits - 1 - int(power), 0)}f}"


def _uncertainties(value: float, lower: float, upper: float) -> tuple[float, float, float]:
    """Each number's distance from the nearest of the others."""
    below, above = value - lower, upper - value
    return min((gap for gap in (below, above) if gap > 0), default=math.nan), below, above


def precise(value: float, lower: float, upper: float) -> tuple[str, str, str]:
    middle, low, high = map(
        to_precision, (value, lower, upper), _uncertainties(value, lower, upper)
    )
    return middle, low, high


def _odds(chance: float, uncertainty: float) -> str:
    if chance < RAREST:
        return "zero" if chance == 0 else "under 1 in 1,000 trillion"
    unit, word = next((pair for pair in _LARGE if 1 / chance >= pair[0]), (1, ""))
    return f"1 in {to_precision(1 / chance / unit, uncertainty / chance**2 / unit)}{word}"


def _percent(chance: float, uncertainty: float) -> str:
    if not 1e-4 <= chance <= 0.9999:
        return "over 99.99%" if chance > 0.5 else "under 0.01%" if chance else "zero"
    return to_precision(100 * chance, min(100 * uncertainty, 500 * (1 - chance))) + "%"


def _is_common(value: float, upper: float) -> bool:
    return value > COMMON or (upper > COMMON and value > COMMON / 10)


def _chances(value: float, lower: float, upper: float) -> tuple[str, str, str]:
    """The estimate and its limits, in one form, with the smaller number first."""
    uncertainties = _uncertainties(value, lower, upper)
    common = _is_common(value, upper)
    middle, low, high = (
        ""
        if math.isnan(x)
        else (_percent if common else _odds)(x, x if math.isnan(uncertainty) else uncertainty)
        for x, uncertainty in zip((value, lower, upper), uncertainties, strict=True)
    )
    return (middle, low, high) if common else (middle, high, low)


def sentence(subject: str, per: str | None, estimate: Estimate) -> str:
    """`per` is None for a level, and otherwise what follows the probability, such as " a year"."""
    value, lower, upper = estimate.value, estimate.lower, estimate.upper
    opening = subject[0].upper() + subject[1:]
    if math.isnan(value):
        return f"{opening} could not be estimated."
    if math.isinf(value):
        least = f"; it is at least {to_precision(lower, lower)}" if math.isfinite(lower) else ""
        return f"{opening} has no finite value{least if value > 0 else ''}."
    if per is None:
        middle, first, second = precise(value, lower, upper)
    else:
        middle, first, second = _chances(value, lower, upper)
        middle += per if value > 0 else ""
    bounded = per is not None and not (
        1e-4 <= value <= 0.9999 if _is_common(value, upper) else value >= RAREST
    )
    answer = f"{opening} is {middle}" if bounded else f"{opening} is about {middle}"
    if math.isnan(lower) or math.isnan(upper):
        return f"{answer}; this method gives no range."
    if math.isinf(upper) or math.isinf(lower):
        span = (
            f"at least {first}, with no upper limit"
            if math.isinf(upper)
            else f"at most {second}, with no lower limit"
        )
        return f"{answer}; {span}."
    if not isinstance(estimate.interval, Interval):
        return f"{answer}; between {first} and {second}."
    if estimate.interval == ENVELOPE:
        return f"{answer}; its {estimate.ci_prob * 100:g}% envelope runs from {first} to {second}."
    kind = "probability" if estimate.interval.kind in ("credible", "predictive") else "confidence"
    return f"{answer}; between {first} and {second} with {estimate.ci_prob * 100:g}% {kind}."


def limit_without_expert(per: str | None, alone: Estimate, unsafe_side: float) -> str:
    """A sentence on the unsafe limit from the data alone, to follow that on the answer."""
    upward = unsafe_side > 0
    if math.isinf(alone.upper if upward else alone.lower):
        return f"Without the expert, there is no {'upper' if upward else 'lower'} limit."
    if per is None:
        limit = precise(alone.value, alone.lower, alone.upper)[2 if upward else 1]
        return f"Without the expert, the {'upper' if upward else 'lower'} limit is {limit}."
    _, first, second = _chances(alone.value, alone.lower, alone.upper)
    limit = second if _is_common(alone.value, alone.upper) == upward else first
    return f"Without the expert, it may be as {'high' if upward else 'low'} as {limit}{per}."
