"""The families by name."""

from typing import Any

from bayesrare import checks
from bayesrare.data.causes import RarePeaks
from bayesrare.data.counts import Counts
from bayesrare.data.extremes import Extremes, Peaks
from bayesrare.data.lives import Lives
from bayesrare.errors import InputError
from bayesrare.families import extreme_value, genlogistic, pearson, whole_sample
from bayesrare.families.base import Family
from bayesrare.families.central import CentralFamily
from bayesrare.families.design import Design
from bayesrare.families.linear_hazard import LinearHazardFamily
from bayesrare.families.lives import for_lives, scarcity_flags
from bayesrare.families.point_process import PointProcessFamily
from bayesrare.families.rare_cause import RareCauseFamily
from bayesrare.families.regression import DetailedFamily
from bayesrare.families.truncated import TruncatedFamily
from bayesrare.families.weibull_tail import WeibullTailFamily
from bayesrare.options import option

_CATALOGUE: tuple[type[Family], ...] = (
    extreme_value.GPDFamily,
    PointProcessFamily,
    LinearHazardFamily,
    WeibullTailFamily,
    extreme_value.GEVFamily,
    extreme_value.GumbelFamily,
    genlogistic.GenLogisticFamily,
    pearson.PearsonFamily,
    pearson.LogPearsonFamily,
    whole_sample.NormalFamily,
    whole_sample.LognormalFamily,
    whole_sample.ExponentialFamily,
    whole_sample.GammaFamily,
    whole_sample.WeibullFamily,
    whole_sample.LogLogisticFamily,
    whole_sample.KumaraswamyFamily,
)
FAMILIES = {family.name: family for family in _CATALOGUE}
CENTRAL = {name: family for name, family in FAMILIES.items() if issubclass(family, CentralFamily)}
# What `compare_families` averages by default. A longer list would change its users' answers.
COMPARED = ("normal", "lognormal", "exponential", "gamma", "weibull", "loglogistic", "kumaraswamy")


def family_named(name: str, data: Extremes, shape: float | None = None, **arguments: Any) -> Family:
    """A `shape` is held at that value. `arguments` are those of a `Design`."""
    data = FAMILIES[name].prepared(data)
    design = Design.of(data, **arguments)
    detailed = design.slopes or design.counts_by_year or data.details or shape is not None
    if isinstance(data, RarePeaks):
        if name != "gpd" or detailed:
            raise InputError("A rare cause takes the model 'gpd', with no covariates.")
        return RareCauseFamily(data)
    family = _of_measured_values(name, data)
    if shape is not None:
        if not isinstance(family, CentralFamily) or "shape" not in family.free:
            raise InputError(
                f"{option('shape')} holds that of a parent distribution, such as 'weibull'. For "
                "any other, give a narrow prior."
            )
        family = family.holding({"shape": checks.number("shape", shape, above=0)})
        family.title += f" of shape {shape:g}"
    if isinstance(data, Lives):
        family.flags = scarcity_flags(family, data)
    return DetailedFamily(family, data, design) if detailed else family


def _of_measured_values(name: str, data: Extremes) -> Family:
    if isinstance(data, Lives):
        if name not in CENTRAL:
            raise InputError(f"Life data take a parent distribution: one of {', '.join(CENTRAL)}.")
        return for_lives(CENTRAL[name], data)
    measured = data.measured if data.details else data
    if name in CENTRAL and isinstance(data, Peaks) and not isinstance(data, Counts):
        return TruncatedFamily(measured, CENTRAL[name])
    return FAMILIES[name](measured)
