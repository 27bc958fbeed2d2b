"""The draws of a fit, in the groups that ArviZ reads."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesrare.bayes.backend.observations import COUNT, observations_of
from bayesrare.bayes.backend.specification import FREE
from bayesrare.data.causes import Causes
from bayesrare.data.summaries import Summary
from bayesrare.errors import InputError
from bayesrare.numerics import Params, quiet
from bayesrare.results.output import model_prior_of, sampling_of

Groups = dict[str, xr.Dataset]


def by_chain(draws: Params, chains: int, along: str = "") -> xr.Dataset:
    """From draws along the first axis. A further axis is the dimension `along`, or is numbered."""
    variables = {}
    for name, values in draws.items():
        shape = np.shape(values)[1:]
        own = [along or f"{name}_dim_{axis}" for axis in range(len(shape))]
        variables[name] = ("chain", "draw", *own), np.reshape(values, (chains, -1, *shape)).copy()
    return _numbered(xr.Dataset(variables))


def _numbered(dataset: xr.Dataset) -> xr.Dataset:
    return dataset.assign_coords({name: np.arange(size) for name, size in dataset.sizes.items()})


@quiet
def groups_of(fit: Any, *, densities: bool = False) -> Groups:
    """For any fit. With `densities`, the log prior and the log-likelihood are among them.

    The latter leaves out the count of peaks, since ArviZ's `loo` takes one variable.
    """
    first = next(iter(fit.values())) if isinstance(fit, Mapping) else fit
    if isinstance(first.data, Causes | Summary):
        return {}  # there is no one record
    if isinstance(fit, Mapping):
        return _of_sites(fit, densities)
    if getattr(fit, "members", ()):
        return _of_average(fit, densities)
    groups = _of_record(fit, densities)
    if sampling := sampling_of(fit):
        groups = _with_free_variable(groups, fit, sampling.draws, densities)
    return groups


def _of_record(fit: Any, densities: bool) -> Groups:
    family, observations = fit.family, observations_of(fit.family)
    observed = _numbered(xr.Dataset({observations.name: (observations.dims, observations.values)}))
    if (sampling := sampling_of(fit)) is None:
        return {"observed_data": observed}
    if observations.count is not None:
        observed[COUNT] = (f"{COUNT}_dim_0",) * np.ndim(observations.count), observations.count
    signs = {name: family.data.sign if family.is_location(name) else 1 for name in family.names}
    posterior = by_chain(
        {n: sign * sampling.draws[n] for n, sign in signs.items()}, sampling.chains
    )
    # Independent draws cannot diverge, and ArviZ's plots look for that statistic.
    statistics = sampling.statistics or {"diverging": np.zeros(sampling.size, dtype=bool)}
    groups = {
        "posterior": posterior.assign_attrs(engine=getattr(fit, "engine", "direct")),
        "sample_stats": by_chain({k: np.ravel(v) for k, v in statistics.items()}, sampling.chains),
        "observed_data": observed,
    }
    if densities:
        terms = {observations.name: observations.pointwise(family.fixed | sampling.draws)}
        groups["log_likelihood"] = by_chain(terms, sampling.chains, observations.dims[0])
    return groups


def _with_free_variable(groups: Groups, fit: Any, oriented: Params, densities: bool) -> Groups:
    try:
        prior = model_prior_of(fit)
    except InputError:  # a region of unlike records has draws, but no model
        prior = None
    if prior is None:
        return groups
    chains = groups["posterior"].sizes["chain"]
    free = by_chain({FREE: prior.departures.of(oriented)}, chains)
    groups = groups | {"posterior": groups["posterior"].assign(free)}
    if densities:
        log_prior = prior.density.logpdf(prior.transform.fixed | oriented)
        groups["log_prior"] = by_chain({FREE: log_prior + prior.departures.log_jacobian()}, chains)
    return groups


def _of_average(fit: Any, densities: bool) -> Groups:
    """The members' draws side by side, under their numbers, and a "member" drawn for each row.

    Where all are of the same values, the densities are those of that member.
    """
    each = [groups_of(member, densities=densities) for member in fit.members]
    variables = {
        f"{name}_{number}": own["posterior"][name]
        for number, (member, own) in enumerate(zip(fit.members, each, strict=True))
        for name in member.family.names
    }
    weights, diverging = fit.weights.to_numpy(), each[0]["sample_stats"]["diverging"]
    chosen = diverging.copy(
        data=np.random.default_rng(0).choice(weights.size, diverging.shape, p=weights)
    )
    shared = ["sample_stats"]
    if densities and len({len(member.data) for member in fit.members}) == 1:
        shared += [name for name in ("log_likelihood", "log_prior") if name in each[0]]
    groups = {
        "posterior": xr.Dataset(variables | {"member": chosen}, attrs={"weights": weights}),
        "observed_data": each[0]["observed_data"],
    }
    for name in shared:
        groups[name] = each[0][name]
        for number, own in enumerate(each[1:], 1):
            other = own[name]
            if name == "log_likelihood":  # a parent distribution has its own name for the record
                (record,), (terms,) = groups[name].data_vars, other.data_vars.values()
                other = groups[name].copy(data={record: terms.to_numpy()})
            groups[name] = groups[name].where(chosen != number, other)
    return groups


def _of_sites(fit: Any, densities: bool) -> Groups:
    each = [_of_record(site, densities) for site in fit.values()]
    observations, groups = observations_of(next(iter(fit.values())).family), {}
    for name in each[0].keys() & {"observed_data", "log_likelihood"}:
        parts = [site[name][[observations.name]] for site in each]
        groups[name] = _numbered(xr.concat(parts, observations.dims[0]))
    if "posterior" not in each[0]:
        return groups
    labels = {"site": list(fit)}
    if all(COUNT in site["observed_data"] for site in each):
        counts = "site", [int(site["observed_data"][COUNT]) for site in each]
        groups["observed_data"] = (
            groups["observed_data"].assign({COUNT: counts}).assign_coords(labels)
        )
    sites = xr.concat([site["posterior"] for site in each], "site", data_vars="all")
    groups |= {"posterior": sites.assign_coords(labels).transpose(..., "site")}
    groups["sample_stats"] = each[0]["sample_stats"]
    if (region := sampling_of(fit)) is None:
        return groups
    samplings = [sampling.draws for site in fit.values() if (sampling := sampling_of(site))]
    oriented = {name: np.column_stack([own[name] for own in samplings]) for name in samplings[0]}
    own = by_chain(region.draws, region.chains, "site").assign_coords(labels)
    groups["posterior"] = groups["posterior"].assign(own)
    if region.statistics:
        groups["sample_stats"] = by_chain(
            {k: v.ravel() for k, v in region.statistics.items()}, region.chains
        )
    return _with_free_variable(groups, fit, oriented | region.draws, densities)
