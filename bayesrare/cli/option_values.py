"""The values of options that hold more than one thing, such as year=2030."""

import re
from typing import Any

from bayesrare.errors import InputError

_SPAN = re.compile(r"(-?\d+)\s*[-:]\s*(-?\d+)")


def assignments(flag: str, given: list[str] | None, example: str) -> dict[str, str]:
    parts = [words.partition("=") for words in given or ()]
    for name, sign, value in parts:
        if not (name and value):
            raise InputError(f"{flag} takes the form {example}; got {name + sign + value!r}.")
    if len({name for name, *_ in parts}) < len(parts):
        raise InputError(f"{flag} names the same thing twice.")
    return {name.strip(): value.strip() for name, _, value in parts}


def _number(flag: str, words: str) -> float:
    try:
        return float(words)
    except ValueError:
        raise InputError(f"{flag} needs a number where it has {words!r}.") from None


def numbers(flag: str, words: str | None) -> Any:
    return None if words is None else tuple(_number(flag, part) for part in words.split(","))


def level_or_rule(flag: str, words: str | None) -> float | str | None:
    return words if words is None or words[:1].isalpha() else _number(flag, words)


def level_or_name(words: str | None) -> Any:
    """A number, or else the name of a column."""
    try:
        return None if words is None else float(words)
    except ValueError:
        return words


def models(words: str | None) -> list[str] | str | None:
    """Commas list those to average."""
    return [name.strip() for name in words.split(",")] if words and "," in words else words


def layers(given: list[str] | None) -> Any:
    found = []
    for words in given or ():
        lower, colon, upper = words.partition(":")
        if not colon:
            raise InputError(f"--layer takes two levels, as in 50:200, or 50:; got {words!r}.")
        top = _number("--layer", upper) if upper.strip() else None
        found.append((_number("--layer", lower), top))
    return found or None


def conditions(flag: str, given: list[str] | None) -> dict[str, Any] | None:
    """A span of whole numbers, such as 2030:2079, includes both ends."""
    found: dict[str, Any] = {}
    for name, words in assignments(
        flag, given, "year=2030" + (":2079" if flag == "--over" else "")
    ).items():
        span = _SPAN.fullmatch(words)
        found[name] = range(int(span[1]), int(span[2]) + 1) if span else _number(flag, words)
    return found or None


def ranges(given: list[str] | None) -> dict[Any, Any] | None:
    found = {}
    for years, words in assignments("--range", given, "1882=90:120 or 1828-1900=:90").items():
        span = _SPAN.fullmatch(years)
        key = (int(span[1]), int(span[2])) if span else _number("--range", years)
        found[key] = [_number("--range", end) if end.strip() else None for end in words.split(":")]
    return found or None


def months(words: str | None) -> list[float] | None:
    """A span, such as 11-3, includes both ends and may pass New Year."""
    if words is None:
        return None
    found: list[float] = []
    for part in words.split(","):
        if (span := _SPAN.fullmatch(part.strip())) and all(0 < int(m) < 13 for m in span.groups()):
            first, last = int(span[1]), int(span[2])
            found += [(first + step - 1) % 12 + 1 for step in range((last - first) % 12 + 1)]
        else:
            found.append(_number("--months", part))
    return found


def largest_since(given: list[str] | None) -> Any:
    if given == ["file"]:
        return True
    pairs = assignments("--largest-since", given, "1913=1828, or the word file").items()
    return {_number("--largest-since", a): _number("--largest-since", b) for a, b in pairs} or None
