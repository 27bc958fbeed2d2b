"""The `bayesrare` command: its subcommands, and its errors as single lines."""

import io
import sys
from collections.abc import Container, Sequence
from importlib import import_module
from typing import Annotated

import typer

from bayesrare import __version__, text
from bayesrare.errors import InputError, silently
from bayesrare.options import on_command_line

# Each is a function in the module of its name, which is imported only to be run.
COMMANDS = {
    "demo": "Compare the methods on a bundled rainfall record, with an illustrative expert.",
    "fit": "Fit the peaks, the annual maxima or all the values of a file.",
    "grid": "Fit every cell or station of a netCDF file.",
    "run": "Run a study file.",
    "families": "Test and average parent distributions, for a sample too small to have a tail.",
    "elicit": "Interview an expert and write an opinion file.",
}


def _application(loaded: Container[str]) -> typer.Typer:
    """The commands that are not `loaded` are only listed."""
    app = typer.Typer(
        add_completion=False, context_settings={"help_option_names": ["-h", "--help"]}
    )
    app.callback()(_options)
    for name, summary in COMMANDS.items():
        module = import_module(f"bayesrare.cli.{name}") if name in loaded else None
        app.command(name, short_help=summary)(getattr(module, name) if module else lambda: None)
    return app


def __getattr__(name: str) -> typer.Typer:
    """`app` is the whole application."""
    if name != "app":
        raise AttributeError(name)
    return _application(COMMANDS)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"bayesrare {__version__}")
        raise typer.Exit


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
            command = typer.main.get_command(_application(arguments))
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
