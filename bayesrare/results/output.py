"""Saving and reporting. Results offer both, and the layers above say how by registering here."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import singledispatch
from pathlib import Path
from typing import Any

from bayesrare.errors import InputError
from bayesrare.storage import FilePath


@dataclass(frozen=True)
class Origin:
    """The call that made a fit. `part` leads from that call's result to a fit within it."""

    maker: str
    data: Any
    arguments: Mapping[str, Any]
    seed: int | dict[str, Any] | None  # a dict is the state of the user's generator
    part: tuple[str | int, ...] = ()


def facts(**given: object) -> tuple[tuple[str, str], ...]:
    """Names and values in words, for a report. What is None is left out."""
    return tuple(
        (name.replace("_", " "), str(value)) for name, value in given.items() if value is not None
    )


@singledispatch
def write_fit(result: Any, path: FilePath) -> None:
    raise InputError(f"A {type(result).__name__} cannot be saved.")


@singledispatch
def write_report(result: Any, path: FilePath, **options: Any) -> Path:
    raise InputError("One answer has no report of its own. Ask the fit for one, with the question.")


class Reportable:
    def report(self, path: FilePath, *, title: str | None = None) -> Path:
        """Write one HTML file that needs no network and prints well, and return its path."""
        return write_report(self, path, title=title)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Saveable:
    _origin: Origin | None = None

    @property
    def seed(self) -> int | None:
        """The one that was given or, if none was, chosen. None if it came from a Generator."""
        seed = self._origin and self._origin.seed
        return seed if isinstance(seed, int) else None

    def save(self, path: FilePath) -> None:
        """Write the fit, with its data, prior and seed, as netCDF that `load` and ArviZ open."""
        write_fit(self, path)

    def report(self, path: FilePath, *, title: str | None = None, **questions: Any) -> Path:
        """Write the report of `compare`, led by this fit. It takes the same questions."""
        return write_report(self, path, title=title, **questions)
