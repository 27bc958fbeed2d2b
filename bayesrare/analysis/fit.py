"""One entry point for every model and method."""

from typing import Any, TypeVar

from bayesrare import checks
from bayesrare.bayes.fit import fit_bayes
from bayesrare.classical import fit as classical
from bayesrare.classical.goodness import misfit_flags
from bayesrare.data.extremes import Extremes, Maxima, Peaks, Sample, maxima, sample
from bayesrare.distributions.central import LAWS
from bayesrare.errors import InputError, warn_of
from bayesrare.families.base import Family
from bayesrare.families.catalogue import MODELS, family_named
from bayesrare.families.central import CentralFamily
from bayesrare.families.tail import ExponentialTailFamily
from bayesrare.results.fit import Fit

METHODS = ("bayes", *classical.METHODS)

F = TypeVar("F", bound=Fit)


def family_of(data: Any, model: str | None, method: str = "bayes") -> Family:
    """Bind a model to data, which are read as `maxima` or `sample` reads them if need be."""
    if model is None and type(data) is Sample:
        raise InputError(f"Name a model for a whole sample: one of {', '.join(LAWS)}.")
    default = "gpd" if isinstance(data, Peaks) else "gev"
    name = checks.choice("model", default if model is None else model, MODELS)
    if method == "et" and MODELS[name] is Peaks:
        if name != "gpd":
            raise InputError("The method 'et' fixes the shape of the model 'gpd'; use that model.")
        return ExponentialTailFamily(data)
    if not isinstance(data, Extremes) and MODELS[name] is not Peaks:
        data = maxima(data) if MODELS[name] is Maxima else sample(data)
    family = family_named(name, data)
    if isinstance(family, CentralFamily):
        family.flags += misfit_flags(family)
    return family


def warned(result: F) -> F:
    """Warn of a fit's flags, but for those of its data, which have been warned of."""
    warn_of(flag for flag in result.flags if flag not in result.data.flags)
    return result


def fit(
    data: Any,
    model: str | None = None,
    *,
    method: str = "bayes",
    prior: Any = None,
    engine: str = "auto",
    draws: int = 4000,
    interval: str | None = None,
    replicates: int = 1000,
    seed: checks.Seed = None,
    progress: bool = False,
) -> Any:
    """Fit a model. The result answers `exceedance`, `return_level` and `quantile`.

    Parameters
    ----------
    data
        From `peaks`, `maxima` or `sample`. Other data are passed through `maxima`, or for a central
        model through `sample`.
    model
        "gpd" or "pp" (the point process) for peaks; "gev" or "gumbel" for maxima. The default
        is "gpd" or "gev", as the data require. The central models, for a whole sample, are
        "normal", "lognormal", "exponential", "gamma", "weibull", "loglogistic" and "kumaraswamy".
    method
        "bayes", or a classical one: "mle", "pwm", "lmoments", "moments", "hill", "pickands",
        "dekkers", "zipf", "et" or "empirical".
    prior, engine, draws, progress
        For "bayes". The prior is an `Opinion`, a `pool`, a `Prior`, a dict or a `GammaMixture`.
        The engine is "direct" (exact independent draws; the choice of "auto"), "nuts", whose
        progress can be shown, or "gibbs" for a `GammaMixture`.
    interval, replicates
        For classical methods: "profile", "delta" or "bootstrap", and the bootstrap's size.
    seed
        A whole number or a NumPy Generator.

    Examples
    --------
    >>> import bayesrare as br
    >>> posterior = br.fit(br.peaks(br.datasets.load("rain"), threshold=30), "gpd", seed=1)
    >>> round(posterior.return_level(100).value, -1)
    110.0
    """
    method = checks.choice("method", method, METHODS)
    family = family_of(data, model, method)
    result: Fit
    if method == "bayes":
        if interval is not None:
            raise InputError("interval applies to classical methods; a posterior has its own.")
        result = fit_bayes(family, prior, engine, draws, seed, progress)
    else:
        if prior is not None or engine != "auto":
            raise InputError(f"prior and engine apply to method='bayes', not to {method!r}.")
        result = classical.fit_classical(
            family, method, interval=interval, replicates=replicates, seed=seed
        )
    return warned(result)
