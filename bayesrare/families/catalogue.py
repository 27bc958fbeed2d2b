"""The models by name."""

from bayesrare.data.extremes import Extremes, Sample
from bayesrare.distributions.central import LAWS
from bayesrare.families.base import Family
from bayesrare.families.central import CentralFamily
from bayesrare.families.linear_hazard import LinearHazardFamily
from bayesrare.families.point_process import PointProcessFamily
from bayesrare.families.tail import GEVFamily, GPDFamily, GumbelFamily
from bayesrare.families.weibull_tail import WeibullTailFamily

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


def family_named(name: str, data: Extremes) -> Family:
    return CentralFamily(data, LAWS[name]) if name in LAWS else _TAILS[name](data)
