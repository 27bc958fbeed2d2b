"""The priors of Garrido (2002) for a GPD with a positive shape, as users give them."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np
from scipy.special import digamma, polygamma

from bayesrare import checks
from bayesrare.data.extremes import Peaks
from bayesrare.errors import InputError
from bayesrare.expert.opinion import Opinion
from bayesrare.families.base import Family
from bayesrare.families.estimators.closed_forms import hill, weighted_moments
from bayesrare.families.extreme_value import GPDFamily
from bayesrare.numerics import quiet
from bayesrare.priors.quantities import stated_range

PILOTS = {"hill": hill, "pwm": weighted_moments}
MATCHES = ("mean", "mode")
_DELTAS = 1e-6, 1e7


@dataclass(frozen=True)
class Hierarchy:
    """`GammaMixture` with delta 1, and gamma priors (shape, rate) on eta and on log(eta / mu)."""

    a1: float
    b1: float
    a2: float
    b2: float
    opinion: ClassVar[None] = None

    def __post_init__(self) -> None:
        for name in ("a1", "b1", "a2", "b2"):
            object.__setattr__(self, name, checks.number(name, getattr(self, name), above=0))


@dataclass(frozen=True)
class GammaMixture:
    """A conjugate prior for a GPD with a positive shape.

    The GPD is written as an exponential distribution with a gamma rate. With alpha = 1 / shape and
    beta = scale / shape, alpha is gamcon II(eta / mu, delta), and beta given alpha is Gamma(delta
    alpha + 1, rate delta eta).

    Parameters
    ----------
    delta
        The prior counts as so many observations.
    eta, mu
        In one over the record's units, with eta > mu > 0.
    opinion
        The opinion that `from_opinion` made it from, for the record.

    References
    ----------
    Garrido, M. (2002). *Modélisation des événements rares et estimation des quantiles extrêmes*.
    PhD thesis, Grenoble I.

    Examples
    --------
    >>> import bayesrare as br
    >>> prior = br.GammaMixture(delta=1, eta=0.02, mu=0.015)
    """

    delta: float
    eta: float
    mu: float
    opinion: Opinion | None = field(default=None, kw_only=True, repr=False)  # set by from_opinion
    _rule: dict[str, Any] = field(default_factory=dict, kw_only=True, repr=False, compare=False)

    def __post_init__(self) -> None:
        for name in ("delta", "eta", "mu"):
            object.__setattr__(self, name, checks.number(name, getattr(self, name), above=0))
        if not self.eta > self.mu:
            raise InputError(
                f"eta must exceed mu, as a mean exceeds a geometric mean; got eta={self.eta:g} and "
                f"mu={self.mu:g}."
            )

    @classmethod
    def empirical(cls, peaks: Peaks, *, pilot: str = "hill", match: str = "mean") -> "GammaMixture":
        """Centre the prior on a first estimate from the same peaks, with delta 1.

        Parameters
        ----------
        peaks
            The result of `peaks`.
        pilot
            That estimate: "hill" suits the peaks of a record, and "pwm" a sample that is itself a
            GPD.
        match
            Whether it becomes the prior's "mean" or its "mode".

        Returns
        -------
        GammaMixture
            To pass as a prior.

        References
        ----------
        Garrido, M. (2002). *Modélisation des événements rares et estimation des quantiles
        extrêmes*. PhD thesis, Grenoble I.

        Examples
        --------
        >>> import bayesrare as br
        >>> nidd = br.peaks(br.datasets.load("nidd"), k=82, years=35)
        >>> br.GammaMixture.empirical(nidd).delta
        1.0
        """
        alpha, beta = _pilot(GPDFamily(peaks), checks.choice("pilot", pilot, PILOTS))
        by_mean = checks.choice("match", match, MATCHES) == "mean"
        eta = (alpha + by_mean) / beta
        return cls(1.0, eta, eta * np.exp(-(1 + by_mean) / alpha))

    @classmethod
    def from_opinion(
        cls,
        peaks: Peaks,
        opinion: Opinion,
        *,
        fixed: str = "beta",
        match: str = "mean",
        delta: float | None = None,
    ) -> "GammaMixture":
        """Make the prior from an expert's range for a probability, by Garrido's rule.

        The rule has no trust: it takes the expert to be right, and the data cannot overrule them.
        Passing the opinion itself as the prior is safer.

        Parameters
        ----------
        peaks
            The result of `peaks`.
        opinion
            An `Opinion.exceedance` that was given with `between`.
        fixed
            Which of "beta" and "alpha" is held at its Hill estimate. The range becomes one for the
            other.
        match, delta
            With beta fixed: whether that estimate is beta's prior "mean" or "mode"; and a delta
            that overrules the one that the range implies.

        Returns
        -------
        GammaMixture
            To pass as a prior.

        References
        ----------
        Garrido, M. (2002). *Modélisation des événements rares et estimation des quantiles
        extrêmes*. PhD thesis, Grenoble I.

        Examples
        --------
        >>> import bayesrare as br
        >>> nidd = br.peaks(br.datasets.load("nidd"), k=82, years=35)
        >>> expert = br.Opinion.exceedance(500, between=(1e-3, 1e-2), years=1)  # illustrative
        >>> round(br.GammaMixture.from_opinion(nidd, expert).delta)
        230
        """
        rule = {"fixed": fixed, "match": match, "delta": delta}
        family, by_mean = GPDFamily(peaks), checks.choice("match", match, MATCHES) == "mean"
        level, variates, z = stated_range(opinion, family)
        excess = level - family.threshold
        alpha, beta = _pilot(family, "hill")
        if checks.choice("fixed", fixed, ("beta", "alpha")) == "beta":
            ends = variates / np.log1p(excess / beta)
            alpha = ends.mean()
            delta = _delta_for(alpha, np.ptp(ends) / (2 * z)) if delta is None else delta
            delta = checks.number("delta", delta, above=0)
            eta = (delta * alpha + by_mean) / (delta * beta)
        else:
            if delta is not None or not by_mean:
                raise InputError("match and delta apply only with fixed='beta'.")
            ends = excess / np.expm1(variates / alpha)
            gamma_shape = (z * ends.sum() / np.ptp(ends)) ** 2
            if gamma_shape <= 1:
                raise InputError(
                    "The opinion is too vague for fixed='alpha'. Raise its confidence, or use "
                    "fixed='beta'."
                )
            delta = float((gamma_shape - 1) / alpha)
            eta = gamma_shape / (delta * ends.mean())
        mu = eta * delta * np.exp(digamma(alpha) - digamma(delta * alpha + 1))
        return cls(delta, eta, mu, opinion=replace(opinion, trust=1.0), _rule=rule)

    @staticmethod
    def hierarchical(a1: float, b1: float, a2: float, b2: float) -> Hierarchy:
        """Make the prior with delta 1, and with its other two numbers uncertain.

        Parameters
        ----------
        a1, b1
            eta is Gamma(a1, rate b1), with b1 in the record's units.
        a2, b2
            log(eta / mu) is Gamma(a2, rate b2). Shapes a1 and a2 above 2 give alpha and beta finite
            variances.

        Returns
        -------
        Hierarchy
            To pass as a prior.

        References
        ----------
        Garrido, M. (2002). *Modélisation des événements rares et estimation des quantiles
        extrêmes*. PhD thesis, Grenoble I.

        Examples
        --------
        >>> import bayesrare as br
        >>> prior = br.GammaMixture.hierarchical(3, 100, 3, 10)
        """
        return Hierarchy(a1, b1, a2, b2)


def restated(prior: GammaMixture, peaks: Peaks, opinion: Opinion) -> GammaMixture:
    """The same rule, applied to a changed opinion, whose trust is then heeded."""
    return replace(prior.from_opinion(peaks, opinion, **prior._rule), opinion=opinion)  # noqa: SLF001


@quiet
def _pilot(family: Family, name: str) -> tuple[float, float]:
    """First estimates of alpha and beta."""
    if name == "hill" and family.threshold <= 0:
        raise InputError(
            "The Hill pilot takes logarithms, so the threshold must lie beyond zero, and it is "
            f"{family.data.sign * family.threshold:g}. Move it, or use "
            "GammaMixture.empirical(peaks, pilot='pwm')."
        )
    found = PILOTS[name](family, np.sort(family.values)[None])
    shape, scale = float(found["shape"][0]), float(found["scale"][0])
    if not (shape > 0 and scale > 0):
        raise InputError(
            f"The {name} pilot gives the shape {shape:.3g}, which is not positive, and the gamma "
            "mixture holds only positive shapes. Use the default prior, which allows any."
        )
    return 1 / shape, scale / shape


def _delta_for(mode: float, sd: float) -> float:
    """The delta at which a gamcon II with this mode has this Laplace standard deviation."""
    from scipy.optimize import brentq

    def excess(log_delta: float) -> float:
        delta = np.exp(log_delta)
        return delta * (polygamma(1, mode) - delta * polygamma(1, delta * mode + 1)) * sd**2 - 1

    ends = np.log(_DELTAS)
    if not excess(ends[0]) < 0 < excess(ends[1]):
        raise InputError(
            f"The opinion's range needs a delta outside {_DELTAS[0]:g} to {_DELTAS[1]:g}: it is "
            "too narrow or too wide for Garrido's rule."
        )
    return float(np.exp(brentq(excess, *ends)))
