"""Distributions as reliability engineers state them: by a mean and a coefficient of variation."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import optimize, special, stats

from bayesrare import checks
from bayesrare.errors import InputError

if TYPE_CHECKING:
    from scipy.stats._distn_infrastructure import rv_continuous_frozen


def _lognormal(mean: float, sd: float) -> Any:
    variance = np.log1p((sd / mean) ** 2)
    return stats.lognorm(np.sqrt(variance), scale=mean * np.exp(-variance / 2))


def _gumbel(mean: float, sd: float) -> Any:
    scale = sd * np.sqrt(6) / np.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def _weibull(mean: float, sd: float) -> Any:
    def excess(inverse: float) -> float:
        log_ratio = special.gammaln(1 + 2 * inverse) - 2 * special.gammaln(1 + inverse)
        return log_ratio - np.log1p((sd / mean) ** 2)

    inverse = optimize.brentq(excess, 0, 1000, xtol=1e-15)
    return stats.weibull_min(1 / inverse, scale=mean / special.gamma(1 + inverse))


_FAMILIES: dict[str, Callable[[float, float], Any]] = {
    "normal": stats.norm,
    "lognormal": _lognormal,
    "gumbel": _gumbel,
    "weibull": _weibull,
    "gamma": lambda mean, sd: stats.gamma((mean / sd) ** 2, scale=sd**2 / mean),
    "uniform": lambda mean, sd: stats.uniform(mean - np.sqrt(3) * sd, np.sqrt(12) * sd),
}
_POSITIVE = "lognormal", "weibull", "gamma"


def by_moments(
    name: str, mean: float, *, cov: float | None = None, sd: float | None = None
) -> "rv_continuous_frozen":
    """Make a distribution from its mean and its spread, as inputs are usually given.

    Parameters
    ----------
    name
        "normal", "lognormal", "gumbel" (of maxima), "weibull", "gamma" or "uniform".
    mean
        Its mean.
    cov, sd
        One of these: the coefficient of variation, or the standard deviation.

    Returns
    -------
    scipy.stats.rv_continuous
        The distribution, frozen at its parameters.

    Examples
    --------
    >>> print(round(by_moments("gumbel", 300, cov=0.2).std(), 6))
    60.0
    """
    name = checks.choice("name", name, _FAMILIES)
    mean = checks.number(f"The mean of a {name}", mean, above=0 if name in _POSITIVE else -np.inf)
    if (cov is None) == (sd is None):
        raise InputError("Give exactly one of cov, the coefficient of variation, and sd.")
    if cov is not None and not mean:
        raise InputError("A mean of 0 has no coefficient of variation. Give sd.")
    if cov is not None:
        sd = abs(mean) * checks.number("cov", cov, above=0)
    return _FAMILIES[name](mean, checks.number("sd", sd, above=0))
