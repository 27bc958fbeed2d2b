"""What the words that an expert types mean."""

import math
from collections.abc import Callable, Sequence

from bayesrare.errors import InputError


def number(words: str, above: float = -math.inf, below: float = math.inf) -> float:
    if "," in words:
        raise InputError("Write the number without commas, as in 1000 or 2.5.")
    try:
        value = float(words.replace(" ", ""))
    except ValueError:
        raise InputError(f"Give a number, without units; got {words!r}.") from None
    if not above < value < below:
        ends = (("above", above), ("below", below))
        limits = " and ".join(f"{side} {end:g}" for side, end in ends if math.isfinite(end))
        raise InputError(f"The answer must be {limits or 'finite'}; got {value:g}.")
    return value


def one_of(options: Sequence[str]) -> Callable[[str], str]:
    """Accepts an option, or the start of just one."""

    def parse(words: str) -> str:
        matches = [option for option in options if option.startswith(words.lower())]
        if not words or len(matches) != 1:
            raise InputError(f"Answer with one of: {', '.join(options)}.")
        return matches[0]

    return parse


def some_text(words: str) -> str:
    if not words:
        raise InputError("A few words are needed, for the record.")
    return words


def share(words: str) -> float:
    percent = number(words.removesuffix("%"))
    if not 1 < percent <= 100:
        raise InputError(f"Give a percentage over 1 and up to 100, such as 90; got {percent:g}.")
    return percent / 100
