"""The `bayesrare` command: its subcommands, and its errors as single lines."""

import io
import sys
from collections.abc import Sequence
from importlib.metadata import version
from typing import Annotated

import typer

from bayesrare import text
from bayesrare.cli.demo import demo
from bayesrare.cli.elicit import elicit
from bayesrare.cli.families import families
from bayesrare.cli.fit import fit
from bayesrare.cli.run import run
from bayesrare.errors import InputError, silently
from bayesrare.options import on_command_line

app = typer.Typer(add_completion=False, context_settings={"help_option_names": ["-h", "--help"]})
for command in (demo, fit, run, families, elicit):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"bayesrare {version('bayesrare')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Probabilities of rare events: Bayesian and classical answers side by side."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command. The status is 2 for bad input or usage, and 1 for any other failure."""
    arguments = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(
            errors="backslashreplace"
        )  # a column's name may not fit its encoding
    try:
        with on_command_line(), silently():  # the output holds every flag
            command = typer.main.get_command(app)
            return command.main(arguments, "bayesrare", standalone_mode=False) or 0
    except InputError as error:
        return _fail(str(error), 2)
    except typer.TyperException as error:
        return _fail(f"{error.format_message()} (see --help)", 2)
    except Exception as error:
        return _fail(f"{type(error).__name__}: {error}", 1)


def _fail(message: str, status: int) -> int:
    print(f"error: {text.printable(message)}", file=sys.stderr)
    return status
