"""Draws as users hold them: a trace, one of its groups, an extract of it, or a dict."""

import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.text import listed

SAMPLE_DIMS = "chain", "draw"


@dataclass(frozen=True)
class Trace:
    variables: dict[str, Any]  # arrays, or DataArrays with the dimensions of draws first
    diverging: np.ndarray | None
    of_fit: bool = False  # whether it is from a fit's own idata

    @classmethod
    def of(cls, trace: Any) -> "Trace":
        if trace is None:
            return cls({}, None)
        group, statistics = _group(trace, "posterior"), _group(trace, "sample_stats")
        if hasattr(trace, "dims") and not hasattr(trace, "data_vars"):
            trace = {trace.name: trace}  # what ArviZ extracts, if it is one variable
        group = trace if group is None else group
        variables = getattr(group, "data_vars", group)
        if not isinstance(variables, Mapping) or not len(variables):
            raise InputError(
                "trace must be the result of pymc.sample, its posterior, an extract of it or a "
                f"dict of draws; got {reprlib.repr(trace)}."
            )
        diverging = None if statistics is None else getattr(statistics, "diverging", None)
        return cls(
            {str(name): draws_first(values) for name, values in variables.items()},
            None if diverging is None else np.asarray(draws_first(diverging)),
            "engine" in getattr(group, "attrs", ()),
        )


def _group(trace: Any, name: str) -> Any:
    group = getattr(trace, name, None)
    return group if hasattr(group, "data_vars") else None


def draws_first(values: Any) -> Any:
    """An extract is put back into its chains, if it holds them whole."""
    if not hasattr(values, "dims"):
        return values
    if "sample" in values.dims and set(SAMPLE_DIMS) <= set(values.coords):
        chains, draws = (values[name].to_numpy() for name in SAMPLE_DIMS)
        order = np.lexsort((draws, chains))
        values, counts = values.isel(sample=order), np.unique(chains, return_counts=True)[1]
        values = values.transpose("sample", ...).drop_vars(["sample", *SAMPLE_DIMS])
        if np.ptp(counts) == 0:
            return values.coarsen(sample=counts[0]).construct(sample=SAMPLE_DIMS)
        return values.rename(sample="draw")
    return values.transpose(*(d for d in (*SAMPLE_DIMS, "sample") if d in values.dims), ...)


def as_array(values: Any, name: str, sites: Sequence[str] | None) -> np.ndarray:
    """Draws by chain or in a row; for sites, with a last axis for them, perhaps of length 1."""
    if sites is not None and isinstance(values, pd.DataFrame):
        values = xr.DataArray(
            values.to_numpy(), {"columns": [*map(str, values)]}, ("draw", "columns")
        )
    own = [d for d in getattr(values, "dims", ()) if d not in (*SAMPLE_DIMS, "sample")]
    named = hasattr(values, "dims") and len(own) < values.ndim
    if named and len(own) > (sites is not None):
        first = values[own[0]].to_numpy().tolist()[0]
        raise InputError(
            f"The draws of the {name} are vectors, along {listed(map(repr, own))}. Choose one, as "
            f"in trace.posterior.sel({own[0]}={first!r}), or give the data as br.sites."
        )
    if sites is not None and named and own:
        values = _in_order_of(values, own[0], sites)
    positive = name in ("scale", "rate")
    array = checks.numbers(f"The draws of the {name}", values, above=0 if positive else -np.inf)
    by_site = bool(own) if named else array.ndim > 1 and array.shape[-1] == len(sites or ())
    return array if sites is None or by_site else array[..., None]


def _in_order_of(values: Any, along: str, sites: Sequence[str]) -> Any:
    """By their labels; or by position, where they are only numbered."""
    labels = [str(label) for label in values[along].to_numpy()]
    if set(sites) <= set(labels):
        return values.isel({along: [labels.index(site) for site in sites]})
    if labels == [str(number) for number in range(len(sites))]:
        return values
    raise InputError(
        f"The draws lie along {along!r}, with {listed(labels)}, and the sites are {listed(sites)}."
    )
