"""The prior without an expert: the user's distributions, and the family's defaults for the rest."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from bayesrare.distributions.marginal import Marginal, Normal
from bayesrare.errors import InputError
from bayesrare.expert.belief import Distribution
from bayesrare.families.base import Family
from bayesrare.families.parameters import LOG_SCALE_SD
from bayesrare.priors.components import Independent
from bayesrare.priors.prior import Prior
from bayesrare.priors.resolved import Relative


@dataclass(frozen=True)
class Defaults:
    marginals: Callable[[Family], dict[str, Marginal]]
    spread_sd: float  # of the half-normal prior on the spread of log(1 + shape) between sites
    most_tied: float  # the share of values tied at the least from which a posterior is refused


TODAY = Defaults(lambda family: family.default_priors(), spread_sd=0.15, most_tied=0.2)
_in_force = ContextVar("defaults", default=TODAY)


def in_force() -> Defaults:
    return _in_force.get()


@contextmanager
def using(defaults: Defaults) -> Iterator[None]:
    """For rebuilding a fit that was stored without its prior."""
    token = _in_force.set(defaults)
    try:
        yield
    finally:
        _in_force.reset(token)


def independent_prior(prior: Prior, family: Family) -> Independent:
    marginals = in_force().marginals(family)
    supports = {parameter.name: parameter.support for parameter in family.parameters}
    for name, given in prior.laws.items():
        if name not in supports:
            raise InputError(
                f"The prior names {name!r}, but the {family.name!r} model estimates only "
                f"{', '.join(family.free)}."
            )
        law = Distribution.of(given, f"the {name}")
        marginals[name] = law.marginal(supports[name], f"the {name}")
    centring = (family.base.centring or family.law) if prior.scale is None else None
    if relative := isinstance(prior.scale, Relative):
        marginals["loc"] = Normal.of_log(family.pivot, LOG_SCALE_SD)
    own = {name: marginals[name] for name in family.free}
    return Independent(own, family.data.sign, centring, relative=relative)
