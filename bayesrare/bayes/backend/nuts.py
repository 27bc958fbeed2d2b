"""The NUTS engine: nutpie on the PyMC model, compiled once for each model shape."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np
import nutpie
import pytensor

from bayesrare.bayes.backend.groups import VECTOR
from bayesrare.bayes.backend.model import build_model, model_numbers
from bayesrare.bayes.backend.pytree import split
from bayesrare.bayes.start import starting_point
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.families.transforms import Transform
from bayesrare.numerics import Params, quiet
from bayesrare.priors.components import Mixture

TUNING_STEPS = 600
# Near shape -1 a small sample's posterior has a steep wall, which takes shorter steps.
TARGET_ACCEPTANCES = (0.95, 0.99, 0.999)
THINNING = 2  # without it, the R-hat of a sound run comes close to 1.01
CANDIDATE_STARTS = 2000
_STATISTICS = ("diverging", "energy", "depth", "step_size", "n_steps")
_compiled: dict[Hashable, Any] = {}


def sample(
    family: Family,
    prior: Mixture,
    rng: np.random.Generator,
    chains: int,
    draws: int,
    progress: bool,
) -> tuple[Params, dict[str, np.ndarray]]:
    """Draws with chains laid end to end, and the sampler's statistics by chain."""
    numbers = model_numbers(family, prior)
    transform = numbers[0]
    starts = _starts(family, prior, transform, rng)
    model = compiled(family.name, numbers, partial(build_model, family, prior), [VECTOR])
    found, statistics = run_chains(model, starts, [VECTOR], rng, chains, draws, progress)
    return dict(zip(transform.names, found[VECTOR].T, strict=True)), statistics


def run_chains(
    model: Any,
    starts: np.ndarray,
    kept: list[str],
    rng: np.random.Generator,
    chains: int,
    draws: int,
    progress: bool,
) -> tuple[Params, dict[str, np.ndarray]]:
    model = replace(
        model, initial_point_func=lambda seed: np.array(np.random.default_rng(seed).choice(starts))
    )
    for acceptance in TARGET_ACCEPTANCES:
        trace = nutpie.sample(
            model,
            draws=THINNING * draws,
            tune=TUNING_STEPS,
            chains=chains,
            seed=int(rng.integers(2**31)),
            target_accept=acceptance,
            save_warmup=False,
            progress_bar=progress,
        )
        if not trace["sample_stats"]["diverging"].any():
            break
    found = {
        name: np.concatenate(trace["posterior"][name].to_numpy()[:, ::THINNING]) for name in kept
    }
    steps = {
        name: trace["sample_stats"][name].to_numpy().reshape(chains, draws, THINNING)
        for name in _STATISTICS
    }
    statistics = {name: values[..., 0] for name, values in steps.items()}
    statistics["diverging"] = steps["diverging"].any(axis=-1)  # thinning must hide none
    return found, statistics


def compiled(name: Hashable, tree: Any, build: Callable[..., Any], kept: list[str]) -> Any:
    """`build` makes the model from a function that holds each number of `tree` in turn."""
    structure, numbers = split(tree)
    key = name, structure
    if key not in _compiled:
        names = map(str, count())

        def share(value: Any) -> Any:
            return pytensor.shared(np.array(value, dtype=float), name=next(names))

        _compiled[key] = nutpie.compile_pymc_model(build(share), var_names=kept)
    model = _compiled[key]
    used = model.logp_func.get_shared() + model.expand_func.get_shared()
    return model.with_data(**{shared.name: numbers[int(shared.name)] for shared in used})


@quiet
def _starts(
    family: Family, prior: Mixture, transform: Transform, rng: np.random.Generator
) -> np.ndarray:
    """Scattered starting points at which the posterior is not negligible, one a row."""
    centre = starting_point(family, transform)
    scatter = rng.normal(size=(CANDIDATE_STARTS, centre.size)) * 3 / np.sqrt(family.values.size)
    from_prior = np.transpose(transform.coordinates(prior.draw(family, rng, CANDIDATE_STARTS)))
    points = np.vstack([centre + scatter, from_prior[np.isfinite(from_prior).all(axis=1)]])
    params = transform.locate(points.T)[0]
    log_density = family.log_likelihood(params) + prior.logpdf(params)
    usable = np.flatnonzero(np.isfinite(log_density))
    if not usable.size:
        raise InputError(
            "The prior rules out these data: no parameters that it allows could have produced "
            "them. Widen the prior, or lower the trust in the opinion."
        )
    return points[usable[np.argsort(log_density[usable])[-100:]]]
