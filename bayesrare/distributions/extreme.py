"""The GPD, GEV and Gumbel distributions at fixed parameters, with SciPy's method names."""

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from bayesrare import checks
from bayesrare.distributions.formulas import Formulas, GEVFormulas, GPDFormulas, reduced, unreduced
from bayesrare.errors import InputError
from bayesrare.numerics import Array, Numbers, frozen, quiet


def probabilities(given: Array) -> np.ndarray:
    """Return probabilities as an array, ends included."""
    values = checks.numbers("probability", given)
    outside = (values < 0) | (values > 1)
    if outside.any():
        raise InputError(f"probability must be from 0 to 1; got {values[outside].flat[0]:g}.")
    return values


@dataclass(frozen=True)
class ExtremeLaw:
    loc: Array = 0.0
    scale: Array = 1.0
    shape: Array = 0.0

    _formulas: ClassVar[Formulas]

    def __post_init__(self) -> None:
        for name, above in (("loc", -np.inf), ("scale", 0), ("shape", -np.inf)):
            checked = checks.numbers(name, getattr(self, name), above=above)
            object.__setattr__(self, name, frozen(checked))
        shapes = [np.shape(parameter) for parameter in (self.loc, self.scale, self.shape)]
        try:
            np.broadcast_shapes(*shapes)
        except ValueError:
            raise InputError(
                f"loc, scale and shape must broadcast together; got arrays of shapes {shapes}."
            ) from None

    def _variate(self, x: Array) -> Array:
        levels = checks.as_array("x", x)
        return reduced((levels - self.loc) / self.scale, self.shape)

    def _level(self, variate: Array) -> Array:
        return self.loc + self.scale * unreduced(variate, self.shape)[()]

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
        >>> print(f"{br.GEV(100, 30, 0.1).logpdf(200):.4g}")
        -6.622
        """
        return self._formulas.logpdf(self._variate(x), self.scale, self.shape)[()]

    @quiet
    def logcdf(self, x: Array) -> Numbers:
        """Give the log probability of being at most x.

        Parameters
        ----------
        x
            A value, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            The logarithm.

        Examples
        --------
        >>> import bayesrare as br
        >>> print(f"{br.GEV(100, 30, 0.1).logcdf(200):.4g}")
        -0.05631
        """
        return self._formulas.logcdf(self._variate(x))[()]

    @quiet
    def logsf(self, x: Array) -> Numbers:
        """Give the log probability of being above x, even where 1 - cdf would round to zero.

        Parameters
        ----------
        x
            A value, or an array of them.

        Returns
        -------
        float or numpy.ndarray
            The logarithm.

        Examples
        --------
        >>> import bayesrare as br
        >>> print(f"{br.GEV(100, 30, 0.1).logsf(200):.4g}")
        -2.905
        """
        return self._formulas.logsf(self._variate(x))[()]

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
        >>> print(f"{br.GEV(100, 30, 0.1).pdf(200):.4g}")
        0.001331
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
        >>> print(f"{br.GEV(100, 30, 0.1).cdf(200):.4g}")
        0.9452
        """
        return np.exp(self.logcdf(x))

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
        >>> print(f"{br.GEV(100, 30, 0.1).sf(200):.4g}")
        0.05476
        """
        return np.exp(self.logsf(x))

    @quiet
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
        >>> print(f"{br.GEV(100, 30, 0.1).ppf(0.01):.4g}")
        57.51
        """
        return self._level(self._formulas.variate_below(probabilities(probability)))

    @quiet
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
        >>> print(f"{br.GEV(100, 30, 0.1).isf(0.01):.4g}")
        275.2
        """
        return self._level(self._formulas.variate_above(probabilities(probability)))

    @quiet
    def mean(self) -> Numbers:
        """Give the mean.

        Returns
        -------
        float or numpy.ndarray
            It is infinite for a shape of 1 or more.

        Examples
        --------
        >>> import bayesrare as br
        >>> print(f"{br.GEV(100, 30, 0.1).mean():.4g}")
        120.6
        """
        mean = self.loc + self.scale * self._formulas.mean(np.asarray(self.shape))
        return np.where(self.shape < 1, mean, np.inf)[()]

    @quiet
    def var(self) -> Numbers:
        """Give the variance.

        Returns
        -------
        float or numpy.ndarray
            It is infinite for a shape of 1/2 or more.

        Examples
        --------
        >>> import bayesrare as br
        >>> print(f"{br.GEV(100, 30, 0.1).var():.4g}")
        2004
        """
        variance = np.square(self.scale) * self._formulas.variance(np.asarray(self.shape))
        return np.where(self.shape < 0.5, variance, np.inf) + np.zeros_like(self.loc)

    def support(self) -> tuple[Array, Array]:
        """Give the ends of the distribution.

        Returns
        -------
        tuple
            The least and the greatest possible value.

        Examples
        --------
        >>> import bayesrare as br
        >>> [float(end) for end in br.GEV(100, 30, 0.1).support()]
        [-200.0, inf]
        """
        return self.ppf(0.0), self.isf(0.0)

    @quiet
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
        >>> br.GEV(100, 30, 0.1).rvs(3, seed=1).shape
        (3,)
        """
        if size is None:
            size = np.broadcast(self.loc, self.scale, self.shape).shape
        return self._level(self._formulas.variate_below(checks.generator(seed).random(size)))


class GPD(ExtremeLaw):
    """The generalised Pareto distribution, with SciPy's method names.

    P(X > x) = (1 + shape (x - loc) / scale) ** (-1 / shape), for x from loc up.

    Parameters
    ----------
    loc, scale
        The threshold, and the positive scale.
    shape
        Positive for a heavy tail, as in SciPy's `genpareto`.

    Examples
    --------
    >>> import bayesrare as br
    >>> round(float(br.GPD(10, 2, 0.1).sf(20)), 6)
    0.017342
    """

    _formulas = GPDFormulas


class GEV(ExtremeLaw):
    """The generalised extreme value distribution, with SciPy's method names.

    P(X <= x) = exp(-(1 + shape (x - loc) / scale) ** (-1 / shape)).

    Parameters
    ----------
    loc, scale
        The location, and the positive scale.
    shape
        Positive for a heavy tail. SciPy's `genextreme` has the other sign: c = -shape.

    Examples
    --------
    >>> import bayesrare as br
    >>> round(float(br.GEV(0, 1, 0.2).ppf(0.99)), 4)
    7.5468
    """

    _formulas = GEVFormulas


@dataclass(frozen=True)
class Gumbel(GEV):
    """The GEV with zero shape: P(X <= x) = exp(-exp(-(x - loc) / scale)).

    Parameters
    ----------
    loc, scale
        The location, and the positive scale.

    Examples
    --------
    >>> import bayesrare as br
    >>> round(float(br.Gumbel(0, 1).ppf(0.99)), 4)
    4.6001
    """

    shape: Array = field(default=0.0, init=False, repr=False)
