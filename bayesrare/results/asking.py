"""Questions held ready, to be put to several fits."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import chain, product
from operator import methodcaller
from typing import Any, get_args

import numpy as np

from bayesrare import checks
from bayesrare.data.lives import Lives
from bayesrare.errors import InputError
from bayesrare.families.base import Family, Setting
from bayesrare.numerics import Array
from bayesrare.options import option
from bayesrare.results.aggregate import total_at, total_words
from bayesrare.results.estimate import Estimate
from bayesrare.results.losses import Layer, checked_layer, layer_words
from bayesrare.results.questions import (
    Exceedance,
    Horizon,
    Level,
    Question,
    Shortfall,
    require_in_tail,
)
from bayesrare.results.ratio import Change, ProbabilityRatio
from bayesrare.results.survivors import FailuresDue
from bayesrare.text import plural

DEFAULT_PERIOD, DEFAULT_CI_PROB = 100, 0.95


@dataclass(frozen=True)
class Ask:
    """`subject` begins a sentence with the answer. `per` is None but for a probability."""

    call: Callable[[Any], Estimate]
    subject: str
    per: str | None = None

    def __call__(self, fit: Any) -> Estimate:
        return self.call(fit)


Posed = tuple[Any, list[Ask]]  # a question, and how to ask each of its elements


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
class Chances:
    """The probabilities of passing levels."""

    exceed: Array
    years: Array = None

    def posed(self, family: Family, ci_prob: float) -> Posed:
        data = family.data
        question = Exceedance.of(family, self.exceed, Horizon.of(family, self.years))
        in_years = question.horizon.per == "year"
        spans = question.horizon.years if in_years else [None] * question.levels.size
        return question, [
            Ask(
                methodcaller("exceedance", x, years=y, ci_prob=ci_prob),
                *chance_words(passing(data.name, data.sign, x) + family.setting, y, data.trial),
            )
            for x, y in zip(data.sign * question.levels, spans, strict=True)
        ]


@dataclass(frozen=True)
class ReturnLevels:
    return_period: Array = DEFAULT_PERIOD

    def posed(self, family: Family, ci_prob: float) -> Posed:
        return Level.of_period(family, self.return_period), [
            Ask(
                methodcaller("return_level", period, ci_prob=ci_prob),
                f"the {period:,.10g}-year level{_of(family)}",
            )
            for period in np.ravel(self.return_period)
        ]


@dataclass(frozen=True)
class ValuesAtRisk:
    quantile: Array

    def posed(self, family: Family, ci_prob: float) -> Posed:
        return _at_probabilities(Level, "quantile", self.quantile, family, ci_prob)


@dataclass(frozen=True)
class Shortfalls:
    shortfall: Array

    def posed(self, family: Family, ci_prob: float) -> Posed:
        return _at_probabilities(Shortfall, "expected_shortfall", self.shortfall, family, ci_prob)


@dataclass(frozen=True)
class Contrasts:
    """The ratios of those probabilities to others, and the changes of their levels."""

    against: Any
    exceed: Array
    years: Array = None

    def posed(self, family: Family, ci_prob: float) -> Posed:
        other = family.under(Setting(self.against))
        ratios, changes = (
            kind.of(family, other, self.exceed, self.years) for kind in (ProbabilityRatio, Change)
        )
        event, asks = ratios.event, []
        spans = event.horizon.years if event.horizon.per == "year" else [None] * event.levels.size
        for level, years in zip(family.data.sign * event.levels, spans, strict=True):
            ratio = methodcaller("ratio", level, against=self.against, years=years, ci_prob=ci_prob)
            words = passing(family.data.name, family.data.sign, level)
            asks += [
                Ask(
                    ratio,
                    f"the chance that {words}{family.setting}, as a multiple of "
                    f"that{other.setting},",
                ),
                Ask(partial(_change_in, ratio), f"the change in a level as rare as {level:,.10g}"),
            ]
        labels = tuple(chain(*zip(ratios.labels, changes.labels, strict=True)))
        return replace(ratios, labels=labels), asks


def _change_in(ratio: Callable[[Any], Any], fit: Any) -> Estimate:
    return ratio(fit).change


@dataclass(frozen=True)
class Layers:
    layer: Any

    def posed(self, family: Family, ci_prob: float) -> Posed:
        per = "claim" if family.data.years is None else "year"
        each = [Layer.of(family, layer, per) for layer in _layers(self.layer)]
        return replace(each[0], labels=tuple(one.labels[0] for one in each)), [
            Ask(
                methodcaller("layer", one.lower, one.upper, per=per, ci_prob=ci_prob),
                f"the {one.labels[0]}",
            )
            for one in each
        ]


@dataclass(frozen=True)
class Totals:
    """Quantiles of the total loss: whole, or in each layer that is asked about."""

    total: Array
    layer: Any = None
    years: Array = None

    def posed(self, family: Family, ci_prob: float) -> Posed:
        family.require_setting()
        family.require_years()
        chances = checks.numbers("total", self.total, above=0, below=1)
        spans = checks.numbers("years", (family.life or 1) if self.years is None else self.years)
        layers, asks = [None] if self.layer is None else _layers(self.layer), {}
        for layer, span, chance in product(layers, spans.flat, chances.flat):
            scope = ("" if layer is None else f" {layer_words(*layer)}") + family.setting
            label = f"{100 * chance:.10g}% {total_words(span, scope)}"
            asks[label] = Ask(partial(_total, layer, span, chance, label, ci_prob), f"the {label}")
        return Question(family, tuple(asks), ()), list(asks.values())


def _layers(given: Any) -> list[tuple[float, float]]:
    several = isinstance(given, list | tuple | np.ndarray) and len(given) and np.ndim(given[0])
    return [checked_layer(layer) for layer in (given if several else [given])]


def _total(
    layer: Any, span: float, chance: float, label: str, ci_prob: float, fit: Any
) -> Estimate:
    return total_at(fit.aggregate(span, layer), chance, label, ci_prob)


@dataclass(frozen=True)
class Failures:
    failures_due: Array

    def posed(self, family: Family, ci_prob: float) -> Posed:
        question = FailuresDue.of(family, self.failures_due)
        return question, [
            Ask(methodcaller("failures_due", span, ci_prob=ci_prob), f"the number of {label}")
            for span, label in zip(question.spans, question.labels, strict=True)
        ]


Wanted = Chances | Contrasts | ReturnLevels | ValuesAtRisk | Shortfalls | Layers | Totals | Failures
# The fields of each are the keywords by which users ask for it, and the first is its own.
_KINDS: tuple[type[Wanted], ...] = get_args(Wanted)
KEYWORDS = tuple(dict.fromkeys(field.name for kind in _KINDS for field in fields(kind)))


@dataclass(frozen=True)
class Asked:
    """The questions of `compare`. With none, it is the 100-year level, or the B10 life."""

    wanted: tuple[Wanted, ...] = ()
    ci_prob: float = DEFAULT_CI_PROB

    @classmethod
    def by_keywords(cls, ci_prob: float = DEFAULT_CI_PROB, **keywords: Array) -> "Asked":
        given = {
            checks.choice("A question", key, (*KEYWORDS, "ci_prob")): value
            for key, value in keywords.items()
            if value is not None
        }
        if "years" in given and not given.keys() & {"exceed", "total"}:
            raise InputError(
                f"{option('years')} needs {option('exceed')}, the level: it is the span of a "
                "probability."
            )
        if "against" in given and "exceed" not in given:
            raise InputError(
                f"{option('against')} needs {option('exceed')}, the level of the event."
            )
        wanted = tuple(
            kind(*(given.get(field.name) for field in fields(kind)))
            for kind in _KINDS
            if fields(kind)[0].name in given
        )
        return cls(wanted, checks.probability("ci_prob", ci_prob))

    @property
    def keywords(self) -> dict[str, Array]:
        """Those that would ask the same again."""
        given = {k: v for one in self.wanted for k, v in vars(one).items() if v is not None}
        return given if self.ci_prob == DEFAULT_CI_PROB else given | {"ci_prob": self.ci_prob}

    def of(self, family: Family, *, counting: bool = False) -> dict[str, Ask]:
        """Each question by its label. They are put singly, so that a flag marks only its own row.

        Only `counting` can answer for levels short of the threshold.
        """
        questions: dict[str, Ask] = {}
        for question, asks in self.posed(family):
            if not counting:
                require_in_tail(question)
            questions |= zip(question.labels, asks, strict=True)
        return questions

    def posed(self, family: Family) -> list[Posed]:
        usual = ValuesAtRisk(0.1) if isinstance(family.data, Lives) else ReturnLevels()
        return [one.posed(family, self.ci_prob) for one in self.wanted or (usual,)]


def _at_probabilities(
    kind: type[Level], method: str, given: Array, family: Family, ci_prob: float
) -> Posed:
    below = checks.numbers(method, given, above=0, below=1).ravel()
    question = kind.of_exceedance(family, family.data.beyond_quantile(below), Horizon.of(family))
    if method == "quantile" and isinstance(family.data, Lives):
        subjects = [f"the {label}" for label in question.labels]
    else:
        subjects = [f"the {p * 100:.10g}% {method.replace('_', ' ')}{_of(family)}" for p in below]
    return question, [
        Ask(methodcaller(method, p, ci_prob=ci_prob), subject)
        for p, subject in zip(below, subjects, strict=True)
    ]


def _of(family: Family) -> str:
    return f" of {family.data.name}{family.setting}" if family.data.name else family.setting
