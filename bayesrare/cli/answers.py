"""Questions at the terminal, whose answers are kept on disk as they come."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from bayesrare import checks, text
from bayesrare.errors import InputError
from bayesrare.storage import read_small_text, require_format, write_atomically

FORMAT, VERSION = "bayesrare-interview", 1

T = TypeVar("T")


class Answers:
    """What was typed, by the key of its question. A question answered before is not asked again."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.typed, self._earlier = self._read() if path.exists() else ({}, {})
        self._save()  # so that a folder that cannot be written to is found before any answer

    def _read(self) -> list[dict[str, str]]:
        try:
            content = json.loads(read_small_text(self.path))
            require_format(content, FORMAT, VERSION)
            parts = content["answers"], content["reopened"]
            return [{key: str(words) for key, words in part.items()} for part in parts]
        except (ValueError, AttributeError, KeyError) as error:
            raise InputError(
                f"{self.path} holds no interview that can be resumed ({error}). Move it away to "
                "start afresh."
            ) from None

    def _save(self) -> None:
        content = {"format": FORMAT, "version": VERSION, "answers": self.typed}
        write_atomically(self.path, json.dumps(content | {"reopened": self._earlier}, indent=1))

    def ask(self, key: str, question: str, parse: Callable[[str], T], default: str = "") -> T:
        """Ask until `parse` accepts the answer, and keep it."""
        if key in self.typed:
            try:
                return parse(self.typed[key])
            except InputError as error:  # a revised answer has made this one wrong
                say(f"Your earlier answer, {self.typed[key]}, no longer fits. {error}")
        self.typed[key], value = prompt(question, parse, self._earlier.get(key, default))
        self._save()
        return value

    def reopen(self, prefix: str) -> None:
        """Have these questions asked again, with the old answers as defaults."""
        for key in [key for key in self.typed if key.startswith(prefix)]:
            self._earlier[key] = self.typed.pop(key)
        self._save()

    def put(self, key: str, words: str) -> None:
        self.typed[key] = words
        self._save()


def say(words: str = "") -> None:
    print(text.wrapped(words))


def prompt(question: str, parse: Callable[[str], T], default: str = "") -> tuple[str, T]:
    """What was typed, and its meaning."""
    while True:
        shown = text.wrapped(question + (f" [{default}]" if default else ""))
        words = input(f"{shown} ").strip() or default
        try:
            return words, parse(words)
        except InputError as error:
            say(f"  {error}".replace("finite and ", ""))


def number(words: str, **limits: Any) -> float:
    if "," in words:
        raise InputError("Write the number without commas, as in 1000 or 2.5.")
    try:
        value = float(words.replace(" ", ""))
    except ValueError:
        raise InputError(f"Give a number, without units; got {words!r}.") from None
    return checks.number("The answer", value, **limits)


def one_of(options: Sequence[str]) -> Callable[[str], str]:
    """Accepts an option, or the start of just one."""

    def parse(words: str) -> str:
        matches = [option for option in options if option.startswith(words.lower())]
        if not words or len(matches) != 1:
            raise InputError(f"Answer with one of: {', '.join(options)}.")
        return matches[0]

    return parse
