"""From the name of a model and some data to a family."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from bayesrare import checks
from bayesrare.analysis.fitting.spec import AVERAGE, FitSpec, is_list
from bayesrare.data.blocks import maxima
from bayesrare.data.causes import Causes, RarePeaks
from bayesrare.data.exceedances import top_share
from bayesrare.data.extremes import Extremes, Maxima, Peaks, Sample
from bayesrare.data.lives import Lives
from bayesrare.data.samples import sample
from bayesrare.errors import InputError
from bayesrare.families.base import Family, Setting
from bayesrare.families.catalogue import CENTRAL, FAMILIES, family_named
from bayesrare.families.extreme_value import ExponentialTailFamily
from bayesrare.options import option
from bayesrare.priors.prior import by_part

MODELS = (*FAMILIES, AVERAGE)
AVERAGED_SHARE = 0.1  # of a whole sample, taken as its peaks
FEWEST_FOR_TAILS = 45  # values, for that share to be enough


def model_and_data(model: Any, *, of_peaks: bool) -> tuple[str, type[Extremes]]:
    """For values that are yet to be extracted: the model's name, and the kind of data it takes."""
    if is_list(model):
        return _listed(model)[0], Maxima
    name = checks.choice("model", model or ("gpd" if of_peaks else "gev"), MODELS)
    if name == AVERAGE or name in CENTRAL:
        return name, Peaks if of_peaks else Sample
    return name, FAMILIES[name].takes


def family_of(data: Any, model: str | None) -> Family:
    return family_for(data, FitSpec(model=model))


def family_for(data: Any, spec: FitSpec) -> Family:
    """Bind a model to data, which are read as `maxima` or `sample` reads them if need be."""
    if is_list(spec.model):
        return families_for(data, spec)[0]
    if isinstance(data, Causes):
        raise InputError("Causes have a model each. Pass one of data.records.")
    if spec.model is None and type(data) in (Sample, Lives):
        raise InputError(f"Name a model for a whole sample: one of {', '.join(CENTRAL)}.")
    default = "gpd" if isinstance(data, Peaks) else "gev"
    name = checks.choice("model", default if spec.model is None else spec.model, MODELS)
    if spec.given.keys() & spec.structure and (name == AVERAGE or spec.method == "et"):
        raise InputError("Covariates, frequency and shape apply to one model, by 'bayes' or 'mle'.")
    if name == AVERAGE:
        whole = data if isinstance(data, Extremes) else sample(data)
        if isinstance(whole, Maxima) and (whole.details or len(whole) < FEWEST_FOR_TAILS):
            raise InputError(
                "'average' takes the top tenth of a long, plain sample. To average models of "
                "annual maxima, list them, as in ['gev', 'genlogistic', 'log-pearson3']."
            )
        peaks = whole if isinstance(whole, Peaks) else top_share(whole, AVERAGED_SHARE)
        return family_of(peaks, "gpd")
    takes = FAMILIES[name].takes
    if spec.method == "et" and takes is Peaks:
        if name != "gpd":
            raise InputError("The method 'et' fixes the shape of the model 'gpd'; use that model.")
        return ExponentialTailFamily(data)
    if not isinstance(data, Extremes):
        if takes is Peaks:
            FAMILIES[name].require_data(data)
        data = maxima(data) if takes is Maxima else sample(data)
    family = family_named(name, data, **spec.structure)
    return family if spec.at is None else family.under(Setting(spec.at))


def families_for(data: Any, spec: FitSpec) -> list[Family]:
    """Those of a list of models, all of the very same annual maxima."""
    names = _listed(spec.model)
    if spec.given.keys() & {*spec.structure, "at"}:
        raise InputError("Covariates apply to one model, by 'bayes' or 'mle'.")
    if isinstance(data, Extremes) and not isinstance(data, Maxima):
        raise InputError(
            f"A list of models is averaged for annual maxima, and these are {data.noun}. For peaks "
            "use the model 'average', and for a whole sample compare_families."
        )
    shared = as_all_take(data if isinstance(data, Extremes) else maxima(data), names)
    return [family_named(name, shared) for name in names]


def as_all_take(data: Extremes, names: Iterable[str]) -> Extremes:
    """Likelihoods can be compared only if every model has the same data."""
    for name in names:
        data = FAMILIES[name].prepared(data)
    return data


def _listed(models: Sequence[Any]) -> list[str]:
    names = list(dict.fromkeys(checks.choice("model", name, FAMILIES) for name in models))
    if len(names) < 2:
        raise InputError(f"An average needs at least two different models; got {models!r}.")
    return names


def models_by_cause(data: Causes, model: Any) -> dict[str, Any]:
    """From a dict by cause, or one model for all those that are not rare."""
    if isinstance(model, Mapping):
        given = by_part(model, list(data.records), "model")
        return {name: given.get(name) for name in data.records}
    return {name: None if isinstance(r, RarePeaks) else model for name, r in data.records.items()}


def require_skew_for(spec: FitSpec, families: Iterable[Family]) -> None:
    skewed = {family.name for family in families if family.skewed}
    if spec.regional_skew is not None and len(skewed) != 1:
        raise InputError(
            f"{option('regional_skew')} applies to 'log-pearson3' or to 'pearson3': it is the skew "
            "of the logarithms or of the values, so name just one of the two."
        )
