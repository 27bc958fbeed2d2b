"""A Pearson III's skew that contradicts the regional one, or that the model cannot reach."""

from dataclasses import replace

import numpy as np

from bayesrare.classical.ema.regional_skew import disagreement_flags
from bayesrare.diagnostics.case import Case, sentences
from bayesrare.flags import Flag
from bayesrare.options import option
from bayesrare.priors.resolved import RegionalSkew

NEAR_LIMIT, MOST_NEAR = 1.8, 0.5  # a skew, and the share of the posterior beyond it


def has_regional_skew(case: Case) -> bool:
    return isinstance(case.prior.shape, RegionalSkew)


def against_region(case: Case) -> Flag | None:
    skews = case.under(replace(case.prior, shape=None)).draws["shape"]
    return next(iter(disagreement_flags(skews.mean(), skews.var(), *case.prior.shape.pair)), None)


def is_limited(case: Case) -> bool:
    return case.family.skewed and case.default_shape


def at_limit(case: Case) -> Flag | None:
    if case.rough is not None and abs(case.rough["shape"]) < NEAR_LIMIT - 0.1:
        return None
    if not np.mean(np.abs(case.draws["shape"]) > NEAR_LIMIT) > MOST_NEAR:
        return None
    heavy = case.data.sign * case.medians["shape"] > 0
    return Flag(
        "prior-bound",
        sentences(
            f"The skew, near {case.medians['shape']:.2f}, is pressed against the limit of ±2 that "
            "a Pearson III likelihood has.",
            "The record is more skewed than that, so rare levels are understated. Use "
            f"{option('model', 'gev' if case.family.logarithmic else 'log-pearson3')}."
            if heavy
            else f"Mild years are the likely cause: try {option('censor_below', 'median')}.",
        ),
    )
