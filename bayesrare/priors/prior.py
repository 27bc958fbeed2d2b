"""Priors as users give them."""

import math
import reprlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.expert.belief import Distribution
from bayesrare.expert.opinion import BaseOpinion
from bayesrare.priors.gamma_mixture import GammaMixture, Hierarchy, restated
from bayesrare.priors.garrido import OneParameter
from bayesrare.text import listed

PARAMETERS = ("loc", "scale", "shape")


@dataclass(frozen=True, kw_only=True)
class Prior:
    """Independent priors on the parameters, each a SciPy or PreliZ distribution, and an opinion.

    A parameter that is left out keeps its default, which is weak, proper and follows the data's
    units. Those below are for tail models; a parent distribution's are as weak, on its centre and
    its spread. A dict with the same keys, and any slopes among them, does as well wherever a
    `Prior` is taken.

    Parameters
    ----------
    loc
        By default, normal around the data's 37% quantile, with a standard deviation of 4 robust
        scales. With covariates, this and the scale are those under the record's mean conditions.
    scale
        By default, lognormal around a robust scale of the data, with log standard deviation 1.5.
    shape
        By default, Normal(0, 0.5), above -1. A positive shape is a heavy tail.
    opinion
        An `Opinion` or a `pool`.
    slopes
        Priors on the slopes of covariates, by names such as "loc_year". By default, one standard
        deviation of a covariate moves the location by Normal(0, 2) scales, and the log scale by
        Normal(0, 1).

    Examples
    --------
    >>> from scipy import stats
    >>> import bayesrare as br
    >>> prior = br.Prior(shape=stats.norm(0, 0.05))
    >>> print(br.fit(br.datasets.load("portpirie"), prior=prior, seed=1).return_level(100))
    100-year level: 4.77  (bayes; 95% credible interval 4.56 to 5.06; mean 4.78)
    """

    loc: Any = None
    scale: Any = None
    shape: Any = None
    opinion: Any = None
    slopes: Mapping[str, Any] = field(default_factory=dict, hash=False)

    @property
    def laws(self) -> dict[str, Any]:
        """The distributions that were given, by parameter."""
        named = {name: getattr(self, name) for name in PARAMETERS}
        slopes = {str(name).lower(): law for name, law in self.slopes.items()}
        return {name: law for name, law in (named | slopes).items() if law is not None}

    def __post_init__(self) -> None:
        if not isinstance(self.slopes, Mapping):
            raise InputError(
                f"slopes must map names to distributions; got {reprlib.repr(self.slopes)}."
            )
        for name, law in self.laws.items():
            Distribution.of(law, f"the {name}")
        if self.opinion is not None and not isinstance(self.opinion, BaseOpinion):
            raise InputError(
                f"opinion must be an Opinion or a pool; got {reprlib.repr(self.opinion)}."
            )

    @classmethod
    def martins_stedinger(cls, opinion: Any = None) -> "Prior":
        """Make a prior for floods, with the shape between -0.5 and 0.5 and a mean of 0.1.

        Martins and Stedinger write it for minus the shape, as a Beta(6, 9).

        Parameters
        ----------
        opinion
            An `Opinion` or a `pool` to join to it.

        Returns
        -------
        Prior
            To pass to `fit`.

        References
        ----------
        Martins, E. and Stedinger, J. (2000). Generalized maximum-likelihood generalized
        extreme-value quantile estimators for hydrologic data. *Water Resources Research* 36.

        Examples
        --------
        >>> import bayesrare as br
        >>> round(float(br.Prior.martins_stedinger().shape.mean()), 2)
        0.1
        """
        from scipy.stats import beta

        return cls(shape=beta(9, 6, loc=-0.5), opinion=opinion)

    @classmethod
    def heavy_tailed(cls, opinion: Any = None) -> "Prior":
        """Make a prior for losses whose shape may reach 1, which the default holds back.

        log(1 + shape) is Normal(0.1, 0.45), so the shape lies between -0.54 and 1.67 with
        probability 95%.

        Parameters
        ----------
        opinion
            An `Opinion` or a `pool` to join to it.

        Returns
        -------
        Prior
            To pass to `fit`.

        Examples
        --------
        >>> import bayesrare as br
        >>> claims = br.peaks(br.datasets.load("danish"), threshold=10, years=11)
        >>> print(br.fit(claims, prior=br.Prior.heavy_tailed(), seed=1).params["shape"])
        shape: 0.496  (bayes; 95% credible interval 0.275 to 0.813; mean 0.508)
        """
        from scipy.stats import lognorm

        return cls(shape=lognorm(0.45, loc=-1, scale=math.exp(0.1)), opinion=opinion)


AnyPrior = Prior | GammaMixture | Hierarchy | OneParameter


def as_prior(given: Any) -> AnyPrior:
    if given is None or isinstance(given, AnyPrior):
        return given or Prior()
    if isinstance(given, BaseOpinion):
        return Prior(opinion=given)
    if isinstance(given, Mapping):
        keys = (*PARAMETERS, "opinion")
        slopes = {
            k: v
            for k, v in given.items()
            if str(k).startswith(("loc_", "log_scale_", "scaling_", "log_rate_", "dispersion"))
        }
        named = {
            checks.choice("A prior's key", k, keys): given[k] for k in given if k not in slopes
        }
        return Prior(**named, slopes=slopes)
    raise InputError(
        "prior must be an Opinion, a pool, a Prior, a GammaMixture, or a dict from parameter names "
        f"to distributions; got {reprlib.repr(given)}."
    )


def by_part(given: Any, parts: Sequence[str], noun: str = "prior") -> dict[str, Any]:
    """The prior of a model of several records: a dict from the name of a part to its prior."""
    if not isinstance(given, Mapping | None):
        raise InputError(
            f"The {noun} must be a dict with keys among {listed(map(repr, parts))}; got "
            f"{reprlib.repr(given)}."
        )
    names = {part.lower(): part for part in parts}
    return {
        key if key in parts else names[checks.choice(f"A {noun}'s key", str(key), names)]: prior
        for key, prior in (given or {}).items()
        if prior is not None
    }


def without_expert(given: Any, data: Any) -> AnyPrior:
    """Garrido's rule for an opinion gives way to the empirical one."""
    prior = as_prior(given)
    if prior.opinion is None:
        return prior
    return (
        replace(prior, opinion=None) if isinstance(prior, Prior) else GammaMixture.empirical(data)
    )


def with_opinion(prior: AnyPrior, opinion: Any, data: Any) -> AnyPrior:
    if isinstance(prior, GammaMixture):
        return restated(prior, data, opinion)
    assert isinstance(prior, Prior | OneParameter)
    return replace(prior, opinion=opinion)


def with_opinions_changed(parts: Mapping[str, Any], change: Callable[[Any], Any]) -> dict[str, Any]:
    """For a prior that comes in parts. `change` makes another of each opinion, or None."""
    changed = {}
    for name, part in parts.items():
        if isinstance(part, BaseOpinion):
            part = change(part)
        elif isinstance(part, Prior | Mapping) and (prior := as_prior(part)).opinion:
            part = with_opinion(prior, change(prior.opinion), None)
        changed[name] = part
    return changed
