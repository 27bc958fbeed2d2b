"""A file's columns as text, and the conventions of the agency that wrote them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from bayesrare.data.annotations import Annotations
from bayesrare.data.readers.cells import Column
from bayesrare.data.readers.lines import Lines
from bayesrare.data.readers.options import Reading
from bayesrare.flags import Flags


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    separator: str = ","  # which hints at the decimal mark
    decimal: str | None = None  # where the format fixes it
    flags: Flags = ()
    annotations: Annotations = field(default_factory=Annotations)


class Effect(Enum):
    REJECTED = auto()  # left out of any fit, unless codes=False
    DOUBTFUL = auto()  # flagged wherever it stands
    INFLATING = auto()  # flagged on the largest hundredth of the values
    ROUTINE = auto()  # flagged only on the largest value


@dataclass(frozen=True)
class Mark:
    """A quality mark on some of a column's values."""

    meaning: str  # completes "marked as ..."
    rows: np.ndarray
    effect: Effect


def _no_codes(column: Column) -> Sequence[str]:
    return ()


def _no_marks(columns: Sequence[Column], column: Column) -> list[Mark]:
    return []


@dataclass(frozen=True)
class Format:
    """A format is known by its `opening` text, or by the `names` of its columns.

    Names of columns are plain: in lower case, with spaces for underscores.
    """

    opening: re.Pattern[bytes] | None = None
    split: Callable[[Lines, str | None, Reading], Table] | None = None  # for a layout of its own
    names: tuple[str, ...] = ()  # regular expressions, each of which some column must match
    decimal: str | None = None
    series: tuple[str, ...] = ()  # the columns that must not vary within a record: its site first
    values: str | None = None  # the column to read where none is named
    not_values: str = ""  # a regular expression for columns of identifiers and marks
    missing: Callable[[Column], Sequence[str]] = _no_codes
    zeros: Callable[[Column], Sequence[str]] = _no_codes  # such as a trace of rain
    marks: Callable[[Sequence[Column], Column], list[Mark]] = _no_marks
