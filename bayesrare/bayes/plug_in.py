"""Point estimates of the parameters from their draws."""

from collections.abc import Callable

import numpy as np

from bayesrare.families.base import Family
from bayesrare.numerics import Params
from bayesrare.priors.conjugate import scale_and_shape


def _mode(draws: np.ndarray) -> float:
    """The peak of a Gaussian kernel estimate, whose width ignores a heavy tail."""
    from scipy.stats import gaussian_kde, iqr

    spread = min(1.0, iqr(draws, scale="normal") / draws.std())
    candidates = np.quantile(draws, np.linspace(0.005, 0.995, 200))
    return float(candidates[gaussian_kde(draws, spread * draws.size**-0.2)(candidates).argmax()])


SUMMARIES: dict[str, Callable[[np.ndarray], float]] = {
    "median": np.median,
    "mean": np.mean,
    "mode": _mode,
}


def point_estimate(family: Family, draws: Params, summary: str, conjugate: bool) -> Params:
    """Each parameter's own summary, with the observed rate. A gamma mixture has alpha and beta."""
    summarise = SUMMARIES[summary]
    if conjugate:
        alpha = 1 / draws["shape"]
        found = scale_and_shape(summarise(alpha), summarise(draws["scale"] * alpha))
    else:
        found = {name: summarise(draws[name]) for name in family.free}
    return {name: np.array([value]) for name, value in (family.fixed | found).items()}
