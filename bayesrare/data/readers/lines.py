"""The lines of a text file. Long files are searched and split without a Python object per line."""

import codecs
import csv
import io
import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesrare.data.readers.options import SPACES
from bayesrare.errors import InputError
from bayesrare.options import option

UNSPLIT = "\x1f"  # the separator of a file with one column
PIECE = 2**22  # bytes that are worked on at once
MOST_CELLS = 200_000_000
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
_BREAK, _QUOTE = ord("\n"), ord('"')


class Row(NamedTuple):
    at: int  # its place among the `Lines`
    cells: list[str]


@dataclass(frozen=True)
class Lines:
    """Line `at`, counted from 0, lies between `breaks[at]` and `breaks[at + 1]`."""

    data: bytes  # UTF-8, with a line break at each end
    breaks: np.ndarray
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
            raw = without_lookalikes(text).encode(errors="replace")
        raw = raw.rstrip(b"\0")
        if b"\0" in raw:
            raise InputError("This is not a text file, nor any other kind that can be read.")
        raw = raw.replace(b"\x1a", b"").replace(b"\r\r\n", b"\n")
        return cls.of(raw.replace(b"\r\n", b"\n").replace(b"\r", b"\n"))

    @classmethod
    def of(cls, text: bytes) -> "Lines":
        data = b"".join([b"\n", text, b"" if text.endswith(b"\n") else b"\n"])
        breaks = _places(data, _BREAK)
        return cls(data, breaks, np.arange(1, breaks.size, dtype=np.int32))

    def __len__(self) -> int:
        return self.numbers.size

    def text(self, at: int) -> str:
        return self.data[self.breaks[at] + 1 : self.breaks[at + 1]].decode(errors="replace")

    def starting_with(self, pattern: str) -> np.ndarray:
        """Which lines begin with this regular expression."""
        found = re.finditer(f"\n(?={pattern})".encode(), self.data)
        places = np.fromiter((match.start() for match in found), dtype=int)
        chosen = np.zeros(len(self) + 1, dtype=bool)
        chosen[self.breaks.searchsorted(places)] = True
        return chosen[:-1]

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
        quotes = np.diff(_places(self.data, _QUOTE).searchsorted(self.breaks))
        unpaired, inner = np.flatnonzero(quotes % 2).tolist()[::-1], list[int]()
        while len(unpaired) > 1:
            first, last = unpaired.pop(), unpaired[-1]
            spanned = self.data[self.breaks[first] + 1 : self.breaks[last + 1]]
            if last - first < 100 and _is_one_row(spanned.decode(errors="replace"), separator):
                inner += range(first + 1, unpaired.pop() + 1)
        if not inner:
            return self
        data = np.frombuffer(self.data, np.uint8).copy()
        data[self.breaks[inner]] = ord(" ")
        return Lines(data.tobytes(), np.delete(self.breaks, inner), np.delete(self.numbers, inner))

    def cells(self, rows: np.ndarray, separator: str, most: int) -> list[np.ndarray]:
        """The columns of these lines, as text. A cell beyond the first `most` must be empty."""
        if rows.size * most > MOST_CELLS:
            raise InputError(f"The table has over the limit of {MOST_CELLS:,} cells. Split it.")
        columns: list[np.ndarray] = []
        starts = np.flatnonzero(np.diff(self.breaks[rows] // PIECE, prepend=-1))
        for start, own in zip(starts, np.split(rows, starts[1:]), strict=False):
            for at, cells in enumerate(self._piece(own, separator, most)):
                if at == len(columns):
                    columns.append(np.full(rows.size, "", dtype=object))
                columns[at][start : start + own.size] = cells
        return columns

    def _piece(self, rows: np.ndarray, separator: str, most: int) -> list[np.ndarray]:
        runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
        text = b"".join(self.data[self.breaks[r[0]] + 1 : self.breaks[r[-1] + 1] + 1] for r in runs)
        mark = separator if separator.isascii() else UNSPLIT  # the C parser takes one byte
        text = text.replace(b"\t" if separator == SPACES else separator.encode(), mark.encode())
        widths = _most_cells(text, mark)
        for at in rows[widths > most]:
            cells = self.row(at, separator).cells
            if any(cells[most:]):
                raise InputError(
                    f"Line {self.numbers[at]} has {len(cells)} cells, far more than the rest."
                )
        table = _parsed(text, mark, min(int(widths.max()), most))
        if table is None or len(table) != rows.size:
            for at in rows:
                self.row(at, separator)
            raise InputError(f"The lines from {self.numbers[rows[0]]} on cannot be split.")
        columns = [cells.to_numpy(dtype=object) for _, cells in table.items()]
        ends = [] if separator == SPACES else [f" {mark}", " \n", ' "', '" ']
        if any(end.encode() in text for end in ends) or (mark != "\t" and b"\t" in text):
            columns = [np.array([cell.strip() for cell in c], dtype=object) for c in columns]
        return columns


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
    array = np.frombuffer(data, np.uint8)
    pieces = range(0, array.size, PIECE)
    return np.concatenate([np.flatnonzero(array[at : at + PIECE] == byte) + at for at in pieces])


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


def _most_cells(text: bytes, separator: str) -> np.ndarray:
    """Of each line; fewer, if separators stand within quotes."""
    array = np.frombuffer(text, np.uint8)
    between = array == ord(separator)
    ends = array == _BREAK
    if separator == SPACES:
        between |= ends
        between[1:] &= ~between[:-1].copy()
        between[0] = False
    places, breaks = np.flatnonzero(between), np.flatnonzero(ends)
    return np.diff(places.searchsorted(breaks, "right"), prepend=0) + (separator != SPACES)


def _parsed(text: bytes, separator: str, width: int) -> pd.DataFrame | None:
    # A full first line tells the parser how many cells a row may have.
    width = max(width, 1)
    first = separator.join(map(str, range(width))).encode() + b"\n"
    try:
        return pd.read_csv(
            io.BytesIO(first + text),
            sep=r"\s+" if separator == SPACES else separator,
            usecols=range(width),
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
            encoding_errors="replace",
        )
    except ValueError:
        return None
