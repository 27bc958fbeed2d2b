"""Questions with the words typed in reply: a terminal asks them in turn, and a page all at once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from bayesrare.analysis.elicitation.replies import one_of
from bayesrare.errors import InputError

T = TypeVar("T")


@dataclass(frozen=True)
class Prompt:
    key: str
    question: str
    parse: Callable[[str], Any]
    default: str = ""
    preamble: tuple[str, ...] = ()  # lines for a terminal to show first
    choices: Mapping[str, str] = field(default_factory=dict)  # each reply, and its meaning
    bins: tuple[str, ...] = ()  # where the reply is a count of chips for each
    words: str | None = None  # the reply so far
    error: str = ""  # what is wrong with it

    @property
    def answered(self) -> bool:
        return bool(self.words) and not self.error


@dataclass
class Form:
    """`ask` records a prompt, and gives the meaning of its reply, or None if it has no good one."""

    typed: dict[str, str]
    earlier: Mapping[str, str] = field(default_factory=dict)  # replies that are now defaults
    prefilled: bool = False  # whether a default stands as the reply until it is changed
    prompts: list[Prompt] = field(default_factory=list)

    def ask(
        self, key: str, question: str, parse: Callable[[str], T], default: str = "", **shown: Any
    ) -> T | None:
        default = self.earlier.get(key, default)
        words, meaning, error = self.typed.get(key, default if self.prefilled else None), None, ""
        if words and words.strip():
            try:
                meaning = parse(words.strip())
            except InputError as fault:
                error = str(fault)
        words = words if words is None or words.strip() else ""
        self.prompts.append(
            Prompt(key, question, parse, default, words=words, error=error, **shown)
        )
        return meaning

    def choose(
        self, key: str, question: str, choices: Mapping[str, str], **shown: Any
    ) -> str | None:
        """The first choice is the default."""
        first = next(iter(choices))
        return self.ask(key, question, one_of(list(choices)), first, choices=choices, **shown)

    def object_to(self, key: str, error: str) -> None:
        """For a reply that is wrong only beside the others."""
        self.prompts = [replace(p, error=error) if p.key == key else p for p in self.prompts]

    @property
    def first_open(self) -> Prompt | None:
        return next((prompt for prompt in self.prompts if not prompt.answered), None)
