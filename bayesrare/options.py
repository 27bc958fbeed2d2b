"""Advice names an option as its reader would type it: in Python, or on the command line."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_as_flags = ContextVar("as_flags", default=False)


@contextmanager
def on_command_line(flags: bool = True) -> Iterator[None]:
    token = _as_flags.set(flags)
    try:
        yield
    finally:
        _as_flags.reset(token)


def option(name: str, value: object = None, *, flag: str | None = None) -> str:
    """`flag` is the whole spelling on the command line, where that is not the name's."""
    if not _as_flags.get():
        return f"{name}={'' if value is None else repr(value)}"
    joint = "=" if str(value).startswith("-") else " "
    return flag or f"--{name.replace('_', '-')}" + ("" if value is None else f"{joint}{value}")


def years_option() -> str:
    """The time observed. On the command line, --years is the span of a question."""
    return option("years", flag="--observed-years")
