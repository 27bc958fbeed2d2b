"""What a caller asks of a file."""

import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.options import option
from bayesrare.text import plain_name

SPACES = " "
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACES}


@dataclass(frozen=True)
class Reading:
    """The options of `read`, checked."""

    date_column: str | None = None
    date_format: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_rows: int = 0
    missing: Any = ()
    sheet: str | int | None = None
    select: Any = None

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Reading":
        names = [field.name for field in fields(cls)]
        options: dict[str, Any] = {
            checks.choice("An option", k, names): v for k, v in given.items() if v is not None
        }
        if isinstance(options.get("date_column"), list | tuple):
            options["date_column"] = ",".join(map(str, options["date_column"]))
        for name in options.keys() - {"skip_rows", "missing", "select"}:
            options[name] = str(options[name])
        if "decimal" in options:
            checks.choice(option("decimal"), options["decimal"], (".", ","))
        if "separator" in options:
            mark = _SEPARATOR_NAMES.get(options["separator"].lower(), options["separator"])
            if len(mark) != 1 or mark in '"\r\n\0':
                raise InputError(
                    f"{option('separator')} must be one character, tab or space; got {mark!r}."
                )
            options["separator"] = mark
        missing, select = options.get("missing", ()), options.get("select", {})
        if not isinstance(select, Mapping):
            raise InputError(f"select must map names to values; got {reprlib.repr(select)}.")
        skip_rows = checks.count(option("skip_rows"), options.get("skip_rows", 0), least=0)
        codes = [str(code) for code in checks.one_or_several(missing)]
        options |= {"missing": codes, "select": select, "skip_rows": skip_rows}
        return cls(**options)

    @property
    def undated(self) -> bool:
        return (self.date_column or "").lower() == "none"

    def refuse(self, kind: str, *names: str) -> None:
        for name in names:
            if getattr(self, name):
                raise InputError(f"{option(name)} does not apply to this file, which is {kind}.")

    def taking(self, part: str) -> tuple[str | None, "Reading"]:
        """What `select` says of a part of the file, such as its "section"; and the rest."""
        chosen = [str(value) for key, value in self.select.items() if plain_name(key) == part]
        others = {key: value for key, value in self.select.items() if plain_name(key) != part}
        return chosen[0] if chosen else None, replace(self, select=others)
