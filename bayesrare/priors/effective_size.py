"""The prior effective sample size: how many observations an opinion stands for."""

import numpy as np
from scipy.special import expit, ndtri

from bayesrare.families.base import Family
from bayesrare.numerics import Params, columns, quiet
from bayesrare.priors.quantities import Quantity

TRIED_DRAWS = 500
MOST_EVALUATIONS = 10**8
STEP = 1e-7
_NODES = expit(np.linspace(-12, 14, 105))  # probabilities, to integrate over one value
_WEIGHTS = _NODES * (1 - _NODES) * 26 / 104


@quiet
def plausible(family: Family, draws: Params, rng: np.random.Generator, by_data: bool) -> Params:
    """A few of the draws: with `by_data`, in proportion to how well they fit the values."""
    size = min(
        len(draws[family.free[0]]), max(TRIED_DRAWS, MOST_EVALUATIONS // family.repeats.size)
    )
    draws = {name: values[:size] for name, values in draws.items()}
    log_weights = family.log_likelihood(family.fixed | draws) if by_data else np.zeros(size)
    weights = np.nan_to_num(np.exp(log_weights - log_weights.max()), nan=1.0)
    rows = rng.choice(size, TRIED_DRAWS, p=weights / weights.sum())
    return {name: values[rows] for name, values in draws.items()}


@quiet
def effective_sample_size(quantity: Quantity, family: Family, draws: Params, near: Params) -> float:
    """The number of values whose maximum-likelihood estimate would be as sharp as these draws.

    Sharpness is measured on the normal score of the stated distribution, by the delta method and
    Fisher's information. Both depend on the parameters, so the result is a median over those in
    `near`.
    """
    family = family.base
    plain = family.plain

    def score(params: Params) -> np.ndarray:
        return quantity.law.score(quantity.read(params).value)[0]

    def slope(name: str) -> np.ndarray:
        step = 100 * STEP * (1.0 if name == "shape" else some["scale" if name == "loc" else name])
        above, below = (family.from_plain(some | {name: some[name] + h}) for h in (step, -step))
        return (score(above) - score(below)) / (200 * STEP)

    some = family.to_plain(family.fixed | near)
    slopes = np.stack([slope(name) for name in plain.free], axis=-1)
    information = _information(plain, some, len(slopes))
    variances = np.einsum("di,dij,dj->d", slopes, np.linalg.pinv(information), slopes)
    if plain.rate:
        variances += slope("rate") ** 2
    usable = variances[(variances > 0) & np.isfinite(variances)]
    spread = np.ptp(np.quantile(score(family.fixed | draws), [0.25, 0.75])) / (2 * ndtri(0.75))
    return float(np.median(usable) / spread**2) if usable.size else np.nan


def _information(family: Family, params: Params, size: int) -> np.ndarray:
    """Fisher's information in one value, at location 0 and scale 1: a matrix for each draw."""
    standard = columns({name: np.broadcast_to(value, size) for name, value in params.items()})
    standard |= {"loc": 0.0, "scale": np.ones((size, 1))}
    values = family.ppf(standard, _NODES)

    def log_density(name: str, step: float) -> np.ndarray:
        unit = standard[name] if name == "taper" else 1.0
        return family.logpdf(standard | {name: standard[name] + step * unit}, values)

    slopes = [(log_density(n, STEP) - log_density(n, -STEP)) / (2 * STEP) for n in family.free]
    scores = np.nan_to_num(slopes, posinf=0.0, neginf=0.0)
    return np.einsum("idx,jdx,x->dij", scores, scores, _WEIGHTS)
