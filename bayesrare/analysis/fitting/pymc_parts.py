"""For PyMC models of one's own: our prior, and an expert's statement, going in."""

import reprlib
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from bayesrare import checks
from bayesrare.analysis.fitting.models import family_for
from bayesrare.analysis.fitting.multivariate import site_families
from bayesrare.analysis.fitting.spec import FitSpec, is_average
from bayesrare.bayes.backend.specification import ModelPrior, opened
from bayesrare.bayes.regional.priors import bound_region
from bayesrare.bayes.regional.specification import regional_prior
from bayesrare.data.multivariate import Pairs, Sites
from bayesrare.errors import InputError, warn_of
from bayesrare.expert.opinion import BaseOpinion
from bayesrare.families.base import Family
from bayesrare.numerics import Params
from bayesrare.priors.binding import bind

if TYPE_CHECKING:
    from pytensor.tensor import TensorVariable


def one_family(data: Any, spec: FitSpec) -> Family:
    if is_average(spec.model):
        raise InputError("An average has no parameters of its own. Name one model.")
    if isinstance(data, Pairs):
        raise InputError("Pairs have a model of their own. Extend br.fit(pairs).fresh_model().")
    return family_for(data, spec)


def prefix_of(name: str | None) -> str:
    if name is not None and not (isinstance(name, str) and name):
        raise InputError(f"name must be text; got {reprlib.repr(name)}.")
    return f"{name}_" if name else ""


def _require_model(caller: str) -> None:
    import pymc as pm

    if pm.Model.get_context(error_if_none=False) is None:
        raise InputError(f"Call {caller} inside `with pymc.Model():`.")


def pymc_prior(
    data: Any,
    model: str | None = None,
    *,
    prior: Any = None,
    within_support: bool = True,
    name: str | None = None,
    loc: Any = None,
    scale: Any = None,
    at: Any = None,
    scaling: Any = None,
) -> dict[str, Any]:
    """Add the prior that `fit` would use, opinions included, to the PyMC model being built.

    Parameters
    ----------
    data, model, prior, loc, scale, scaling, at
        As for `fit`. `data` may be `sites`.
    within_support
        Whether the sampler moves only where the data lie inside the distribution's support, which
        prevents divergences. Turn it off if your model does not take the values as exact draws from
        that distribution, as with errors of measurement or a change point.
    name
        Begins the name of each variable, as in "sea_loc", so that a model can hold several priors.

    Returns
    -------
    dict
        The parameters by their plain names, in the record's units, for your own likelihood. With
        covariates it also has "local_loc" and "local_scale", with an element for each fitted value.
        For sites, each is a vector along the sites, beside "regional_shape" and "spread". The prior
        of a rate of peaks holds their count already.

    Examples
    --------
    >>> import pymc as pm
    >>> import bayesrare as br
    >>> from bayesrare.distributions.pymc import GEV
    >>> sea = br.maxima(br.datasets.load("portpirie"))
    >>> with pm.Model():
    ...     prior = br.pymc_prior(sea, "gev")
    ...     _ = GEV("sea", prior["loc"], prior["scale"], prior["shape"], observed=sea.values)
    >>> sorted(prior)
    ['loc', 'rate', 'scale', 'shape']
    """
    _require_model("pymc_prior")
    from bayesrare.bayes.backend.parameters import add_parameters
    from bayesrare.bayes.regional.model import add_regional_parameters

    spec, prefix = (
        FitSpec(model=model, loc=loc, scale=scale, scaling=scaling, at=at),
        prefix_of(name),
    )
    if isinstance(data, Sites):
        if spec.has_covariates or at is not None:
            raise InputError("Covariates apply to one record, not to sites.")
        _, alone, region = bound_region(data, site_families(data, model), prior)
        warn_of(flag for bound in alone.values() for flag in bound.flags)
        whole = regional_prior(list(alone.values()), region, given_counts=True)
        params = add_regional_parameters(list(data), _opened_unless(whole, within_support), prefix)
        return _in_record_units(params, whole.sign)
    family = one_family(data, spec)
    if not (within_support or family.extreme_value or family.skewed):
        raise InputError(
            "within_support=False applies to the GPD and the GEV, whose support moves."
        )
    bound = bind(prior, family)
    warn_of(bound.flags)
    whole = ModelPrior.of(family, bound.mixture, bound.in_words())
    params = add_parameters(_opened_unless(whole, within_support), prefix)
    return _in_record_units(params | _local(family, params), whole.sign)


def _opened_unless(prior: ModelPrior, within_support: bool) -> ModelPrior:
    return prior if within_support else replace(prior, transform=opened(prior.transform))


def _local(family: Family, params: Params) -> Params:
    """The location and the scale of each value. Those of a peak are at the threshold."""
    import pytensor.tensor as pt

    if not family.slopes:
        return {}
    local, ones = family.terms.shift.applied(params, pt), pt.ones(len(family.data))
    loc, scale = local["loc"], local["scale"]
    if family.terms.threshold is not None and family.extreme_value:
        loc, scale = family.threshold, family.terms.curve.scale_at(local, family.threshold)
    return {"local_loc": loc * ones, "local_scale": scale * ones}


def _in_record_units(params: Params, sign: float) -> dict[str, Any]:
    return {
        name: -value if sign < 0 and Family.is_location(name.removeprefix("local_")) else value
        for name, value in params.items()
    }


def pymc_opinion(
    opinion: BaseOpinion, tensor: Any, *, name: str | None = None, seed: checks.Seed = 0
) -> "TensorVariable":
    """Hold a scalar of the PyMC model being built to an expert's statement, with its trust.

    The model's own prior on the scalar is estimated from forward draws and divided out, so that the
    statement is met and not counted beside it. The result is a `pymc.Potential`, which forward
    sampling does not see: `sample_prior_predictive` gives the prior without the expert.

    Parameters
    ----------
    opinion
        One statement, or a linear pool of statements on one quantity. It may be discounted.
    tensor
        That quantity in your model, such as the 100-year level at one site, in the record's units.
    name
        Of the Potential; by default "opinion", and a number if that is taken.
    seed
        For the forward draws.

    Returns
    -------
    pytensor.tensor.TensorVariable
        The Potential: the log of the factor by which the opinion multiplies the prior.

    Examples
    --------
    >>> import pymc as pm
    >>> import bayesrare as br
    >>> expert = br.Opinion.return_level(100, between=(4.5, 5.2))  # illustrative
    >>> with pm.Model() as model:
    ...     term = br.pymc_opinion(expert, pm.Normal("level", 5, 1))
    >>> term in model.potentials
    True
    """
    _require_model("pymc_opinion")
    import pymc as pm
    from pytensor.tensor import TensorVariable

    from bayesrare.bayes.backend.opinion import add_opinion

    if not isinstance(opinion, BaseOpinion):
        raise InputError(f"opinion must be an Opinion or a pool; got {reprlib.repr(opinion)}.")
    if not isinstance(tensor, TensorVariable) or tensor.ndim:
        raise InputError(
            f"tensor must be one scalar of the model, such as level[0]; got {reprlib.repr(tensor)}."
        )
    model = pm.modelcontext(None)
    if name is None:
        taken = model.name_for("opinion") in model.named_vars
        name = f"opinion_{len(model.potentials) + 1}" if taken else "opinion"
    potential, flags = add_opinion(opinion, tensor, name, checks.generator(seed))
    warn_of(flags)
    return potential
