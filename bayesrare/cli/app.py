"""The commands, and their errors as one line."""

import sys
import warnings
from collections.abc import Sequence

import typer

from bayesrare.cli.demo import demo
from bayesrare.cli.fit import fit
from bayesrare.errors import FlagWarning, InputError
from bayesrare.text import printable

app = typer.Typer(
    help="Probabilities of rare events, Bayesian and classical, side by side.",
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command()(demo)
app.command()(fit)


def main(arguments: Sequence[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FlagWarning)  # the output carries every flag
            status = app(list(arguments) or ["--help"], "bayesrare", standalone_mode=False)
    except Exception as error:
        # Typer's usage errors have no public base class, but all have this method.
        if not isinstance(error, InputError) and not hasattr(error, "format_message"):
            raise
        message = getattr(error, "format_message", error.__str__)()
        print(f"error: {printable(message)}", file=sys.stderr)
        status = 2
    sys.exit(status or 0)
