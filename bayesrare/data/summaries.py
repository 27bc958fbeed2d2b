"""Sites that are known only by a table of their L-moments."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesrare.data.containers import as_words
from bayesrare.data.extremes import Maxima
from bayesrare.errors import InputError
from bayesrare.numerics import frozen
from bayesrare.text import listed

FEWEST_YEARS = 4  # for an L-kurtosis
# Each column's names, less anything but letters and digits.
_NAMES = {
    "n": ("n", "years", "nyears", "length", "recordlength"),
    "mean": ("mean", "l1"),
    "t": ("t", "t2", "lcv"),
    "t3": ("t3", "tau3", "lskew", "lskewness", "lca"),
    "t4": ("t4", "tau4", "lkurt", "lkurtosis"),
}
_LABELS = ("name", "site", "station", "id", "siteid", "stationid", "gauge")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Summary(Maxima):
    """Its one value is the mean."""

    ratios: tuple[float, float, float]  # L-CV, L-skewness and L-kurtosis

    @classmethod
    def of(cls, years: int, mean: float, ratios: Any) -> "Summary":
        return cls(
            values=frozen([mean]),
            index=pd.RangeIndex(1),
            tail="upper",
            n_observations=years,
            years=float(years),
            n_read=years,
            n_missing=0,
            name=None,
            flags=(),
            ratios=tuple(map(float, ratios)),  # type: ignore[arg-type]
        )

    def __len__(self) -> int:
        return self.n_observations


def _by_plain_name(table: pd.DataFrame) -> dict[str, Any]:
    return {"".join(filter(str.isalnum, str(name).lower())): name for name in table}


def is_table_of_l_moments(data: Any) -> bool:
    if not isinstance(data, pd.DataFrame):
        return False
    own = _by_plain_name(data)
    # Gauges may well be called T1 to T4.
    return "t1" not in own and sum(bool({*own} & {*names}) for names in _NAMES.values()) >= 4


def summaries_in(table: pd.DataFrame) -> dict[str, Summary]:
    own, columns = _by_plain_name(table), {}
    for wanted, names in _NAMES.items():
        if (name := next((own[name] for name in names if name in own), None)) is None:
            raise InputError(
                f"A table of L-moments needs the columns n, mean, t (the L-CV), t3 and t4, and "
                f"this has no {wanted}."
            )
        columns[wanted] = pd.to_numeric(table[name], errors="coerce").to_numpy(dtype=float)
    label = next((own[name] for name in _LABELS if name in own), None)
    sites = pd.Index(table.index if label is None else as_words(table[label])).astype(str)
    if sites.has_duplicates:
        raise InputError(f"The site {sites[sites.duplicated()][0]} has two rows. Keep one.")
    n, mean, t, t3, t4 = columns.values()
    faults = {
        f"n must be a whole number from {FEWEST_YEARS}": (n >= FEWEST_YEARS) & (n % 1 == 0),
        "the mean must be positive": (mean > 0) & (mean < np.inf),
        "t, the L-CV, must lie between 0 and 1": (t > 0) & (t < 1),
        "t3 and t4 must lie between -1 and 1": (np.abs(t3) < 1) & (np.abs(t4) < 1),
    }
    for words, sound in faults.items():
        if not sound.all():
            raise InputError(f"In a table of L-moments {words}; see {listed(sites[~sound])}.")
    rows = zip(sites, n, mean, np.column_stack([t, t3, t4]), strict=True)
    return {site: Summary.of(int(years), index, ratios) for site, years, index, ratios in rows}
