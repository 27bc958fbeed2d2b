"""The result of `tail_test`."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesrare import text
from bayesrare.flags import Flags
from bayesrare.numerics import Array
from bayesrare.results.estimate import json_ready, records_frame

TOO_LIGHT, TOO_HEAVY = "too light", "too heavy"
_MEANINGS = {
    TOO_LIGHT: "its tail is too light, so it understates rare events, on the unsafe side",
    TOO_HEAVY: "its tail is too heavy, so it overstates rare events",
    "": "it does not fit",
}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class TailTest(text.Preformatted):
    """A test's verdict. For a sweep, each number is an array with an axis for k and one for p.

    The distribution passes while `statistic` lies in `interval`. `side` says how a rejected
    distribution errs: its tail is "too light" or "too heavy". `tail_level` and `model_level` are
    the level passed with probability p, by the k largest values and by the distribution.
    `joint_p_value` tests a whole sweep.
    """

    name: str
    subject: str
    alpha: float
    k: Array
    p: Array
    statistic: Array
    interval: tuple[Array, Array]
    p_value: Array
    side: Any
    tail_level: Array
    model_level: Array
    joint_p_value: float
    flags: Flags

    @property
    def reject(self) -> np.ndarray | bool:
        return self.p_value <= self.alpha

    @property
    def joint_reject(self) -> bool:
        return self.joint_p_value <= self.alpha

    @property
    def verdict(self) -> str:
        """The result in one sentence."""
        swept = np.size(self.p_value) > 1
        p_value = self.joint_p_value if swept else float(np.ravel(self.p_value)[0])
        if np.isnan(p_value):
            return f"The {self.subject} is rejected in {np.sum(self.reject)} of the cells."
        evidence = f"({'joint p' if swept else 'p'} = {p_value:.2g})"
        if p_value > self.alpha:
            return f"The {self.subject} is not rejected {evidence}."
        side = np.ravel(self.side)[np.argmin(self.p_value)]
        return f"The {self.subject} is rejected {evidence}: {_MEANINGS[side]}."

    def records(self) -> list[dict[str, Any]]:
        """Give the results as plain values.

        Returns
        -------
        list of dict
            One for each k and p.

        Examples
        --------
        >>> import bayesrare as br
        >>> test = br.tail_test(br.datasets.load("weld"), "exponential", seed=1)
        >>> test.records()[0]["k"]
        4
        """
        names = "k", "p", "statistic", "p_value", "reject", "side", "tail_level", "model_level"
        columns = {name: getattr(self, name) for name in names if getattr(self, name) is not None}
        columns |= dict(zip(("lower", "upper"), self.interval, strict=True))
        cells = zip(*(np.ravel(column).tolist() for column in columns.values()), strict=True)
        return [
            dict(zip(columns, cell, strict=True)) | {"flags": list(self.flags)} for cell in cells
        ]

    def to_frame(self) -> pd.DataFrame:
        """Give the results as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each k and p.

        Examples
        --------
        >>> import bayesrare as br
        >>> test = br.tail_test(br.datasets.load("weld"), "exponential", seed=1)
        >>> len(test.to_frame())
        1
        """
        return records_frame(self.records())

    def to_json(self) -> str:
        """Give the results as JSON.

        Returns
        -------
        str
            Strict JSON, in which an absent number is null.

        Examples
        --------
        >>> import bayesrare as br
        >>> test = br.tail_test(br.datasets.load("weld"), "exponential", seed=1)
        >>> "p_value" in test.to_json()
        True
        """
        summary = {"test": self.name, "verdict": self.verdict, "joint_p_value": self.joint_p_value}
        return json.dumps(json_ready(summary) | {"rows": [*map(json_ready, self.records())]})

    def __repr__(self) -> str:
        rows = []
        for record in self.records():
            width = record["upper"] - record["lower"]
            shown: dict[str, str] = {
                key: f"{record[key]:.3g}" if key == "p" else str(record[key])
                for key in ("k", "p")
                if key in record
            }
            for key in ("tail_level", "model_level", "statistic"):
                if key in record:
                    shown[key.replace("_", " ")] = text.figure(record[key], width)
            shown["passes in"] = " to ".join(
                text.figure(record[e], width) for e in ("lower", "upper")
            )
            shown["p-value"] = f"{record['p_value']:.2g}"
            shown["verdict"] = record["side"] or "rejected" if record["reject"] else "passes"
            rows.append(shown)
        table = text.table(list(rows[0]), [list(row.values()) for row in rows])
        heading = text.wrapped(f"{self.name}, at the {self.alpha * 100:g}% level. {self.verdict}")
        return text.with_flags(f"{heading}\n{table}", self.flags)
