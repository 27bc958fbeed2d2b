"""Running the manual's code, and comparing what it prints with what a page shows.

`python tests/manual.py PAGE ...` rewrites the outputs and the pictures of those pages.
"""

import contextlib
import io
import re
import shutil
import sys
import tempfile
import warnings
from decimal import Decimal
from pathlib import Path

BLOCK = re.compile(r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?", re.S)
NUMBER = r"(?<![\w.])-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?"
# With the same seeds, only another platform's rounding can set a sampler on another course.
MONTE_CARLO_ERROR = 0.05


def output_of(code, names):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(code, names)
    return printed.getvalue()


def numbers_in(text):
    return [Decimal(one.replace(",", "")) for one in re.findall(NUMBER, text)]


def is_near(found, shown):
    """Within Monte Carlo error, or a unit of the last decimal. Years must be equal."""
    exponent = shown.as_tuple().exponent
    if exponent == 0 and 1800 <= shown <= 2200:
        return found == shown
    rounding = 10.0**exponent if exponent else 0.0
    return abs(float(found - shown)) <= max(MONTE_CARLO_ERROR * abs(float(shown)), 1.01 * rounding)


def differences(printed, shown):
    """In words; empty if there are none."""
    words = [re.findall("[A-Za-z]{3,}", text) for text in (printed, shown)]
    numbers = numbers_in(printed), numbers_in(shown)
    if words[0] != words[1] or len(numbers[0]) != len(numbers[1]):
        return [f"it printed\n{printed}"]
    return [f"{a} for {b}" for a, b in zip(*numbers, strict=True) if not is_near(a, b)]


def refresh(page):
    text, names = page.read_text("utf-8"), {}

    def rerun(block):
        printed = output_of(block[1], names)
        shown = "".join(line.rstrip() + "\n" for line in printed.splitlines())
        return block[0] if block[2] is None else f"```python\n{block[1]}```\n\n```text\n{shown}```"

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        page.write_text(BLOCK.sub(rerun, text), "utf-8")
        for picture in re.findall(r"!\[.*\]\((.*)\)", text):
            if Path(name := Path(picture).name).exists():
                shutil.copy(name, page.parent / picture)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for argument in sys.argv[1:]:
        refresh(Path(argument).resolve())
