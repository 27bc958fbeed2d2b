"""The NUTS engine: nutpie, on the compiled density of the PyMC model."""

from typing import NamedTuple

import numpy as np
import nutpie
from nutpie.compiled_pyfunc import from_pyfunc

from bayesrare.bayes.backend.compiling import Density, LogDensity, compiled
from bayesrare.bayes.backend.idata import LEAST_EFFECTIVE_DRAWS, diagnose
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


class Attempt(NamedTuple):
    tuning_steps: int
    acceptance: float
    thinning: int


PILOT, PILOT_DRAWS = Attempt(100, 0.8, 1), 75
# Near shape -1 a small sample's posterior has a steep wall, which takes shorter steps.
ATTEMPTS = (
    Attempt(200, 0.93, 1),
    Attempt(600, 0.95, 2),
    Attempt(600, 0.99, 2),
    Attempt(600, 0.999, 2),
)
CLEAR_R_HAT, EFFECTIVE_SHARE = 1.005, 0.3  # of a run that needs no thinning
CANDIDATE_STARTS = 2000
_STATISTICS = ("diverging", "energy", "depth", "step_size", "n_steps")


def density_of(family: Family, prior: Mixture) -> Density:
    transform, terms = family.closed_transform(prior.shapes, with_rate=True), family.terms
    if family.counts_peaks and not terms:  # only these terms hold the count
        terms = DetailedFamily(family, family.data, Design.of(family.data)).terms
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
    """Each chain begins at one of the rows of `starts`.

    A short run finds the posterior's correlations. Without those, steps are fewer and draws nearly
    independent, so that most fits need only the first of the attempts.
    """
    log_density, size = compiled(density), starts.shape[1]
    pilot, _ = _run(log_density, np.eye(size), starts, rng, chains, PILOT_DRAWS, PILOT, False)
    root = _root_of_covariance(np.concatenate(pilot))
    for attempt in ATTEMPTS:
        points, statistics = _run(log_density, root, starts, rng, chains, draws, attempt, progress)
        if not statistics["diverging"].any() and (attempt.thinning > 1 or _well_mixed(points)):
            break
    coordinates = density.layout.split(np.concatenate(points)).values()
    return density.transform.locate(coordinates)[0], statistics


def _root_of_covariance(points: np.ndarray) -> np.ndarray:
    """From ranks, and shrunk a little, so that it exists whatever the chains did."""
    ranks = points.argsort(axis=0).argsort(axis=0)
    correlation = np.atleast_2d(np.corrcoef(ranks, rowvar=False))
    shrunk = 0.995 * correlation + 0.005 * np.eye(len(correlation))
    return points.std(axis=0).clip(1e-12)[:, None] * np.linalg.cholesky(shrunk)


def _well_mixed(points: np.ndarray) -> bool:
    chains, draws, _ = points.shape
    found = diagnose({"point": np.concatenate(points)}, chains, {})
    wanted = max(EFFECTIVE_SHARE * chains * draws, LEAST_EFFECTIVE_DRAWS)
    return found.r_hat < CLEAR_R_HAT and found.effective > wanted


def _run(
    log_density: LogDensity,
    root: np.ndarray,
    starts: np.ndarray,
    rng: np.random.Generator,
    chains: int,
    draws: int,
    attempt: Attempt,
    progress: bool,
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Points and statistics by chain. The sampler moves z, and the point is `root` times z."""

    @quiet
    def of_z(z: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = log_density(root.dot(z))
        return value, gradient.dot(root)

    size, first = len(root), np.linalg.solve(root, starts.T).T
    model = from_pyfunc(
        size,
        lambda: of_z,
        lambda *_: lambda z: {"point": root.dot(z)},
        [np.dtype(float)],
        [(size,)],
        ["point"],
        make_initial_point_fn=lambda seed: np.array(np.random.default_rng(seed).choice(first)),
    )
    trace = nutpie.sample(
        model,
        draws=attempt.thinning * draws,
        tune=attempt.tuning_steps,
        chains=chains,
        cores=1,  # threads would only contend for Python's lock
        seed=int(rng.integers(2**31)),
        target_accept=attempt.acceptance,
        save_warmup=False,
        progress_bar=progress,
    )
    steps = {
        name: trace["sample_stats"][name].to_numpy().reshape(chains, draws, -1)
        for name in _STATISTICS
    }
    statistics = {name: values[..., 0] for name, values in steps.items()}
    statistics["diverging"] = steps["diverging"].any(axis=-1)  # thinning must hide none
    return trace["posterior"]["point"].to_numpy()[:, :: attempt.thinning], statistics


@quiet
def _starts(
    family: Family, prior: Mixture, transform: Transform, rng: np.random.Generator
) -> np.ndarray:
    """Scattered starting points at which the posterior is not negligible, one a row."""
    centre = starting_point(family, transform)
    scatter = rng.normal(size=(CANDIDATE_STARTS, centre.size)) * 3 / np.sqrt(family.size)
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
