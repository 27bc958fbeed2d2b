"""An interview in the expert's own terms, as a state machine that any front end can drive.

Its state is the replies so far. Each step replays them, and stops at the first that is missing.
"""

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from bayesrare.analysis.elicitation.feedback import feedback
from bayesrare.analysis.elicitation.replies import number, one_of, share, some_text
from bayesrare.errors import InputError
from bayesrare.expert.opinion import DEFAULT_TRUST, Opinion
from bayesrare.expert.statement import MOST_STATEMENTS
from bayesrare.storage import require_format

FORMAT, VERSION = "bayesrare-interview", 1
DROPPED = "dropped"
_STEP, _WHICH = "next step", "which statement"  # replies that act at once, and are not kept
_KINDS = {
    "frequency": "how often a given level is passed",
    "size": "how large the event of a given rarity is",
    "bound": "a physical limit that is never passed",
}

T = TypeVar("T")


@dataclass(frozen=True)
class Prompt:
    key: str
    question: str
    parse: Callable[[str], Any]
    default: str = ""
    preamble: tuple[str, ...] = ()  # lines to show first


class _Unanswered(Exception):
    def __init__(self, prompt: Prompt) -> None:
        self.prompt = prompt


class Interview:
    """Call `next`, and pass its prompt to `reply`, until `next` gives the opinion."""

    def __init__(
        self, typed: Mapping[str, Any] | None = None, reopened: Mapping[str, Any] | None = None
    ) -> None:
        """`reopened` holds earlier replies, which serve as defaults when they are asked again."""
        self.typed = {key: str(words) for key, words in (typed or {}).items()}
        self._earlier = {key: str(words) for key, words in (reopened or {}).items()}
        self._step: str | None = None  # that waits for its statement to be named

    @classmethod
    def from_json(cls, words: str) -> "Interview":
        content = json.loads(words)
        require_format(content, FORMAT, VERSION)
        return cls(content["answers"], content["reopened"])

    def to_json(self) -> str:
        content = {"format": FORMAT, "version": VERSION, "answers": self.typed}
        return json.dumps(content | {"reopened": self._earlier}, indent=1)

    def next(self) -> Prompt | Opinion:
        try:
            return self._replay()
        except _Unanswered as stop:
            return stop.prompt

    def reply(self, prompt: Prompt, words: str) -> None:
        """An `InputError` says what is wrong with the words, and leaves the state as it was."""
        words = words.strip() or prompt.default
        meaning = prompt.parse(words)
        if prompt.key == _STEP:
            self._take(meaning)
        elif prompt.key == _WHICH:
            self._change(self._slots()[int(meaning) - 1])
        else:
            self.typed[prompt.key] = words

    def _ask(
        self,
        key: str,
        question: str,
        parse: Callable[[str], T],
        default: str = "",
        preamble: tuple[str, ...] = (),
    ) -> T:
        if key in self.typed:
            try:
                return parse(self.typed[key])
            except InputError as error:  # a revised answer has made this one wrong
                preamble = (f"Your earlier answer, {self.typed[key]}, no longer fits. {error}",)
        raise _Unanswered(Prompt(key, question, parse, self._earlier.get(key, default), preamble))

    def _replay(self) -> Opinion:
        ask = self._ask
        source = ask("about.source", "Whose opinion is this?", some_text)
        variable = ask("about.variable", "What is measured, and in which units?", some_text)
        side = ask(
            "about.side", "Are high or low values the danger?", one_of(["high", "low"]), "high"
        )
        yearly = ask("about.yearly", "Which level is passed about once a year?", number)
        slots = self._slots() or [self._new_slot()]
        parts = [self._statement(slot, 1 if side == "high" else -1, yearly) for slot in slots]
        if self._step is not None:
            numbers = [str(count) for count in range(1, len(slots) + 1)]
            raise _Unanswered(Prompt(_WHICH, "Which statement?", one_of(numbers)))
        if "accepted" not in self.typed:
            raise _Unanswered(
                _review(parts, variable, yearly, "upper" if side == "high" else "lower")
            )
        rationale = ask("rationale", "What is the opinion based on?", some_text)
        trust = ask(
            "trust",
            "For the analyst: the chance, in percent, that this opinion is sound? Below 100, data "
            "can overrule it.",
            share,
            f"{DEFAULT_TRUST * 100:g}",
        )
        notes = f"On {variable}. {rationale}"
        return Opinion.joint(parts, trust=trust, source=source, rationale=notes)

    def _slots(self) -> list[str]:
        """The prefixes of the statements that stand."""
        return [f"{key}." for key in self.typed if key.isdigit() and self.typed[key] != DROPPED]

    def _new_slot(self) -> str:
        key = str(1 + sum(key.isdigit() for key in self.typed))
        self.typed[key] = "stated"
        return f"{key}."

    def _statement(self, slot: str, sign: int, yearly: float) -> Opinion:
        def ask(key: str, question: str, default: str = "", **limits: float) -> float:
            return self._ask(slot + key, question, lambda s: number(s, **limits), default)

        menu = ("", *(f"  {name}: {meaning}" for name, meaning in _KINDS.items()))
        kind = self._ask(
            slot + "kind", "Which can you judge best?", one_of(list(_KINDS)), "frequency", menu
        )
        beyond = {"above" if sign > 0 else "below": yearly}
        # The ends come before the best guess, which would otherwise anchor them.
        if kind == "frequency":
            level = ask("level", "Which level?", "", **beyond)
            how = "about once in how many years?"
            low = ask("often", f"At the most often, {level:g} is passed {how}", above=1)
            high = ask("seldom", f"At the most seldom, {how}", above=low)
            best = ask("wait", f"Your best guess: {how}", above=low, below=high)
            values = [-math.expm1(-1 / wait) for wait in (high, best, low)]
            make = partial(Opinion.exceedance, level, years=1)
        else:
            subject, make = "the limit", partial(Opinion.bound)
            if kind == "size":
                period = ask(
                    "period", "The event that comes once in how many years?", "100", above=1
                )
                subject, make = f"the {period:g}-year level", partial(Opinion.return_level, period)
            low = ask(f"{kind}.low", f"What is the lowest that {subject} could be?", "", **beyond)
            high = ask(f"{kind}.high", "And the highest?", "", **beyond | {"above": low})
            values = [low, ask(f"{kind}.best", "Your best guess?", above=low, below=high), high]
        sure = self._ask(
            slot + "sure",
            "How sure are you, in percent, that the truth lies between your two extremes?",
            lambda words: number(words.removesuffix("%"), above=10, below=100),
            "90",
        )
        tail = (100 - sure) / 200
        return make(quantiles=dict(zip((tail, 0.5, 1 - tail), values, strict=True)))

    def _take(self, step: str) -> None:
        if step == "accept":
            self.typed["accepted"] = "yes"
        elif step == "more":
            self._new_slot()
        elif step == "basics":
            self._reopen("about.")
        else:
            self._step = step
            if len(slots := self._slots()) == 1:
                self._change(slots[0])

    def _change(self, slot: str) -> None:
        if self._step == "revise":
            self._reopen(slot)
        else:
            self.typed[slot.rstrip(".")] = DROPPED
        self._step = None

    def _reopen(self, prefix: str) -> None:
        """Have these questions asked again, with the old answers as defaults."""
        for key in [key for key in self.typed if key.startswith(prefix)]:
            self._earlier[key] = self.typed.pop(key)


def _review(parts: list[Opinion], variable: str, yearly: float, tail: str) -> Prompt:
    """The statements and what follows from them. Only a coherent set can be accepted."""
    lines = ["", f"On {variable}, you have said:"]
    lines += [f"  {count}. {_in_plain_words(part)}" for count, part in enumerate(parts, 1)]
    steps, closing = ["revise", "drop", "basics"], []
    try:
        result = feedback(Opinion.joint(parts), yearly_level=yearly, tail=tail, seed=0)
    except InputError as error:
        lines.append(f"That does not hold together. {error}")
    else:
        lines += ["It follows that:", *(f"  {line}" for line in (*result.sentences, *result.flags))]
        if len(parts) > 2:
            lines.append("Three statements need the model 'pp' or 'gev' when you fit.")
        if len(parts) < MOST_STATEMENTS:
            steps = ["accept", "more", *steps]
            closing = ["If this is what you believe, accept it, or say more."]
        else:
            steps = ["accept", *steps]
            closing = ["If this is what you believe, accept it."]
    lines += [
        "",
        "You can revise or drop a statement, or go over the basics (the first four answers).",
    ]
    question = f"What next: {', '.join(steps)}?"
    return Prompt(_STEP, question, one_of(steps), preamble=(*lines, *closing))


def _in_plain_words(part: Opinion) -> str:
    (statement,) = part.statements
    sure = f"{(1 - 2 * statement.belief.probabilities[0]) * 100:.4g}% sure"
    low, best, high = statement.belief.values
    if statement.kind != "exceedance":
        return (
            f"{statement.subject.capitalize()} is about {best:g} ({sure} of {low:g} to {high:g})."
        )
    seldom, wait, often = (-1 / math.log1p(-chance) for chance in (low, best, high))
    return (
        f"The level {statement.at:g} is passed about once in {wait:g} years ({sure} of {often:g} "
        f"to {seldom:g})."
    )
