"""The answer to a question."""

import csv
import json
import math
import unicodedata
from dataclasses import dataclass, replace
from itertools import repeat
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
import pandas as pd

from bayesrare import text
from bayesrare.flags import Flags, as_flag
from bayesrare.numerics import Array, frozen
from bayesrare.results.output import Reportable
from bayesrare.storage import FilePath, write_atomically

if TYPE_CHECKING:
    import xarray

_NUMBERS = ("value", "lower", "upper", "mean", "standard_error")
_ONLY_IN_JSON = [
    "kind",
    "flag_codes",
    "notes",
    "without_expert",
    "infinite",
]  # the columns of a table are as first released

Kind = Literal["probability", "level", "parameter", "number"]


class Interval(str):
    """The name of limits that hold a stated probability, such as "credible interval"."""

    kind: str
    qualifier: str

    def __new__(cls, kind: str, qualifier: str = "") -> Self:
        interval = super().__new__(cls, f"{kind} interval{qualifier}")
        interval.kind, interval.qualifier = kind, qualifier
        return interval

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.kind, self.qualifier)

    @classmethod
    def named(cls, words: str) -> str:
        """For a name that comes from outside as plain text. Other limits keep theirs as it is."""
        kind, found, qualifier = words.partition(" interval")
        return cls(kind, qualifier) if found else words

    @property
    def name(self) -> str:
        return f"{self.kind} interval"


class Tabular(Reportable):
    """A result with a row for each answer."""

    def records(self) -> list[dict[str, Any]]:
        """Give the rows as plain values.

        Returns
        -------
        list of dict
            One for each answer.

        Examples
        --------
        >>> import bayesrare as br
        >>> answer = br.fit(br.datasets.load("portpirie"), seed=1).return_level([10, 100])
        >>> [row["question"] for row in answer.records()]
        ['10-year level', '100-year level']
        """
        raise NotImplementedError

    def to_frame(self) -> pd.DataFrame:
        """Give the rows as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each answer.

        Examples
        --------
        >>> import bayesrare as br
        >>> answer = br.fit(br.datasets.load("portpirie"), seed=1).return_level([10, 100])
        >>> answer.to_frame()[["question", "value", "upper"]].round(2)
                 question  value  upper
        0   10-year level   4.31   4.47
        1  100-year level   4.72   5.34
        """
        return records_frame(self.records())

    def to_csv(self, path: FilePath | None = None) -> str:
        """Give the rows as CSV.

        Parameters
        ----------
        path
            A file to write them to as well.

        Returns
        -------
        str
            The text. What a spreadsheet would run as a formula gets a leading apostrophe.

        Examples
        --------
        >>> import bayesrare as br
        >>> answer = br.fit(br.datasets.load("portpirie"), seed=1).return_level([10, 100])
        >>> answer.to_csv().split(",")[:3]
        ['"method"', '"question"', '"value"']
        """
        return records_csv(self.records(), path)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Estimate(Tabular, text.Preformatted):
    """A number with its interval. For an array of questions each number is an array.

    `value` is the point estimate: for a posterior, the median. `lower` and `upper` hold the truth
    with probability `ci_prob`, in the sense that `interval` names. A posterior also has `draws`,
    along the first axis, and their `mean`, which for a probability is the predictive probability.
    `flags` says in plain words why the numbers should not be trusted, and is usually empty. Each
    has a stable `code`. `notes` says what the answer rests on, and is no warning.
    With an opinion, `without_expert` is the answer to the same question from the data alone.
    """

    value: Array
    lower: Array
    upper: Array
    ci_prob: float
    method: str
    interval: str
    question: str | tuple[str, ...]  # in words; one for each element of a flattened array
    kind: Kind = "number"
    flags: Flags = ()
    notes: tuple[str, ...] = ()
    mean: Array = None
    standard_error: Array = None
    draws: Array = None
    without_expert: "Estimate | None" = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "flags", tuple(map(as_flag, self.flags)))
        if not isinstance(self.interval, Interval):
            object.__setattr__(self, "interval", Interval.named(self.interval))
        for name in (*_NUMBERS, "draws"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, frozen(getattr(self, name)))

    def __float__(self) -> float:
        return float(self.value)

    def records(self) -> list[dict[str, Any]]:
        """Give the answers as plain values.

        Returns
        -------
        list of dict
            One for each question. A number that does not apply is None.

        Examples
        --------
        >>> import bayesrare as br
        >>> answer = br.fit(br.datasets.load("portpirie"), seed=1).return_level([10, 100])
        >>> [row["question"] for row in answer.records()]
        ['10-year level', '100-year level']
        """
        questions = (self.question,) if isinstance(self.question, str) else self.question
        columns = {name: getattr(self, name) for name in _NUMBERS}
        records = [
            {"method": self.method, "question": question}
            | {k: None if v is None else float(np.ravel(v)[row]) for k, v in columns.items()}
            | {"ci_prob": self.ci_prob, "interval": str(self.interval), "flags": list(self.flags)}
            | {"flag_codes": [flag.code for flag in self.flags], "notes": list(self.notes)}
            | {"kind": self.kind}
            for row, question in enumerate(questions)
        ]
        if self.without_expert is not None:
            for record, alone in zip(records, self.without_expert.records(), strict=True):
                record["without_expert"] = json_ready({name: alone[name] for name in _NUMBERS})
        return records

    def singly(self) -> "list[Estimate]":
        """Part an answer to several questions.

        Returns
        -------
        list of Estimate
            One for each question, without draws.

        Examples
        --------
        >>> import bayesrare as br
        >>> answer = br.fit(br.datasets.load("portpirie"), seed=1).return_level([10, 100])
        >>> [round(one.value, 2) for one in answer.singly()]
        [4.31, 4.72]
        """
        keys = (*_NUMBERS, "question")
        alone = repeat(None) if self.without_expert is None else self.without_expert.singly()
        return [
            replace(self, draws=None, without_expert=other, **{k: row[k] for k in keys})
            for row, other in zip(self.records(), alone, strict=False)
        ]

    def to_xarray(self) -> "xarray.Dataset":
        """Give the answers as labelled arrays.

        Returns
        -------
        xarray.Dataset
            The value and the limits, for each question.

        Examples
        --------
        >>> import bayesrare as br
        >>> answer = br.fit(br.datasets.load("portpirie"), seed=1).return_level([10, 100])
        >>> answer.to_xarray()["upper"].size
        2
        """
        import xarray

        frame = self.to_frame()
        dataset = xarray.Dataset(
            {
                name: ("question", frame[name])
                for name in _NUMBERS
                if getattr(self, name) is not None
            },
            coords={"question": list(frame["question"])},
            attrs={"method": self.method, "interval": str(self.interval), "ci_prob": self.ci_prob}
            | {"flags": [str(flag) for flag in self.flags]},
        )
        if self.draws is not None:
            dataset["draws"] = ("draw", "question"), self.draws.reshape(len(self.draws), -1)
        return dataset.squeeze("question") if isinstance(self.question, str) else dataset

    def to_json(self) -> str:
        """Give the answers as JSON.

        Returns
        -------
        str
            Strict JSON: an object, or a list of them for an array. An open limit is null.

        Examples
        --------
        >>> import bayesrare as br
        >>> import json
        >>> answer = br.fit(br.datasets.load("portpirie"), seed=1).return_level([10, 100])
        >>> json.loads(answer.to_json())[1]["question"]
        '100-year level'
        """
        rows = [json_ready(record) for record in self.records()]
        return json.dumps(rows[0] if isinstance(self.question, str) else rows)

    def _facts(self, record: dict[str, Any]) -> list[str]:
        _, limits, mean = figures(record)
        level = f"{self.ci_prob * 100:g}% " if isinstance(self.interval, Interval) else ""
        facts = [self.method, f"{level}{self.interval} {limits}"]
        if record["mean"] is not None:
            facts.append(f"mean {mean}" if mean else "no finite mean")
        return facts

    def _line(self, record: dict[str, Any]) -> str:
        question, facts = text.printable(record["question"]), "; ".join(self._facts(record))
        return f"{question}: {figures(record)[0]}  ({facts})"

    def __repr__(self) -> str:
        lines = [*map(self._line, self.records()), *(text.note("-", note) for note in self.notes)]
        return text.with_flags("\n".join(lines), self.flags)


def posterior_numbers(draws: np.ndarray, ci_prob: float) -> dict[str, Any]:
    """The numbers of an `Estimate`, from draws along the first axis."""
    lower, value, upper = np.quantile(draws, np.array([1 - ci_prob, 1, 1 + ci_prob]) / 2, axis=0)
    moments = {"mean": draws.mean(axis=0), "standard_error": draws.std(axis=0)}
    return {"value": value, "lower": lower, "upper": upper, "draws": draws} | moments


def figures(record: dict[str, Any]) -> tuple[str, str, str]:
    """A record's value, interval and mean (or ""), in the digits that its interval needs."""
    width = record["upper"] - record["lower"]
    value, lower, upper = (text.figure(record[key], width) for key in ("value", "lower", "upper"))
    mean = (
        ""
        if record["mean"] is None or not math.isfinite(record["mean"])
        else text.figure(record["mean"], width)
    )
    return value, f"{lower} to {upper}", mean


def records_frame(records: list[dict[str, Any]]) -> pd.DataFrame:
    frame = pd.DataFrame(records).drop(columns=_ONLY_IN_JSON, errors="ignore")
    frame = frame.astype({name: float for name in _NUMBERS if name in frame})
    return frame.assign(flags=frame["flags"].map(" ".join))


def records_csv(records: list[dict[str, Any]], path: FilePath | None) -> str:
    """A spreadsheet would run text that looks like a formula, so such text gets a leading quote.

    A mean that does not exist is left empty.
    """
    frame = records_frame(records)
    moments = frame.columns.intersection(["mean", "standard_error"])
    frame[moments] = frame[moments].replace([np.inf, -np.inf], np.nan)
    words = frame.map(_inert).to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    if path is not None:
        mark = "" if words.isascii() else "\ufeff"  # for Excel
        write_atomically(path, mark + words)
    return words


def _inert(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    shown = text.printable(cell)
    return (
        "'" + shown
        if unicodedata.normalize("NFKC", shown).lstrip().startswith(tuple("=+-@"))
        else shown
    )


def json_ready(record: dict[str, Any]) -> dict[str, Any]:
    return {
        key: None if isinstance(value, float) and not math.isfinite(value) else value
        for key, value in record.items()
    }
