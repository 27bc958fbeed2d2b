"""One entry point for every model and method."""

from typing import Any, TypeVar

from bayesrare import checks
from bayesrare.analysis.fitting.multivariate import JOINT_METHODS, REGIONAL_METHODS, fit_several
from bayesrare.analysis.fitting.provenance import origin_of, stamped
from bayesrare.bayes.model_average import average_of_tails
from bayesrare.bayes.posterior import fit_bayes
from bayesrare.bayes.threshold_average import average_over_thresholds
from bayesrare.classical import fit as classical
from bayesrare.classical import shao
from bayesrare.classical.goodness import misfit_flags, trend_flags
from bayesrare.data.blocks import maxima
from bayesrare.data.exceedances import top_share
from bayesrare.data.extremes import Extremes, Maxima, Peaks, Sample, sample
from bayesrare.data.multivariate import Pairs, Sites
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


def model_and_data(model: str | None, of_peaks: bool) -> tuple[str, type[Extremes]]:
    """For values that are yet to be extracted: the model's name, and the kind of data it takes."""
    name = checks.choice("model", model or ("gpd" if of_peaks else "gev"), (*MODELS, AVERAGE))
    return name, MODELS.get(name, Peaks if of_peaks else Sample)


def family_of(
    data: Any,
    model: str | None,
    method: str = "bayes",
    loc: Any = None,
    scale: Any = None,
    at: Any = None,
) -> Family:
    """Bind a model to data, which are read as `maxima` or `sample` reads them if need be."""
    if model is None and type(data) is Sample:
        raise InputError(f"Name a model for a whole sample: one of {', '.join(LAWS)}.")
    default = "gpd" if isinstance(data, Peaks) else "gev"
    name = checks.choice("model", default if model is None else model, (*MODELS, AVERAGE))
    if (name == AVERAGE or method == "et") and (loc is not None or scale is not None):
        raise InputError("Covariates apply to 'gev', 'gumbel' and 'gpd', by 'bayes' or 'mle'.")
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
    family = family_named(name, data, loc, scale)
    if not family.slopes:
        family.flags += trend_flags(family.data)
    if isinstance(family, CentralFamily):
        family.flags += misfit_flags(family)
    elif name == "linear-hazard":
        family.flags += classical.heavy_tail_flags(family)
    return family if at is None else family.under(at, False)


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
    loc: Any = None,
    scale: Any = None,
    at: Any = None,
    thresholds: Any = None,
) -> Any:
    """Fit a model. The result answers `exceedance`, `return_level` and `quantile`.

    Parameters
    ----------
    data
        From `peaks`, `maxima`, `sample`, `pairs` or `sites`. Other data are passed through
        `maxima`, or for a central model through `sample`.
    model
        For peaks: "gpd" (the default), "pp" (the point process), "linear-hazard",
        "weibull-tail", or the "average" of the GPD and the last two, which takes the top tenth of a
        whole sample. For maxima: "gev" (the default) or "gumbel". For a whole sample: "normal",
        "lognormal", "exponential", "gamma", "weibull", "loglogistic" or "kumaraswamy". For pairs:
        "logistic" (the default), "negative-logistic", "asymmetric-logistic" or "gaussian".
    method
        "bayes", or a classical one: "mle", "pwm", "lmoments", "moments", "hill", "pickands",
        "dekkers", "zipf", "et", "empirical", "shao1", "shao2" or "shao3". Pairs take "mle",
        "de-haan-sinha" and "empirical"; sites take "mle" (one shape) and "separate" (no pooling).
    prior, engine, draws, progress
        For "bayes". The prior is an `Opinion`, a `pool`, a `Prior`, a dict or a `GammaMixture`.
        The engine is "direct" (exact independent draws; the choice of "auto"), "nuts", whose
        progress can be shown, or "gibbs" for a `GammaMixture`. For pairs and sites the prior is a
        dict by their names, and may also hold "chi" or the region's "shape".
    interval, replicates
        For classical methods: "profile", "delta" or "bootstrap", and the bootstrap's size.
    window, weighted
        For Shao's methods, which also take `counts`: the levels between which they fit, and
        whether to weight by 1 / (p (1 - p)). The window runs by default from the threshold, or
        from the top 1% of a whole sample, to the level passed a tenth as often.
    loc, scale, at
        The covariates that act on the location and on the log scale: "year", or those given to
        `peaks` or `maxima`. `at`, such as `{"year": 2030}`, gives the conditions that an opinion
        and the answers refer to; the fit's methods `at` and `over` ask about others.
    thresholds
        Average the GPD over these thresholds, or with "auto" over eight from that of the peaks up.
    seed
        A whole number or a NumPy Generator. If none is given, the fit's `seed` says which was used.

    Examples
    --------
    >>> import bayesrare as br
    >>> posterior = br.fit(br.peaks(br.datasets.load("rain"), threshold=30), "gpd", seed=1)
    >>> round(posterior.return_level(100).value, -1)
    110.0
    """
    kinds = {Pairs: JOINT_METHODS, Sites: REGIONAL_METHODS}
    method = checks.choice("method", method, kinds.get(type(data), METHODS))
    bayesian = method in ("bayes", "separate")
    if bayesian and interval is not None:
        raise InputError("interval applies to classical methods; a posterior has its own.")
    if not bayesian and (prior is not None or engine != "auto"):
        raise InputError(f"prior and engine apply to method='bayes', not to {method!r}.")
    if thresholds is not None and (method != "bayes" or is_average(model)):
        raise InputError("thresholds weighs posteriors of the model 'gpd', so it needs both.")
    special = type(data) in kinds or method in shao.METHODS
    if special and any(given is not None for given in (loc, scale, at, thresholds)):
        raise InputError("loc, scale, at and thresholds apply to one record, by 'bayes' or 'mle'.")
    if method in shao.METHODS and (model is not None or interval not in (None, "bootstrap")):
        raise InputError(f"{method!r} has its own model and a bootstrap interval; name neither.")
    if method not in shao.METHODS and (window is not None or weighted):
        raise InputError("window and weighted apply to 'shao1', 'shao2' and 'shao3'.")
    if method != "bayes" and is_average(model):
        raise InputError("The model 'average' weighs posteriors, so it needs method='bayes'.")
    seed = checks.settled(seed)
    first_seed = checks.noted(seed)
    sampling: dict[str, Any] = {
        "engine": engine,
        "draws": draws,
        "seed": seed,
        "progress": progress,
    }
    refitting: dict[str, Any] = {"interval": interval, "replicates": replicates}
    result: Any
    if method in shao.METHODS:
        data = data if isinstance(data, Extremes) else sample(data)
        result = shao.fit_shao(data, method, window, weighted, replicates, seed)
    elif type(data) in kinds:
        result = fit_several(data, model, method, prior, **refitting, **sampling)
    else:
        family = family_of(data, model, method, loc, scale, at)
        data = family.data
        if method != "bayes":
            result = classical.fit_classical(family, method, **refitting, seed=seed)
        elif is_average(model):
            result = average_of_tails(family, prior, **sampling)
        elif thresholds is not None:
            result = average_over_thresholds(family, thresholds, prior, **sampling)
        else:
            result = fit_bayes(family, prior, **sampling)
    given: dict[str, Any] = {
        "model": model,
        "method": method,
        "prior": prior,
        "loc": loc,
        "scale": scale,
        "at": at,
    }
    given |= {"thresholds": thresholds, "window": window, "weighted": weighted or None}
    given |= {"engine": engine, "draws": draws} if bayesian else refitting
    return warned(stamped(result, origin_of("fit", data, first_seed, **given)))
