"""Questions held ready, to be put to several fits."""

from collections.abc import Callable
from operator import methodcaller

import numpy as np

from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.numerics import Array
from bayesrare.options import option
from bayesrare.results.estimate import Estimate
from bayesrare.results.fit import Fit
from bayesrare.results.questions import Exceedance, Horizon, Level, Question, require_in_tail

DEFAULT_PERIOD = 100

Ask = Callable[[Fit], Estimate]


def questions_of(
    family: Family,
    exceed: Array,
    years: Array,
    periods: Array,
    ci_prob: float,
    counting: bool = False,
) -> dict[str, Ask]:
    """Each question by its label. They are put singly, so that a flag marks only its own row.

    Only `counting` can answer for levels short of the threshold.
    """
    if exceed is None and periods is None:
        periods = DEFAULT_PERIOD
    if exceed is None and years is not None:
        raise InputError(
            f"{option('years')} needs {option('exceed')}, the level: it is the span of a "
            "probability."
        )
    asked: list[tuple[Question, list[Ask]]] = []
    if exceed is not None:
        chance = Exceedance.of(family, exceed, Horizon.of(family, years))
        spans = [None] * len(chance.labels) if years is None else chance.horizon.years
        pairs = zip(family.data.sign * chance.levels, spans, strict=True)
        asked.append(
            (chance, [methodcaller("exceedance", x, years=y, ci_prob=ci_prob) for x, y in pairs])
        )
    if periods is not None:
        level = Level.of_period(family, periods)
        asked.append(
            (level, [methodcaller("return_level", t, ci_prob=ci_prob) for t in np.ravel(periods)])
        )
    questions: dict[str, Ask] = {}
    for question, asks in asked:
        if not counting:
            require_in_tail(question)
        questions |= zip(question.labels, asks, strict=True)
    return questions
