"""What every plot shares."""

from typing import TYPE_CHECKING

from bayesrare import text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLUE, ORANGE, GREEN = "#0072B2", "#D55E00", "#009E73"


def axes_or_new(ax: "Axes | None") -> "Axes":
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=(8, 5), layout="constrained")[1]


def in_units(quantity: str, name: str | None) -> str:
    """The record's name stands for its units."""
    return f"{quantity} ({text.printable(name)})" if name else quantity


def finished(ax: "Axes", x: str, y: str, title: str) -> "Axes":
    """Label the axes. Users' words are never read as mathematics."""
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)
    ax.set_title(title, parse_math=False, wrap=True)
    ax.grid(color="0.9")
    ax.set_axisbelow(True)
    if ax.get_legend_handles_labels()[0]:
        for words in ax.legend(loc="best", fontsize="small", handlelength=3).get_texts():
            words.set_parse_math(False)
    return ax
