"""`bayesrare elicit`: an interview in the expert's own terms."""

import math
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from bayesrare.analysis.elicitation.feedback import feedback
from bayesrare.cli.answers import Answers, number, one_of, prompt, say
from bayesrare.errors import InputError
from bayesrare.expert.opinion import DEFAULT_TRUST, Opinion
from bayesrare.expert.statement import MOST_STATEMENTS

DROPPED = "dropped"
_KINDS = {
    "frequency": "how often a given level is passed",
    "size": "how large the event of a given rarity is",
    "bound": "a physical limit that is never passed",
}


def elicit(
    file: Annotated[Path, typer.Argument(help="The opinion file to write.")] = Path("opinion.toml"),
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file.")] = False,
) -> None:
    """Interview an expert and write an opinion file. Run it again to resume after a stop."""
    if file.is_dir():
        raise InputError(f"{file} is a folder; name a file.")
    if file.exists() and not overwrite:
        raise InputError(f"{file} exists. Name another file, or pass --overwrite.")
    answers = Answers(file.with_name(file.name + ".answers"))
    say(
        f"Resuming, with the answers kept in {answers.path}."
        if answers.typed
        else "Each answer is kept as you give it, so you can stop with Ctrl-C and resume later. "
        "Enter accepts an answer shown in brackets."
    )
    try:
        opinion = Interview(answers).run()
    except (EOFError, KeyboardInterrupt):
        say()
        say(f"Stopped. Your answers are in {answers.path}; run the same command to resume.")
        raise typer.Exit(130) from None
    opinion.save(file)
    answers.path.unlink()
    say(f"Wrote {file}. Use it with: bayesrare fit DATA --opinion {file}")


class Interview:
    """Each pass replays the answers so far and asks for whatever is missing."""

    def __init__(self, answers: Answers) -> None:
        self.answers = answers

    def run(self) -> Opinion:
        ask = self.answers.ask
        while True:
            source = ask("about.source", "Whose opinion is this?", _some_text)
            variable = ask("about.variable", "What is measured, and in which units?", _some_text)
            side = ask(
                "about.side", "Are high or low values the danger?", one_of(["high", "low"]), "high"
            )
            yearly = ask("about.yearly", "Which level is passed about once a year?", number)
            slots = self._slots() or [self._new_slot()]
            parts = [self._statement(slot, 1 if side == "high" else -1, yearly) for slot in slots]
            coherent = _show(parts, variable, yearly, "upper" if side == "high" else "lower")
            if "accepted" in self.answers.typed or self._review(slots, coherent):
                break
        rationale = ask("rationale", "What is the opinion based on?", _some_text)
        trust = ask(
            "trust",
            "For the analyst: the chance, in percent, that this opinion is sound? Below 100, data "
            "can overrule it.",
            _share,
            f"{DEFAULT_TRUST * 100:g}",
        )
        notes = f"On {variable}. {rationale}"
        return Opinion.joint(parts, trust=trust, source=source, rationale=notes)

    def _slots(self) -> list[str]:
        """The prefixes of the statements that stand."""
        typed = self.answers.typed
        return [f"{key}." for key in typed if key.isdigit() and typed[key] != DROPPED]

    def _new_slot(self) -> str:
        key = str(1 + sum(key.isdigit() for key in self.answers.typed))
        self.answers.put(key, "stated")
        return f"{key}."

    def _statement(self, slot: str, sign: int, yearly: float) -> Opinion:
        def ask(key: str, question: str, default: str = "", **limits: float) -> float:
            return self.answers.ask(slot + key, question, lambda s: number(s, **limits), default)

        if slot + "kind" not in self.answers.typed:
            say()
            for name, meaning in _KINDS.items():
                say(f"  {name}: {meaning}")
        kind = self.answers.ask(
            slot + "kind", "Which can you judge best?", one_of(list(_KINDS)), "frequency"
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
        sure = self.answers.ask(
            slot + "sure",
            "How sure are you, in percent, that the truth lies between your two extremes?",
            lambda words: number(words.removesuffix("%"), above=10, below=100),
            "90",
        )
        tail = (100 - sure) / 200
        return make(quantiles=dict(zip((tail, 0.5, 1 - tail), values, strict=True)))

    def _review(self, slots: list[str], coherent: bool) -> bool:
        """Carry out the expert's next step, and say whether it was to accept."""
        steps = ["accept"] * coherent + ["more"] * (coherent and len(slots) < MOST_STATEMENTS)
        steps += ["revise", "drop", "basics"]
        say()
        say("You can revise or drop a statement, or go over the basics (the first four answers).")
        if coherent:
            say(
                "If this is what you believe, accept it" + ", or say more" * ("more" in steps) + "."
            )
        step = prompt(f"What next: {', '.join(steps)}?", one_of(steps))[1]
        if step == "accept":
            self.answers.put("accepted", "yes")
        elif step == "more":
            self._new_slot()
        elif step == "basics":
            self.answers.reopen("about.")
        else:
            numbers = [str(n) for n in range(1, len(slots) + 1)]
            which = prompt("Which statement?", one_of(numbers))[1] if len(slots) > 1 else "1"
            slot = slots[int(which) - 1]
            if step == "revise":
                self.answers.reopen(slot)
            else:
                self.answers.put(slot.rstrip("."), DROPPED)
        return step == "accept"


def _show(parts: list[Opinion], variable: str, yearly: float, tail: str) -> bool:
    """Print the statements and what follows from them, and say whether they hold together."""
    say()
    say(f"On {variable}, you have said:")
    for count, part in enumerate(parts, 1):
        say(f"  {count}. {_in_plain_words(part)}")
    try:
        result = feedback(Opinion.joint(parts), yearly_level=yearly, tail=tail, seed=0)
    except InputError as error:
        say(f"That does not hold together. {error}")
        return False
    say("It follows that:")
    for sentence in (*result.sentences, *result.flags):
        say(f"  {sentence}")
    if len(parts) > 2:
        say("Three statements need the model 'pp' or 'gev' when you fit.")
    return True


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


def _some_text(words: str) -> str:
    if not words:
        raise InputError("A few words are needed, for the record.")
    return words


def _share(words: str) -> float:
    percent = number(words.removesuffix("%"))
    if not 1 < percent <= 100:
        raise InputError(f"Give a percentage over 1 and up to 100, such as 90; got {percent:g}.")
    return percent / 100
