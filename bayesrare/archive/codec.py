"""Results as JSON and named arrays. Nothing in them can run code.

Anything but a plain value or a list becomes an object with one key, which names its kind. What is
met again is written as a reference: its number, in the order in which objects were completed.
"""

import reprlib
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from bayesrare.archive import families
from bayesrare.archive.kinds import KINDS
from bayesrare.data.times import zone_name
from bayesrare.errors import InputError
from bayesrare.expert import files
from bayesrare.expert.belief import Distribution
from bayesrare.expert.opinion import BaseOpinion, opinion_from, table_of
from bayesrare.families.base import Family
from bayesrare.families.curve import Curve
from bayesrare.flags import Flag, as_flag

MOST_INLINE = 64  # elements of an array that stays in the JSON
_NAMES = {kind.build: name for name, kind in KINDS.items()}
_BIT_GENERATORS = {
    kind.__name__: kind
    for kind in (
        np.random.PCG64,
        np.random.PCG64DXSM,
        np.random.MT19937,
        np.random.Philox,
        np.random.SFC64,
    )
}


class Packer:
    def __init__(self) -> None:
        self.arrays: dict[str, np.ndarray] = {}
        self._done: list[Any] = []  # which also keeps alive whatever has been numbered
        self._numbers: dict[int, int] = {}

    def __call__(self, value: Any) -> Any:
        if isinstance(value, Flag):
            return {"flag": [value.code, str(value)]}
        if isinstance(value, np.generic):
            return value.item()
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, list | set | range):
            return [*map(self, value)]
        if isinstance(value, tuple):
            return {"tuple": [*map(self, value)]}
        if id(value) in self._numbers:
            return {"same as": self._numbers[id(value)]}
        if isinstance(value, Family):
            return self._numbered(value, "family", families.state_of(value))
        if name := _NAMES.get(type(value)):
            return self._numbered(value, name, KINDS[name].state_of(value))
        if isinstance(value, Curve | type):
            return self._part_of_family(value)
        return self._container(value)

    def _numbered(self, value: Any, name: str, state: dict[str, Any]) -> Any:
        packed = {name: {key: self(part) for key, part in state.items()}}
        self._numbers[id(value)] = len(self._done)
        self._done.append(value)
        return packed

    def _part_of_family(self, value: Any) -> Any:
        """A `curve` or a `law` belongs to a family, so a new family needs no kind of its own."""
        part = "curve" if isinstance(value, Curve) else "law"
        for number, owner in enumerate(self._done):
            if isinstance(owner, Family) and getattr(owner, part) is value:
                return {f"{part} of": number}
        raise _cannot_save(value)

    def _container(self, value: Any) -> Any:
        if isinstance(value, BaseOpinion):
            return {"opinion": table_of(value, tabulating=True)}
        if isinstance(value, Mapping):
            kind = "fixed dict" if isinstance(value, MappingProxyType) else "dict"
            return {kind: [[self(key), self(part)] for key, part in value.items()]}
        if isinstance(value, pd.DataFrame):
            columns = {name: column.to_numpy() for name, column in value.items()}
            return {"table": [self(value.index), self(columns)]}
        if isinstance(value, pd.Index):
            return self._index(value)
        if isinstance(value, np.ndarray | pd.Series):
            return self._array(np.asarray(value))
        if isinstance(value, np.random.Generator):
            return {"generator": self(value.bit_generator.state)}
        try:
            law = Distribution.of(value, "a prior")
        except InputError:
            raise _cannot_save(value) from None
        return {"law": files.law_table(law, "a prior", tabulating=True)}

    def _array(self, array: np.ndarray) -> Any:
        if array.dtype.kind not in "biuf":
            return {"small array": self(array.tolist())}
        if array.size <= MOST_INLINE:
            return {"numbers": [array.ravel().tolist(), array.dtype.name, array.shape]}
        name = next((name for name, known in self.arrays.items() if known is array), None)
        self.arrays[name := name or f"array_{len(self.arrays)}"] = array
        return {"array": name}

    def _index(self, index: pd.Index) -> Any:
        name = None if index.name is None else str(index.name)
        if isinstance(index, pd.DatetimeIndex):
            zone = [] if index.tz is None else [zone_name(index)]
            return {"dates": [self(index.asi8), index.unit, name, *zone]}
        labels = index.to_numpy() if index.dtype.kind in "iuf" else [*map(str, index)]
        return {"index": [self(labels), name]}


def _cannot_save(value: Any) -> InputError:
    return InputError(f"This result cannot be saved: it holds {reprlib.repr(value)}.")


class Unpacker:
    """For both versions of the format: the first used a part of these kinds."""

    def __init__(self, arrays: Mapping[str, np.ndarray]) -> None:
        self._done: list[Any] = []
        self._readers: dict[str, Callable[[Any], Any]] = {
            "flag": lambda content: Flag(*content),
            "tuple": lambda content: tuple(self(content)),
            "dict": lambda content: dict(self(content)),
            "fixed dict": lambda content: MappingProxyType(dict(self(content))),
            "array": arrays.__getitem__,
            "numbers": lambda content: _read_only(*content),
            "small array": lambda content: np.array(self(content)),
            "table": lambda content: pd.DataFrame(self(content[1]), self(content[0])),
            "dates": lambda content: _dates(self(content[0]), *content[1:]),
            "index": lambda content: pd.Index(self(content[0]), name=content[1]),
            "generator": lambda content: _generator(self(content)),
            "opinion": opinion_from,
            "law": files.law_from,
            "same as": self._done.__getitem__,
            "curve of": lambda number: self._done[number].curve,
            "law of": lambda number: self._done[number].law,
        }

    def __call__(self, packed: Any) -> Any:
        if isinstance(packed, list):
            return [*map(self, packed)]
        if not isinstance(packed, dict):
            return packed
        ((kind, content),) = packed.items()
        if kind in self._readers:
            return self._readers[kind](content)
        state = {key: self(part) for key, part in content.items()}
        if "flags" in state:  # those of version 1 have no codes
            state["flags"] = tuple(map(as_flag, state["flags"]))
        value = families.from_state(state) if kind == "family" else KINDS[kind].from_state(state)
        self._done.append(value)
        return value


def _read_only(values: list[float], dtype: str, shape: list[int]) -> np.ndarray:
    array = np.array(values, dtype=dtype).reshape(shape)
    array.flags.writeable = False
    return array


def _generator(state: dict[str, Any]) -> np.random.Generator:
    bits: Any = _BIT_GENERATORS[state["bit_generator"]]()
    bits.state = state
    return np.random.Generator(bits)


def _dates(
    ticks: np.ndarray, unit: str, name: str | None, zone: str | None = None
) -> pd.DatetimeIndex:
    """With a zone, the ticks are of UTC."""
    dates = pd.DatetimeIndex(ticks.astype(f"M8[{unit}]"), name=name)
    return dates if zone is None else dates.tz_localize("UTC").tz_convert(zone)
