"""The weather services of the Netherlands (KNMI) and Germany (DWD), and Austria's eHYD."""

import re
from dataclasses import replace

from bayesrare.data.readers import layout
from bayesrare.data.readers.cells import Column
from bayesrare.data.readers.lines import Lines
from bayesrare.data.readers.options import Reading
from bayesrare.data.readers.table import Format, Table

_TRACES = ("rh", "rhx", "rd", "sq")  # rain and sunshine, for which -1 is under half a unit
_SNOW_CODES = ("997", "998", "999")  # broken cover and drifts, which have no depth
_EHYD_DATA = r"Werte:"


def _knmi_missing(column: Column) -> tuple[str, ...]:
    return _SNOW_CODES if column.key == "sx" else ()


def _ehyd_table(lines: Lines, wanted: str | None, reading: Reading) -> Table:
    """The preamble has dated rows of its own, such as the heights of the gauge."""
    above = int(lines.numbers[lines.matching(f"^{_EHYD_DATA}", lines.worded)][0])
    reading = replace(reading, skip_rows=max(above, reading.skip_rows))
    return layout.table_of(lines, wanted, reading)[0]


KNMI = Format(
    names=("stn", "yyyymmdd"),
    series=("stn",),
    missing=_knmi_missing,
    zeros=lambda column: ("-1",) if column.key in _TRACES else (),
)
DWD = Format(
    names=("stations id", "mess datum.*"),
    series=("stations id",),
    not_values="qn.*|eor",
    missing=lambda column: ("-999",),
)
EHYD = Format(
    opening=re.compile(rb"(?s)\A\s*Messstelle:.*\n" + _EHYD_DATA.encode()),
    split=_ehyd_table,
    missing=lambda column: ("Lücke",),
)
