"""NOAA's buoys (NDBC), daily weather (GHCN) and tide gauges (CO-OPS)."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import replace

from bayesrare.data.readers import layout
from bayesrare.data.readers.cells import Column, column_of, named
from bayesrare.data.readers.lines import Lines
from bayesrare.data.readers.options import SPACES, Reading
from bayesrare.data.readers.table import Effect, Format, Mark, Table
from bayesrare.errors import InputError
from bayesrare.text import plain_name

# 99 is a fine direction and 999 a fine pressure, so each quantity has its own code.
_BUOY_CODES = {
    "999": ("wdir", "wd", "mwd", "gdr", "dir", "atmp", "wtmp", "dewp", "otmp"),
    "9999": ("pres", "bar", "baro", "gtime", "gmn", "height"),
    "99": ("wspd", "spd", "gst", "gsp", "wvht", "dpd", "apd", "vis", "ptdy", "tide"),
}
_GHCN_LINE = re.compile(r"(\w{11})(\d{4})(0[1-9]|1[0-2])([A-Z*\d]{4})(?=[ \d-]{5})")
_GHCN_DAY = 8  # characters: the value in five, then the measurement, quality and source flags
_GHCN_LONG_NAMES = ("ID", "DATE", "ELEMENT", "DATA_VALUE", "M_FLAG", "Q_FLAG", "S_FLAG", "OBS_TIME")
_FAILED = "failing a quality check of GHCN"
_TOLERANCES = {"f": "flat", "r": "rate-of-change", "l": "height"}


def _buoy_table(lines: Lines, wanted: str | None, reading: Reading) -> Table:
    """Files of several years may be joined, each with its header, and old ones lack a last cell."""
    table, _ = layout.table_of(lines, wanted, replace(reading, separator=SPACES), ragged=True)
    years, *others = table.columns
    # Until 1998 a year had two digits.
    years = years.mapped(lambda cell: f"19{cell}" if len(cell) == 2 else cell)
    return replace(table, columns=[years, *others], decimal=".")


def _buoy_codes(column: Column) -> list[str]:
    return ["MM", *(code for code, names in _BUOY_CODES.items() if column.key in names)]


def _ghcn_table(lines: Lines, wanted: str | None, reading: Reading) -> Table:
    """A row for each day of the months in which the wanted element, or else any, was recorded."""
    months: dict[tuple[str, int, int], dict[str, tuple[int, str]]] = {}
    for at, number in enumerate(lines.numbers.tolist()):
        text = lines.text(at)
        if number <= reading.skip_rows or not text.strip():
            continue
        if not (found := _GHCN_LINE.match(text)) or not int(found[2]):
            raise InputError(f"Line {number} is not in the layout of GHCN-Daily. Correct it.")
        elements = months.setdefault((found[1], int(found[2]), int(found[3])), {})
        if elements.setdefault(found[4], (number, text[21:]))[1] != text[21:]:
            raise InputError(f"Line {number} gives a month of {found[4]} again, with other values.")
    names = list(dict.fromkeys(name for elements in months.values() for name in elements))
    if chosen := [name for name in names if plain_name(name) == plain_name(wanted)]:
        months = {month: elements for month, elements in months.items() if chosen[0] in elements}
    days = [
        (month, day)
        for month in months
        for day in range(calendar.monthrange(month[1], month[2])[1])
    ]
    first_lines = [min(months[month].values())[0] for month, _ in days]
    columns = [
        column_of("STATION", [month[0] for month, _ in days], first_lines),
        column_of("DATE", [f"{m[1]:04}-{m[2]:02}-{day + 1:02}" for m, day in days], first_lines),
    ]
    for name in chosen or names:
        numbers, values, flags = [], [], []
        for month, day in days:
            number, text = months[month].get(name, (0, ""))
            entry = text[_GHCN_DAY * day : _GHCN_DAY * (day + 1)]
            if number and len(entry) < 5:
                raise InputError(f"Line {number} is cut short.")
            numbers.append(number)
            values.append(entry[:5].strip())
            flags.append(",".join(entry[5:]).replace(" ", ""))
        columns += [
            column_of(name, values, numbers),
            column_of(f"{name}_ATTRIBUTES", flags, numbers),
        ]
    return Table(columns, decimal=".")


def _ghcn_marks(columns: Sequence[Column], column: Column) -> list[Mark]:
    attributes = named(columns, f"{column.key} attributes")
    if attributes is None:
        return []
    # The flags are those of the measurement, the quality and the source; monthly files have more.
    failed = attributes.where(lambda cell: re.match(r"[A-Z]?,[A-Z],", cell + ","))
    return [Mark(_FAILED, failed, Effect.REJECTED)]


def _ghcn_long_table(lines: Lines, wanted: str | None, reading: Reading) -> Table:
    """The files of a year or a station come with no header."""
    table, _ = layout.table_of(lines, None, replace(reading, separator=","))
    pairs = zip(table.columns, _GHCN_LONG_NAMES, strict=False)
    return replace(table, columns=[replace(c, name=name, named=True) for c, name in pairs])


def _ghcn_long_marks(columns: Sequence[Column], column: Column) -> list[Mark]:
    quality = named(columns, "q flag", "qflag")
    return [] if quality is None else [Mark(_FAILED, quality.where(str.isalpha), Effect.REJECTED)]


def _tide_marks(columns: Sequence[Column], column: Column) -> list[Mark]:
    marks = [
        Mark(f"beyond the {limit} tolerance of CO-OPS", own.where("1".__eq__), Effect.ROUTINE)
        for name, limit in _TOLERANCES.items()
        if (own := named(columns, name)) is not None
    ]
    if (inferred := named(columns, "i")) is not None:
        marks.append(Mark("inferred by CO-OPS", inferred.where("1".__eq__), Effect.ROUTINE))
    if (quality := named(columns, "quality")) is not None:
        marks.append(Mark("preliminary by CO-OPS", quality.where("p".__eq__), Effect.ROUTINE))
    return marks


NDBC = Format(
    opening=re.compile(rb"\A\s*#? ?YY(YY)? +MM +DD +hh +(mm +)?(WD|WDIR|WVHT|DEPTH|DIR|ss)\b"),
    split=_buoy_table,
    names=("yy(yy)?", "mm", "dd", "hh", "wvht|wspd"),
    missing=_buoy_codes,
)
GHCN_CSV = Format(
    names=("station", "date", "prcp|tmax|tmin|snow|snwd|awnd|wsf[25g]"),
    series=("station",),
    not_values=".* attributes",
    missing=lambda column: ("-9999",),
    marks=_ghcn_marks,
)
GHCN_FIXED_WIDTH = replace(
    GHCN_CSV,
    names=(),
    opening=re.compile(rb"\A\s*\w{11}\d{6}[A-Z*\d]{4}([ \d-]{5}.{3}){27}"),
    split=_ghcn_table,
)
GHCN_LONG = Format(
    opening=re.compile(rb"\A\s*[A-Z]{2}\w{9},\d{8},[A-Z*\d]{4},-?\d+,\w?,\w?,\w?,\d*\s"),
    split=_ghcn_long_table,
    names=("id", "date", "element", "q ?flag"),
    series=("id", "element"),
    values="data value",
    not_values=". ?flag|obs time",
    missing=lambda column: ("-9999",),
    marks=_ghcn_long_marks,
)
COOPS_API = Format(
    names=("date time", "water level", "sigma|ty"),
    values="water level",
    missing=lambda column: ("-",),
    marks=_tide_marks,
)
COOPS_WEB = Format(
    names=("date", r"time \(.*\)", r"(verified|preliminary) \(.*\)"),
    missing=lambda column: ("-",),
)
