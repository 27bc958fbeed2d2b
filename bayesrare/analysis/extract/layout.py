"""The annual maxima of many series that share their times, taken as one array."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesrare.data.blocks import maxima
from bayesrare.data.extremes import Maxima
from bayesrare.data.missing_codes import may_hold_code
from bayesrare.errors import silently

_OF_TIMES_ALONE = {"undated-maxima", "long-blocks"}  # flags that no value could change
UNEVEN = 0.02  # of their lengths, from which years may lack the season of their extremes


@dataclass(frozen=True)
class Layout:
    """Where each year's readings lie, in a series that has them all."""

    example: Maxima
    bounds: np.ndarray  # the first position of each year, and the one after its last, in turn

    @classmethod
    def of(cls, made_up: pd.Series, options: dict[str, Any]) -> "Layout | None":
        """None if each series must go through `maxima` itself."""
        index = made_up.index
        if "members" in options or not (index.is_unique and index.is_monotonic_increasing):
            return None
        positions = pd.Series(np.arange(len(index)), index)
        others = {name: value for name, value in options.items() if name != "tail"}
        with silently():
            example = maxima(made_up, **options)
            first, last = (
                maxima(positions, tail=tail, **others).values.astype(int)
                for tail in ("lower", "upper")
            )
        if {flag.code for flag in example.flags} - _OF_TIMES_ALONE or example.details:
            return None
        layout = cls(example, np.column_stack([first, last + 1]).ravel())
        # A season of months that do not adjoin leaves readings within those bounds unused.
        unbroken = (
            "months" not in options
            or np.isin(
                index.month[np.concatenate([*map(np.arange, first, last + 1)])],
                example.months or (),
            ).all()
        )
        return (
            layout if unbroken and np.ptp(last - first) <= UNEVEN * np.max(last - first) else None
        )

    def extract(self, series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The numbers of the rows that raise no doubt, and their extremes."""
        extreme = np.maximum if self.example.sign > 0 else np.minimum
        bounds = self.bounds[self.bounds < series.shape[1]]
        values = extreme.reduceat(series, bounds, axis=1)[:, ::2].astype(float)
        whole = np.isfinite(series).all(axis=1) & (values.min(axis=1) < values.max(axis=1))
        rows = np.flatnonzero(whole)
        rows = rows[~may_hold_code(series, rows)]
        return rows, values[rows]
