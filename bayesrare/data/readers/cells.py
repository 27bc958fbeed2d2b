"""A column of text, and its numbers as people and spreadsheets spell them."""

import re
import reprlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bayesrare.data.missing_codes import without_codes
from bayesrare.errors import InputError
from bayesrare.options import option
from bayesrare.parallel import on_threads
from bayesrare.text import listed, plain_name

MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "<na>"})
SAMPLE = 200  # cells from the start of a column, and as many again from all along it
MONTH_NAMES = {
    name: month
    for month, names in enumerate(
        [
            "jan january januar januari janv janvier ene enero jän",
            "feb february februar februari févr février febrero",
            "mar march mär mrz märz mrt maart mars marzo",
            "apr april avr avril abr abril",
            "may mai mei mayo",
            "jun june juni juin junio",
            "jul july juli juil juillet julio",
            "aug august augustus août ago agosto",
            "sep sept september septembre septiembre",
            "oct october okt oktober octobre octubre",
            "nov november novembre noviembre",
            "dec december dez dezember déc décembre dic diciembre",
        ],
        1,
    )
    for name in names.split()
}
_CURRENCY = "[$€£¥]"
_NUMBER = {
    point: re.compile(
        rf"[+-]?({_CURRENCY} ?)?"
        rf"(([1-9]\d{{0,2}}([{group} '\u2019]\d{{3}})+|\d+)([{point}]\d*)?|[{point}]\d+)"
        rf"([eE][+-]?\d+|D[+-]\d+| ?{_CURRENCY})?"
    )
    for point, group in (".,", ",.")
}
_MONTH = f"({'|'.join(MONTH_NAMES)})"
_DATE = re.compile(
    rf"\d{{1,4}}([-/.]) ?\d\d?\1 ?\d{{1,4}}(?![.\d])|\d{{4}}[-/]\d\d?$|\d\d?/\d{{4}}$"
    rf"|\d{{4}} \d\d? \d\d?( \d\d?:\d\d|$)|\d{{8}}[T _;:]?\d\d:\d\d|\d{{8}}[T _:]\d{{2,6}}Z?$"
    rf"|([a-z]{{3,9}},? )?(\d\d?(st|nd|rd|th)?[-/. ]*)?{_MONTH}[-/., ]+\d|\d\d?{_MONTH}\d"
    rf"|\d{{4}}[-/. ]{_MONTH}\b",
    re.IGNORECASE,
)


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _NUMBER.values())


def is_date(cell: str) -> bool:
    return bool(_DATE.match(cell)) and not is_number(cell)


def is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def is_word(cell: str) -> bool:
    return cell.casefold() not in MISSING and not is_value(cell)


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: pa.ChunkedArray  # of text
    lines: np.ndarray  # of the file, counted from one
    named: bool = True  # if not, the name is its position

    @property
    def key(self) -> str:
        return plain_name(self.name)

    def __len__(self) -> int:
        return len(self.cells)

    def at(self, rows: np.ndarray) -> "Column":
        return replace(self, cells=self.cells.filter(rows), lines=self.lines[rows])

    def cell(self, row: int) -> str:
        return str(self.cells[row].as_py())

    def texts(self, most: int | None = None) -> list[str]:
        return list(self.cells[:most].to_pylist())

    def distinct(self) -> tuple[np.ndarray, list[str]]:
        """Each row's place among the distinct cells, and those cells in their order."""
        encoded = self.cells.dictionary_encode().combine_chunks()
        return encoded.indices.to_numpy(), encoded.dictionary.to_pylist()

    def mapped(self, change: Callable[[str], str]) -> "Column":
        codes, distinct = self.distinct()
        changed = pa.array([change(cell) for cell in distinct], pa.string())
        return replace(self, cells=pa.chunked_array([changed.take(codes)]))

    @cached_property
    def sample(self) -> list[str]:
        """Some of the cells that are not missing, in their order."""
        spread = range(SAMPLE, len(self), len(self) // SAMPLE + 1)
        picked = [*self.texts(SAMPLE), *map(self.cell, spread)]
        return _present(picked) or _present(self.distinct()[1])[:SAMPLE]

    def mostly(self, test: Callable[[str], object]) -> bool:
        return sum(bool(test(cell)) for cell in self.sample) > len(self.sample) / 2

    def where(self, test: Callable[[str], object]) -> np.ndarray:
        """Which cells pass a test, which is put once to each distinct one."""
        codes, distinct = self.distinct()
        return np.array([bool(test(cell)) for cell in distinct], dtype=bool)[codes]

    def cite(self, row: int) -> str:
        return f"Line {self.lines[row]}, column {self.name!r}: {reprlib.repr(self.cell(row))}"


def _present(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell.casefold() not in MISSING]


def column_of(name: str, cells: Sequence[str], lines: Sequence[int] | np.ndarray) -> Column:
    return Column(name, pa.chunked_array([pa.array(cells, pa.string())]), np.array(lines, int))


def names_of(columns: Sequence[Column]) -> str:
    return listed((repr(column.name) for column in columns), 20)


def named(columns: Sequence[Column], *keys: str) -> Column | None:
    """The column with the first of these plain names that any has."""
    return next((column for key in keys for column in columns if column.key == key), None)


def find(columns: Sequence[Column], name: str) -> Column:
    """By its name, in any case and with or without its units, or by its position from 1."""
    found = [column for column in columns if column.name == name and column.named]
    if not found and name.isdecimal() and len(name) < 9 and 1 <= int(name) <= len(columns):
        return columns[int(name) - 1]
    found = found or [column for column in columns if column.key == plain_name(name)]
    found = found or [column for column in columns if answers_to(column.name, name)]
    if len(found) == 1:
        return found[0]
    if found:
        positions = listed(at for at, column in enumerate(columns, 1) if column in found)
        raise InputError(f"{len(found)} columns are named {name!r}. Give a position: {positions}.")
    if not any(column.named for column in columns):
        raise InputError(
            f"There is no column {name!r}: the table has no header. Give a position, from 1 to "
            f"{len(columns)}."
        )
    garbled = not names_of(columns).isascii()
    advice = f" If the names look garbled, pass {option('encoding')}." if garbled else ""
    raise InputError(f"There is no column {name!r}; the file has {names_of(columns)}.{advice}")


def without_units(name: str) -> str:
    return plain_name(re.sub(r"[(\[].*", "", name.lstrip("#")))


def answers_to(name: str, wanted: str) -> bool:
    return plain_name(wanted) in (plain_name(name), without_units(name))


def to_numbers(
    column: Column,
    decimal: str | None,
    separator: str,
    missing: Sequence[str] = (),
    zeros: Sequence[str] = (),
) -> np.ndarray:
    """The column's values, with NaN for the `missing` ones and 0 for the `zeros`."""
    markers = MISSING | {marker.strip().casefold() for marker in missing}
    values = None if zeros else _plain_numbers(column, decimal, separator, markers)
    if values is None:
        values = _spelled_numbers(column, decimal, separator, markers, zeros)
    return without_codes(values, to_codes(missing))


def _plain_numbers(
    column: Column, decimal: str | None, separator: str, markers: frozenset[str]
) -> np.ndarray | None:
    """The quick way; None if there is any doubt, such as one about the decimal mark."""
    sample = [cell for cell in column.sample if cell.casefold() not in markers]
    points = [point for point in decimal or ".," if _numbers(sample, point) is not None]
    if not points or (len(points) > 1 if separator != "," else points[0] == ","):
        return None
    spellings = {form(marker) for marker in markers for form in (str, str.upper, str.title)}
    absent = pa.array([*spellings, "NaN"])

    def cast(cells: pa.Array) -> np.ndarray:
        marked = pc.is_in(cells, absent)
        cells = pc.if_else(marked, None, cells) if marked.true_count else cells
        if points[0] == ",":
            cells = pc.replace_substring(pc.replace_substring(cells, ".", "?"), ",", ".")
        numbers = cells.cast(pa.float64())
        if not pc.all(pc.is_finite(numbers), min_count=0).as_py():
            raise pa.ArrowInvalid
        return np.asarray(numbers.to_numpy(zero_copy_only=False))

    try:
        return np.concatenate([np.empty(0), *on_threads(cast, column.cells.chunks)])
    except pa.ArrowInvalid:
        return None


def _spelled_numbers(
    column: Column,
    decimal: str | None,
    separator: str,
    markers: frozenset[str],
    zeros: Sequence[str],
) -> np.ndarray:
    codes, distinct = column.distinct()
    values = np.array([0.0 if cell in zeros else np.nan for cell in distinct])
    absent = np.array([cell.casefold() in markers for cell in distinct], dtype=bool)
    values[absent] = np.nan
    places = np.flatnonzero(~absent & np.isnan(values))
    cells = [distinct[at] for at in places]

    def cite(at: int) -> str:
        return column.cite(int(np.argmax(codes == places[at])))

    readings = {p: found for p in decimal or ".," if (found := _numbers(cells, p)) is not None}
    if not readings:
        raise _not_numbers(cells, decimal, cite)
    if len(currencies := set(re.findall(_CURRENCY, "".join(cells)))) > 1:
        raise InputError(
            f"The column {column.name!r} mixes {' and '.join(sorted(currencies))}. Convert the "
            "amounts to one currency."
        )
    coded = [at for at, cell in enumerate(cells[:SAMPLE]) if re.match(r"[+-]?0\d+,", cell)]
    if coded and decimal is None and separator == ",":
        raise InputError(
            f"{cite(coded[0])} looks like a value and a code. Put them in two columns; or, if the "
            f"comma is a decimal one, pass {option('decimal', ',')}."
        )
    if len(readings) == 2 and (differ := readings["."] != readings[","]).any():
        # A point before three digits is a decimal point, unless the file hints at grouping.
        hinted = separator == ";" or (separator != "," and not differ.all())
        if hinted or "," in "".join(cells):
            at = int(differ.argmax())
            raise InputError(
                f"{cite(at)} could be {readings['.'][at]:g} or {readings[','][at]:g}. Pass "
                f"{option('decimal', '.')} or {option('decimal', ',')} to name the decimal mark."
            )
    values[places] = next(iter(readings.values()))
    return values[codes]


def _numbers(cells: list[str], point: str) -> np.ndarray | None:
    """With this decimal mark; None unless every cell is then a finite number."""
    values = None
    if not re.search(f"[^0-9eE+{point}-]", "".join(cells)):
        with suppress(ValueError):
            plain = cells if point == "." else [cell.replace(",", ".") for cell in cells]
            values = np.array(plain, dtype=float)
    elif all(map(_NUMBER[point].fullmatch, cells)):
        values = np.array([to_number(cell, point) for cell in cells])
    return values if values is not None and np.isfinite(values).all() else None


def _not_numbers(cells: list[str], decimal: str | None, cite: Callable[[int], str]) -> InputError:
    faults = {
        point: [at for at, cell in enumerate(cells) if not np.isfinite(to_number(cell, point))]
        for point in decimal or ".,"
    }
    point = min(faults, key=lambda point: len(faults[point]))
    at, others = faults[point][0], [repr(cells[at]) for at in faults[point][1:]]
    if np.isfinite(to_number(cells[at], "," if point == "." else ".")):
        remedy = f"Leave out {option('decimal')}" if decimal else "Write all the numbers one way"
        return InputError(f"{cite(at)} is not a number with the decimal mark {point!r}. {remedy}.")
    if len(others) >= 5 and len(others) > len(cells) / 2:
        return InputError(f"{cite(at)} is not a number, nor are most cells of that column.")
    also = f", nor {'is' if len(others) == 1 else 'are'} {listed(others, 4)}" if others else ""
    if re.search(r"\d", cells[at]) and not cells[at].startswith("#"):
        # Such as <0.1 or 512E: a real value, which to call missing would bias the record.
        return InputError(f"{cite(at)} is not a finite number{also}. Write it as a plain number.")
    return InputError(
        f"{cite(at)} is not a finite number{also}. Correct it, or pass "
        f"{option('missing', cells[at])} if it marks a missing value."
    )


def to_codes(markers: Sequence[str]) -> list[float]:
    """The markers that are numbers."""
    codes = (to_number(marker.strip(), "." if "." in marker else ",") for marker in markers)
    return [code for code in codes if np.isfinite(code)]


def to_number(cell: str, point: str = ".") -> float:
    if not _NUMBER[point].fullmatch(cell):
        return np.nan
    return float(re.sub(rf"[^\deE+{point}-]", "", cell.replace("D", "e")).replace(",", "."))
