"""The names of a table's columns, among the titles, comments and units above its data."""

import re
from dataclasses import dataclass

import numpy as np

from bayesrare.data.readers.cells import answers_to, is_value, is_word, without_units
from bayesrare.data.readers.date_columns import DATE_NAMES
from bayesrare.data.readers.dates import CLOCK
from bayesrare.data.readers.lines import Row, loosely_split
from bayesrare.data.readers.options import SPACES
from bayesrare.data.readers.shape import SAMPLE, Page, Shape, kind_of
from bayesrare.data.times import YEAR_NAMES
from bayesrare.flags import Flag, Flags

MOST_ABOVE = 200  # lines above the data, among which the header is sought
_SPOILT_VALUE = re.compile(r"^#|^[+-]?inf(inity)?$|(^|[\s<>~=-])\d", re.IGNORECASE)
_COMMENT_MARK = re.compile(r"^\s*(#+|%+ |!+ |// ?)\s*((columns?|fields)\s*:\s*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    names: list[str]  # none, if the table has no header
    at: int | None  # its line
    first: int  # the line at which the data begin
    flags: Flags = ()


def has_name(cells: list[str], wanted: str | None) -> bool:
    if not wanted or (wanted.isdecimal() and len(wanted) < 4):  # a position
        return False
    return any(answers_to(cell, wanted) for cell in cells)


def header_of(page: Page, shape: Shape, wanted: str | None) -> Header:
    start = _first_data_row(page, shape)
    above = [page.row(at) for at in np.flatnonzero(page.filled[: start.at])[-MOST_ABOVE:]]
    if shape.width == 1:
        return _of_one_column(page, above, start, wanted)
    names = {row.at: _names(page, shape, row.at, start) for row in above}
    fitting = [row for row in above if len(names[row.at]) >= shape.width]
    commented = _commented(page, shape, start)
    header = next((row for row in fitting[::-1] if has_name(names[row.at], wanted)), None)
    header = header or next((row for row in commented if has_name(row.cells, wanted)), None)
    header = header or _likeliest(above, names, shape) or next(iter(commented), None)
    header = header or _too_short(page, above, wanted)
    flags: Flags = ()
    if header is None and above and _names_have_numbers(above, names, shape):
        header = above[-1]
        if names[header.at][1:] != [str(at) for at in range(shape.width - 1)]:  # as pandas has it
            flags = (
                Flag(
                    "doubtful-header",
                    f"Line {page.lines.numbers[header.at]} holds a number, but was read as the "
                    "names of the columns.",
                ),
            )
    if header is None:
        return Header([], None, start.at, _skipped_flags(page, shape, above, [], None))
    units = [row for row in above if row.at > header.at and not any(map(is_value, row.cells))]
    first = max(row.at for row in (header, *units)) + 1
    flags += _skipped_flags(page, shape, [r for r in above if r.at < first], units, header)
    return Header(names.get(header.at, header.cells), header.at, first, flags)


def _first_data_row(page: Page, shape: Shape) -> Row:
    """A preamble may hold dates and numbers too, but seldom in just the shape of the data."""
    filled, run = np.flatnonzero(page.filled), list[Row]()
    for at in filled:
        row = page.row(at)
        short = len(row.cells) < min(shape.width, 2 if shape.dated else shape.width - 1)
        if not shape.holds(row) or (short and not shape.dated) or _is_list_of_names(row, shape):
            run = []
            continue
        run.append(row)
        if kind_of(shape.cell(row)) == shape.kind and len(row.cells) >= shape.width:
            # Short rows just above belong to the data, unless they are too short to be any.
            return next(row for row in run if len(row.cells) > min(1, shape.width - 1))
    return page.row(filled[0])


def _is_list_of_names(row: Row, shape: Shape) -> bool:
    """Such as "2020 annual peaks" over columns that are parted by spaces."""
    others = [at for at in shape.numeric if at != shape.anchor and at < len(row.cells)]
    words = [row.cells[at] for at in others if is_word(row.cells[at]) and len(row.cells[at]) > 5]
    return shape.kind == "number" and bool(words) and len(row.cells) != shape.width


def _names(page: Page, shape: Shape, at: int, start: Row) -> list[str]:
    """A line's cells, as the names of the columns."""
    text = page.lines.text(at)
    marked = page.comments[at] or page.separator == SPACES
    text = _COMMENT_MARK.sub("", text) if marked else text
    names = loosely_split(text, page.separator)
    if len(names) != shape.width and (page.separator == SPACES or page.comments[at]):
        # Names may have spaces within them, or be parted otherwise than the data are.
        for pattern in (r"\s*[,;\t]\s*", r"\s{2,}", r"\s+(?![(\[])"):
            if len(parted := re.split(pattern, text.strip())) == shape.width:
                return parted
    if len(names) == shape.width - 1 and not any(map(is_value, names)) and len(names) > 1:
        clocks = [at for at, cell in enumerate(start.cells) if CLOCK.fullmatch(cell)]
        if clocks and page.separator == SPACES:
            return [*names[: clocks[0]], "", *names[clocks[0] :]]
        if start.cells[0] == "1" and page.lines.text(start.at).startswith('"'):
            return ["", *names]  # R writes no name for the numbers of its rows
        if not start.cells[-1] or shape.width - 1 not in shape.numeric:
            return [*names, ""]
    return names


def _likeliest(above: list[Row], names: dict[int, list[str]], shape: Shape) -> Row | None:
    wordy = [
        row
        for row in above
        if len(names[row.at]) >= shape.width
        and any(map(is_word, row.cells))
        and not any(map(is_value, row.cells))
        and not _is_setting(row, above)
    ]
    # A row wider than the data is a title or a note, unless it stands just above them.
    wordy = [r for r in wordy if not any(names[r.at][shape.width :]) or r in above[-2:]]
    last_values = max((row.at for row in above if any(map(is_value, row.cells))), default=-1)
    wordy = [row for row in wordy if row.at > last_values] or wordy
    timed = [
        row
        for row in wordy
        if without_units(names[row.at][shape.anchor]) in (*DATE_NAMES, "time", *YEAR_NAMES[:1])
        or "date" in names[row.at][shape.anchor].casefold()
    ]
    exact = [row for row in wordy if len(names[row.at]) == shape.width]
    # A title padded with separators fills fewer cells than the names do.
    return max(timed[::-1] or exact or wordy, key=_count_of_words, default=None)


def _too_short(page: Page, above: list[Row], wanted: str | None) -> Row | None:
    """A header with fewer names than the rows have cells, so that the mismatch is reported."""
    for row in above[::-1][:3]:
        if any(map(is_value, row.cells)) or _is_setting(row, above):
            break
        if has_name(row.cells, wanted) or (page.separator == "," and len(row.cells) > 1):
            return row
    return None


def _count_of_words(row: Row) -> int:
    return sum(map(is_word, row.cells))


def _is_setting(row: Row, above: list[Row]) -> bool:
    """Such as "Units: ;m3/s", or one of a series like "station,id,7" and "station,name,Weir"."""
    first = row.cells[0]
    fellows = [other for other in above if other.cells[0] == first and other.cells != row.cells]
    return first.endswith(":") or bool(first and fellows and len(row.cells) == 3)


def _names_have_numbers(above: list[Row], names: dict[int, list[str]], shape: Shape) -> bool:
    """Whether the row just above the data is a header such as "year,1594440"."""
    row = above[-1]
    spoilt = bool(re.search(r"\d", shape.cell(row)))
    return len(names[row.at]) == shape.width and not spoilt and not _is_setting(row, above)


def _commented(page: Page, shape: Shape, start: Row) -> list[Row]:
    """The comments that could be the header, with the likeliest first."""
    places = np.flatnonzero(page.comments[: start.at])[-MOST_ABOVE:]
    rows = [Row(at, _names(page, shape, at, start)) for at in places.tolist()]
    rows = [row for row in rows if any(re.search(r"\w", cell) for cell in row.cells)]
    run: list[Row] = []
    for row in rows[::-1]:
        if len(row.cells) != shape.width or any(map(is_value, row.cells)):
            break
        run.insert(0, row)
    return run[-2:] + run[:-2]  # the names, and then any units


def _skipped_flags(
    page: Page, shape: Shape, above: list[Row], units: list[Row], header: Row | None
) -> Flags:
    """For the skipped lines that might have been data. Titles and settings pass in silence."""
    doubtful = [row.at for row in units if re.search(r"\w", "".join(row.cells))]
    for row in above:
        spoilt = _SPOILT_VALUE.search(shape.cell(row)) and any(map(is_value, row.cells))
        if row is not header and len(row.cells) == shape.width and (spoilt or shape.holds(row)):
            doubtful.append(row.at)
    if not doubtful:
        return ()
    found = "There is no header" if header is None else f"The header is {page.cite([header.at])}"
    return (Flag("lines-skipped", f"{found}; skipped as titles or units: {page.cite(doubtful)}."),)


def _of_one_column(page: Page, above: list[Row], start: Row, wanted: str | None) -> Header:
    rest = [page.lines.text(at) for at in np.flatnonzero(page.filled)[1:SAMPLE]]
    if not above and start.cells == ["0"] and rest and all("." in cell for cell in rest):
        number = page.lines.numbers[start.at]
        flag = Flag(
            "doubtful-header",
            f"Line {number}, '0', was read as the name that pandas gives an unnamed column.",
        )
        return Header(["0"], start.at, start.at + 1, (flag,))
    words = [row for row in above if any(map(is_word, row.cells))]
    named = [row for row in words if has_name(row.cells, wanted)]
    # A spoilt first value must not pass for the name under a title.
    words[1:] = [row for row in words[1:] if not _SPOILT_VALUE.search(row.cells[0])]
    if not (named or words):
        for at in np.flatnonzero(page.comments[: start.at])[-MOST_ABOVE:]:
            if has_name([name := _COMMENT_MARK.sub("", page.lines.text(at))], wanted):
                return Header([name.strip()], at, above[0].at if above else start.at)
        return Header([], None, above[0].at if above else start.at)
    header, flags = (named or words[::-1])[0], list[Flag]()
    if not named and _SPOILT_VALUE.search(header.cells[0]):
        number = page.lines.numbers[header.at]
        flags.append(
            Flag(
                "doubtful-header",
                f"Line {number}, {header.cells[0]!r}, was read as the name of the column.",
            )
        )
    units = [row.at for row in words if row.at > header.at]
    if skipped := units + [row.at for row in above if row.at < header.at and not named]:
        flags.append(
            Flag(
                "lines-skipped",
                f"The header is {page.cite([header.at])}; skipped as titles or units: "
                f"{page.cite(skipped)}.",
            )
        )
    return Header(header.cells[:1], header.at, max([header.at, *units]) + 1, tuple(flags))
