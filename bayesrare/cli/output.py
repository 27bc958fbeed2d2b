"""What the commands print and save."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from bayesrare.analysis.comparing.families_result import FamilyComparison
from bayesrare.analysis.comparing.methods_result import Comparison
from bayesrare.errors import InputError

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def _plot_path(path: Path | None) -> Path | None:
    if path is not None and path.suffix.lower() not in _PLOT_SUFFIXES:
        raise InputError(f"--plot must end in one of {', '.join(_PLOT_SUFFIXES)}; got {path}.")
    return new_file(path)


def new_file(path: Path | None) -> Path | None:
    """Refuse a file that could not be written before any work is done."""
    if path is not None and not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
    return path


AsJson = Annotated[bool, typer.Option("--json", help="Print JSON in place of the table.")]
Plot = Annotated[
    Path | None,
    typer.Option(callback=_plot_path, help="Save the plot: .png, .svg or .pdf."),
]


Report = Annotated[Path | None, typer.Option(callback=new_file, help="Write the HTML report.")]
Csv = Annotated[
    Path | None, typer.Option("--csv", callback=new_file, help="Write the rows as CSV.")
]


def require_answer(comparison: Comparison | FamilyComparison) -> None:
    rows = comparison.records()
    if all(math.isnan(row["value"]) for row in rows):
        raise InputError(" ".join(dict.fromkeys(row["flags"][-1] for row in rows)))


def show(
    comparison: Comparison | FamilyComparison,
    as_json: bool,
    plot: Path | None,
    report: Path | None,
    csv: Path | None,
    axis: str = "period",
) -> None:
    require_answer(comparison)
    if plot is not None:
        options: dict[str, Any] = {"axis": axis} if isinstance(comparison, Comparison) else {}
        save_plot(lambda ax: comparison.plot(ax, **options), plot)
    if report is not None:
        comparison.report(report)
    if csv is not None:
        comparison.to_csv(csv)
    print(comparison.to_json() if as_json else comparison)


def save_plot(draw: Callable[[Any], object], path: Path) -> None:
    """`draw` takes the axes."""
    from matplotlib.figure import Figure  # without pyplot, so that no display is needed

    figure = Figure(figsize=(8, 5), layout="constrained")
    draw(figure.subplots())
    try:
        figure.savefig(path, dpi=150)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
