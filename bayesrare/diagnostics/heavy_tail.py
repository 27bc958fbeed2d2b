"""A default prior on the shape that holds a heavy tail back."""

import numpy as np

from bayesrare.data.extremes import Maxima
from bayesrare.diagnostics.case import Case, sentences
from bayesrare.flags import Flag
from bayesrare.numerics import weighted_quantiles
from bayesrare.options import option, spelled
from bayesrare.priors.prior import Prior

LEAST_SHAPE = 0.55  # under it, the two priors give much the same answer
LARGE_MOVE = 1.42  # times the level's distance from the bulk of the record


def applies(case: Case) -> bool:
    return case.default_shape and case.family.shapes.upper is None and case.family.extreme_value


def held_back(case: Case) -> Flag | None:
    if case.rough is not None and case.rough["shape"] < LEAST_SHAPE:
        return None
    wide, shapes = Prior.heavy_tailed().shape, case.draws["shape"]
    log_weights = wide.logpdf(shapes) - case.family.default_priors()["shape"].logpdf(shapes)
    heights = case.far_levels()[:, None] - case.family.pivot
    moved = weighted_quantiles(heights, np.exp(log_weights - log_weights.max()), 0.5)[0]
    if not moved > LARGE_MOVE * np.median(heights):
        return None
    prior = Prior(**vars(case.prior) | {"shape": wide})
    advice = spelled("prior=br.Prior.heavy_tailed()", flag="--heavy-tailed")
    otherwise = ""
    if isinstance(case.data, Maxima):
        censoring = option("censor_below", "median")
        otherwise = f"If these are floods, dry years are the likelier cause: try {censoring}."
    return Flag(
        "prior-holds-back",
        sentences(
            f"The tail is very heavy, with a shape near {case.medians['shape']:.2f}, and the "
            "default prior holds it back, so rare levels are understated.",
            case.move_to("Under a wider prior", lambda: case.under(prior)),
            f"Fit the model 'gpd' with {advice}." if case.averaged else f"Pass {advice}.",
            otherwise,
        ),
    )
