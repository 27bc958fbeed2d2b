"""The lines of a text file. Long files are searched without a Python object for each line."""

import codecs
import csv
import io
import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bayesrare.data.readers.options import SPACES
from bayesrare.errors import InputError
from bayesrare.options import option

UNSPLIT = "\x1f"  # the separator of a file with one column
MOST_JOINED = 100  # lines within one quoted cell
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LOOKALIKES = (
    dict.fromkeys("\xa0\u2009\u202f", " ")
    | dict.fromkeys("\u2212\u2013", "-")
    | dict.fromkeys("\ufeff\u200b", "")
)
_BREAK = ord("\n")


class Row(NamedTuple):
    at: int  # its place among the `Lines`
    cells: list[str]


@dataclass(frozen=True)
class Lines:
    """Line `at`, counted from 0, runs from `starts[at]` to `starts[at + 1]`, with its break."""

    data: bytes  # UTF-8
    starts: np.ndarray
    numbers: np.ndarray  # as an editor shows them

    @classmethod
    def decoded(cls, raw: bytes, encoding: str | None) -> "Lines":
        if encoding or not raw.isascii() or b"\0" in raw:
            try:
                text = raw.decode(encoding) if encoding else _decode(raw)
            except (LookupError, ValueError) as error:
                raise InputError(
                    f"Cannot decode the file: {error}. Pass {option('encoding')}."
                ) from None
            raw = without_lookalikes(text).encode(errors="replace").rstrip(b"\0")
            if b"\0" in raw:
                raise InputError("This is not a text file, nor any other kind that can be read.")
        if b"\r" in raw and re.search(rb"\r[^\n]", raw):
            raw = re.sub(rb"\r+\n", b"\n", raw).replace(b"\r", b"\n")
        return cls.of(raw.replace(b"\x1a", b"") if b"\x1a" in raw else raw)

    @classmethod
    def of(cls, text: bytes) -> "Lines":
        data = text if text.endswith(b"\n") else text + b"\n"
        starts = np.append(np.int32(0), _places(data, _BREAK) + 1)
        return cls(data, starts, np.arange(1, starts.size, dtype=np.int32))

    def __len__(self) -> int:
        return self.numbers.size

    def text(self, at: int) -> str:
        return self.data[self.starts[at] : self.starts[at + 1]].decode().rstrip("\r\n")

    def texts(self, rows: np.ndarray) -> pa.StringArray:
        """These lines, with their breaks. A run of lines is not copied."""
        buffers = pa.py_buffer(self.starts), pa.py_buffer(self.data)
        every = pa.StringArray.from_buffers(len(self), *buffers)
        if rows.size and rows[-1] - rows[0] == rows.size - 1:
            return every.slice(rows[0], rows.size)
        return every.take(rows)

    @cached_property
    def worded(self) -> np.ndarray:
        """Which lines do not begin with a digit. Most lines of data need no further look."""
        first = np.frombuffer(self.data, np.uint8)[self.starts[:-1]]
        return (first < ord("0")) | (first > ord("9"))

    def matching(self, pattern: str, among: np.ndarray) -> np.ndarray:
        """Which of the lines in a mask hold this regular expression, in the syntax of RE2."""
        found, rows = np.zeros(len(self), dtype=bool), np.flatnonzero(among)
        for start in range(0, rows.size, 2**18):
            own = rows[start : start + 2**18]
            found[own] = pc.match_substring_regex(self.texts(own), pattern).to_numpy(False)
        return found

    def row(self, at: int, separator: str) -> Row:
        try:
            return Row(at, split(self.text(at), separator))
        except csv.Error as error:
            raise InputError(
                f"Line {self.numbers[at]} cannot be split ({error}). Check its quotes."
            ) from None

    def loose_row(self, at: int, separator: str) -> Row:
        """For a line that may be a title, in which quotes need not pair."""
        return Row(at, loosely_split(self.text(at), separator))

    def with_cells_joined(self, separator: str) -> "Lines":
        """A quoted cell may run over several lines, which become one."""
        if b'"' not in self.data:
            return self
        quotes = pc.count_substring(self.texts(np.arange(len(self))), '"').to_numpy()
        unpaired, inner = np.flatnonzero(quotes % 2).tolist()[::-1], list[int]()
        while len(unpaired) > 1:
            first, last = unpaired.pop(), unpaired[-1]
            if last - first < MOST_JOINED and _is_one_row(
                self.data[self.starts[first] : self.starts[last + 1]].decode(), separator
            ):
                inner += range(first + 1, unpaired.pop() + 1)
        if not inner:
            return self
        data = np.frombuffer(self.data, np.uint8).copy()
        data[self.starts[inner] - 1] = ord(" ")
        returns = self.starts[inner] - 2
        data[returns[data[returns] == ord("\r")]] = ord(" ")
        return Lines(data.tobytes(), np.delete(self.starts, inner), np.delete(self.numbers, inner))


def without_lookalikes(text: str) -> str:
    for character, plain in _LOOKALIKES.items():
        text = text.replace(character, plain)
    return text


def _decode(raw: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return raw.decode(encoding)
    if raw.count(0) > len(raw) / 4:
        return raw.decode("utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be")
    try:
        return raw.decode("utf-8")
    except UnicodeDecodeError:
        # Code pages agree on digits, so a wrong one can garble a name but not a number.
        return raw.decode("cp1252", errors="replace")


def _places(data: bytes, byte: int) -> np.ndarray:
    array, piece = np.frombuffer(data, np.uint8), 2**20
    found = (
        np.flatnonzero(array[at : at + piece] == byte) + at for at in range(0, len(data), piece)
    )
    return np.concatenate([places.astype(np.int32) for places in found])


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        line = line.replace("\t", " ")
    rows = csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True, strict=True)
    return [cell.strip() for cell in next(rows)]


def loosely_split(line: str, separator: str) -> list[str]:
    try:
        return split(line, separator)
    except csv.Error:
        return [cell.strip() for cell in line.split(None if separator == SPACES else separator)]


def _is_one_row(text: str, separator: str) -> bool:
    rows = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        return len(list(rows)) == 1
    except csv.Error:
        return False
