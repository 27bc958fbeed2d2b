"""Australia's Bureau of Meteorology, the CAMELS catchments, Canada's HYDAT, and the GRDC."""

import re
from collections.abc import Sequence

from bayesrare.data.readers.cells import Column, named, to_number
from bayesrare.data.readers.table import Effect, Format, Mark


def _accumulations(columns: Sequence[Column], column: Column) -> list[Mark]:
    periods = [other for other in columns if other.key.startswith("period over which")]
    if not periods or periods[0] is column:
        return []
    several = periods[0].where(lambda cell: to_number(cell) > 1)
    return [Mark("a total over several days", several, Effect.INFLATING)]


def _symbols(columns: Sequence[Column], column: Column) -> list[Mark]:
    symbols = named(columns, "sym")
    meanings = {"A": "of only part of a day", "B": "affected by ice", "E": "estimated"}
    return [
        Mark(f"{meaning} (HYDAT symbol {code})", symbols.where(code.__eq__), Effect.ROUTINE)
        for code, meaning in meanings.items()
        if symbols is not None
    ]


BOM = Format(
    names=("product code", "bureau of meteorology station number"),
    series=("bureau of meteorology station number",),
    not_values="period over which.*|days of accumulation.*",
    marks=_accumulations,
)
CAMELS = Format(
    opening=re.compile(rb"\A\s*\d{8} +\d{4} +\d\d +\d\d +-?\d+\.\d+ +[AMP]"),
    series=("1",),
    missing=lambda column: ("-999",),
)
GRDC = Format(
    opening=re.compile(rb"\n# Title: +GRDC STATION DATA FILE"),
    decimal=".",
    missing=lambda column: ("-999",),
)
ECCC = Format(names=("id", "param", "date", "sym"), series=("id", "param"), marks=_symbols)
