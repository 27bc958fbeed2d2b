"""The qualification codes of the annual peaks of the U.S. Geological Survey."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesrare.data.record import Record
from bayesrare.flags import Flag, Flags
from bayesrare.text import listed, plural

Codes = Mapping[int, tuple[str, ...]]  # by water year

BOUNDS = {"4": "upper", "8": "lower"}
UNSYSTEMATIC = ("7", "O")  # historic and opportunistic peaks, recorded because they were large
_DOUBTFUL = {
    "1": "a daily mean, short of the true peak",
    "3": "a dam failure",
    "5": "regulation or diversion to an unknown degree",
    "6": "regulation or diversion",
    "9": "snowmelt, a hurricane, or the break-up of an ice jam or a debris dam",
    "A": "an uncertain year",
    "C": "changes in the catchment",
}
_ONLY_FOR_MAXIMA = {
    "4": "only an upper bound",
    "7": "a historic peak, recorded for being large",
    "8": "only a lower bound",
    "O": "an opportunistic peak, recorded for being large",
}


def coded(codes: Codes, years: Any, *wanted: str) -> np.ndarray:
    return np.isin(years, [year for year, own in codes.items() if set(own) & set(wanted)])


def code_flags(codes: Codes, years: Any, meanings: Mapping[str, str] = _DOUBTFUL) -> Flags:
    """For peaks that are fitted as they stand, though their codes give cause for doubt."""
    found = {code: years[coded(codes, years, code)] for code in meanings}
    return tuple(
        Flag(
            "usgs-code",
            f"USGS code {code} ({meanings[code]}) marks {plural(len(marked), 'peak')} "
            f"({listed(marked, 4)}), fitted like the rest.",
        )
        for code, marked in found.items()
        if len(marked)
    )


def unfollowed_code_flags(record: Record) -> Flags:
    """For peaks and whole samples, which take every value as exact and systematic."""
    codes = record.annotations.codes
    if not codes or record.years is None:
        return ()
    unfollowed = code_flags(codes, record.years, _ONLY_FOR_MAXIMA)
    return (
        *(flag.with_remedy("Fit annual maxima to follow that code.") for flag in unfollowed),
        *code_flags(codes, record.years),
    )
