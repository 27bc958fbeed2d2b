"""The priors of a region and of its sites."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bayesrare.bayes.regional.quadrature import RegionalPrior
from bayesrare.data.multivariate import Sites
from bayesrare.distributions.marginal import Marginal, Normal
from bayesrare.errors import InputError, within
from bayesrare.expert.opinion import BaseOpinion, Opinion
from bayesrare.families.base import Family
from bayesrare.families.parameters import LOG_SCALE_SD
from bayesrare.options import option
from bayesrare.priors.binding import BoundPrior, bind
from bayesrare.priors.components import Independent
from bayesrare.priors.defaults import in_force
from bayesrare.priors.prior import Prior, as_prior, by_part
from bayesrare.priors.resolved import Borrowed, RegionalSkew, Relative
from bayesrare.priors.scalar import ScalarPrior

SHAPE, GROWTH_CURVE = POOLINGS = "shape", "growth-curve"
# The prior on the spread of the shapes' images, over a GEV's. Each allows as much in L-skewness.
_WIDER = {"genlogistic": 1.5, "pearson3": 3.0, "log-pearson3": 3.0}
DISPERSION_SPREAD_SD = 0.3


def regional_parts(data: Sites, prior: Any, skew: tuple[float, ...] | None) -> dict[str, Any]:
    """The prior of each site that has one, and that of the "shape"."""
    if isinstance(prior, BaseOpinion) and any(
        s.kind != "shape" for e in prior.experts() for s in e.statements
    ):
        raise InputError(
            "An opinion on a whole region must be on its shape. Give any other to its site, as in "
            "prior={'name': opinion}."
        )
    parts = by_part({"shape": prior} if isinstance(prior, BaseOpinion) else prior, [*data, "shape"])
    if skew is None:
        return parts
    if "shape" in parts:
        raise InputError(f"{option('regional_skew')} is a prior on the shape, so give no other.")
    return parts | {"shape": RegionalSkew.of_pair(skew)}


def bound_region(
    data: Sites, families: Mapping[str, Family], prior: Any, pooling: str = SHAPE
) -> tuple[dict[str, Any], dict[str, BoundPrior], RegionalPrior]:
    """The prior by its parts, each site's as if it were alone, and the region's."""
    parts, first = regional_parts(data, prior, None), next(iter(families.values()))
    dispersion = _default_dispersion(families) if pooling == GROWTH_CURVE else None
    alone = {}
    for name, family in families.items():
        with within(name):
            alone[name] = bind(
                with_dispersion(_site_prior(parts.get(name)), dispersion, family), family
            )
    regional = None if "shape" in data else parts.get("shape")
    if first.skewed and isinstance(regional, BaseOpinion):
        raise InputError(f"The shape of these sites is a skew. Give {option('regional_skew')}.")
    law = ScalarPrior.of(
        regional, default_shape(alone), "shape", first.shapes, "the regional shape"
    )
    spread_sd = in_force().spread_sd * _WIDER.get(first.name, 1.0)
    return (
        parts,
        alone,
        RegionalPrior(law, spread_sd, first.shapes, dispersion, DISPERSION_SPREAD_SD),
    )


def with_dispersion(prior: Prior, law: Marginal | None, family: Family) -> Prior:
    if law is None:
        return prior
    return replace(prior, scale=(Borrowed if family.logarithmic else Relative)(law, None))


def default_shape(alone: Mapping[str, BoundPrior]) -> Marginal:
    base = next(iter(alone.values())).base
    assert isinstance(base, Independent)
    return base.marginals["shape"]


def _default_dispersion(families: Mapping[str, Family]) -> Marginal:
    rough = []
    for name, family in families.items():
        loc, scale = family.typical
        amounts = family.logarithmic or (loc > 0 and family.values.min() >= 0)
        if family.anchored or family.data.sign < 0 or not amounts:
            raise InputError(
                f"{name}: a growth curve is shared by annual maxima of positive amounts, such as "
                f"floods. Leave out {option('pooling')}, to share the shape alone."
            )
        rough.append(scale if family.logarithmic else scale / loc)
    return Normal.of_log(float(np.median(rough)), LOG_SCALE_SD)


def _site_prior(given: Any) -> Prior:
    """One statement takes the place of the location or the scale, and leaves the shape free."""
    prior = as_prior(given)
    experts = [expert for _, expert in prior.opinion.voices()] if prior.opinion else []
    kinds = [[s.kind for s in v.statements] if isinstance(v, Opinion) else [] for v in experts]
    if (
        not isinstance(prior, Prior)
        or prior.laws
        or any(k not in (["exceedance"], ["return_level"]) for k in kinds)
    ):
        raise InputError(
            "A site takes an opinion with one statement, on an exceedance or a return level, or a "
            "linear pool of such. The shape belongs to the region."
        )
    return prior
