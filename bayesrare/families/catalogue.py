"""The families by name."""

from typing import Any

from bayesrare.data.causes import RarePeaks
from bayesrare.data.counts import Counts
from bayesrare.data.extremes import Extremes, Peaks
from bayesrare.errors import InputError
from bayesrare.families import extreme_value, genlogistic, pearson, whole_sample
from bayesrare.families.base import Family
from bayesrare.families.central import CentralFamily
from bayesrare.families.design import Design
from bayesrare.families.linear_hazard import LinearHazardFamily
from bayesrare.families.point_process import PointProcessFamily
from bayesrare.families.rare_cause import RareCauseFamily
from bayesrare.families.regression import DetailedFamily
from bayesrare.families.truncated import TruncatedFamily
from bayesrare.families.weibull_tail import WeibullTailFamily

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


def family_named(name: str, data: Extremes, **covariates: Any) -> Family:
    """`covariates` are the arguments `loc`, `scale` and `scaling` of `fit`."""
    if isinstance(data, RarePeaks):
        if name != "gpd" or any(covariates.values()):
            raise InputError("A rare cause takes the model 'gpd', with no covariates.")
        return RareCauseFamily(data)
    data = FAMILIES[name].prepared(data)
    measured = data.measured if data.details else data
    if name in CENTRAL and isinstance(data, Peaks) and not isinstance(data, Counts):
        family: Family = TruncatedFamily(measured, CENTRAL[name])
    else:
        family = FAMILIES[name](measured)
    design = Design.of(data, **covariates)
    return DetailedFamily(family, data, design) if design.slopes or data.details else family
