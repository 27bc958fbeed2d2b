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
    return _container(groups_of(fit, likelihood=True))


def draws_to_idata(draws: Params, chains: int) -> Any:
    return _container({"posterior": by_chain(draws, chains)})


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


def diagnose(draws: Params, chains: int, statistics: dict[str, np.ndarray]) -> Diagnostics:
    dataset = by_chain(draws, chains)
    # R-hat needs two chains, which the halves of one can stand for.
    halves = (
        dataset if chains > 1 else by_chain({k: v[: len(v) // 2 * 2] for k, v in draws.items()}, 2)
    )
    sizes = (arviz.ess(dataset, method=method) for method in ("bulk", "tail"))
    return Diagnostics(
        float(np.max([float(value) for value in arviz.rhat(halves).data_vars.values()])),
        float(np.min([float(value) for size in sizes for value in size.data_vars.values()])),
        int(np.sum(statistics.get("diverging", 0))),
    )


def convergence_flags(
    draws: Params,
    chains: int,
    statistics: dict[str, np.ndarray],
    advice: str = "Raise draws, or use engine='direct'.",
) -> Flags:
    """Flags for Markov chains that have not explored the posterior."""
    r_hat, effective, divergences = diagnose(draws, chains, statistics)
    faults = [plural(divergences, "divergence")] if divergences else []
    if not r_hat < MOST_R_HAT:
        faults.append(f"R-hat {r_hat:.3f}")
    if not effective >= LEAST_EFFECTIVE_DRAWS:
        faults.append(f"only {effective:.0f} effective draws")
    flag = Flag(
        "not-converged",
        f"The sampler may not have converged ({', '.join(faults)}), so the numbers are unreliable. "
        f"{advice}",
    )
    return (flag,) if faults else ()
