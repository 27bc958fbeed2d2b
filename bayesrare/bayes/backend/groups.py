"""The draws of a fit, in the groups that ArviZ reads."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesrare.families.base import Family
from bayesrare.numerics import Params
from bayesrare.results.output import sampling_of

VECTOR = "parameters"
Groups = dict[str, xr.Dataset]


def observed_name(family: Family) -> str:
    """The observed variable. Its values are negated for a lower tail."""
    return family.takes.__name__.lower()


def by_chain(draws: Params, chains: int) -> xr.Dataset:
    dataset = xr.Dataset(
        {name: (("chain", "draw"), np.reshape(v, (chains, -1)).copy()) for name, v in draws.items()}
    )
    return dataset.assign_coords({name: np.arange(size) for name, size in dataset.sizes.items()})


def groups_of(fit: Any, *, likelihood: bool = False) -> Groups:
    """For any fit. An average has its members' draws side by side, under their numbers."""
    if isinstance(fit, Mapping):
        return _of_sites(fit, likelihood)
    family = fit.family
    name = observed_name(family)
    dims = (f"{name}_dim_0", "variable")[: family.values.ndim]
    groups = {
        "observed_data": xr.Dataset(
            {name: (dims, family.values)}, {dims[0]: np.arange(len(family.values))}
        )
    }
    if members := getattr(fit, "members", ()):
        each = {
            f"{key}_{number}": values
            for number, member in enumerate(members)
            for key, values in groups_of(member)["posterior"].drop_dims("parameter").items()
        }
        return groups | {"posterior": xr.Dataset(each, attrs={"weights": fit.weights.to_numpy()})}
    if (sampling := sampling_of(fit)) is None:
        return groups
    oriented = by_chain({name: sampling.draws[name] for name in family.names}, sampling.chains)
    posterior = oriented.map(
        lambda v: v * family.data.sign if family.is_location(str(v.name)) else v
    )
    posterior[VECTOR] = oriented.to_dataarray("parameter").transpose(..., "parameter")
    posterior["parameter"] = list(family.names)
    # Independent draws cannot diverge, and ArviZ's plots look for that statistic.
    statistics = sampling.statistics or {"diverging": np.zeros(sampling.size, dtype=bool)}
    groups = {
        "posterior": posterior.assign_attrs(engine=getattr(fit, "engine", "direct")),
        "sample_stats": by_chain(statistics, sampling.chains),
    } | groups
    if likelihood:
        terms = family.pointwise(family.fixed | {key: v.to_numpy() for key, v in oriented.items()})
        terms = np.repeat(terms, family.repeats, axis=-1)
        coords = dict(oriented.coords) | {dims[0]: np.arange(terms.shape[-1])}
        groups["log_likelihood"] = xr.Dataset({name: (("chain", "draw", dims[0]), terms)}, coords)
    return groups


def _of_sites(fit: Any, likelihood: bool) -> Groups:
    each = [groups_of(site, likelihood=likelihood) for site in fit.values()]
    (along,), groups = each[0]["observed_data"].dims, {}
    for name in each[0].keys() & {"observed_data", "log_likelihood"}:
        joined = xr.concat([site[name] for site in each], along)
        groups[name] = joined.assign_coords({along: np.arange(joined.sizes[along])})
    if "posterior" not in each[0]:
        return groups
    sites = xr.concat(
        [site["posterior"].drop_dims("parameter") for site in each], "site", data_vars="all"
    )
    posterior, chains = (
        sites.assign_coords(site=list(fit)).transpose(..., "site"),
        sites.sizes["chain"],
    )
    if fit.params:
        regional = {
            "regional_shape": fit.params["shape"].draws,
            "spread": fit.params["spread"].draws,
        }
        posterior = posterior.merge(by_chain(regional, chains))
    statistics = sampling.statistics if (sampling := sampling_of(fit)) else None
    return groups | {
        "posterior": posterior,
        "sample_stats": by_chain(statistics, chains) if statistics else each[0]["sample_stats"],
    }
