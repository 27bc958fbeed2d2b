"""The models by name."""

from bayesrare.families.point_process import PointProcessFamily
from bayesrare.families.tail import Family, GEVFamily, GPDFamily, GumbelFamily

FAMILIES: dict[str, type[Family]] = {
    family.name: family for family in (GPDFamily, PointProcessFamily, GEVFamily, GumbelFamily)
}
