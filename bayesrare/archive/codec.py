"""Data, priors and arguments as JSON and named arrays. Nothing in them can run code.

The names of these kinds and of their fields are part of the format of saved fits.
"""

import reprlib
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from bayesrare.data.conditions import Conditions
from bayesrare.data.counts import Counts
from bayesrare.data.extremes import Maxima, Peaks, Sample
from bayesrare.data.multivariate import Pairs, Sites
from bayesrare.data.times import zone_name
from bayesrare.errors import InputError
from bayesrare.expert import files
from bayesrare.expert.belief import Distribution
from bayesrare.expert.opinion import BaseOpinion, opinion_from, table_of
from bayesrare.priors.gamma_mixture import GammaMixture, Hierarchy
from bayesrare.priors.prior import Prior
from bayesrare.results.estimate import Estimate
from bayesrare.results.output import Origin

_KINDS: dict[str, Any] = {
    "peaks": Peaks,
    "maxima": Maxima,
    "sample": Sample,
    "counts": Counts,
    "pairs": Pairs,
    "sites": Sites,
    "conditions": Conditions,
    "prior": Prior,
    "gamma mixture": GammaMixture,
    "hierarchical gamma mixture": Hierarchy,
    "estimate": Estimate,
    "origin": Origin,
}
_OPTIONAL = ("months", "n_members")  # written only where they are set
_NAMES = {kind: name for name, kind in _KINDS.items()}


def pack(value: Any, arrays: dict[str, np.ndarray]) -> Any:
    """Anything but a plain value or a list becomes an object with one key, which names its kind."""

    def inner(part: Any) -> Any:
        return pack(part, arrays)

    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, list | set | range):
        return [*map(inner, value)]
    if isinstance(value, tuple):
        return {"tuple": [*map(inner, value)]}
    if type(value) in _NAMES:
        own = {field.name.lstrip("_"): inner(getattr(value, field.name)) for field in fields(value)}
        own = {key: part for key, part in own.items() if part is not None or key not in _OPTIONAL}
        return {_NAMES[type(value)]: own}
    if isinstance(value, BaseOpinion):
        return {"opinion": table_of(value, tabulating=True)}
    if isinstance(value, Mapping):
        return {"dict": [[inner(key), inner(part)] for key, part in value.items()]}
    if isinstance(value, pd.DataFrame):
        columns = {name: column.to_numpy() for name, column in value.items()}
        return {"table": [inner(value.index), inner(columns)]}
    if isinstance(value, pd.Index):
        return _pack_index(value, arrays)
    if isinstance(value, np.ndarray | pd.Series):
        array = np.asarray(value)
        if array.dtype.kind not in "biuf" or not array.size or not array.ndim:
            return {"small array": inner(array.tolist())}
        arrays[name := f"array_{len(arrays)}"] = array
        return {"array": name}
    try:
        law = Distribution.of(value, "a prior")
    except InputError:
        raise InputError(f"This fit cannot be saved: it holds {reprlib.repr(value)}.") from None
    return {"law": files.law_table(law, "a prior", tabulating=True)}


def _pack_index(index: pd.Index, arrays: dict[str, np.ndarray]) -> Any:
    name = None if index.name is None else str(index.name)
    if isinstance(index, pd.DatetimeIndex):
        zone = [] if index.tz is None else [zone_name(index)]
        return {"dates": [pack(index.asi8, arrays), index.unit, name, *zone]}
    labels = index.to_numpy() if index.dtype.kind in "iuf" else [*map(str, index)]
    return {"index": [pack(labels, arrays), name]}


def _unpack_dates(
    ticks: np.ndarray, unit: str, name: str | None, zone: str | None = None
) -> pd.DatetimeIndex:
    """With a zone, the ticks are of UTC."""
    dates = pd.DatetimeIndex(ticks.astype(f"M8[{unit}]"), name=name)
    return dates if zone is None else dates.tz_localize("UTC").tz_convert(zone)


def unpack(packed: Any, arrays: Mapping[str, np.ndarray]) -> Any:
    def inner(part: Any) -> Any:
        return unpack(part, arrays)

    if isinstance(packed, list):
        return [*map(inner, packed)]
    if not isinstance(packed, dict):
        return packed
    ((kind, content),) = packed.items()
    if kind in _KINDS:
        names = {field.name.lstrip("_"): field.name for field in fields(_KINDS[kind])}
        return _KINDS[kind](**{names[key]: inner(part) for key, part in content.items()})
    readers = {
        "tuple": lambda: tuple(inner(content)),
        "dict": lambda: dict(inner(content)),
        "array": lambda: arrays[content],
        "small array": lambda: np.array(inner(content)),
        "table": lambda: pd.DataFrame(inner(content[1]), inner(content[0])),
        "dates": lambda: _unpack_dates(inner(content[0]), *content[1:]),
        "index": lambda: pd.Index(inner(content[0]), name=content[1]),
        "opinion": lambda: opinion_from(content),
        "law": lambda: files.law_from(content),
    }
    return readers[kind]()
