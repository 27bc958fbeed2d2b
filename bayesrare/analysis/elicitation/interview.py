"""An interview in the expert's own terms, as a state machine that any front end can drive.

Its state is the replies so far. Each step replays them, and gives the first question that is open.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from bayesrare.analysis.elicitation.feedback import feedback
from bayesrare.analysis.elicitation.form import Form, Prompt
from bayesrare.analysis.elicitation.replies import number, one_of, share, some_text
from bayesrare.analysis.elicitation.statements import ask_statement, in_plain_words
from bayesrare.errors import InputError
from bayesrare.expert.opinion import DEFAULT_TRUST, Opinion
from bayesrare.expert.statement import MOST_STATEMENTS
from bayesrare.storage import require_format

FORMAT, VERSION, PANEL_VERSION = "bayesrare-interview", 1, 2
DROPPED = "dropped"
_STEP, _WHICH = "next step", "which statement"  # replies that act at once, and are not kept
SIDES = {"high": "high values", "low": "low values"}


class Basics(NamedTuple):
    variable: str
    tail: str
    yearly: float  # the level that is passed about once a year


def ask_basics(form: Form) -> Basics | None:
    variable = form.ask("about.variable", "What is measured, and in which units?", some_text)
    side = form.choose("about.side", "Are high or low values the danger?", SIDES)
    yearly = form.ask("about.yearly", "Which level is passed about once a year?", number)
    if variable is None or side is None or yearly is None:
        return None
    return Basics(variable, "upper" if side == "high" else "lower", yearly)


def ask_rationale(form: Form) -> str | None:
    return form.ask("rationale", "What is the opinion based on?", some_text)


def ask_trust(form: Form, opening: str = "For the analyst") -> float | None:
    question = (
        f"{opening}: the chance, in percent, that this opinion is sound? Below 100, data can "
        "overrule it."
    )
    return form.ask("trust", question, share, f"{DEFAULT_TRUST * 100:g}")


def opinion_of(
    parts: Sequence[Opinion], source: str, basics: Basics, rationale: str, trust: float
) -> Opinion:
    notes = f"On {basics.variable}. {rationale}"
    return Opinion.joint(parts, trust=trust, source=source, rationale=notes)


def interviews_in(content: Any) -> "list[Interview]":
    """From a file's JSON. Version 1 holds one expert, and version 2 a panel."""
    require_format(content, FORMAT, PANEL_VERSION)
    experts = [content] if content["version"] == VERSION else content["experts"]
    return [Interview(expert["answers"], expert["reopened"]) for expert in experts]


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
        interviews = interviews_in(content)
        if len(interviews) > 1 or content.get("panel", {}).get("written"):
            raise InputError("it is that of a panel, which goes on with --browser")
        return interviews[0] if interviews else cls()

    @property
    def state(self) -> dict[str, dict[str, str]]:
        return {"answers": self.typed, "reopened": self._earlier}

    def to_json(self) -> str:
        return json.dumps({"format": FORMAT, "version": VERSION} | self.state, indent=1)

    def form(self, *, prefilled: bool = False) -> Form:
        return Form(self.typed, self._earlier, prefilled)

    def ask_statements(self, form: Form, basics: Basics) -> dict[str, Opinion | None]:
        """By slot; there is at least one."""
        sign = 1 if basics.tail == "upper" else -1
        slots = self.slots() or [self.new_slot()]
        return {slot: ask_statement(form, slot, sign, basics.yearly) for slot in slots}

    def next(self) -> Prompt | Opinion:
        form = self.form()
        source = form.ask("about.source", "Whose opinion is this?", some_text)
        basics = ask_basics(form)
        if source is None or basics is None:
            return _asked_again(form)
        parts = [part for part in self.ask_statements(form, basics).values() if part]
        if form.first_open:
            return _asked_again(form)
        if self._step is not None:
            numbers = [str(count) for count in range(1, len(parts) + 1)]
            return Prompt(_WHICH, "Which statement?", one_of(numbers))
        if "accepted" not in self.typed:
            return _review(parts, *basics)
        rationale, trust = ask_rationale(form), ask_trust(form)
        if rationale is None or trust is None:
            return _asked_again(form)
        return opinion_of(parts, source, basics, rationale, trust)

    def reply(self, prompt: Prompt, words: str) -> None:
        """An `InputError` says what is wrong with the words, and leaves the state as it was."""
        words = words.strip() or prompt.default
        meaning = prompt.parse(words)
        if prompt.key == _STEP:
            self._take(meaning)
        elif prompt.key == _WHICH:
            self._change(self.slots()[int(meaning) - 1])
        else:
            self.typed[prompt.key] = words

    def slots(self) -> list[str]:
        """The prefixes of the statements that stand."""
        return [f"{key}." for key in self.typed if key.isdigit() and self.typed[key] != DROPPED]

    def new_slot(self) -> str:
        key = str(1 + sum(key.isdigit() for key in self.typed))
        self.typed[key] = "stated"
        return f"{key}."

    def drop(self, slot: str) -> None:
        self.typed[slot.rstrip(".")] = DROPPED

    def _take(self, step: str) -> None:
        if step == "accept":
            self.typed["accepted"] = "yes"
        elif step == "more":
            self.new_slot()
        elif step == "basics":
            self._reopen("about.")
        else:
            self._step = step
            if len(slots := self.slots()) == 1:
                self._change(slots[0])

    def _change(self, slot: str) -> None:
        if self._step == "revise":
            self._reopen(slot)
        else:
            self.drop(slot)
        self._step = None

    def _reopen(self, prefix: str) -> None:
        """Have these questions asked again, with the old answers as defaults."""
        for key in [key for key in self.typed if key.startswith(prefix)]:
            self._earlier[key] = self.typed.pop(key)


def _asked_again(form: Form) -> Prompt:
    """The first open question, with the reason if a revised answer has made its reply wrong."""
    prompt = form.first_open
    assert prompt is not None
    if not prompt.error:
        return prompt
    reason = f"Your earlier answer, {prompt.words}, no longer fits. {prompt.error}"
    return replace(prompt, preamble=(reason,))


def _review(parts: list[Opinion], variable: str, tail: str, yearly: float) -> Prompt:
    """The statements and what follows from them. Only a coherent set can be accepted."""
    lines = ["", f"On {variable}, you have said:"]
    lines += [f"  {count}. {in_plain_words(part)}" for count, part in enumerate(parts, 1)]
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
