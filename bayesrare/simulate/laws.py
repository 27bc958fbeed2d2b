"""Test distributions with their true tails, in the parametrisations of Garrido (2002)."""

from collections.abc import Callable
from dataclasses import dataclass
from inspect import signature
from typing import Any

import numpy as np
from scipy import stats

from bayesrare import checks
from bayesrare.distributions.extreme import GEV, GPD, Gumbel
from bayesrare.errors import InputError
from bayesrare.numerics import Array, Numbers, quiet


@dataclass(frozen=True)
class _Mapped:
    """A function of `base` that increases along its upper tail, where `folds` tails meet."""

    base: Any
    forward: Callable[[Array], Array]
    backward: Callable[[Array], Array]
    folds: int = 1

    def sf(self, x: Array) -> Numbers:
        return self.folds * self.base.sf(self.backward(np.maximum(x, 0.0)))

    def isf(self, probability: Array) -> Numbers:
        return self.forward(self.base.isf(probability / self.folds))


# Each builds a distribution with sf and isf, and gives its extreme value index.
_CATALOGUE: dict[str, Callable[..., tuple[Any, float]]] = {
    "normal": lambda loc=0, scale=1: (stats.norm(loc, scale), 0),
    "lognormal": lambda mu=0, sigma=1: (stats.lognorm(sigma, scale=np.exp(mu)), 0),
    "exponential": lambda rate=1: (stats.expon(scale=1 / rate), 0),
    "gamma": lambda shape, rate=1: (stats.gamma(shape, scale=1 / rate), 0),
    "weibull": lambda shape, scale=1: (stats.weibull_min(shape, scale=scale), 0),
    "double_exponential": lambda theta=1: (stats.gumbel_l(np.log(theta)), 0),
    "gumbel": lambda loc=0, scale=1: (Gumbel(loc, scale), 0),
    "gev": lambda shape, loc=0, scale=1: (GEV(loc, scale, shape), shape),
    "gpd": lambda shape, loc=0, scale=1: (GPD(loc, scale, shape), shape),
    "uniform": lambda loc=0, scale=1: (stats.uniform(loc, scale), -1),
    "beta": lambda a, b, loc=0, scale=1: (stats.beta(a, b, loc, scale), -1 / b),
    "beta_prime": lambda a, b: (_BetaPrime(a, b), 1 / b),
    "pareto": lambda index, scale=1: (stats.pareto(index, scale=scale), 1 / index),
    "frechet": lambda shape=1: (GEV(1, shape, shape), shape),
    "burr": lambda beta, tau, lam: (_burr(beta, tau, lam), 1 / (tau * lam)),
    "student": lambda df: (stats.t(df), 1 / df),
    "abs_student": lambda df: (_Mapped(stats.t(df), np.abs, np.abs, folds=2), 1 / df),
    "cauchy": lambda loc=0, scale=1: (stats.cauchy(loc, scale), 1),
    "log_gamma": lambda shape: (_Mapped(stats.gamma(shape), np.exp, np.log), 1),
}
LAWS = tuple(_CATALOGUE)


def _burr(beta: float, tau: float, lam: float) -> _Mapped:
    return _Mapped(GPD(0, beta / lam, 1 / lam), lambda y: y ** (1 / tau), lambda x: x**tau)


@dataclass(frozen=True)
class _BetaPrime:
    """Through 1 / (1 + X), a beta variable, because SciPy's own inverse rounds the far tail."""

    a: float
    b: float

    def sf(self, x: Array) -> Numbers:
        return stats.beta.cdf(1 / (1 + np.maximum(x, 0.0)), self.b, self.a)

    def isf(self, probability: Array) -> Numbers:
        return 1 / stats.beta.ppf(probability, self.b, self.a) - 1


@dataclass(frozen=True, repr=False)
class Law:
    """A distribution to draw samples from and to hold estimates against. Made by `law`.

    `tail_shape` is the shape of the GPD that its far tail tends to.
    """

    name: str
    tail_shape: float
    _tail: Any

    def sample(self, size: int, *, seed: checks.Seed = None) -> np.ndarray:
        """Draw independent values.

        Parameters
        ----------
        size
            How many to draw.
        seed
            A whole number or a NumPy Generator, to make the result repeatable.

        Returns
        -------
        numpy.ndarray
            The values.

        Examples
        --------
        >>> import bayesrare as br
        >>> br.simulate.law("student", df=4).sample(3, seed=1).shape
        (3,)
        """
        uniforms = checks.generator(seed).random(checks.count("size", size))
        return self._tail.isf(np.maximum(uniforms, 2.0**-54))

    @quiet
    def exceedance(self, level: Array) -> Numbers:
        """Give the true probability that a value passes a level.

        Parameters
        ----------
        level
            One, or an array.

        Returns
        -------
        float or numpy.ndarray
            The probability.

        Examples
        --------
        >>> import bayesrare as br
        >>> print(f"{br.simulate.law('normal').exceedance(3):.5f}")
        0.00135
        """
        return self._tail.sf(checks.numbers("level", level))[()]

    def quantile(self, probability: Array = None, *, exceedance: Array = None) -> Numbers:
        """Give the true level that goes with a probability.

        Parameters
        ----------
        probability, exceedance
            One of these: the probability of lying below the level, or of passing it.

        Returns
        -------
        float or numpy.ndarray
            The level.

        Examples
        --------
        >>> import bayesrare as br
        >>> print(f"{br.simulate.law('normal').quantile(exceedance=1e-6):.3f}")
        4.753
        """
        if (probability is None) == (exceedance is None):
            raise InputError("Give exactly one of probability and exceedance.")
        if exceedance is None:
            exceedance = 1 - checks.numbers("probability", probability, above=0, below=1)
        return self._tail.isf(checks.numbers("exceedance", exceedance, above=0, below=1))[()]

    def __repr__(self) -> str:
        return self.name


def law(name: str, **parameters: float) -> Law:
    """Get a distribution whose tail is known exactly, to test methods against.

    Parameters
    ----------
    name
        One of `LAWS`.
    **parameters
        Its own; a wrong name lists them.

    Returns
    -------
    Law
        It has `sample`, and the true `exceedance` and `quantile`.

    Examples
    --------
    >>> import bayesrare as br
    >>> round(float(br.simulate.law("frechet", shape=1).quantile(exceedance=1 / 5000)), 1)
    4999.5
    """
    name = checks.choice("law", name, LAWS)
    build = _CATALOGUE[name]
    try:
        signature(build).bind(**parameters)
    except TypeError as error:
        raise InputError(f"The distribution {name!r} takes {signature(build)}: {error}.") from None
    signed = {"loc", "mu"} | ({"shape"} if name in ("gev", "gpd") else set())
    values = {
        key: checks.number(key, value, above=-np.inf if key in signed else 0)
        for key, value in parameters.items()
    }
    tail, shape = build(**values)
    return Law(f"{name}({', '.join(f'{k}={v:g}' for k, v in values.items())})", float(shape), tail)
