"""The errors and the warning that bayesrare raises."""

import sys
import warnings
from collections.abc import Iterable


class InputError(ValueError):
    """Input that cannot be used. The message says what came and what to do."""


class FlagWarning(UserWarning):
    """A number should not be trusted as it stands. The result's `flags` hold the same words."""


def warn_of(flags: Iterable[str]) -> None:
    """Warn of each flag, pointing at the first caller outside bayesrare."""
    frame, depth = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(
        ("bayesrare.", "functools")
    ):
        frame, depth = frame.f_back, depth + 1
    for flag in flags:
        warnings.warn(flag, FlagWarning, stacklevel=depth)
