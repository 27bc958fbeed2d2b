"""Damsleth's gamcon II distribution, the conjugate prior of a gamma distribution's shape.

Its density at t > 0 is proportional to Gamma(d t + 1) / Gamma(t)**d / (c d)**(d t), c > 1, d > 0.
The formulas take their log-gamma function as an argument, so that numba can compile them too.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, gammaln, logit

from bayesrare import checks
from bayesrare.distributions.extreme import probabilities
from bayesrare.numerics import Array, Namespace, Numbers, quiet, special

LogGamma = Callable[[Array], Array]

NEWTON_STEPS = 6
STEP = 1e-3  # of the central differences, relative to the point
HALF_WIDTH = 3.3  # the nodes of the integral span 2 sinh(REACH) standard deviations of log t


def log_kernel(t: Array, log_cd: Array, d: Array, log_gamma: LogGamma) -> Array:
    return log_gamma(d * t + 1) - d * (log_gamma(t) + t * log_cd)


def laplace(log_c: Array, log_d: Array, d: Array, log_gamma: LogGamma) -> tuple[Array, Array]:
    """The mode, and the standard deviation that the curvature there gives.

    Each step fits a gamma kernel, which the density resembles, and moves to its mode.
    """
    mode = (1 + 1 / d) / log_c  # an upper bound
    log_cd, bend = log_c + log_d, d
    for _ in range(NEWTON_STEPS):
        here = log_kernel(mode, log_cd, d, log_gamma)
        above = log_kernel(mode * (1 + STEP), log_cd, d, log_gamma) - here
        below = log_kernel(mode * (1 - STEP), log_cd, d, log_gamma) - here
        bend = -(above + below) / STEP**2
        mode = mode * bend / (bend - (above - below) / (2 * STEP))
    return mode, mode / bend**0.5


def _log_masses(c: Array, d: Array, nodes: int, xp: Namespace) -> tuple[Array, Array]:
    """Nodes in log t along a new last axis, and the log of the kernel's mass around each."""
    log_gamma, steps = special(xp).gammaln, np.linspace(-HALF_WIDTH, HALF_WIDTH, nodes)
    c, d = c[..., None], d[..., None]
    # A rough mode and width will do, and keep PyTensor's graph small.
    digamma, centre = special(xp).psi, (1 + 1 / d) / xp.log(c)
    for _ in range(3):
        centre = centre * (digamma(d * centre + 1) - digamma(centre) - xp.log(d)) / xp.log(c)
    width = 2 / xp.sqrt(1 + 0.7 * d)
    logs = xp.log(centre) + width * np.sinh(steps)
    widths = width * np.cosh(steps) * (steps[1] - steps[0])
    return logs, log_kernel(xp.exp(logs), xp.log(c * d), d, log_gamma) + logs + xp.log(widths)


def log_normaliser(c: Array, d: Array, xp: Namespace = np) -> Array:
    """The log of the kernel's integral."""
    return special(xp).logsumexp(_log_masses(c, d, 161, xp)[1], axis=-1)


@dataclass(frozen=True)
class GamconII:
    """The gamcon II distribution, which is the prior of 1 / shape in a `GammaMixture`.

    Parameters
    ----------
    c, d
        c is above 1, and d is positive. With d = 1 it is Gamma(2, rate log c).

    References
    ----------
    Garrido, M. (2002). *Modélisation des événements rares et estimation des quantiles extrêmes*.
    PhD thesis, Grenoble I.

    Examples
    --------
    >>> import bayesrare as br
    >>> round(br.GamconII(2, 20).mode, 5)
    0.88135
    """

    c: float
    d: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "c", checks.number("c", self.c, above=1))
        object.__setattr__(self, "d", checks.number("d", self.d, above=0))

    @property
    def mode(self) -> float:
        return float(laplace(np.log(self.c), np.log(self.d), self.d, gammaln)[0])

    @cached_property
    def log_normaliser(self) -> float:
        return float(log_normaliser(np.array(self.c), np.array(self.d)))

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        """log t against the log odds of lying below t, which keeps both tails exact."""
        logs, log_masses = _log_masses(np.array(self.c), np.array(self.d), 2**14 + 1, np)
        cells = np.logaddexp(log_masses[:-1], log_masses[1:])
        below, above = np.logaddexp.accumulate(cells), np.logaddexp.accumulate(cells[::-1])[::-1]
        return logs[1:-1], below[:-1] - above[1:]

    @quiet
    def _log_odds(self, x: Array) -> Array:
        logs = np.log(np.maximum(x, 0.0))
        return np.interp(logs, *self._table, left=-np.inf, right=np.inf)

    def _at_log_odds(self, log_odds: Array) -> Array:
        logs, odds = self._table
        return np.exp(np.interp(log_odds, odds, logs, left=-np.inf, right=np.inf))

    def support(self) -> tuple[float, float]:
        """Give the ends of the distribution.

        Returns
        -------
        tuple
            The least and the greatest possible value.

        Examples
        --------
        >>> import bayesrare as br
        >>> [float(end) for end in br.GamconII(2, 20).support()]
        [0.0, inf]
        """
        return 0.0, np.inf

    @quiet
    def logpdf(self, x: Array) -> Numbers:
        """Give the log of the density.

        Parameters
        ----------
        x
            A value, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            The log density; minus infinity outside the support.

        Examples
        --------
        >>> import bayesrare as br
        >>> print(f"{br.GamconII(2, 20).logpdf(1):.4g}")
        0.3939
        """
        x = checks.as_array("x", x)
        kernel = log_kernel(x, np.log(self.c * self.d), self.d, gammaln)
        return np.where((x <= 0) | (x == np.inf), -np.inf, kernel - self.log_normaliser)[()]

    def pdf(self, x: Array) -> Numbers:
        """Give the density.

        Parameters
        ----------
        x
            A value, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            The density.

        Examples
        --------
        >>> import bayesrare as br
        >>> print(f"{br.GamconII(2, 20).pdf(1):.4g}")
        1.483
        """
        return np.exp(self.logpdf(x))

    def cdf(self, x: Array) -> Numbers:
        """Give the probability of being at most x.

        Parameters
        ----------
        x
            A value, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            The probability.

        Examples
        --------
        >>> import bayesrare as br
        >>> print(f"{br.GamconII(2, 20).cdf(1):.4g}")
        0.6125
        """
        return expit(self._log_odds(x))

    def sf(self, x: Array) -> Numbers:
        """Give the probability of being above x.

        Parameters
        ----------
        x
            A value, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            The probability.

        Examples
        --------
        >>> import bayesrare as br
        >>> print(f"{br.GamconII(2, 20).sf(1):.4g}")
        0.3875
        """
        return expit(-self._log_odds(x))

    def ppf(self, probability: Array) -> Numbers:
        """Give the value that is not passed, with this probability.

        Parameters
        ----------
        probability
            One, or an array.

        Returns
        -------
        float or numpy.ndarray
            The quantile.

        Examples
        --------
        >>> import bayesrare as br
        >>> print(f"{br.GamconII(2, 20).ppf(0.01):.4g}")
        0.4759
        """
        return self._at_log_odds(logit(probabilities(probability)))

    def isf(self, probability: Array) -> Numbers:
        """Give the value that is passed with this probability, however small.

        Parameters
        ----------
        probability
            One, or an array.

        Returns
        -------
        float or numpy.ndarray
            The quantile.

        Examples
        --------
        >>> import bayesrare as br
        >>> print(f"{br.GamconII(2, 20).isf(0.01):.4g}")
        1.632
        """
        return self._at_log_odds(-logit(probabilities(probability)))

    def rvs(
        self, size: int | tuple[int, ...] | None = None, *, seed: checks.Seed = None
    ) -> Numbers:
        """Draw random values.

        Parameters
        ----------
        size
            How many, or the shape of the array.
        seed
            A whole number or a NumPy Generator, to make the result repeatable.

        Returns
        -------
        float or numpy.ndarray
            The values.

        Examples
        --------
        >>> import bayesrare as br
        >>> br.GamconII(2, 20).rvs(3, seed=1).shape
        (3,)
        """
        return self._at_log_odds(checks.generator(seed).logistic(size=size))
