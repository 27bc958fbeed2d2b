"""The formats of agencies, which only their layout identifies."""

import re

from bayesrare.data.readers.agencies import europe, noaa, nrfa, others, usgs
from bayesrare.data.readers.lines import Lines
from bayesrare.data.readers.table import Format, Table

FORMATS = (
    usgs.WATSTORE,
    usgs.PEAKS,
    usgs.VALUES,
    noaa.NDBC,
    noaa.GHCN_FIXED_WIDTH,
    noaa.GHCN_CSV,
    noaa.GHCN_LONG,
    noaa.COOPS_API,
    noaa.COOPS_WEB,
    nrfa.WINFAP,
    europe.KNMI,
    europe.DWD,
    europe.EHYD,
    others.BOM,
    others.CAMELS,
    others.ECCC,
    others.GRDC,
)
OPENING = 20_000  # bytes


def by_opening(lines: Lines) -> Format | None:
    start = b"\n" + lines.data[:OPENING]
    return next((form for form in FORMATS if form.opening and form.opening.search(start)), None)


def by_names(table: Table) -> Format:
    """Names identify a format even once it is saved as a workbook. Others have no conventions."""
    keys = [column.key.lstrip("# ") for column in table.columns]
    for form in FORMATS:
        if form.names and all(any(re.fullmatch(name, key) for key in keys) for name in form.names):
            return form
    return Format()
