"""One entry point for every model and method."""

from typing import Any

from bayesrare import checks
from bayesrare.bayes.fit import fit_bayes
from bayesrare.classical import fit as classical
from bayesrare.data.extremes import Extremes, Peaks, maxima
from bayesrare.errors import InputError, warn_of
from bayesrare.families.catalogue import FAMILIES
from bayesrare.families.tail import ExponentialTailFamily, Family, GPDFamily
from bayesrare.results.fit import Fit

METHODS = ("bayes", *classical.METHODS)


def as_extremes(data: Any) -> Extremes:
    """Peaks and maxima as they are; anything else as `maxima` reads it."""
    return data if isinstance(data, Extremes) else maxima(data)


def family_of(data: Any, model: str | None, method: str = "bayes") -> Family:
    if model is None:
        model = "gpd" if isinstance(data, Peaks) else "gev"
    family: type[Family] = FAMILIES[checks.choice("model", model, FAMILIES)]
    if method == "et" and family.takes is Peaks:
        if family is not GPDFamily:
            raise InputError("The method 'et' fixes the shape of the model 'gpd'; use that model.")
        family = ExponentialTailFamily
    return family(data if family.takes is Peaks else as_extremes(data))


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
    """Fit a tail model. The result answers `exceedance`, `return_level` and `quantile`.

    Parameters
    ----------
    data
        From `peaks` or `maxima`. Other data are passed through `maxima`.
    model
        "gpd" or "pp" (the point process) for peaks; "gev" or "gumbel" for maxima. The default
        is "gpd" or "gev", as the data require.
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
    warn_of(flag for flag in result.flags if flag not in family.data.flags)
    return result
