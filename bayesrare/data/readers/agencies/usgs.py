"""The U.S. Geological Survey: annual peaks, as RDB or WATSTORE cards, and series of values."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesrare.data.annotations import Annotations
from bayesrare.data.readers.cells import Column, column_of, named
from bayesrare.data.readers.lines import Lines
from bayesrare.data.readers.options import Reading
from bayesrare.data.readers.table import Effect, Format, Mark, Table
from bayesrare.errors import InputError
from bayesrare.flags import Flag
from bayesrare.text import listed

DATES, FLOWS, CODES = "peak dt", "peak va", "peak cd"
WATER_YEAR_START = 10
_CARD = {  # the characters of each field of a peak's card
    "site_no": slice(1, 16),
    "peak_dt": slice(16, 24),
    "peak_va": slice(24, 31),
    "peak_cd": slice(31, 43),
    "gage_ht": slice(43, 51),
    "gage_ht_cd": slice(51, 55),
    "year_last_pk": slice(55, 63),
}
_NO_VALUE = (
    "Bkw",
    "Dis",
    "Dry",
    "Eqp",
    "Fld",
    "Ice",
    "Mnt",
    "Pr",
    "Rat",
    "Ssn",
    "Tst",
    "***",
    "--",
)
_QUALIFIERS = {
    ">": ("less than the true value", Effect.DOUBTFUL),
    "<": ("greater than the true value", Effect.DOUBTFUL),
    "e": ("estimated", Effect.ROUTINE),
    "P": ("provisional", Effect.ROUTINE),
}
_STAGE_CODES = {
    "1": "affected by backwater",
    "2": "not the year's highest stage",
    "3": "read at another site or datum",
    "6": "read in a year when the datum changed",
}


def _cards(lines: Lines, wanted: str | None, reading: Reading) -> Table:
    cards = {number: lines.text(at) for at, number in enumerate(lines.numbers.tolist())}
    cards = {n: card for n, card in cards.items() if n > reading.skip_rows and card.strip()}
    if odd := [n for n, card in cards.items() if card[0] not in "ZHNYI*234#"]:
        raise InputError(f"Line {odd[0]} is not a WATSTORE card. Correct it.")
    peaks = {number: card for number, card in cards.items() if card[0] == "3"}
    fields = {name: [card[at].strip() for card in peaks.values()] for name, at in _CARD.items()}
    days = (card[_CARD["peak_dt"]].ljust(8).replace(" ", "0") for card in peaks.values())
    fields["peak_dt"] = [f"{day[:4]}-{day[4:6]}-{day[6:]}" for day in days]
    flags = []
    # PeakFQ bypasses a peak whose sign its user has changed.
    if bypassed := [at for at, cell in enumerate(fields["peak_va"]) if cell.startswith("-")]:
        years = listed(fields["peak_dt"][at][:4] for at in bypassed)
        flags.append(
            Flag(
                "missing-values",
                f"The negative peaks of {years} are taken as missing, as PeakFQ takes them.",
            )
        )
        fields["peak_va"] = ["" if cell.startswith("-") else cell for cell in fields["peak_va"]]
    if any(card[0] == "4" for card in cards.values()):
        flags.append(
            Flag(
                "lines-skipped",
                "The file's partial-duration peaks (cards of type 4) were not read.",
            )
        )
    columns = [column_of(name, cells, list(peaks)) for name, cells in fields.items()]
    return Table(columns, decimal=".", flags=tuple(flags))


def is_peak_file(columns: Sequence[Column]) -> bool:
    return {DATES, FLOWS} <= {column.key for column in columns}


def with_codes(annotations: Annotations, columns: Sequence[Column], years: pd.Index) -> Annotations:
    """Adds the codes of each year's peak, and the year since which a peak is the largest."""

    def filled(name: str) -> list[tuple[int, str]]:
        column = named(columns, name)
        cells = () if column is None else column.texts()
        return [pair for pair in zip(years.tolist(), cells, strict=False) if pair[1]]

    return replace(
        annotations,
        codes={year: _codes(cell) for year, cell in filled(CODES)},
        largest_since={
            year: int(cell[:4]) for year, cell in filled("year last pk") if cell[:4].isdecimal()
        },
    )


def _codes(cell: str) -> tuple[str, ...]:
    """WATSTORE runs them together, and pandas may have written 7 as 7.0."""
    found = re.findall(r"B[dm]|[^\W_]", cell.removesuffix(".0"), re.IGNORECASE)
    return tuple(code.capitalize() for code in found)


def _stage_marks(columns: Sequence[Column], column: Column) -> list[Mark]:
    own, peaks = named(columns, f"{column.key} cd"), named(columns, CODES)
    if column.key == FLOWS or own is None:
        return []
    marks = [
        Mark(f"{meaning} (USGS code {code})", _having(own, code), Effect.DOUBTFUL)
        for code, meaning in _STAGE_CODES.items()
    ]
    if peaks is not None:
        historic = _having(peaks, "7") | _having(peaks, "O")
        marks.append(Mark("recorded for being large (USGS code 7 or O)", historic, Effect.DOUBTFUL))
    return marks


def _having(column: Column, code: str) -> np.ndarray:
    return column.where(lambda cell: code in _codes(cell))


def _qualifiers(columns: Sequence[Column], column: Column) -> list[Mark]:
    flooded = column.where(lambda cell: cell == "Fld")
    marks = [Mark("lost to a flood (USGS code Fld)", flooded, Effect.DOUBTFUL)]
    if (own := named(columns, f"{column.key} cd")) is not None:
        for code, (meaning, effect) in _QUALIFIERS.items():
            rows = own.where(re.compile(rf"(^|[:, ]){code}($|[:, ])").search)
            marks.append(Mark(f"{meaning} (USGS code {code})", rows, effect))
    return marks


PEAKS = Format(
    names=(DATES, FLOWS), series=("site no",), values=FLOWS, not_values=".* cd", marks=_stage_marks
)
WATSTORE = replace(
    PEAKS,
    names=(),
    opening=re.compile(rb"\n3\d{8}[\d ]{7}[12]\d{3}[\d ]{4}[\d .-]{6}\d"),
    split=_cards,
)
VALUES = Format(
    names=("site no",),
    series=("site no",),
    not_values=".* cd",
    missing=lambda column: (*_NO_VALUE, "-999999"),
    zeros=lambda column: ("ZFl", "Zfl", "ZFL"),
    marks=_qualifiers,
)
