"""`bayesrare run`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from bayesrare import text
from bayesrare.analysis.comparing.methods_result import workings_of
from bayesrare.cli.output import AsJson, require_answer
from bayesrare.errors import InputError
from bayesrare.options import on_command_line
from bayesrare.storage import write_atomically
from bayesrare.study.run import run_study


def run(
    study: Annotated[Path, typer.Argument(help="A study file; models/ has some to copy.")],
    out: Annotated[
        Path | None, typer.Option(help="The folder for the results; default STUDY-results, here.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run a study file: print its table, and write its JSON, CSV, report and fit."""
    with on_command_line(flags=False):  # a study's keys are spelled as the library's arguments
        comparison = run_study(study, progress=sys.stderr.isatty())
        require_answer(comparison)
        folder = out or Path(f"{study.stem}-results")
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
        print(comparison.to_json() if as_json else comparison, flush=True)
        comparison.report(folder / "report.html")
        write_atomically(folder / "results.json", comparison.to_json() + "\n")
        comparison.to_csv(folder / "results.csv")
        comparison.fits[workings_of(comparison).lead].save(folder / "fit.nc")
    wrote = f"Wrote report.html, results.json, results.csv and fit.nc in {text.printable(folder)}"
    print(wrote, file=sys.stderr if as_json else sys.stdout)
