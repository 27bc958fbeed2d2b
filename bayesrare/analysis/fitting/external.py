"""For PyMC models of one's own: our questions, put to their draws."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from bayesrare import checks
from bayesrare.analysis.fitting.fit import warned
from bayesrare.analysis.fitting.multivariate import site_families
from bayesrare.analysis.fitting.provenance import origin_of, stamped
from bayesrare.analysis.fitting.pymc_parts import one_family, prefix_of
from bayesrare.analysis.fitting.spec import FitSpec
from bayesrare.analysis.fitting.traces import Trace, as_array, draws_first
from bayesrare.bayes.backend.specification import FREE
from bayesrare.bayes.posterior import SampledFit
from bayesrare.data.extremes import Peaks
from bayesrare.data.multivariate import Sites
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.families.design import SLOPE_PARTS, slope_name
from bayesrare.families.frequency import DISPERSION, NEGATIVE_BINOMIAL, POISSON
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Params, frozen, quiet
from bayesrare.priors.binding import bind
from bayesrare.priors.prior import by_part
from bayesrare.results.regional import RegionalFit, regional_flags
from bayesrare.text import listed

if TYPE_CHECKING:
    from bayesrare.bayes.backend.idata import InferenceData

METHOD = "own model"
_ALIASES = {"loc": "mu", "scale": "sigma", "shape": "xi"}
FEWEST_DRAWS = 100
MOST_IMPOSSIBLE = 0.001  # of the draws


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class OwnPosterior(SampledFit):
    """Made by `from_draws`."""

    engine: str = "your own"

    @cached_property
    def idata(self) -> "InferenceData":
        """The draws, and the log-likelihood that the plain distribution gives the data at each."""
        from bayesrare.bayes.backend.idata import to_idata

        return to_idata(self)

    def _lacks(self, name: str) -> str:
        return f"A fit from the draws of your own model has no {name}: that model holds it."

    def _prior_lines(self) -> list[str]:
        return []

    def _summary(self) -> list[str]:
        return [
            f"{self.family.title} from {self._size:,} draws of your own model, for "
            f"{self.data.describe()}"
        ]


@overload
def from_draws(
    trace: Any, data: Sites, model: str | None = None, **options: Any
) -> RegionalFit: ...
@overload
def from_draws(trace: Any, data: Any, model: str | None = None, **options: Any) -> OwnPosterior: ...
def from_draws(
    trace: Any,
    data: Any,
    model: str | None = None,
    *,
    prior: Any = None,
    name: str | None = None,
    at: Any = None,
    **parameters: Any,
) -> OwnPosterior | RegionalFit:
    """Give the draws of your own model the questions, the report and the `save` of any fit.

    Parameters
    ----------
    trace
        What `pymc.sample` returned, its `posterior`, an `arviz.extract` of it, or a dict of arrays;
        or None if the parameters are given as arrays. Divergences are seen only in the first.
    data, model
        As for `fit`: the distribution that the answers are about. With `sites`, a parameter may be
        a vector along them.
    prior, name, at
        Those given to `pymc_prior`, if any. The report shows the opinion.
    **parameters
        `loc=`, `scale=`, `shape=` or `rate=`: a variable's name, its draws, or a constant. By
        default they are looked up under those names, and under "mu", "sigma" and "xi". A rate of
        peaks that is not found comes from their count. The slopes of `pymc_prior` are found too.

    Returns
    -------
    Fit or RegionalFit
        It is flagged if any variable has not converged, or if draws make the data impossible.

    Examples
    --------
    >>> import numpy as np
    >>> import bayesrare as br
    >>> sea = br.datasets.load("portpirie")
    >>> loc, scale = np.random.default_rng(1).normal([3.87, 0.2], 0.02, (4000, 2)).T
    >>> own = br.from_draws(None, sea, "gev", loc=loc, scale=scale, shape=0)
    >>> print(own.return_level(100))
    100-year level: 4.79  (own model; 95% credible interval 4.60 to 4.97; mean 4.79)
    """
    found, prefix = Trace.of(trace), prefix_of(name)
    structure, trend_flags = _structure(found, data, prefix, parameters, at)
    spec = FitSpec(model=model, at=at, **structure)
    sites = list(data) if isinstance(data, Sites) else None
    families = site_families(data, model) if sites else {"": one_family(data, spec)}
    first = next(iter(families.values()))
    draws = _draws_of(found, first, prefix, parameters, sites)
    shape = _common_shape(draws, sites)
    chains = shape[0] if len(shape) == 2 else 1
    statistics = {} if found.diverging is None else {"diverging": found.diverging}
    flags = trend_flags + _unused_shape_flags(found, first, prefix)
    flags += _convergence_flags(found, draws, shape, statistics)
    priors, fits = by_part(prior, [*sites, "shape"]) if sites else {"": prior}, {}
    for number, (site, family) in enumerate(families.items()):
        own = {
            key: np.broadcast_to(_of_site(values, number) if sites else values, shape).ravel()
            for key, values in draws.items()
        }
        oriented = _oriented(family, own)
        fits[site] = OwnPosterior(
            family=family,
            method=METHOD,
            flags=family.data.flags + flags + _impossible_flags(family, oriented),
            _prior=bind(priors.get(site), family),
            _draws=oriented,
            _chains=chains,
            _sample_stats=statistics,
        )
    result: Any = fits.get("")
    if sites:
        region_flags = regional_flags(replace(data, flags=flags), fits)
        result = RegionalFit(data=data, method=METHOD, flags=region_flags, params={}, _fits=fits)
    arguments = spec.given | {"model": first.name, "prior": prior}
    return warned(stamped(result, origin_of("from_draws", result.data, None, **arguments)))


def _structure(
    trace: Trace, data: Any, prefix: str, parameters: dict[str, Any], at: Any
) -> tuple[dict[str, Any], Flags]:
    """The options of `fit` that the trace's variables imply, and flags for slopes left unused."""
    sloped = _sloped(trace, data, prefix)
    # Others' slopes may be centred in any way, and a parameter that is given may hold its own.
    given = any(_moved_by(option) & parameters.keys() for option in sloped)
    # pymc_prior has no model of the counts, so outside a fit those variables are the user's own.
    ours = trace.of_fit or "rate" not in sloped
    if prefix + FREE in trace.variables and ours and not given:
        varies = trace.of_fit and isinstance(data, Peaks) and DISPERSION in trace.variables
        return sloped | {"frequency": NEGATIVE_BINOMIAL if varies else POISSON}, ()
    advice = (
        f"Pass the whole trace of pymc_prior, with its variable {FREE!r}, and no parameter that "
        "has a slope; or pass each of those under the conditions that you ask about, with no at=."
    )
    if at is not None:
        raise InputError(f"at= needs the slopes of pymc_prior. {advice}")
    return {}, tuple(
        Flag("trend", f"The slopes of the {option} in {listed(names)} are not used. {advice}")
        for option, names in sloped.items()
        if _moved_by(option) - parameters.keys()
    )


def _sloped(trace: Trace, data: Any, prefix: str) -> dict[str, list[str]]:
    """By the option of `fit`, the covariates that have a slope under the name that it gives."""
    conditions = getattr(data, "conditions", None)
    if conditions is None:
        return {}
    found = {
        option: [n for n in conditions.names if prefix + slope_name(part, n) in trace.variables]
        for option, part in SLOPE_PARTS.items()
    }
    return {option: names for option, names in found.items() if names}


def _moved_by(option: str) -> set[str]:
    return {"loc", "scale"} if option == "scaling" else {option}


def _unused_shape_flags(trace: Trace, family: Family, prefix: str) -> Flags:
    return tuple(
        Flag(
            "unused-shape",
            f"The draws of {prefix + key!r} are not used, because the model {family.name!r} has no "
            "shape. Name the model that was sampled.",
        )
        for key in ("shape", _ALIASES["shape"])
        if prefix + key in trace.variables and "shape" not in family.names
    )


def _draws_of(
    trace: Trace, family: Family, prefix: str, parameters: dict[str, Any], sites: list[str] | None
) -> dict[str, np.ndarray]:
    given = {checks.choice("A parameter", key, family.names): v for key, v in parameters.items()}
    draws, variables = {}, trace.variables
    for name in family.names:
        usual = (prefix + key for key in (name, _ALIASES.get(name, name)))
        source = given.get(name, next((key for key in usual if key in variables), None))
        if isinstance(source, str) and source in variables:
            source = variables[source]
        if isinstance(source, str) or (source is None and name != "rate"):
            raise InputError(
                f"There are no draws of {source or prefix + name!r}; the trace has "
                f"{listed(map(repr, variables)) or 'none'}. Pass {name}= with a variable's name or "
                "its draws, or the name= that was given to pymc_prior."
            )
        if source is not None:
            draws[name] = as_array(draws_first(source), name, sites)
    return draws


def _common_shape(draws: dict[str, np.ndarray], sites: list[str] | None) -> tuple[int, ...]:
    shapes = {values.shape[:-1] if sites else values.shape for values in draws.values()} - {()}
    shape = next(iter(shapes), ())
    if len(shapes) != 1 or len(shape) > 2 or np.prod(shape) < FEWEST_DRAWS:
        raise InputError(
            f"Each parameter needs one number for each of at least {FEWEST_DRAWS} draws, by chain "
            f"or in a row; got the shapes {listed(shapes) or '()'}."
        )
    if sites and all(values.shape[-1] < len(sites) for values in draws.values()):
        raise InputError(
            f"No parameter differs between the {len(sites)} sites. In plain arrays, put the sites "
            "along the last axis, after the chains and the draws."
        )
    if len(shape) == 2 and shape[0] > shape[1]:
        raise InputError(
            f"Draws of the shape {shape} would be {shape[0]} chains of {shape[1]}. Put the chains "
            "first; or if the last axis is of sites, choose one, or give the data as br.sites."
        )
    return shape


def _of_site(values: np.ndarray, number: int) -> np.ndarray:
    return values[..., number if values.shape[-1] > 1 else 0]


def _oriented(family: Family, draws: Params) -> Params:
    if family.rate and "rate" not in draws:
        size = len(next(iter(draws.values())))
        draws = draws | {"rate": family.rate.draw(np.random.default_rng(0), size)}
    sign = family.data.sign
    return {name: frozen(sign * v if family.is_location(name) else v) for name, v in draws.items()}


def _convergence_flags(
    trace: Trace, used: dict[str, np.ndarray], shape: tuple[int, ...], statistics: dict[str, Any]
) -> Flags:
    """Of every variable that varies, since any may hold back those that are used."""
    from bayesrare.bayes.backend.idata import convergence_flags

    columns = {}
    for name, given in [*trace.variables.items(), *((f"the {k}", v) for k, v in used.items())]:
        values = np.asarray(given)
        if values.shape[: len(shape)] == shape and values.dtype.kind in "fiub":
            flat = values.reshape(int(np.prod(shape)), -1).astype(float)
            with np.errstate(invalid="ignore"):
                varying = np.isfinite(flat).all(axis=0) & (np.ptp(flat, axis=0) > 0)
            columns[name] = flat[:, varying]
    columns = {name: values for name, values in columns.items() if values.size}
    if not columns:
        raise InputError("The draws do not vary, so they are no posterior.")
    advice = "Sample for longer, or raise target_accept."
    return convergence_flags(columns, shape[0] if len(shape) == 2 else 1, statistics, advice)


@quiet
def _impossible_flags(family: Family, draws: Params) -> Flags:
    share = np.mean(np.isneginf(family.total_in_blocks(family.fixed | draws)))
    if not share > MOST_IMPOSSIBLE:
        return ()
    return (
        Flag(
            "impossible-data",
            f"In {share:.1%} of the draws, some of the data lie outside the distribution's "
            "support. Unless your model allows for errors or trends in them, check that the draws "
            "are of these data, in their units, and that a positive shape is a heavy tail.",
        ),
    )
