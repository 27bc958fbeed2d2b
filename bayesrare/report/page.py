"""One HTML page that holds all that it shows."""

import base64
import io
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any

from bayesrare.errors import silently
from bayesrare.storage import FilePath, as_path, versions, write_atomically
from bayesrare.text import printable

WIDE, NARROW = 7.0, 4.0  # inches: for a desk or for paper, and for a phone


@dataclass(frozen=True)
class HtmlTable:
    """A table. A row of one cell is a heading for the rows below it."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[tuple[str, str]] = ()


@dataclass(frozen=True)
class Facts:
    items: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Quote:
    text: str


@dataclass(frozen=True)
class Picture:
    wide: str  # SVG, in base 64
    narrow: str
    caption: str

    @classmethod
    def of(cls, draw: Callable[..., Any], caption: str, height: float = 3.8) -> "Picture":
        """`draw` takes `ax`. The figure is laid out twice, to be legible on a phone too."""
        import matplotlib.style
        from matplotlib.figure import Figure

        style: Any = {
            "svg.fonttype": "none",
            "svg.hashsalt": "bayesrare",
            "font.size": 10,
            "axes.titlesize": 10,
        }
        with (
            matplotlib.style.context("default"),
            matplotlib.rc_context(style),
            silently(),
            warnings.catch_warnings(),
        ):
            warnings.filterwarnings("ignore", "Glyph")  # the browser has its own fonts
            figure, images = Figure(layout="constrained"), []
            figure.get_layout_engine().set(w_pad=0.1)  # type: ignore[union-attr, call-arg]
            draw(ax=(ax := figure.subplots()))
            for width in (WIDE, NARROW):
                figure.set_size_inches(width, height + _legend_below(ax, 3 if width == WIDE else 1))
                figure.savefig(
                    stream := io.BytesIO(),
                    format="svg",
                    dpi=200,
                    metadata={"Date": None, "Creator": None},
                )
                images.append(base64.b64encode(stream.getvalue()).decode())
        return cls(images[0], images[1], caption)


def _legend_below(ax: Any, columns: int) -> float:
    """Move the legend to where it hides nothing, and return the inches that it needs."""
    handles, labels = ax.get_legend_handles_labels()
    if not labels:
        return 0.0
    for legend in filter(None, [ax.get_legend(), *ax.figure.legends]):
        legend.remove()
    if max(map(len, labels)) > 25 and columns > 1:
        columns = 2
    moved = ax.figure.legend(
        handles,
        labels,
        loc="outside lower center",
        ncols=columns,
        fontsize="small",
        frameon=False,
        handlelength=3,
    )
    for words in moved.get_texts():
        words.set_parse_math(False)
    return 0.1 + 0.18 * -(-len(labels) // columns)


Block = str | HtmlTable | Facts | Code | Quote | Picture


@dataclass
class Page:
    title: str
    answers: Sequence[str]
    basis: str  # what the answers rest on
    flags: Iterable[str]
    sections: list[tuple[str, Sequence[Block]]] = field(default_factory=list)

    def add(self, title: str, blocks: Sequence[Block]) -> None:
        if blocks:
            self.sections.append((title, blocks))

    def write(self, path: FilePath) -> Path:
        write_atomically(path, self.html())
        return as_path(path)

    def html(self) -> str:
        from jinja2 import Environment, StrictUndefined

        environment = Environment(
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            finalize=_readable,
        )
        template = environment.from_string(
            (files("bayesrare.report") / "page.html").read_text("utf-8")
        )
        return template.render(page=self, flags=list(dict.fromkeys(self.flags)))


def _readable(value: Any) -> str:
    return "\n".join(printable(line.expandtabs(4)) for line in str(value).splitlines())


def software() -> tuple[str, str]:
    return "software", ", ".join(f"{name} {number}" for name, number in versions().items())
