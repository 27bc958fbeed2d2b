"""What the words that an expert types mean."""

import math
from collections.abc import Callable, Sequence

from bayesrare.errors import InputError

FEWEST_CHIPS = 10


def number(
    words: str, above: float | None = None, below: float | None = None, why: str = ""
) -> float:
    """`why` explains the limits, of which None is one that is not known yet."""
    above, below = -math.inf if above is None else above, math.inf if below is None else below
    if "," in words:
        raise InputError("Write the number without commas, as in 1000 or 2.5.")
    try:
        value = float(words.replace(" ", ""))
    except ValueError:
        raise InputError(f"Give a number, without units; got {words!r}.") from None
    if not above < value < below:
        ends = (("above", above), ("below", below))
        limits = " and ".join(f"{side} {end:g}" for side, end in ends if math.isfinite(end))
        raise InputError(f"The answer must be {limits or 'finite'}; got {value:g}. {why}".strip())
    return value


def number_between(
    above: float | None = None, below: float | None = None, why: str = ""
) -> Callable[[str], float]:
    return lambda words: number(words, above, below, why)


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


def chip_counts(words: str, bins: int) -> list[int]:
    counts = words.split()
    if len(counts) != bins or not all(c.isascii() and c.isdigit() and len(c) < 4 for c in counts):
        raise InputError(f"Give {bins} whole numbers, with spaces between.")
    if (total := sum(map(int, counts))) < FEWEST_CHIPS:
        raise InputError(f"Place at least {FEWEST_CHIPS} chips; there are {total}.")
    return [int(count) for count in counts]
