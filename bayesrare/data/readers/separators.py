"""What parts the cells of a text table."""

import re

from bayesrare.data.readers.cells import is_number, is_value
from bayesrare.data.readers.lines import UNSPLIT
from bayesrare.data.readers.options import SPACES

_SPACED_DATE = re.compile(r"(^|\s)\d{4} +\d\d? +\d\d?\s")


def separator_of(lines: list[str], decimal: str | None) -> str:
    """From the first lines of a file and a sample of the rest, without comments."""
    sample = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in lines]
    sample = [line for line in sample if re.search(r"\d", line)]
    sample = sample[len(sample) // 2 :] if len(sample) > 20 else sample  # past any preamble
    votes = {mark: sum(mark in line for line in sample) for mark in "\t;|, "}
    common = [mark for mark in votes if votes[mark] > len(sample) / 2]
    if not common:
        return next((mark for mark in "\t;|" if any(mark in line for line in lines[:1])), UNSPLIT)
    if common[0] == "\t" and _mixes_tabs_and_spaces(lines, sample[-1]):
        return SPACES
    if common[0] in ", ":
        if _is_one_column(lines, common[0], decimal):
            return UNSPLIT
        if sum(map(_is_spaced, sample)) > len(sample) / 2:
            return SPACES
    return common[0]


def _mixes_tabs_and_spaces(lines: list[str], data: str) -> bool:
    """Whether a line of data has more cells than its tabs part, by its date or by a header."""
    cells = data.split()
    if len(cells) <= len(data.strip().split("\t")) or not _is_spaced(data):
        return False
    headers = (line.split() for line in lines[:50] if "\t" not in line)
    return bool(_SPACED_DATE.search(data)) or any(
        len(names) == len(cells) and not any(map(is_value, names)) for names in headers
    )


def _is_spaced(line: str) -> bool:
    """Whether spaces part whole values, so that any comma is a decimal one, as in 1923 4,03."""
    cells = line.split()
    return len(cells) > 1 and all(
        is_number(cell) and cell.strip(",") == cell if "," in cell else _may_be_spaced(cell)
        for cell in cells
    )


def _may_be_spaced(cell: str) -> bool:
    return is_value(cell) or bool(re.fullmatch(r"\d\d?:\d\d(:\d\d)?", cell))


def _is_one_column(lines: list[str], mark: str, decimal: str | None) -> bool:
    """Whether commas or spaces lie within numbers, as in 4,03 or 68 500, and not between them."""
    numbers = [line.strip() for line in lines if is_number(line.strip())]
    if len(numbers) <= len(lines) / 2:
        return False
    if decimal == mark:
        return True
    above = lines[: [line.strip() for line in lines].index(numbers[0])]
    if not above or "," in above[-1] or (mark == SPACES and " " in above[-1].strip()):
        return False
    # Under a title, 1923,40 and 1924,38 are years with values.
    leads = [re.split("[,. ]", number)[0] for number in numbers]
    counts = [int(lead) for lead in leads if lead.isdecimal()]
    return len(counts) < max(len(leads), 3) or counts != sorted(set(counts))
