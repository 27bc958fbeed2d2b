"""What a file says of a record beyond its values and dates. It travels in `Series.attrs`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from bayesrare.flags import Flag, Flags

_KEY = "bayesrare"
_PUBLIC = ("codes", "largest_since")  # these stand in `attrs` itself, where users read them

# The column, or "" for a record read alone; the agency's reason; and the dates of the values.
Rejection = tuple[str, str, list[str]]


@dataclass(frozen=True)
class Annotations:
    """Only plain values, since pandas copies `attrs`, compares them and writes them as JSON."""

    flags: Flags = ()
    zone: str | None = None  # of the clock times in the index
    likely_dates: str | None = None  # a column that looks like dates, but was not used
    year_start: int | None = None  # of a file with one value a year
    time_columns: tuple[str, ...] = ()  # of a table, that its index was made from
    rejected: tuple[Rejection, ...] = ()
    codes: dict[int, tuple[str, ...]] = field(default_factory=dict)  # of the USGS, by water year
    largest_since: dict[int, int] = field(default_factory=dict)
    # Of a file that lists only the peaks over a threshold:
    watched: tuple[tuple[str, str], ...] = ()  # the first and last days of each observed spell
    threshold: float | None = None
    n_listed: int = 0  # these two show whether the record was cut, or rescaled, after reading
    least_listed: float | None = None

    @classmethod
    def of(cls, attrs: Mapping[Any, Any]) -> "Annotations":
        public = {name: attrs[name] for name in _PUBLIC if isinstance(attrs.get(name), Mapping)}
        if "codes" in public:  # JSON turns the years into text
            public = {name: _by_year(entries) for name, entries in public.items()}
        own = dict(attrs.get(_KEY, {}))
        own["flags"] = tuple(Flag(code, words) for code, words in own.get("flags", ()))
        return cls(**own, **public)

    def to_attrs(self, peak_file: bool = False) -> dict[str, Any]:
        given = {f.name: getattr(self, f.name) for f in fields(self)}
        given["flags"] = tuple((flag.code, str(flag)) for flag in self.flags)
        attrs = {name: given[name] for name in _PUBLIC if peak_file}
        if own := {name: value for name, value in given.items() if value and name not in _PUBLIC}:
            attrs[_KEY] = own
        return attrs


def _by_year(entries: Mapping[Any, Any]) -> dict[int, Any]:
    return {int(year): entry for year, entry in entries.items() if str(year).isdecimal()}
