"""Calibration questions: their file, and what an expert is asked about each."""

import csv
import re
from collections.abc import Mapping

from bayesrare.analysis.elicitation.form import Form
from bayesrare.analysis.elicitation.replies import number, number_between
from bayesrare.data.readers.body import TOTAL_WORDS
from bayesrare.errors import InputError, within
from bayesrare.storage import FilePath, read_small_text
from bayesrare.text import plain_name

MOST_QUESTIONS = 50
Points = tuple[float, float, float]


def read_questions(path: FilePath) -> dict[str, float]:
    """The truth of each question, from a table with the columns "question" and "truth"."""
    lines = read_small_text(path).splitlines(keepends=True)
    lines = lines[next((i for i, line in enumerate(lines) if line.strip()), 0) :]
    separator = next((mark for mark in "\t;," if lines and mark in lines[0]), ",")
    if lines and lines[0].strip().lower() == f"sep={separator}":  # as Excel may write
        lines = lines[1:]
    try:
        header, *rows = [*csv.reader(lines, delimiter=separator, skipinitialspace=True)] or [[]]
    except csv.Error as error:
        raise InputError(f"{path} is not a table: {error}.") from None
    names = [plain_name(name) for name in header]
    if names.count("question") != 1 or names.count("truth") != 1:
        raise InputError(f"{path} needs a first line with the columns question and truth.")
    questions: dict[str, float] = {}
    for row in (row for row in rows if any(cell.strip() for cell in row)):
        cells = dict(zip(names, (cell.strip() for cell in row), strict=False))
        question, truth = " ".join(cells.get("question", "").split()), cells.get("truth", "")
        with within(f"{path}, at {question[:60]!r}"):
            if any(cell.strip() for cell in row[len(names) :]):
                raise InputError(f"Put quotes around a question that holds {separator!r}.")
            if not question or question in questions:
                raise InputError("Each row needs a question of its own.")
            if plain_name(question) in TOTAL_WORDS:
                raise InputError("That is a spreadsheet's total, not a question. Delete its row.")
            if separator == ";" and re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", truth):
                raise InputError(f"{truth} may hold a thousands mark. Write decimals with a comma.")
            questions[question] = number(truth.replace(",", ".") if separator == ";" else truth)
    if not 1 <= len(questions) <= MOST_QUESTIONS:
        raise InputError(f"{path} must hold 1 to {MOST_QUESTIONS} questions; got {len(questions)}.")
    return questions


def ask_points(form: Form, question: str) -> Points | None:
    """The 5%, 50% and 95% points. The ends come first, as in the interview."""

    def ask(
        key: str, words: str, above: float | None = None, below: float | None = None
    ) -> float | None:
        return form.ask(f"calibration.{key}.{question}", words, number_between(above, below))

    low = ask("low", "Lowest (5%)")
    high = ask("high", "Highest (95%)", above=low)
    best = ask("best", "Best guess (50%)", above=low, below=high)
    return None if low is None or best is None or high is None else (low, best, high)


def answers_in(form: Form, questions: Mapping[str, float]) -> dict[str, Points]:
    found = {question: ask_points(form, question) for question in questions}
    return {question: points for question, points in found.items() if points}
