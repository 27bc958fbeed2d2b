"""What the commands share: progress, and the printed comparison."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from bayesrare.analysis.comparison import Comparison
from bayesrare.errors import InputError

JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]
PlotOption = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Save the return-level plot (PNG, PDF or SVG).")
]


@contextmanager
def progress_bar(steps: int) -> Iterator[Callable[[str], None]]:
    """Yield a function that announces each step. The bar shows only on a terminal."""
    console = Console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    with Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("starting", total=steps + 1)
        yield lambda step: bar.update(task, description=step, advance=1)


def show(comparison: Comparison, as_json: bool, plot: Path | None) -> None:
    if plot is not None:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(8, 5), layout="constrained")
        comparison.plot(figure.subplots())
        try:
            figure.savefig(plot, dpi=130)
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot save the plot as {plot}: {error}") from None
    print(comparison.to_json() if as_json else comparison)
