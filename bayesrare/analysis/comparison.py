"""The table that `compare` returns."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from math import isnan
from types import MappingProxyType
from typing import Any

import pandas as pd

from bayesrare import text
from bayesrare.families.tail import Family
from bayesrare.results.estimate import Estimate, figures, json_ready, records_frame
from bayesrare.results.fit import Fit
from bayesrare.results.questions import is_probability


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Comparison:
    """Answers side by side. `rows` holds one `Estimate` for each question and method."""

    rows: tuple[Estimate, ...]
    _family: Family
    _fits: dict[str, Fit]

    @property
    def fits(self) -> Mapping[str, Fit]:
        """The fits that succeeded, by method."""
        return MappingProxyType(self._fits)

    def records(self) -> list[dict[str, Any]]:
        return [record for row in self.rows for record in row.records()]

    def to_frame(self) -> pd.DataFrame:
        return records_frame(self.records())

    def to_xarray(self) -> Any:
        frame = self.to_frame().drop_duplicates(["question", "method"])
        return frame.set_index(["question", "method"]).to_xarray()

    def to_json(self) -> str:
        """Strict JSON, in which a missing or open number is null. "n" counts the values read."""
        data = self._family.data
        rows = [json_ready(record) for record in self.records()]
        return json.dumps({"n": data.n_read, "n_missing": data.n_missing, "rows": rows}, indent=2)

    def plot(self, ax: Any = None) -> Any:
        """Draw each fit's return levels and band over the data, and return the Matplotlib axes."""
        from bayesrare.report.return_levels import plot_return_levels

        return plot_return_levels(self._family, list(self._fits.values()), self.rows[0].ci_prob, ax)

    def _layout(self) -> tuple[str, list[str], list[list[str]], list[tuple[str, str]]]:
        """The title, header, cells and footnotes."""
        data = self._family.data
        notes: dict[str, int] = {}
        cells, previous = [], None
        for record in self.records():
            value, limits, mean = figures(record)
            own = [flag for flag in record["flags"] if flag not in data.flags]
            marks = " ".join(f"[{notes.setdefault(flag, len(notes) + 1)}]" for flag in own)
            question = record["question"]
            cells.append(
                [
                    "" if question == previous else question,
                    record["method"],
                    value,
                    "" if isnan(record["value"]) else limits,
                    mean if is_probability(question) else "",
                    marks,
                ]
            )
            previous = question
        interval = f"{self.rows[0].ci_prob * 100:g}% interval"
        header = ["question", "method", "estimate", interval, "predictive", "flags"]
        used = [i for i in range(len(header)) if any(row[i] for row in cells)]
        subject = f" of {data.name}" if data.name else ""
        return (
            f"{self._family.title} tail{subject}: {data.describe()}",
            [header[i] for i in used],
            [[row[i] for i in used] for row in cells],
            [("!", flag) for flag in data.flags] + [(f"[{n}]", flag) for flag, n in notes.items()],
        )

    def __repr__(self) -> str:
        title, header, cells, notes = self._layout()
        parts = [text.printable(title), text.table(header, cells)]
        footnotes = "\n".join(text.note(*note) for note in notes)
        return "\n\n".join(parts + [footnotes] * bool(notes))

    def _repr_html_(self) -> str:
        title, header, cells, notes = self._layout()
        table = pd.DataFrame(cells, columns=header).to_html(index=False, escape=True)
        footnotes = "".join(f"<p>{escape(' '.join(note))}</p>" for note in notes)
        return f"<p>{escape(title)}</p>{table}{footnotes}"
