"""Draws as ArviZ reads them. The only module that knows how ArviZ 0 and ArviZ 1 differ."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from bayesrare.families.base import Family
from bayesrare.numerics import Params
from bayesrare.text import plural

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", category=FutureWarning)  # ArviZ 0 announcing ArviZ 1
    import arviz

VECTOR = "parameters"
MOST_R_HAT = 1.01
LEAST_EFFECTIVE_DRAWS = 400


def observed_name(family: Family) -> str:
    """The observed variable. Its values are negated for a lower tail."""
    return family.takes.__name__.lower()


def to_idata(
    family: Family, draws: Params, chains: int, statistics: dict[str, np.ndarray], engine: str
) -> Any:
    by_chain = {name: np.array(values).reshape(chains, -1) for name, values in draws.items()}
    sample, name = ("chain", "draw"), observed_name(family)
    coords = {"chain": np.arange(chains), "draw": np.arange(by_chain[family.free[0]].shape[1])}
    vector = np.stack([by_chain[name] for name in family.names], axis=-1)
    posterior: dict[str, Any] = {
        name: (sample, values * family.data.sign if family.is_location(name) else values)
        for name, values in by_chain.items()
    }
    posterior[VECTOR] = (*sample, "parameter"), vector
    along = f"{name}_dim_0"
    pointwise = np.repeat(family.pointwise(family.fixed | by_chain), family.repeats, axis=-1)
    positions, observed = {along: np.arange(pointwise.shape[-1])}, family.values
    dims = (along, "variable")[: observed.ndim]
    # Independent draws cannot diverge, and ArviZ's plots look for that statistic.
    statistics = statistics or {"diverging": np.zeros(vector.shape[:2], dtype=bool)}
    groups = {
        "posterior": xr.Dataset(
            posterior, coords | {"parameter": list(family.names)}, {"engine": engine}
        ),
        "log_likelihood": xr.Dataset({name: ((*sample, along), pointwise)}, coords | positions),
        "sample_stats": xr.Dataset({key: (sample, v) for key, v in statistics.items()}, coords),
        "observed_data": xr.Dataset({name: (dims, observed)}, {along: np.arange(len(observed))}),
    }
    return _container(groups)


def pooled_idata(
    regional: Params,
    sites: Mapping[str, tuple[Family, Params]],
    chains: int,
    statistics: dict[str, np.ndarray],
    engine: str,
) -> Any:
    each = [to_idata(*site, chains, statistics, engine) for site in sites.values()]
    first, _ = next(iter(sites.values()))
    along = f"{observed_name(first)}_dim_0"

    def joined(group: str, dim: str) -> xr.Dataset:
        return xr.concat(
            [xr.Dataset(dict(one[group].data_vars)) for one in each], dim, join="outer"
        )

    posterior = (
        joined("posterior", "site").drop_vars([VECTOR, "parameter"]).assign_coords(site=list(sites))
    )
    groups = {name: joined(name, along) for name in ("log_likelihood", "observed_data")}
    groups = {
        name: g.assign_coords({along: np.arange(g.sizes[along])}) for name, g in groups.items()
    }
    groups["posterior"] = posterior.transpose("chain", "draw", "site").merge(
        _by_chain(regional, chains)
    )
    groups["posterior"].attrs["engine"] = engine
    return _container(
        groups | {"sample_stats": xr.Dataset(dict(each[0]["sample_stats"].data_vars))}
    )


def leave_one_out(family: Family, draws: Params, chains: int) -> tuple[np.ndarray, np.ndarray]:
    """PSIS-LOO's log predictive density of each observation, and its Pareto k."""
    by_chain = _by_chain(draws, chains)
    pointwise = family.pointwise(
        family.fixed | {name: v.to_numpy() for name, v in by_chain.items()}
    )
    likelihood = xr.Dataset({"y": (("chain", "draw", "term"), pointwise)}, by_chain.coords)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of a large k, which the caller flags
        found = arviz.loo(
            _container({"posterior": by_chain, "log_likelihood": likelihood}), pointwise=True
        )
    densities = found.elpd_i if hasattr(found, "elpd_i") else found.loo_i
    return np.repeat(densities.to_numpy(), family.repeats), np.repeat(
        found.pareto_k.to_numpy(), family.repeats
    )


def draws_to_idata(draws: Params, chains: int) -> Any:
    return _container({"posterior": _by_chain(draws, chains)})


def _by_chain(draws: Params, chains: int) -> xr.Dataset:
    dataset = xr.Dataset(
        {name: (("chain", "draw"), np.reshape(v, (chains, -1))) for name, v in draws.items()}
    )
    return dataset.assign_coords({name: np.arange(size) for name, size in dataset.sizes.items()})


def _container(groups: dict[str, xr.Dataset]) -> Any:
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**groups)
    return xr.DataTree.from_dict(groups)


def convergence_flags(
    draws: Params, chains: int, statistics: dict[str, np.ndarray]
) -> tuple[str, ...]:
    """Flags for Markov chains that have not explored the posterior."""
    dataset = _by_chain(draws, chains)
    r_hat = np.max([float(value) for value in arviz.rhat(dataset).data_vars.values()])
    effective = np.min(
        [
            float(value)
            for method in ("bulk", "tail")
            for value in arviz.ess(dataset, method=method).data_vars.values()
        ]
    )
    faults = []
    if divergences := int(np.sum(statistics.get("diverging", 0))):
        faults.append(plural(divergences, "divergence"))
    if not r_hat < MOST_R_HAT:
        faults.append(f"R-hat {r_hat:.3f}")
    if not effective >= LEAST_EFFECTIVE_DRAWS:
        faults.append(f"only {effective:.0f} effective draws")
    if not faults:
        return ()
    return (
        f"The sampler may not have converged ({', '.join(faults)}), so the numbers are "
        "unreliable. Raise draws, or use engine='direct'.",
    )
