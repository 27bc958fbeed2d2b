"""One entry point for every model and method."""

from typing import Any, TypeVar

from bayesrare import checks
from bayesrare.bayes.average import average_of_tails
from bayesrare.bayes.fit import fit_bayes
from bayesrare.classical import fit as classical
from bayesrare.classical import shao
from bayesrare.classical.goodness import misfit_flags
from bayesrare.data.extremes import Extremes, Maxima, Peaks, Sample, maxima, sample, top_share
from bayesrare.distributions.central import LAWS
from bayesrare.errors import InputError, warn_of
from bayesrare.families.base import Family
from bayesrare.families.catalogue import MODELS, family_named
from bayesrare.families.central import CentralFamily
from bayesrare.families.tail import ExponentialTailFamily
from bayesrare.results.fit import Fit

METHODS = ("bayes", *classical.METHODS, *shao.METHODS)
AVERAGE = "average"
AVERAGED_SHARE = 0.1  # of a whole sample, taken as its peaks

F = TypeVar("F", bound=Fit)


def family_of(data: Any, model: str | None, method: str = "bayes") -> Family:
    """Bind a model to data, which are read as `maxima` or `sample` reads them if need be."""
    if model is None and type(data) is Sample:
        raise InputError(f"Name a model for a whole sample: one of {', '.join(LAWS)}.")
    default = "gpd" if isinstance(data, Peaks) else "gev"
    name = checks.choice("model", default if model is None else model, (*MODELS, AVERAGE))
    if name == AVERAGE:
        whole = data if isinstance(data, Extremes) else sample(data)
        return family_of(
            whole if isinstance(whole, Peaks) else top_share(whole, AVERAGED_SHARE), "gpd"
        )
    if method == "et" and MODELS[name] is Peaks:
        if name != "gpd":
            raise InputError("The method 'et' fixes the shape of the model 'gpd'; use that model.")
        return ExponentialTailFamily(data)
    if not isinstance(data, Extremes) and MODELS[name] is not Peaks:
        data = maxima(data) if MODELS[name] is Maxima else sample(data)
    family = family_named(name, data)
    if isinstance(family, CentralFamily):
        family.flags += misfit_flags(family)
    elif name == "linear-hazard":
        family.flags += classical.heavy_tail_flags(family)
    return family


def is_average(model: Any) -> bool:
    return isinstance(model, str) and model.lower() == AVERAGE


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
    window: tuple[float, float] | None = None,
    weighted: bool = False,
) -> Any:
    """Fit a model. The result answers `exceedance`, `return_level` and `quantile`.

    Parameters
    ----------
    data
        From `peaks`, `maxima` or `sample`. Other data are passed through `maxima`, or for a central
        model through `sample`.
    model
        For peaks: "gpd" (the default), "pp" (the point process), "linear-hazard",
        "weibull-tail", or the "average" of the GPD and the last two, which takes the top tenth of a
        whole sample. For maxima: "gev" (the default) or "gumbel". For a whole sample: "normal",
        "lognormal", "exponential", "gamma", "weibull", "loglogistic" or "kumaraswamy".
    method
        "bayes", or a classical one: "mle", "pwm", "lmoments", "moments", "hill", "pickands",
        "dekkers", "zipf", "et", "empirical", "shao1", "shao2" or "shao3".
    prior, engine, draws, progress
        For "bayes". The prior is an `Opinion`, a `pool`, a `Prior`, a dict or a `GammaMixture`.
        The engine is "direct" (exact independent draws; the choice of "auto"), "nuts", whose
        progress can be shown, or "gibbs" for a `GammaMixture`.
    interval, replicates
        For classical methods: "profile", "delta" or "bootstrap", and the bootstrap's size.
    window, weighted
        For Shao's methods, which also take `counts`: the levels between which they fit, and
        whether to weight by 1 / (p (1 - p)). The window runs by default from the threshold, or
        from the top 1% of a whole sample, to the level passed a tenth as often.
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
    if method == "bayes" and interval is not None:
        raise InputError("interval applies to classical methods; a posterior has its own.")
    if method != "bayes" and (prior is not None or engine != "auto"):
        raise InputError(f"prior and engine apply to method='bayes', not to {method!r}.")
    if method in shao.METHODS:
        if model is not None or interval not in (None, "bootstrap"):
            raise InputError(
                f"{method!r} has its own model and a bootstrap interval; name neither."
            )
        record = data if isinstance(data, Extremes) else sample(data)
        return warned(shao.fit_shao(record, method, window, weighted, replicates, seed))
    if window is not None or weighted:
        raise InputError("window and weighted apply to 'shao1', 'shao2' and 'shao3'.")
    family = family_of(data, model, method)
    if method != "bayes":
        if is_average(model):
            raise InputError("The model 'average' weighs posteriors, so it needs method='bayes'.")
        options: dict[str, Any] = {"interval": interval, "replicates": replicates, "seed": seed}
        return warned(classical.fit_classical(family, method, **options))
    if is_average(model):
        return warned(average_of_tails(family, prior, seed, engine, draws, progress))
    return warned(fit_bayes(family, prior, engine, draws, seed, progress))
