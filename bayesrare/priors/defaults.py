"""The prior without an expert: the user's laws, and weak defaults in the data's own units."""

import numpy as np

from bayesrare.errors import InputError
from bayesrare.expert.belief import Distribution
from bayesrare.expert.marginal import Marginal, Normal, Spline
from bayesrare.families.base import Family
from bayesrare.families.central import TYPICAL_TAPER, CentralFamily
from bayesrare.families.regression import DetailedFamily
from bayesrare.families.tail import TailFamily
from bayesrare.numerics import Support
from bayesrare.priors.components import Independent
from bayesrare.priors.prior import Prior

SHAPE_SD = 0.5
LOG_SCALE_SD = 1.5
LOC_SD = 4.0  # in scales of the data
LOC_SLOPE_SD, LOG_SCALE_SLOPE_SD = 2.0, 1.0  # for one standard deviation of a covariate
LOG_RATE_SD = 3.0  # of peaks under the mean conditions, where a covariate moves the rate


def independent_prior(prior: Prior, family: Family) -> Independent:
    marginals = _central(family) if isinstance(family, CentralFamily) else _tail(family)
    for name, given in prior.laws.items():
        if name not in family.free:
            raise InputError(
                f"The prior names {name!r}, but the {family.name!r} model estimates only "
                f"{', '.join(family.free)}."
            )
        # A GPD's shape can be anything, though the default prior keeps to the regular ones.
        shapes = Support() if isinstance(family, TailFamily) else family.shapes
        possible = {"scale": Support(0.0), "shape": shapes}.get(name, Support())
        law = Distribution.of(given, f"the {name}")
        marginals[name] = law.marginal(possible, f"the {name}")
    centring = family.law if isinstance(family, CentralFamily) and prior.scale is None else None
    return Independent({name: marginals[name] for name in family.free}, family.data.sign, centring)


def _located(family: Family, loc: float, scale: float) -> dict[str, Marginal]:
    return {
        "loc": Normal(family.data.sign * loc, LOC_SD * scale, Support()),
        "scale": Normal.of_log(scale, LOG_SCALE_SD),
    }


def _tail(family: Family) -> dict[str, Marginal]:
    laws = _located(family, *family.typical) | {
        "shape": Normal.within(0.0, SHAPE_SD, family.shapes)
    }
    if isinstance(family, DetailedFamily):
        laws["rate"] = Normal.of_log(family.fixed["rate"], LOG_RATE_SD)
        for slope in family.slopes:
            sd = LOC_SLOPE_SD if family.is_location(slope) else LOG_SCALE_SLOPE_SD
            laws[slope] = Normal(0.0, sd * family.slope_unit(slope), Support())
    return laws


def _central(family: CentralFamily) -> dict[str, Marginal]:
    """Equally weak on every law's centre and spread, so that their evidences can be compared."""
    if not family.law.positive:
        return _located(family, family.pivot, family.unit)
    scores = np.array([-1.0, 1.0])
    low, high = family.law.shape_for(family.spread * np.exp(LOG_SCALE_SD * scores))
    tapers = 1 + (TYPICAL_TAPER - 1) * np.exp(LOG_SCALE_SD * scores)
    return {
        "scale": Normal(family.centre, LOC_SD * family.spread, Support(0.0), log=True),
        "shape": Normal.of_log(
            family.law.shape_for(family.spread), abs(float(np.log(high / low))) / 2
        ),
        "taper": Spline.through(tapers, scores, Support(1.0)),
    }
