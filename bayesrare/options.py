"""Advice names an option as its reader would type it: in Python, or on the command line."""

import shlex
from collections.abc import Iterator, Mapping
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


def is_on_command_line() -> bool:
    return _as_flags.get()


def option(name: str, value: object = None, *, flag: str | None = None) -> str:
    """`flag` is the whole spelling on the command line, where that is not the name's."""
    if isinstance(value, float):
        value = float(value)  # NumPy's own floats print with their class
    if not _as_flags.get():
        return f"{name}={'' if value is None else repr(value)}"
    joint = "=" if str(value).startswith("-") else " "
    return flag or f"--{name.replace('_', '-')}" + (
        "" if value is None else joint + shlex.quote(str(value))
    )


def spelled(code: str, *, flag: str) -> str:
    """For an option whose value is an object."""
    return flag if _as_flags.get() else code


def years_option(years: float | None = None) -> str:
    """The time observed. On the command line, --years is the span of a question."""
    flag = "--observed-years" if years is None else f"--observed-years {years}"
    return option("years", years, flag=flag)


def select_option(choices: Mapping[str, object]) -> str:
    flags = (f"--select {shlex.quote(f'{name}={value}')}" for name, value in choices.items())
    return option("select", dict(choices), flag=" ".join(flags))


def ignoring_codes() -> str:
    return f"{option('codes', False, flag='--no-codes')} ignores the codes."
