"""The questions that draw one statement from an expert, in years and the record's units."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from bayesrare.analysis.elicitation.form import Form
from bayesrare.analysis.elicitation.replies import chip_counts, number, number_between
from bayesrare.expert.opinion import Opinion

KINDS = {
    "frequency": "how often a given level is passed",
    "size": "how large the event of a given rarity is",
    "bound": "a physical limit that is never passed",
}
WAYS = {"range": "by a range and a best guess", "chips": "by placing chips in bins"}
BINS = 10
CHIP_TAIL = 0.05  # the share of the chips beyond each end of the range that they state
_BEYOND = "These questions are about events that are rarer than once a year."
_BETWEEN = "The best guess lies between your two extremes."

Spread = tuple[list[float], float]  # three rising values, and the probability beyond each end


def ask_statement(form: Form, slot: str, sign: int, yearly: float) -> Opinion | None:
    """None until every question has a good answer. `slot` begins the keys of its replies."""
    menu = ("", *(f"  {name}: {meaning}" for name, meaning in KINDS.items()))
    kind = form.choose(slot + "kind", "Which can you judge best?", KINDS, preamble=menu)
    # Only a page offers chips; a terminal goes on with them if they were chosen there.
    way = form.typed.get(slot + "way")
    if form.prefilled:
        way = form.choose(slot + "way", "How will you say how unsure you are?", WAYS)
    if kind is None:
        return None
    beyond = {"above" if sign > 0 else "below": yearly}
    if kind == "frequency":
        return _frequency(form, slot, beyond, by_chips=way == "chips")
    return _level(form, slot, kind, beyond, by_chips=way == "chips")


def _asker(form: Form, slot: str) -> Callable[..., float | None]:
    def ask(key: str, question: str, default: str = "", **limits: Any) -> float | None:
        return form.ask(slot + key, question, number_between(**limits), default)

    return ask


def _frequency(
    form: Form, slot: str, beyond: dict[str, float], *, by_chips: bool
) -> Opinion | None:
    ask, how = _asker(form, slot), "about once in how many years?"
    level = ask("level", "Which level?", **beyond, why=_BEYOND)
    named = "that level" if level is None else f"{level:g}"
    # The ends come before the best guess, which would otherwise anchor them.
    low = ask("often", f"At the most often, {named} is passed {how}", above=1, why=_BEYOND)
    high = ask(
        "seldom",
        f"At the most seldom, {how}",
        above=low or 1,
        why="The rarer the event, the longer the wait.",
    )
    if by_chips:
        spread = _chips(form, slot, low, high, waits=True)
    else:
        best = ask("wait", f"Your best guess: {how}", above=low or 1, below=high, why=_BETWEEN)
        spread = _range(form, slot, low, best, high)
    if level is None or spread is None:
        return None
    chances = [-math.expm1(-1 / wait) for wait in reversed(spread[0])]
    return Opinion.exceedance(level, years=1, quantiles=_quantiles(chances, spread[1]))


def _level(
    form: Form, slot: str, kind: str, beyond: dict[str, float], *, by_chips: bool
) -> Opinion | None:
    ask, subject, period = _asker(form, slot), "the limit", None
    if kind == "size":
        period = ask("period", "The event that comes once in how many years?", "100", above=1)
        subject = "that event" if period is None else f"the {period:g}-year level"
    low = ask(f"{kind}.low", f"What is the lowest that {subject} could be?", **beyond, why=_BEYOND)
    above_low = beyond if low is None else beyond | {"above": low}
    high = ask(
        f"{kind}.high",
        "And the highest?",
        **above_low,
        why="It passes the lowest, and is rarer than yearly.",
    )
    if by_chips:
        spread = _chips(form, slot, low, high, waits=False)
    else:
        best = ask(f"{kind}.best", "Your best guess?", above=low, below=high, why=_BETWEEN)
        spread = _range(form, slot, low, best, high)
    if spread is None:
        return None
    if kind == "bound":
        return Opinion.bound(quantiles=_quantiles(*spread))
    return None if period is None else Opinion.return_level(period, _quantiles(*spread))


def _range(form: Form, slot: str, *values: float | None) -> Spread | None:
    sure = form.ask(
        slot + "sure",
        "How sure are you, in percent, that the truth lies between your two extremes?",
        lambda words: number(words.removesuffix("%"), above=10, below=100),
        "90",
    )
    given = [value for value in values if value is not None]
    return None if sure is None or len(given) < len(values) else (given, (100 - sure) / 200)


def _chips(
    form: Form, slot: str, low: float | None, high: float | None, *, waits: bool
) -> Spread | None:
    """Each chip is an equal share of belief, spread evenly over its bin."""
    if low is None or high is None:
        return None
    edges = (np.geomspace if waits else np.linspace)(low, high, BINS + 1)
    labels = tuple(
        "{} to {}".format(*(_edge(end, above - below) for end in (below, above)))
        + (" years" if waits else "")
        for below, above in pairwise(edges)
    )
    counts = form.ask(
        slot + "chips",
        f"Share about 20 chips among these {BINS} bins, more where the truth is likelier.",
        partial(chip_counts, bins=BINS),
        bins=labels,
        preamble=(f"The bins are {', '.join(labels)}. Give a count for each.",),
    )
    if counts is None:
        return None
    # A little in every bin makes the shares rise, so that each has one place among the edges.
    shares = np.cumsum([0, *np.add(counts, 1e-9)]) / sum(counts)
    places = np.interp([CHIP_TAIL, 0.5, 1 - CHIP_TAIL], shares, np.log(edges) if waits else edges)
    return [float(f"{x:.6g}") for x in (np.exp(places) if waits else places)], CHIP_TAIL


def _edge(value: float, width: float) -> str:
    digits = max(1 - math.floor(math.log10(width)), 0 if width < 100 else -12)
    return f"{round(value, digits):,.12g}"


def _quantiles(values: list[float], tail: float) -> dict[float, float]:
    return dict(zip((tail, 0.5, 1 - tail), values, strict=True))


def in_plain_words(part: Opinion) -> str:
    (statement,) = part.statements
    sure = f"{(1 - 2 * statement.belief.probabilities[0]) * 100:.4g}% sure"
    low, best, high = statement.belief.values
    if statement.kind != "exceedance":
        return (
            f"{statement.subject.capitalize()} is about {best:g} ({sure} of {low:g} to {high:g})."
        )
    seldom, wait, often = (-1 / math.log1p(-chance) for chance in (low, best, high))
    return (
        f"The level {statement.at:g} is passed about once in {_years(wait)} years ({sure} of "
        f"{_years(often)} to {_years(seldom)})."
    )


def _years(wait: float) -> str:
    return f"{float(f'{wait:.4g}'):g}"
