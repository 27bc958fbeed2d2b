"""What every plot shares."""

from typing import TYPE_CHECKING

from bayesrare import text
from bayesrare.numerics import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, ORANGE, GREEN = "#0072B2", "#D55E00", "#009E73"


def axes_or_new(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=(8, 5), layout="constrained")[1]


def band(
    ax: "Axes", x: Array, lower: Array, upper: Array, label: str | None = None, colour: str = BLUE
) -> None:
    ax.fill_between(x, lower, upper, color=colour, alpha=0.16, lw=0, label=label)


def in_units(quantity: str, name: str | None) -> str:
    """The record's name stands for its units."""
    shown = text.shortened(name or "", 26)
    return f"{quantity}, {shown}" if "(" in shown else f"{quantity} ({shown})" if name else quantity


def literal(words: str) -> str:
    """Matplotlib reads text between dollar signs as mathematics, even when it only wraps it."""
    return text.shortened(words, 110).replace("$", r"\$")


def finished(ax: "Axes", x: str, y: str, title: str) -> "Axes":
    """Label the axes. Users' words are never read as mathematics."""
    ax.set_xlabel(literal(x), wrap=True)
    ax.set_ylabel(literal(y), wrap=True)
    ax.set_title(literal(title), wrap=True)
    ax.grid(color="0.9")
    ax.set_axisbelow(True)
    if ax.get_legend_handles_labels()[0]:
        for words in ax.legend(loc="best", fontsize="small", handlelength=3).get_texts():
            words.set_parse_math(False)
    return ax
