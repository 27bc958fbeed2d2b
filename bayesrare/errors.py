"""The errors and the warning that bayesrare raises."""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from bayesrare.flags import Flag, as_flag


class InputError(ValueError):
    """Input that cannot be used. The message says what came and what to do."""


class NotOffered(InputError, AttributeError):
    """This kind of fit lacks what others have. To `hasattr` the name is simply absent."""


class FlagWarning(UserWarning):
    """A number should not be trusted as it stands. The result's `flags` hold the same words."""


@contextmanager
def silently() -> Iterator[None]:
    """For results whose flags are passed on, and so would be warned of twice."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FlagWarning)
        yield


# What a method may raise on data that do not suit it. Anything else is a fault in the program.
METHOD_FAILURES = (ValueError, ArithmeticError, RuntimeError)


@contextmanager
def within(place: str) -> Iterator[None]:
    """Begin any `InputError` with the place where it arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def gathering() -> Iterator[list[Flag]]:
    """Collect flags in place of warning of them. The list is filled when the block ends."""
    flags: list[Flag] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FlagWarning)
        yield flags
    flags += [as_flag(w.message.args[0]) for w in caught if isinstance(w.message, FlagWarning)]


def warn_of(flags: Iterable[str]) -> None:
    """Warn of each flag, pointing at the first caller outside bayesrare."""
    frame, depth = inspect.currentframe(), 1
    while (
        frame
        and frame.f_back
        and frame.f_globals.get("__name__", "").startswith(("bayesrare.", "functools"))
    ):
        frame, depth = frame.f_back, depth + 1
    for flag in flags:
        warnings.warn(flag, FlagWarning, stacklevel=depth)
