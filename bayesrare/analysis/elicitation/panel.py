"""Several experts, interviewed in turn and then pooled by a facilitator."""

import json
from dataclasses import dataclass, field
from typing import Any

from bayesrare.analysis.elicitation.calibration import answers_in
from bayesrare.analysis.elicitation.feedback import preview
from bayesrare.analysis.elicitation.form import Form
from bayesrare.analysis.elicitation.interview import (
    FORMAT,
    PANEL_VERSION,
    Basics,
    Interview,
    ask_basics,
    ask_rationale,
    ask_trust,
    interviews_in,
    opinion_of,
)
from bayesrare.analysis.elicitation.replies import number
from bayesrare.errors import InputError, silently
from bayesrare.expert.opinion import DEFAULT_TRUST, BaseOpinion, Opinion, pool
from bayesrare.expert.scoring import ExpertScores, score_experts
from bayesrare.text import plain_name

MOST_EXPERTS = 20
POOLS = {
    "linear": "one of them is right (a linear pool)",
    "logarithmic": "the truth lies where they agree (a logarithmic pool)",
}
_AS_STATED = {"stated": "as stated"}
_USUAL = {"usual": "discounted, by as much as experts are usually overconfident"}
_OWN = {"own": "discounted, each by what the calibration questions showed"}


def name_of(expert: Interview) -> str:
    return expert.typed.get("about.source", "").strip() or "An expert"


@dataclass
class Panel:
    """`typed` holds the facilitator's replies, and how far the meeting has come."""

    typed: dict[str, str] = field(default_factory=dict)
    interviews: list[Interview] = field(default_factory=list)  # withdrawn ones too
    questions: dict[str, float] = field(default_factory=dict)  # for calibration, with their truths

    @classmethod
    def from_json(cls, words: str) -> "Panel":
        content = json.loads(words)
        interviews = [one for one in interviews_in(content) if one.typed]
        if content["version"] == PANEL_VERSION:
            typed = {key: str(value) for key, value in content["panel"].items()}
            return cls(typed, interviews, {q: float(x) for q, x in content["questions"].items()})
        # It was begun at a terminal, where the expert gave the basics.
        own = (pair for one in interviews for pair in one.typed.items())
        return cls({k: v for k, v in own if k.startswith("about.")}, interviews)

    def to_json(self) -> str:
        content: dict[str, Any] = {"format": FORMAT, "version": PANEL_VERSION, "panel": self.typed}
        content |= {"questions": self.questions, "experts": [one.state for one in self.interviews]}
        return json.dumps(content, indent=1)

    def form(self) -> Form:
        return Form(self.typed, prefilled=True)

    @property
    def basics(self) -> Basics:
        if (basics := ask_basics(self.form())) is None:
            raise InputError("Answer the three questions first.")
        return basics

    @property
    def experts(self) -> dict[int, Interview]:
        """Those who have not withdrawn, by their numbers."""
        return {i: one for i, one in enumerate(self.interviews) if "withdrawn" not in one.typed}

    def owes_calibration(self, expert: Interview) -> bool:
        done = "calibrated" in expert.typed and answers_in(expert.form(), self.questions)
        return bool(self.questions) and not done

    @property
    def speaking(self) -> int | None:
        """The number of the one expert whose interview is open."""
        open_ones = (
            number
            for number, one in self.experts.items()
            if "accepted" not in one.typed or self.owes_calibration(one)
        )
        return next(open_ones, None)

    def settle_basics(self) -> None:
        """Give them to every expert. They may not undo a finished interview, which is sealed."""
        basics = self.basics
        for expert in self.experts.values():
            try:
                self.stated(expert)
            except InputError:
                before = ask_basics(expert.form()) or basics
                if "accepted" in expert.typed and before[1:] != basics[1:]:
                    raise InputError(
                        f"That does not suit what {name_of(expert)} has said. Go back to the level "
                        f"{before.yearly:g} and the same danger, or have them revise first."
                    ) from None
                expert.typed.pop("accepted", None)  # a terminal asks for it before the rationale
        for expert in self.experts.values():
            self._share_basics(expert, basics)

    def _share_basics(self, expert: Interview, basics: Basics) -> None:
        side = "high" if basics.tail == "upper" else "low"
        shared = {key: self.typed[key] for key in ("about.variable", "about.yearly")}
        expert.typed |= shared | {"about.side": side}

    def add(self, name: str) -> None:
        if not name.strip():
            raise InputError("Give the expert's name, or a label.")
        if plain_name(name) in (plain_name(name_of(one)) for one in self.experts.values()):
            raise InputError("Another expert has that name already.")
        if len(self.experts) >= MOST_EXPERTS:
            raise InputError(f"A panel holds at most {MOST_EXPERTS} experts.")
        self.interviews.append(expert := Interview({"about.source": name.strip()}))
        self._share_basics(expert, self.basics)

    def stated(self, expert: Interview, trust: float = DEFAULT_TRUST) -> Opinion:
        """One expert's opinion, if it is whole and holds together."""
        form, basics = expert.form(prefilled=True), self.basics
        parts = [part for part in expert.ask_statements(form, basics).values() if part]
        rationale = ask_rationale(form)
        if prompt := form.first_open:
            raise InputError(f"This needs a good answer first: {prompt.question}")
        preview(Opinion.joint(parts), basics.yearly, basics.tail)
        return opinion_of(parts, name_of(expert), basics, rationale or "", trust)

    def accept(self, expert: Interview) -> None:
        """The defaults that the page showed become replies, as they would at a terminal."""
        self.stated(expert)
        expert.ask_statements(form := expert.form(prefilled=True), self.basics)
        expert.typed |= {prompt.key: prompt.words or "" for prompt in form.prompts}
        expert.typed["accepted"] = "yes"

    def scores(self) -> ExpertScores | None:
        if not self.questions:
            return None
        answers = {
            name_of(one): answers_in(one.form(), self.questions) for one in self.experts.values()
        }
        with silently():
            return score_experts(answers, self.questions)

    def ask_pooling(self, own: dict[int, Form], shared: Form) -> BaseOpinion | None:
        """The opinion to save, from the facilitator's replies on each expert and on all."""
        scores, several = self.scores(), len(self.experts) > 1
        opinions, weights = [], []
        for i, expert in self.experts.items():
            name = name_of(expert)
            trust = ask_trust(own[i], name)
            opinions.append(self.stated(expert, DEFAULT_TRUST if trust is None else trust))
            default = "1" if scores is None else f"{scores.weights[name]:.3g}"
            if several:
                weights.append(own[i].ask("weight", f"{name}: weight", _weight, default))
        kind = shared.choose("pool", "How are they to be joined?", POOLS) if several else None
        choices = _AS_STATED | _USUAL if scores is None else _OWN | _USUAL | _AS_STATED
        discount = shared.choose("discount", "Take the stated ranges", choices)
        if any(form.first_open for form in (*own.values(), shared)):
            return None
        if discount == "usual":
            opinions = [one.discounted() for one in opinions]
        elif discount == "own" and scores is not None:
            opinions = [one.discounted(round(scores.discounts[one.source], 2)) for one in opinions]
        return pool(opinions, weights, kind=kind) if kind else opinions[0]

    def opinion(self) -> BaseOpinion:
        own = {i: expert.form(prefilled=True) for i, expert in self.experts.items()}
        if (opinion := self.ask_pooling(own, self.form())) is None:
            raise InputError("Each trust and weight needs a good answer first.")
        preview(opinion, self.basics.yearly, self.basics.tail)
        return opinion


def _weight(words: str) -> float:
    if (weight := number(words)) < 0:
        raise InputError("A weight cannot be negative.")
    return weight
