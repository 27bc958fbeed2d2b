"""The models by name."""

from typing import Any

from bayesrare.data.extremes import Extremes, Sample
from bayesrare.distributions.central import LAWS
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.families.central import CentralFamily
from bayesrare.families.design import Design
from bayesrare.families.linear_hazard import LinearHazardFamily
from bayesrare.families.point_process import PointProcessFamily
from bayesrare.families.regression import DetailedFamily
from bayesrare.families.tail import GEVFamily, GPDFamily, GumbelFamily
from bayesrare.families.weibull_tail import WeibullTailFamily

_DETAILED = {family.name: family for family in (GPDFamily, GEVFamily, GumbelFamily)}
_TAILS = {
    family.name: family
    for family in (
        GPDFamily,
        PointProcessFamily,
        LinearHazardFamily,
        WeibullTailFamily,
        GEVFamily,
        GumbelFamily,
    )
}
# The kind of data that each model takes.
MODELS = {name: family.takes for name, family in _TAILS.items()} | dict.fromkeys(LAWS, Sample)


def family_named(name: str, data: Extremes, loc: Any = None, scale: Any = None) -> Family:
    """`loc` and `scale` name the covariates that act on each."""
    if name in _DETAILED and isinstance(data, MODELS[name]):
        design = Design.of(data, loc, scale)
        if design.slopes or data.details:
            return DetailedFamily(_DETAILED[name], data, design)
    elif name not in _DETAILED and (loc is not None or scale is not None):
        raise InputError(f"Covariates apply to 'gev', 'gumbel' and 'gpd', not to {name!r}.")
    return CentralFamily(data, LAWS[name]) if name in LAWS else _TAILS[name](data)
