"""From the name of a model and some data to a family."""

from typing import Any

from bayesrare import checks
from bayesrare.analysis.fitting.spec import AVERAGE, FitSpec
from bayesrare.data.blocks import maxima
from bayesrare.data.exceedances import top_share
from bayesrare.data.extremes import Extremes, Maxima, Peaks, Sample
from bayesrare.data.samples import sample
from bayesrare.errors import InputError
from bayesrare.families.base import Family, Setting
from bayesrare.families.catalogue import CENTRAL, FAMILIES, family_named
from bayesrare.families.extreme_value import ExponentialTailFamily

MODELS = (*FAMILIES, AVERAGE)
AVERAGED_SHARE = 0.1  # of a whole sample, taken as its peaks


def model_and_data(model: str | None, *, of_peaks: bool) -> tuple[str, type[Extremes]]:
    """For values that are yet to be extracted: the model's name, and the kind of data it takes."""
    name = checks.choice("model", model or ("gpd" if of_peaks else "gev"), MODELS)
    if name == AVERAGE or name in CENTRAL:
        return name, Peaks if of_peaks else Sample
    return name, FAMILIES[name].takes


def family_of(data: Any, model: str | None) -> Family:
    return family_for(data, FitSpec(model=model))


def family_for(data: Any, spec: FitSpec) -> Family:
    """Bind a model to data, which are read as `maxima` or `sample` reads them if need be."""
    if spec.model is None and type(data) is Sample:
        raise InputError(f"Name a model for a whole sample: one of {', '.join(CENTRAL)}.")
    default = "gpd" if isinstance(data, Peaks) else "gev"
    name = checks.choice("model", default if spec.model is None else spec.model, MODELS)
    if spec.has_covariates and (name == AVERAGE or spec.method == "et"):
        raise InputError("Covariates apply to one model, by 'bayes' or 'mle'.")
    if name == AVERAGE:
        whole = data if isinstance(data, Extremes) else sample(data)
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
    family = family_named(name, data, spec.loc, spec.scale)
    return family if spec.at is None else family.under(Setting(spec.at))
