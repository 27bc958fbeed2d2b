"""For PyMC models of one's own: our prior going in, and our questions coming out."""

import reprlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.analysis.fitting.fit import warned
from bayesrare.analysis.fitting.models import family_of
from bayesrare.analysis.fitting.provenance import origin_of
from bayesrare.analysis.fitting.spec import is_average
from bayesrare.bayes.posterior import SampledFit
from bayesrare.errors import InputError, warn_of
from bayesrare.families.base import Family
from bayesrare.numerics import frozen
from bayesrare.priors.binding import bind
from bayesrare.text import listed

_ALIASES = {"loc": "mu", "scale": "sigma", "shape": "xi"}
FEWEST_DRAWS = 100


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class OwnPosterior(SampledFit):
    """Made by `from_draws`."""

    engine: str = "your own"

    def _lacks(self, name: str) -> str:
        return f"A fit from the draws of your own model has no {name}: that model holds it."

    def _prior_lines(self) -> list[str]:
        return []

    def _summary(self) -> list[str]:
        return [
            f"{self.family.title} from {self._size:,} draws of your own model, for "
            f"{self.data.describe()}"
        ]


def _one_family(data: Any, model: str | None) -> Family:
    if is_average(model):
        raise InputError("An average has no parameters of its own. Name one model.")
    return family_of(data, model)


def pymc_prior(
    data: Any, model: str | None = None, *, prior: Any = None, within_support: bool = True
) -> dict[str, Any]:
    """Add the prior that `fit` would use, opinions included, to the PyMC model being built.

    It returns the parameters by name, for your own likelihood; for a lower tail "loc" is in the
    record's units. With `within_support` the sampler moves only where the data lie inside the
    distribution's support, which prevents divergences. Turn it off if your model does not take the
    values as exact draws from that distribution, as with errors of measurement or a change point.
    """
    import pymc as pm

    from bayesrare.bayes.backend.model import add_prior

    if pm.Model.get_context(error_if_none=False) is None:
        raise InputError("Call pymc_prior inside `with pymc.Model():`.")
    family = _one_family(data, model)
    if not (within_support or family.extreme_value):
        raise InputError(
            "within_support=False applies to the GPD and the GEV, whose support moves."
        )
    bound = bind(prior, family)
    warn_of(bound.flags)
    params = add_prior(family, bound.mixture, within_support)
    return {
        name: value * family.data.sign if name == "loc" else value for name, value in params.items()
    }


def from_draws(
    trace: Any, data: Any, model: str | None = None, *, prior: Any = None, **parameters: Any
) -> OwnPosterior:
    """Give the draws of your own model the questions, the report and the `save` of any fit.

    Parameters
    ----------
    trace
        What `pymc.sample` returned, or None if the parameters are given as arrays.
    data, model
        As for `fit`: the distribution that the answers are about.
    prior
        The opinion that your model used, if any, for the report to show.
    parameters
        `loc=`, `scale=`, `shape=` or `rate=`: a variable's name, its draws, or a constant. By
        default they are looked up under those names, and under "mu", "sigma" and "xi". A rate of
        peaks that is not found comes from their count.
    """
    from bayesrare.bayes.backend.idata import convergence_flags

    family, found = _one_family(data, model), {}
    given = {
        checks.choice("A parameter", name, family.names): value
        for name, value in parameters.items()
    }
    variables = {} if trace is None else _group(trace, "posterior")
    if trace is not None and not variables:
        raise InputError(f"trace must be the result of pymc.sample; got {reprlib.repr(trace)}.")
    for name in family.names:
        known = next((key for key in (name, _ALIASES.get(name)) if key in variables), None)
        source = given.get(name, known)
        if isinstance(source, str) and source in variables:
            source = variables[source].transpose("chain", "draw", ...)
        if isinstance(source, str) or (source is None and name != "rate"):
            raise InputError(
                f"There are no draws of {source or name!r}; the trace has "
                f"{listed(map(repr, variables)) or 'none'}. Pass {name}= with a variable's name or "
                "its draws."
            )
        if source is not None:
            positive = name in ("scale", "rate")
            found[name] = checks.numbers(
                f"The draws of the {name}", source, above=0 if positive else -np.inf
            )
    shapes = {values.shape for values in found.values()} - {()}
    shape = next(iter(shapes), ())
    if len(shapes) != 1 or len(shape) > 2 or np.prod(shape) < FEWEST_DRAWS:
        raise InputError(
            f"Each parameter needs one number for each of at least {FEWEST_DRAWS} draws, by chain "
            f"or in a row; got the shapes {listed(shapes) or '()'}."
        )
    draws = {name: np.broadcast_to(values, shape).ravel() for name, values in found.items()}
    chains, sampler = shape[0] if len(shape) == 2 else 1, _group(trace, "sample_stats")
    statistics = {key: sampler[key].to_numpy() for key in ("diverging",) if key in sampler}
    varying = {name: values for name, values in draws.items() if np.ptp(values)}
    flags = convergence_flags(
        varying or draws, chains, statistics, "Sample for longer, or raise target_accept."
    )
    if family.rate and "rate" not in draws:
        draws["rate"] = family.rate.draw(np.random.default_rng(0), int(np.prod(shape)))
    return warned(
        OwnPosterior(
            family=family,
            method="own model",
            flags=family.data.flags + flags,
            _prior=bind(prior, family),
            _draws={k: frozen(v * family.data.sign if k == "loc" else v) for k, v in draws.items()},
            _chains=chains,
            _sample_stats=statistics,
            _origin=origin_of("from_draws", family.data, None, model=family.name, prior=prior),
        )
    )


def _group(trace: Any, name: str) -> dict[str, Any]:
    return dict(getattr(getattr(trace, name, None), "data_vars", {}))
