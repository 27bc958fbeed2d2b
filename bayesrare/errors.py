"""The errors and the warning that bayesrare raises."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used. The message says what came and what to do."""


class FlagWarning(UserWarning):
    """A number should not be trusted as it stands. The result's `flags` hold the same words."""


@contextmanager
def silently() -> Iterator[None]:
    """For results whose flags are passed on, and so would be warned of twice."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FlagWarning)
        yield


def warn_of(flags: Iterable[str]) -> None:
    """Warn of each flag, pointing at the first caller outside bayesrare."""
    frame, depth = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(
        ("bayesrare.", "functools")
    ):
        frame, depth = frame.f_back, depth + 1
    for flag in flags:
        warnings.warn(flag, FlagWarning, stacklevel=depth)
