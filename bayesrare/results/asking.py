"""Questions held ready, to be put to several fits."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import methodcaller
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.numerics import Array
from bayesrare.options import option
from bayesrare.results.estimate import Estimate
from bayesrare.results.questions import (
    Exceedance,
    Horizon,
    Level,
    Question,
    Shortfall,
    require_in_tail,
)
from bayesrare.text import plural

DEFAULT_PERIOD = 100


@dataclass(frozen=True)
class Ask:
    """`subject` begins a sentence with the answer. `per` is None but for a probability."""

    call: Callable[[Any], Estimate]
    subject: str
    per: str | None = None

    def __call__(self, fit: Any) -> Estimate:
        return self.call(fit)


def chance_words(event: str, years: float | None, trial: str) -> tuple[str, str]:
    """The `subject` and the `per` of the probability that an event happens."""
    if years == 1 or (years is None and trial == "year"):
        return f"the chance that {event}", " a year"
    if years is None:
        return f"the chance that {event}", f" per {trial}"
    return f"the chance that {event} at least once in {plural(float(years), 'year')}", ""


def passing(name: str | None, sign: float, level: float) -> str:
    return f"{name or 'the value'} {'exceeds' if sign > 0 else 'falls below'} {level:,.10g}"


@dataclass(frozen=True)
class Asked:
    """The questions of `compare`."""

    exceed: Array = None
    years: Array = None
    return_period: Array = None
    ci_prob: float = 0.95
    quantile: Array = None
    shortfall: Array = None

    def of(self, family: Family, counting: bool = False) -> dict[str, Ask]:
        """Each question by its label. They are put singly, so that a flag marks only its own row.

        Only `counting` can answer for levels short of the threshold.
        """
        if self.exceed is None and self.years is not None:
            raise InputError(
                f"{option('years')} needs {option('exceed')}, the level: it is the span of a "
                "probability."
            )
        questions: dict[str, Ask] = {}
        for question, asks in self.posed(family):
            if not counting:
                require_in_tail(question)
            questions |= zip(question.labels, asks, strict=True)
        return questions

    def posed(self, family: Family) -> list[tuple[Any, list[Ask]]]:
        """Each kind of question that is asked, and how to ask each of its elements."""
        return [*self._chances(family), *self._periods(family), *self._risks(family)]

    def _chances(self, family: Family) -> list[tuple[Question, list[Ask]]]:
        if self.exceed is None:
            return []
        data, chance = (
            family.data,
            Exceedance.of(family, self.exceed, Horizon.of(family, self.years)),
        )
        spans = (
            chance.horizon.years if chance.horizon.per == "year" else [None] * chance.levels.size
        )
        asks = [
            Ask(
                methodcaller("exceedance", x, years=y, ci_prob=self.ci_prob),
                *chance_words(passing(data.name, data.sign, x) + family.setting, y, data.trial),
            )
            for x, y in zip(data.sign * chance.levels, spans, strict=True)
        ]
        return [(chance, asks)]

    def _periods(self, family: Family) -> list[tuple[Question, list[Ask]]]:
        periods = self.return_period
        if all(given is None for given in (periods, self.exceed, self.quantile, self.shortfall)):
            periods = DEFAULT_PERIOD
        if periods is None:
            return []
        level = Level.of_period(family, periods)
        asks = [
            Ask(
                methodcaller("return_level", t, ci_prob=self.ci_prob),
                f"the {t:,.10g}-year level{_of(family)}",
            )
            for t in np.ravel(periods)
        ]
        return [(level, asks)]

    def _risks(self, family: Family) -> list[tuple[Question, list[Ask]]]:
        found: list[tuple[Question, list[Ask]]] = []
        for kind, method, given in (
            (Level, "quantile", self.quantile),
            (Shortfall, "expected_shortfall", self.shortfall),
        ):
            if given is not None:
                below = checks.numbers(method, given, above=0, below=1).ravel()
                question = kind.of_exceedance(
                    family, family.data.beyond_quantile(below), Horizon.of(family)
                )
                asks = [
                    Ask(
                        methodcaller(method, p, ci_prob=self.ci_prob),
                        f"the {p * 100:.10g}% {method.replace('_', ' ')}{_of(family)}",
                    )
                    for p in below
                ]
                found.append((question, asks))
        return found


def _of(family: Family) -> str:
    return f" of {family.data.name}" * bool(family.data.name) + family.setting
