"""What ArviZ makes of draws. The only module that knows how ArviZ 0 and ArviZ 1 differ."""

import warnings
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import xarray as xr

from bayesrare.bayes.backend.groups import Groups, by_chain, groups_of
from bayesrare.families.base import Family
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Params
from bayesrare.results.output import Sampling
from bayesrare.text import plural

with warnings.catch_warnings():
    warnings.filterwarnings("ignore", category=FutureWarning)  # ArviZ 0 announcing ArviZ 1
    import arviz

InferenceData: TypeAlias = "arviz.InferenceData | xr.DataTree"  # of ArviZ 0, and of ArviZ 1

MOST_R_HAT = 1.01
LEAST_EFFECTIVE_DRAWS = 400


def to_idata(fit: Any) -> Any:
    return _container(groups_of(fit, densities=True))


def scalars_to_idata(draws: Params, chains: int, observed: Params, **densities: Params) -> Any:
    """For a model of independent scalars. Each of the `densities` is a group."""
    groups = {
        name: by_chain(own, chains) for name, own in {"posterior": draws, **densities}.items()
    }
    return _container(groups | {"observed_data": xr.Dataset(observed)})


def _container(groups: Groups) -> Any:
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**groups)
    return xr.DataTree.from_dict(groups)


def leave_one_out(family: Family, sampling: Sampling) -> tuple[np.ndarray, np.ndarray]:
    """PSIS-LOO's log predictive density of each observation, and its Pareto k."""
    posterior = by_chain(sampling.draws, sampling.chains)
    pointwise = family.pointwise(
        family.fixed | {name: v.to_numpy() for name, v in posterior.items()}
    )
    likelihood = xr.Dataset({"y": (("chain", "draw", "term"), pointwise)}, posterior.coords)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of a large k, which the caller flags
        found = arviz.loo(
            _container({"posterior": posterior, "log_likelihood": likelihood}), pointwise=True
        )
    densities = found.elpd_i if hasattr(found, "elpd_i") else found.loo_i
    return np.repeat(densities.to_numpy(), family.repeats), np.repeat(
        found.pareto_k.to_numpy(), family.repeats
    )


class Diagnostics(NamedTuple):
    """The worst among the parameters."""

    r_hat: float
    effective: float
    divergences: int
    worst: str  # the variable with that R-hat


def diagnose(draws: Params, chains: int, statistics: dict[str, np.ndarray]) -> Diagnostics:
    dataset = by_chain(draws, chains)
    # R-hat needs two chains, which the halves of one can stand for.
    halves = (
        dataset if chains > 1 else by_chain({k: v[: len(v) // 2 * 2] for k, v in draws.items()}, 2)
    )
    sizes = (arviz.ess(dataset, method=method) for method in ("bulk", "tail"))
    r_hats = {
        str(name): float(np.nan_to_num(value, nan=np.inf).max())
        for name, value in arviz.rhat(halves).data_vars.items()
    }
    return Diagnostics(
        max(r_hats.values()),
        float(np.min([np.min(v.to_numpy()) for size in sizes for v in size.data_vars.values()])),
        int(np.sum(statistics.get("diverging", 0))),
        max(r_hats, key=r_hats.__getitem__),
    )


def convergence_flags(
    draws: Params,
    chains: int,
    statistics: dict[str, np.ndarray],
    advice: str = "Raise draws, or use engine='direct'.",
) -> Flags:
    """Flags for Markov chains that have not explored the posterior."""
    r_hat, effective, divergences, worst = diagnose(draws, chains, statistics)
    faults = [plural(divergences, "divergence")] if divergences else []
    if not r_hat < MOST_R_HAT:
        faults.append(f"R-hat {r_hat:.4g} for {worst}")
    if not effective >= LEAST_EFFECTIVE_DRAWS:
        faults.append(f"only {effective:.0f} effective draws")
    flag = Flag(
        "not-converged",
        f"The sampler may not have converged ({', '.join(faults)}), so the numbers are unreliable. "
        f"{advice}",
    )
    return (flag,) if faults else ()
