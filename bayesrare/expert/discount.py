"""Widening what an expert says, by as much as real experts are overconfident.

In the TU Delft studies the truth's distance from the middle of a stated range, in stated standard
deviations, is about twice a Student t with two degrees of freedom.
"""

import reprlib
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from bayesrare import checks
from bayesrare.distributions.marginal import Spline
from bayesrare.errors import InputError
from bayesrare.expert.belief import Belief, Distribution, Quantiles
from bayesrare.numerics import Array, Support, normal_logpdf

USUAL_DISCOUNT = 2.0
LARGEST_DISCOUNT = 100.0
_SCORES = np.linspace(-3.2, 3.2, 33)  # of the knots; beyond them the tail is a normal one
_QUOTED = 0.05, 0.25, 0.5, 0.75, 0.95


def checked_discount(given: Any) -> float:
    """The scale of the t; 0 for none. True is the usual one."""
    if isinstance(given, bool | np.bool_):
        return USUAL_DISCOUNT if given else 0.0
    if isinstance(given, str):
        raise InputError(f"discount must be true, false or a number; got {reprlib.repr(given)}.")
    return checks.number("discount", given, above=0, below=LARGEST_DISCOUNT)


def student_logpdf(t: Array) -> Array:
    """With two degrees of freedom, as below."""
    return -1.5 * np.log(2 + t**2)


def student_quantile(probability: Array) -> Array:
    return (2 * probability - 1) / np.sqrt(2 * probability * (1 - probability))


def discounted_marginal(belief: Belief, scale: float, support: Support, subject: str) -> Spline:
    """The stated distribution, with `scale` times a t in place of its normal score."""
    t = student_quantile(ndtr(_SCORES))
    law = belief.marginal(support, subject)
    if isinstance(belief, Distribution) and _has_own_ends(law.support, support):
        # An expert who is too sure is so of the ends as well.
        quartiles = Quantiles(_QUOTED, tuple(law.at_score(ndtri(_QUOTED)).tolist()))
        law = quartiles.marginal(support, subject)
    elif isinstance(belief, Quantiles):
        law = belief.marginal(support, subject, further=scale * t)
    knots, stated_slopes = law.image_at(scale * t)
    # How fast the stated score grows with the new one.
    stretch = scale * np.exp(normal_logpdf(_SCORES) - student_logpdf(t))
    return Spline(law.support, knots, _SCORES, stated_slopes / stretch)


def _has_own_ends(own: Support, possible: Support) -> bool:
    """Zero is not one: it is where a positive quantity ends."""
    return any(end not in (0, limit) for end, limit in zip(own.ends, possible.ends, strict=True))
