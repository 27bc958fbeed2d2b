"""The Gibbs sampler of Garrido (2002) for the gamma-mixture GPD, compiled by numba.

Each excess is exponential given a latent rate, and those rates are Gamma(alpha, beta).
"""

import math

import numba
import numpy as np
from numba.extending import register_jitable

from bayesrare.distributions.gamcon import laplace, log_kernel
from bayesrare.families.base import Family
from bayesrare.numerics import Params
from bayesrare.priors.components import with_rate
from bayesrare.priors.conjugate import Conjugate, Damsleth, Hierarchical, scale_and_shape

WARM_UP = 100  # kept draws' worth of sweeps

for formula in (laplace, log_kernel):
    register_jitable(formula)


def sample(
    family: Family,
    prior: Conjugate,
    rng: np.random.Generator,
    chains: int,
    draws: int,
    thinning: int,
) -> Params:
    """Draws with chains laid end to end, from starts scattered around the data's estimate."""
    if isinstance(prior, Damsleth):
        numbers = prior.delta, prior.eta, np.log(prior.mu), np.empty(0)
    else:
        assert isinstance(prior, Hierarchical)
        numbers = 1.0, 1.0, 0.0, np.array([prior.a1, prior.b1, prior.a2, prior.b2])
    excesses, runs = family.values - family.threshold, []
    for alpha in np.exp(rng.normal(size=chains)) / max(family.start()["shape"], 0.1):
        start = alpha, alpha * family.unit
        runs.append(_chain(excesses, *start, *numbers, WARM_UP + draws, thinning, rng)[WARM_UP:])
    return with_rate(scale_and_shape(*np.concatenate(runs).T), family, rng, chains * draws)


@numba.njit(cache=True)
def _chain(
    excesses: np.ndarray,
    alpha: float,
    beta: float,
    delta: float,
    eta: float,
    log_mu: float,
    hierarchy: np.ndarray,
    draws: int,
    thinning: int,
    rng: np.random.Generator,
) -> np.ndarray:
    kept, count = np.empty((draws, 2)), delta + excesses.size
    for sweep in range(draws * thinning):
        if hierarchy.size:
            a1, b1, a2, b2 = hierarchy
            eta = rng.standard_gamma(a1 + alpha + 1) / (b1 + beta)
            log_mu = math.log(eta) - rng.standard_gamma(a2 + 2) / (b2 + alpha)
        total, total_log = delta * eta, delta * log_mu
        for excess in excesses:
            rate = rng.standard_gamma(alpha + 1) / (beta + excess)
            total += rate
            total_log += math.log(rate)
        alpha = _gamcon_step(alpha, math.log(total / count) - total_log / count, count, rng)
        beta = rng.standard_gamma(count * alpha + 1) / total
        kept[sweep // thinning] = alpha, beta
    return kept


@numba.njit(cache=True)
def _gamcon_step(current: float, log_c: float, d: float, rng: np.random.Generator) -> float:
    """One Metropolis step, with a Cauchy proposal as tall as the Laplace approximation."""
    mode, sd = laplace(log_c, math.log(d), d, math.lgamma)
    width, log_cd = sd * math.sqrt(2 / math.pi), log_c + math.log(d)
    proposal = mode + width * rng.standard_cauchy()
    if not proposal > 0:
        return current
    log_ratio = 0.0
    for sign, t in ((1, proposal), (-1, current)):
        log_weight = log_kernel(t, log_cd, d, math.lgamma) + math.log1p(((t - mode) / width) ** 2)
        log_ratio += sign * log_weight
    return proposal if -rng.standard_exponential() < log_ratio else current
