"""A parent distribution, bent towards an expert's view of its tail."""

import reprlib
from typing import Any

from bayesrare import checks
from bayesrare.analysis.fitting.fit import warned
from bayesrare.analysis.fitting.models import family_of
from bayesrare.analysis.fitting.provenance import origin_of, stamped
from bayesrare.bayes.posterior import Posterior, fit_bayes
from bayesrare.diagnostics.fits import diagnosed
from bayesrare.errors import InputError
from bayesrare.expert.opinion import BaseOpinion, Opinion
from bayesrare.families.catalogue import CENTRAL
from bayesrare.families.central import CentralFamily
from bayesrare.priors.garrido import PEAKEDNESS, OneParameter, held_model

RULES = ("exact", "garrido")


def regularise(
    data: Any,
    model: str,
    opinion: BaseOpinion,
    *,
    rule: str = "exact",
    parameter: str | None = None,
    confidence: str | None = None,
    support: tuple[float, float] | None = None,
    engine: str = "auto",
    draws: int = 4000,
    seed: checks.Seed = None,
    progress: bool = False,
) -> Posterior:
    """Fit one distribution to a whole sample, with an expert's opinion to steady its tail.

    Parameters
    ----------
    data
        The values, or the result of `sample` or `maxima`.
    model
        "normal", "lognormal", "exponential", "gamma", "weibull"; and under the default rule also
        "loglogistic", which is heavy-tailed, and "kumaraswamy", which is bounded.
    opinion
        An `Opinion` or a `pool`.
    rule
        "exact": every parameter is uncertain, and the opinion, or a pool, is met exactly and
        weighted by its trust. "garrido": the published procedure. It takes one `Opinion.exceedance`
        range, moves one parameter, holds the other at its estimate, and takes the expert to be
        right.
    parameter, confidence, support
        For "garrido" on the Weibull: move its "scale" (the default) or its "shape". The shape's
        prior is a beta on `support`, of "high" (the default), "medium" or "low" confidence.
    engine, draws, seed, progress
        As for `fit`.

    Returns
    -------
    Posterior
        An ordinary Bayesian fit.

    References
    ----------
    Garrido, M. (2002). *Modélisation des événements rares et estimation des quantiles extrêmes*.
    PhD thesis, Grenoble I.

    Examples
    --------
    >>> import bayesrare as br
    >>> expert = br.Opinion.exceedance(3.2, between=(1e-3, 1e-2), confidence=0.99)
    >>> posterior = regularise(br.datasets.load("weld"), "normal", expert, rule="garrido")
    >>> round(float(posterior.predictive.isf(1e-3)), 4)
    3.3651
    """
    family = family_of(data, checks.choice("model", model, CENTRAL))
    if not isinstance(opinion, BaseOpinion):
        raise InputError(f"opinion must be an Opinion or a pool; got {reprlib.repr(opinion)}.")
    by_garrido = checks.choice("rule", rule, RULES) == "garrido"
    if parameter is not None and not by_garrido:
        raise InputError("parameter applies to rule='garrido'; the default rule frees them all.")
    parameter = checks.choice("parameter", parameter or "scale", ("scale", "shape"))
    if parameter != "shape" and (confidence is not None or support is not None):
        raise InputError(
            "confidence and support apply to rule='garrido' with parameter='shape'. The "
            "probability of the expert's range is the confidence of the Opinion."
        )
    seed = checks.settled(seed)
    given: dict[str, Any] = {
        "model": model,
        "opinion": opinion,
        "rule": rule,
        "engine": engine,
        "draws": draws,
    }
    if parameter == "shape":
        given |= {"parameter": parameter, "confidence": confidence, "support": support}
    origin = origin_of("regularise", family.data, checks.noted(seed), **given)
    prior: Any = opinion
    if by_garrido:
        if not isinstance(opinion, Opinion):
            raise InputError("rule='garrido' takes one opinion. The default rule takes a pool.")
        if not isinstance(family, CentralFamily):
            raise InputError("rule='garrido' takes a whole sample of exact values.")
        family = held_model(family, parameter)
        confidence = checks.choice("confidence", confidence or "high", PEAKEDNESS)
        prior = OneParameter(opinion.adjusted(trust=1), confidence, support)
    fitted = fit_bayes(family, prior, engine=engine, draws=draws, seed=seed, progress=progress)
    return warned(stamped(diagnosed(fitted), origin))
