"""One entry point for every model and method."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, TypedDict, TypeVar, Unpack, overload

import numpy as np

from bayesrare import checks
from bayesrare.analysis.fitting.methods import checked, methods_for
from bayesrare.analysis.fitting.provenance import origin_of, stamped
from bayesrare.analysis.fitting.spec import FitSpec
from bayesrare.bayes.joint import JointPosterior
from bayesrare.bayes.model_average import Average
from bayesrare.bayes.posterior import Posterior
from bayesrare.bayes.regional.fit import PooledPosterior
from bayesrare.bayes.threshold_average import ThresholdAverage
from bayesrare.classical.index_flood.fit import IndexFlood
from bayesrare.classical.joint import EventFit, JointLikelihoodFit
from bayesrare.classical.parametric import ClassicalFit
from bayesrare.data.causes import Causes
from bayesrare.data.extremes import Extremes
from bayesrare.data.multivariate import Pairs, Sites, sites
from bayesrare.data.samples import sample
from bayesrare.data.summaries import is_table_of_l_moments
from bayesrare.diagnostics.fits import diagnosed
from bayesrare.errors import warn_of
from bayesrare.results.combined import Combined
from bayesrare.results.fit import Fit
from bayesrare.results.joint import JointFit
from bayesrare.results.regional import RegionalFit

F = TypeVar("F", bound=Fit | RegionalFit)


def warned(result: F) -> F:
    """Warn of a fit's flags, but for those of its data, which have been warned of."""
    warn_of(flag for flag in result.flags if flag not in result.data.flags)
    return result


class Options(TypedDict, total=False):
    """The arguments of `fit` that leave the class of its result as it is."""

    prior: Any
    engine: str
    draws: int
    interval: str | None
    replicates: int
    seed: checks.Seed
    progress: bool
    window: tuple[float, float] | None
    weighted: bool
    loc: Any
    scale: Any
    at: Any
    scaling: Any
    regional_skew: tuple[float, ...] | None
    pooling: str
    rate: str | None
    frequency: str
    shape: float | None


ClassicalMethod = Literal[
    "mle", "pwm", "lmoments", "moments", "hill", "pickands", "dekkers", "zipf", "et", "ema", "feh"
]
Thresholds = str | Sequence[float] | np.ndarray


@overload
def fit(
    data: Pairs,
    model: str | None = None,
    *,
    method: Literal["bayes"] = "bayes",
    **options: Unpack[Options],
) -> JointPosterior: ...
@overload
def fit(
    data: Pairs, model: str | None = None, *, method: Literal["mle"], **options: Unpack[Options]
) -> JointLikelihoodFit: ...
@overload
def fit(
    data: Pairs,
    model: str | None = None,
    *,
    method: Literal["de-haan-sinha", "empirical"],
    **options: Unpack[Options],
) -> EventFit: ...
@overload
def fit(
    data: Pairs, model: str | None = None, *, method: str, **options: Unpack[Options]
) -> JointFit: ...
@overload
def fit(
    data: Sites,
    model: str | None = None,
    *,
    method: Literal["bayes"] = "bayes",
    **options: Unpack[Options],
) -> PooledPosterior: ...
@overload
def fit(
    data: Any,
    model: str | None = None,
    *,
    method: Literal["index-flood"],
    **options: Unpack[Options],
) -> IndexFlood: ...
@overload
def fit(
    data: Causes, model: Any = None, *, method: str = "bayes", **options: Unpack[Options]
) -> Combined: ...
@overload
def fit(
    data: Sites, model: str | None = None, *, method: str, **options: Unpack[Options]
) -> RegionalFit: ...
@overload
def fit(
    data: Any,
    model: Literal["average"] | list[str] | tuple[str, ...],
    *,
    method: Literal["bayes"] = "bayes",
    **options: Unpack[Options],
) -> Average: ...
@overload
def fit(
    data: Any,
    model: str | None = None,
    *,
    method: Literal["bayes"] = "bayes",
    thresholds: None = None,
    **options: Unpack[Options],
) -> Posterior: ...
@overload
def fit(
    data: Any,
    model: str | None = None,
    *,
    method: Literal["bayes"] = "bayes",
    thresholds: Thresholds,
    **options: Unpack[Options],
) -> ThresholdAverage: ...
@overload
def fit(
    data: Any, model: str | None = None, *, method: ClassicalMethod, **options: Unpack[Options]
) -> ClassicalFit: ...
@overload
def fit(
    data: Any,
    model: str | None = None,
    *,
    method: str,
    thresholds: Thresholds | None = None,
    **options: Unpack[Options],
) -> Fit: ...
def fit(
    data: Any,
    model: Any = None,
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
    scaling: Any = None,
    regional_skew: tuple[float, ...] | None = None,
    pooling: str = "shape",
    rate: str | None = None,
    frequency: str = "poisson",
    shape: float | None = None,
) -> Fit | RegionalFit:
    """Fit a model. The result answers `exceedance`, `return_level` and `quantile`.

    Parameters
    ----------
    data
        From `peaks`, `maxima`, `sample`, `pairs`, `sites` or `causes`. Other data are passed
        through `maxima`, or for a parent distribution through `sample`.
    model
        For peaks: "gpd" (the default), "pp" (the point process), "linear-hazard", "weibull-tail",
        or the "average" of the GPD and the last two, which takes the top tenth of a whole sample.
        For maxima: "gev" (the default), "gumbel", "genlogistic", "pearson3", "log-pearson3", or a
        list of models to average. For a whole sample or maxima, or truncated for peaks: "normal",
        "lognormal", "exponential", "gamma", "weibull", "loglogistic" or "kumaraswamy". For pairs:
        "logistic" (the default), "negative-logistic", "asymmetric-logistic" or "gaussian". For
        causes it may be a dict by name.
    method
        "bayes", or a classical one: "mle", "pwm", "lmoments", "moments", "hill", "pickands",
        "dekkers", "zipf", "et", "empirical", "shao1", "shao2" or "shao3"; "ema" (Bulletin 17C) for
        a Pearson III, and "feh" (the Flood Estimation Handbook) for "genlogistic". Pairs take
        "mle", "de-haan-sinha" and "empirical"; sites take "mle" (one shape), "separate" (no
        pooling), "index-flood" and "feh".
    prior
        For "bayes": an `Opinion`, a `pool`, a `Prior`, a dict of distributions by parameter, or a
        `GammaMixture`. For pairs, sites and causes it is a dict by their names, which may also hold
        "chi" or the region's "shape".
    engine
        How a posterior is sampled. "auto" chooses "direct", which gives independent draws in
        milliseconds. "compiled" is quicker with covariates, once it has loaded. "nuts" samples the
        PyMC model, and "gibbs" is for a `GammaMixture`.
    draws
        How many draws of the posterior to take.
    interval, replicates
        For classical methods: "profile", "delta" or "bootstrap", and the bootstrap's size.
    seed
        A whole number or a NumPy Generator. If none is given, the fit's `seed` says which was used.
    progress
        Whether to show the progress of "nuts".
    window, weighted
        For Shao's methods, which also take `counts`: the levels between which they fit, and whether
        to weight by 1 / (p (1 - p)). The window runs by default from the threshold, or from the top
        1% of a whole sample, to the level passed a tenth as often.
    loc, scale, at
        The covariates that act on the location and on the log scale: "year", or those given to
        `peaks`, `maxima` or `sample`. `at`, such as `{"year": 2030}`, gives the conditions that an
        opinion and the answers refer to; the fit's methods `at` and `over` ask about others.
    thresholds
        Average the GPD over these thresholds, or with "auto" over eight that rise from the peaks'
        own.
    scaling
        Covariates with which the location and the scale grow in proportion, in place of those two.
    regional_skew
        For a Pearson III by "ema" or "bayes": the regional skew and its mean square error. A third
        number replaces the estimate by "ema" of the mean square error of the station's skew.
    pooling
        What sites share under "bayes": their "shape", or their whole "growth-curve".
    rate, frequency
        For peaks: "year" gives their count an exponential trend, and "negative-binomial" lets it
        vary from year to year more than a "poisson" count would.
    shape
        Hold a parent distribution's shape at this value, as in a Weibayes analysis.

    Returns
    -------
    Fit or RegionalFit
        A `Posterior` for "bayes", and a `ClassicalFit` for most other methods. Sites give a
        `RegionalFit`, pairs a `JointFit`, causes a `Combined`, and a list of models an `Average`.

    References
    ----------
    Coles, S. (2001). *An Introduction to Statistical Modeling of Extreme Values*. Springer.

    Hosking, J. and Wallis, J. (1997). *Regional Frequency Analysis*. Cambridge University Press.

    England, J. and others (2019). *Guidelines for determining flood flow frequency: Bulletin 17C*.
    USGS.

    Shao, J. (2016). *Calcul de probabilités d'événements rares liés aux maxima en horizon fini de
    processus stochastiques*. PhD thesis, Clermont-Ferrand II.

    Examples
    --------
    >>> import bayesrare as br
    >>> peaks = br.peaks(br.datasets.load("rain"), threshold=30)
    >>> print(br.fit(peaks, "gpd", seed=1).return_level(100))
    100-year level: 109  (bayes; 95% credible interval 82.7 to 197; mean 117)
    """
    spec = FitSpec(
        model=model,
        method=method,
        prior=prior,
        engine=engine,
        draws=draws,
        interval=interval,
        replicates=replicates,
        progress=progress,
        window=window,
        weighted=weighted,
        loc=loc,
        scale=scale,
        at=at,
        thresholds=thresholds,
        scaling=scaling,
        regional_skew=regional_skew,
        pooling=pooling,
        rate=rate,
        frequency=frequency,
        shape=shape,
    )
    return fit_to(data, spec, seed)


def fit_to(data: Any, spec: FitSpec, seed: checks.Seed) -> Any:
    data = sites(data) if is_table_of_l_moments(data) else data
    methods = methods_for(data)
    spec, seed = checked(spec, methods), checks.settled(seed)
    method, first_seed = methods[spec.method], checks.noted(seed)
    if method.own_model and not isinstance(data, Extremes):
        data = sample(data)
    result = diagnosed(method.run(data, spec, seed))
    arguments = {"method": spec.method} | replace(spec, progress=False).given
    # Shao's methods keep only their window, and the call needs the whole record.
    origin = origin_of("fit", data if method.own_model else result.data, first_seed, **arguments)
    return warned(stamped(result, origin))
