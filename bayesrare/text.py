"""Numbers and users' words, made fit to print."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from html import escape

WIDTH = 96


class Preformatted:
    """Shows in a notebook as it prints in a terminal."""

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def printable(words: object) -> str:
    """Spell out control characters, so that users' text cannot steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(words))


def plain_name(name: object) -> str:
    """A name without the differences of case, spacing and Unicode form."""
    return re.sub(r"[\s_-]+", " ", unicodedata.normalize("NFKC", str(name)).casefold()).strip()


def listed(items: Iterable[object], most: int = 8) -> str:
    words = [str(item) for item in items]
    return ", ".join(words[:most]) + (", ..." if len(words) > most else "")


def shortened(words: object, most: int) -> str:
    """For a label of a plot, which has only so much room."""
    shown = printable(words)
    return shown if len(shown) <= most else shown[: most - 3] + "..."


def plural(count: float, noun: str) -> str:
    shown = f"{count:,}" if isinstance(count, int) else f"{count:.4g}"
    return f"{shown} {noun}" + ("" if count == 1 else "s")


def duration(days: float) -> str:
    """A duration in words, in the largest unit that it fills."""
    units = {"year": 365.25, "month": 30.44, "day": 1, "hour": 1 / 24, "minute": 1 / 1440}
    unit = next((unit for unit, size in units.items() if days > 0.95 * size), "second")
    return plural(float(f"{days / units.get(unit, 1 / 86_400):.2g}"), unit)


def figure(value: float, resolution: float = math.nan) -> str:
    """Print three significant digits, or more where `resolution` would be lost in them."""
    if not math.isfinite(value) or value == 0:
        return "n/a" if math.isnan(value) else f"{value + 0:g}"
    magnitude = math.floor(math.log10(abs(value)))
    digits = 3
    if 0 < resolution < math.inf:
        digits = min(max(digits, magnitude - math.floor(math.log10(resolution)) + 2), 12)
    magnitude = int(f"{value:.{digits - 1}e}".partition("e")[2])  # rounding may carry
    if -4 < magnitude < max(7, digits):
        decimals = digits - 1 - magnitude
        return f"{round(value, decimals):.{max(decimals, 0)}f}"
    return f"{value:.{digits - 1}e}"


def rounded(value: float) -> str:
    """Two significant digits, written out."""
    return f"{float(f'{value:.2g}'):,.12g}"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Lay out cells as plain text in aligned columns."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip()
        for line in lines
    )


def wrapped(words: str) -> str:
    """Wrap a paragraph, keeping any indent that it starts with."""
    indent = " " * 2 * (len(words) - len(words.lstrip(" ")))
    return textwrap.fill(printable(words), WIDTH, subsequent_indent=indent)


def note(marker: str, words: str) -> str:
    """Wrap a flag or footnote under its marker."""
    hanging = " " * (len(marker) + 1)
    return textwrap.fill(f"{marker} {printable(words)}", WIDTH, subsequent_indent=hanging)


def with_flags(body: str, flags: Iterable[str]) -> str:
    return "\n".join([body, *(note("!", flag) for flag in flags)])
