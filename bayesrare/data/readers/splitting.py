"""From many lines to columns of cells, by Arrow's parser."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from bayesrare.data.readers.lines import UNSPLIT, Lines
from bayesrare.data.readers.options import SPACES
from bayesrare.errors import InputError
from bayesrare.parallel import on_threads

PIECE = 2**20  # bytes that are split at once
MOST_EXTRA_CELLS = 20  # in a row, beyond the table's width
MOST_CELLS = 200_000_000


def columns_of(lines: Lines, rows: np.ndarray, separator: str, width: int) -> list[pa.ChunkedArray]:
    """At least `width` columns; more, if some rows run on. Short rows end in empty cells."""
    if rows.size * width > MOST_CELLS:
        raise InputError(f"The table has over the limit of {MOST_CELLS:,} cells. Split it.")
    ends = lines.starts.searchsorted(np.arange(PIECE, len(lines.data), PIECE))
    pieces = [own for own in np.split(rows, rows.searchsorted(ends)) if own.size]
    split = on_threads(lambda own: _piece(lines, own, separator, width), pieces)
    return [
        pa.chunked_array(
            [
                cells[at] if at < len(cells) else pa.repeat("", own.size)
                for own, cells in zip(pieces, split, strict=True)
            ]
        )
        for at in range(max(width, *map(len, split)))
    ]


def _piece(lines: Lines, rows: np.ndarray, separator: str, width: int) -> list[pa.Array]:
    quoted = lines.data.find(b'"', lines.starts[rows[0]], lines.starts[rows[-1] + 1]) >= 0
    texts, mark = _plainly_parted(lines.texts(rows), separator, quoted)
    cells = _parsed(texts, mark, width)
    if cells is None:
        texts, counts = _trimmed(texts, mark)
        if counts.max() > width + MOST_EXTRA_CELLS:
            raise InputError(
                f"Line {lines.numbers[rows[counts.argmax()]]} has {counts.max()} cells where the "
                f"table has {width}. Correct it."
            )
        padding = pc.binary_repeat(mark, pa.array(counts.max() - counts))
        cells = _parsed(pc.binary_join_element_wise(texts, padding, "\n", ""), mark, counts.max())
    if cells is None:
        for at in rows:
            lines.row(at, separator)  # names the line whose quotes do not pair
        raise InputError(
            f"The lines from {lines.numbers[rows[0]]} on cannot be split. Check their quotes."
        )
    return cells


def _plainly_parted(texts: pa.Array, separator: str, quoted: bool) -> tuple[pa.Array, str]:
    """The parser takes one byte between cells, and no space before a quote."""
    if separator == SPACES:
        texts = pc.ascii_trim_whitespace(texts)
        if quoted:
            texts = pc.replace_substring_regex(texts, r'("[^"]*"|\S+)\s+', rf"\1{UNSPLIT}")
        else:
            texts = pc.binary_join(pc.ascii_split_whitespace(texts), UNSPLIT)
        return pc.binary_join_element_wise(texts, "\n", ""), UNSPLIT
    if not separator.isascii():
        texts, separator = pc.replace_substring(texts, separator, UNSPLIT), UNSPLIT
    if quoted and pc.any(pc.match_substring(texts, ' "')).as_py():
        texts = pc.replace_substring_regex(texts, f'(^|{escaped(separator)}) +"', r'\1"')
    return texts, separator


def _trimmed(texts: pa.Array, mark: str) -> tuple[pa.Array, np.ndarray]:
    """The lines without their breaks and their last empty cells, and how many cells each has."""
    texts = pc.ascii_rtrim(texts, f"\r\n {mark}")
    bare = texts
    if pc.any(pc.match_substring(texts, '"')).as_py():
        bare = pc.replace_substring_regex(texts, f'(^|{escaped(mark)})"([^"]|"")*"', r"\1x")
    return texts, pc.count_substring(bare, mark).to_numpy() + 1


def _parsed(texts: pa.Array, mark: str, width: int) -> list[pa.Array] | None:
    """None unless each line gives one row of just that width."""
    _, offsets, data = texts.buffers()
    start, end = np.frombuffer(offsets, np.int32)[[texts.offset, texts.offset + len(texts)]]
    names = [str(at) for at in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data[start:end]),
            pyarrow.csv.ReadOptions(
                column_names=names, use_threads=False, block_size=end - start + 1
            ),
            pyarrow.csv.ParseOptions(delimiter=mark, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.string())
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != len(texts):
        return None
    return [pc.ascii_trim_whitespace(cells.chunk(0)) for cells in table.columns]


def escaped(text: str) -> str:
    """For RE2, which refuses some of the escapes that Python writes."""
    return re.sub(r"[^\w]", lambda found: f"\\x{{{ord(found[0]):x}}}", text)
