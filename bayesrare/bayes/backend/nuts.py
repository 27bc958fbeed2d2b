"""The NUTS engine: nutpie, on the compiled density of the PyMC model."""

import numpy as np
import nutpie
from nutpie.compiled_pyfunc import from_pyfunc

from bayesrare.bayes.backend.compiling import Density, compiled
from bayesrare.bayes.backend.specification import Layout
from bayesrare.bayes.start import starting_point
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.families.design import Design
from bayesrare.families.joint import JointFamily
from bayesrare.families.regression import DetailedFamily
from bayesrare.families.transforms import Transform
from bayesrare.numerics import Params, quiet
from bayesrare.priors.components import Mixture

TUNING_STEPS = 600
# Near shape -1 a small sample's posterior has a steep wall, which takes shorter steps.
TARGET_ACCEPTANCES = (0.95, 0.99, 0.999)
THINNING = 2  # without it, the R-hat of a sound run comes close to 1.01
CANDIDATE_STARTS = 2000
_STATISTICS = ("diverging", "energy", "depth", "step_size", "n_steps")


def density_of(family: Family, prior: Mixture) -> Density:
    transform, terms = family.closed_transform(prior.shapes, with_rate=True), family.terms
    if family.counts_peaks and not terms:  # only these terms hold the count
        terms = DetailedFamily(family, family.data, Design.of(family.data, None, None)).terms
    layout = Layout(tuple((name, None) for name in transform.names))
    values = None if isinstance(family, JointFamily) else family.values
    return Density(layout, transform, prior, terms or family.exact_terms, values)


def sample(
    family: Family,
    prior: Mixture,
    rng: np.random.Generator,
    chains: int,
    draws: int,
    progress: bool,
) -> tuple[Params, dict[str, np.ndarray]]:
    """Draws with chains laid end to end, and the sampler's statistics by chain."""
    density = density_of(family, prior)
    starts = _starts(family, prior, density.transform, rng)
    params, statistics = run_chains(density, starts, rng, chains, draws, progress)
    return {name: params[name] for name in density.transform.names}, statistics


def run_chains(
    density: Density,
    starts: np.ndarray,
    rng: np.random.Generator,
    chains: int,
    draws: int,
    progress: bool,
) -> tuple[Params, dict[str, np.ndarray]]:
    """Each chain begins at one of the rows of `starts`."""
    log_density, size = compiled(density), starts.shape[1]
    model = from_pyfunc(
        size,
        lambda: log_density,
        lambda *_: lambda point: {"point": np.array(point)},
        [np.dtype(float)],
        [(size,)],
        ["point"],
        make_initial_point_fn=lambda seed: np.array(np.random.default_rng(seed).choice(starts)),
    )
    for acceptance in TARGET_ACCEPTANCES:
        trace = nutpie.sample(
            model,
            draws=THINNING * draws,
            tune=TUNING_STEPS,
            chains=chains,
            cores=1,  # threads would only contend for Python's lock
            seed=int(rng.integers(2**31)),
            target_accept=acceptance,
            save_warmup=False,
            progress_bar=progress,
        )
        if not trace["sample_stats"]["diverging"].any():
            break
    points = np.concatenate(trace["posterior"]["point"].to_numpy()[:, ::THINNING])
    found = density.transform.locate(density.layout.split(points).values())[0]
    steps = {
        name: trace["sample_stats"][name].to_numpy().reshape(chains, draws, THINNING)
        for name in _STATISTICS
    }
    statistics = {name: values[..., 0] for name, values in steps.items()}
    statistics["diverging"] = steps["diverging"].any(axis=-1)  # thinning must hide none
    return found, statistics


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
