"""Draws as ArviZ reads them. The only module that knows how ArviZ 0 and ArviZ 1 differ."""

import warnings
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
        name: (sample, values * family.data.sign if name == "loc" else values)
        for name, values in by_chain.items()
    }
    posterior[VECTOR] = (*sample, "parameter"), vector
    along = f"{name}_dim_0"
    positions = {along: np.arange(family.values.size)}
    pointwise = family.pointwise(family.fixed | by_chain)
    # Independent draws cannot diverge, and ArviZ's plots look for that statistic.
    statistics = statistics or {"diverging": np.zeros(vector.shape[:2], dtype=bool)}
    groups = {
        "posterior": xr.Dataset(
            posterior, coords | {"parameter": list(family.names)}, {"engine": engine}
        ),
        "log_likelihood": xr.Dataset({name: ((*sample, along), pointwise)}, coords | positions),
        "sample_stats": xr.Dataset({key: (sample, v) for key, v in statistics.items()}, coords),
        "observed_data": xr.Dataset({name: (along, family.values)}, positions),
    }
    return _container(groups)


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
