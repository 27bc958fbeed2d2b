"""The annual peak files of the U.S. Geological Survey, and the meaning of their codes."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesrare.data.cells import Column, to_dates
from bayesrare.data.exposure import block_years
from bayesrare.text import listed, plain_name, plural

DATES, FLOWS, SITES = "peak dt", "peak va", "site no"
WATER_YEAR_START = 10
LESS_THAN, GREATER_THAN = "4", "8"
UNSYSTEMATIC = ("7", "O")  # historic and opportunistic peaks, recorded because they were large
_DOUBTFUL = {
    "1": "a daily mean, short of the true peak",
    "3": "a dam failure",
    "5": "regulation or diversion to an unknown degree",
    "6": "regulation or diversion",
    "A": "an uncertain year",
    "C": "changes in the catchment",
}


def is_peak_file(columns: list[Column]) -> bool:
    return {DATES, FLOWS} <= {plain_name(column.name) for column in columns}


def water_years(dates: Column, date_format: str | None) -> pd.Index:
    """An unknown day or month is written 00. With no month, the year is the water year."""
    cells = [
        re.sub(r"^(\d{4}-\d\d)(-00)?$", r"\1-01", re.sub(r"^(\d{4})(-00.*)?$", r"\1-01", cell))
        for cell in dates.cells
    ]
    days = to_dates(Column(dates.name, cells, dates.lines), date_format)
    return pd.Index(block_years(days, WATER_YEAR_START), dtype=int, name="year")


def annotations(columns: list[Column], years: pd.Index) -> dict[str, dict[int, Any]]:
    """The codes of each year's peak, and the year since which a peak is the largest."""
    cells = {plain_name(column.name): column.cells for column in columns}

    def filled(name: str) -> list[tuple[int, str]]:
        return [pair for pair in zip(years.tolist(), cells.get(name, ()), strict=False) if pair[1]]

    return {
        "codes": {
            year: tuple(code.capitalize() for code in re.findall(r"[^\W\d_]+|\d", cell))
            for year, cell in filled("peak cd")
        },
        "largest_since": {
            year: int(cell[:4]) for year, cell in filled("year last pk") if cell[:4].isdecimal()
        },
    }


def coded(codes: Mapping[int, tuple[str, ...]], years: Any, *wanted: str) -> np.ndarray:
    return np.isin(years, [year for year, own in codes.items() if set(own) & set(wanted)])


def code_flags(codes: Mapping[int, tuple[str, ...]], years: pd.Index) -> tuple[str, ...]:
    """For peaks that are fitted as they stand, though their codes give cause for doubt."""
    found = {code: years[coded(codes, years, code)] for code in _DOUBTFUL}
    return tuple(
        f"USGS code {code} ({_DOUBTFUL[code]}) marks {plural(len(marked), 'peak')} "
        f"({listed(marked, 4)}), fitted like the rest."
        for code, marked in found.items()
        if len(marked)
    )
