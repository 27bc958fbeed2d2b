"""Fits in version 1 of the format, which stored the call and its findings but not the prior.

The call is made again with few draws, under the defaults of that time, and its findings are
replaced by the stored ones. Nothing here may follow a change of today's defaults.
"""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from bayesrare.analysis.fitting.external import from_draws
from bayesrare.analysis.fitting.fit import fit
from bayesrare.analysis.fitting.provenance import parts_of, stamped, with_parts
from bayesrare.analysis.fitting.regularise import regularise
from bayesrare.bayes.model_average import Average
from bayesrare.distributions.marginal import Marginal, Normal, Spline
from bayesrare.families.base import Family, Setting
from bayesrare.families.central import CentralFamily
from bayesrare.flags import as_flag
from bayesrare.numerics import Support
from bayesrare.priors.defaults import Defaults, using
from bayesrare.results.output import Origin

_FINDINGS = (
    "method flags engine params draws chains sample_stats prior_seed estimate seed weights before"
)
_QUICKLY = {"engine": "auto", "draws": 100, "seed": 0}


def _marginals(family: Family) -> dict[str, Marginal]:
    if isinstance(family, CentralFamily) and family.law.positive:
        scores = np.array([-1.0, 1.0])
        low, high = family.law.shape_for(family.spread * np.exp(1.5 * scores))
        shape = family.law.shape_for(family.spread)
        return {
            "scale": Normal(family.centre, 4 * family.spread, Support(0.0), log=True),
            "shape": Normal.of_log(shape, abs(float(np.log(high / low))) / 2),
            "taper": Spline.through(1 + 4 * np.exp(1.5 * scores), scores, Support(1.0)),
        }
    loc, scale = family.typical
    laws: dict[str, Marginal] = {
        "loc": Normal(family.data.sign * loc, 4 * scale, Support()),
        "scale": Normal.of_log(scale, 1.5),
        "shape": Normal.within(0.0, 0.5, family.shapes),
        "rate": Normal.of_log(family.fixed["rate"], 3.0),
    }
    for slope, unit in family.slope_units.items():
        laws[slope] = Normal(0.0, 2 * unit if family.is_location(slope) else unit, Support())
    return laws


def rebuilt(described: dict[str, Any]) -> Any:
    with using(Defaults(_marginals, spread_sd=0.15, most_tied=np.inf)):
        return _rebuilt(described)


def _rebuilt(described: dict[str, Any]) -> Any:
    found = described["found"]
    if "average of" in described:
        return _restored(Average.of([*map(_rebuilt, described["average of"])], 0), found)
    origin: Origin = described["origin"]
    if origin.maker == "from_draws":
        result = from_draws(None, origin.data, **origin.arguments, **_in_user_units(found, origin))
    else:
        makers: dict[str, Any] = {"fit": fit, "regularise": regularise}
        result = makers[origin.maker](origin.data, **{**origin.arguments, **_QUICKLY})
    result = stamped(result, replace(origin, part=()))
    for key in origin.part:
        result = parts_of(result)[key]
    return _restored(result, found)


def _in_user_units(found: dict[str, Any], origin: Origin) -> dict[str, Any]:
    return {
        name: draws * (origin.data.sign if name == "loc" else 1)
        for name, draws in found["draws"].items()
    }


def _restored(result: Any, found: dict[str, Any]) -> Any:
    names = {field.name.lstrip("_"): field.name for field in fields(result)}
    own = {names[key]: found[key] for key in _FINDINGS.split() if key in names and key in found}
    raised_again = {str(flag): flag for flag in result.flags}  # these have their codes
    own["flags"] = tuple(raised_again.get(words) or as_flag(words) for words in own["flags"])
    if isinstance(result, Average):
        own["_higher"] = ()  # it had one threshold
    if found["conditions"] is not None:
        own["family"] = result.family.under(Setting(*found["conditions"]))
    parts = {key: _restored(parts_of(result)[key], part) for key, part in found["parts"].items()}
    return with_parts(result, parts, **own)
