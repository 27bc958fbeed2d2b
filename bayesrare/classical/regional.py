"""Maximum likelihood for sites that have one shape, and each its own location and scale."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize_scalar
from scipy.optimize.elementwise import bracket_minimum, find_minimum
from scipy.special import chdtrc, logsumexp

from bayesrare.classical.fit import likelihood_interval, shape_flags
from bayesrare.classical.parametric import ClassicalFit
from bayesrare.data.multivariate import Sites
from bayesrare.errors import InputError, silently
from bayesrare.families.base import Family
from bayesrare.flags import Flag
from bayesrare.numerics import Params, Support, columns, quiet
from bayesrare.results.regional import RegionalFit, regional_flags

_SHAPES = np.expm1(np.linspace(np.log(0.02), np.log(4), 160))
UNEQUAL = 0.05  # the level of the test that the shapes are equal


@quiet
def best_at(family: Family, shapes: np.ndarray) -> tuple[Params, np.ndarray]:
    """The best location and scale at each shape, and the log-likelihood there.

    Given the transform's coordinate for the scale, that for a GEV's location has a closed form.
    """
    transform = family.transform(Support())

    def at(scale: np.ndarray, shape: np.ndarray) -> Params:
        if "loc" not in transform.names:
            return transform.locate([shape, scale])[0]
        variates = family.curve.reduced_variate(
            columns(transform.locate([shape, scale, 0 * scale])[0]), family.values
        )
        return transform.locate(
            [shape, scale, logsumexp(-variates, axis=-1) - np.log(variates.shape[-1])]
        )[0]

    def loss(scale: np.ndarray, shape: np.ndarray) -> np.ndarray:
        return np.nan_to_num(-family.total(at(scale, shape)), nan=1e100, posinf=1e100)

    bracket = bracket_minimum(loss, 0 * shapes, xmin=-12, xmax=12, args=(shapes,), maxiter=30)
    found = find_minimum(loss, bracket.bracket, args=(shapes,))
    scales = np.where(found.success, found.x, bracket.bracket[1])
    return at(scales, shapes), -loss(scales, shapes)


def fit_common_shape(
    data: Sites, families: Mapping[str, Family], interval: str | None
) -> RegionalFit:
    if not all(family.pymc_distribution for family in families.values()):
        raise InputError(
            "For sites, 'mle' fits the GEV or the GPD to plain records. Use method='bayes', or "
            "'index-flood'."
        )
    profiles = np.array([best_at(family, _SHAPES)[1] for family in families.values()])
    total = profiles.sum(axis=0)
    peak = int(total.argmax())
    if peak in (0, _SHAPES.size - 1):
        raise InputError("The method 'mle' gives no common shape: the likelihood has no maximum.")
    whole = CubicSpline(_SHAPES, total)
    shape = float(minimize_scalar(lambda x: -whole(x), bracket=_SHAPES[peak - 1 : peak + 2]).x)
    p_value = chdtrc(len(profiles) - 1, 2 * (profiles.max(axis=1).sum() - whole(shape)))
    unequal = Flag(
        "unequal-shapes",
        f"A likelihood-ratio test rejects one shape for all the sites (p = {p_value:.2g}), so "
        "these intervals are too narrow. The Bayesian fit lets the shapes differ.",
    )
    shared = (
        data.flags
        + ((unequal,) if p_value < UNEQUAL else ())
        + shape_flags(next(iter(families.values())), "mle", shape)
    )
    fits = {}
    for (name, family), profile in zip(families.items(), profiles, strict=True):
        estimate = {
            key: float(np.ravel(v)[0]) for key, v in best_at(family, np.array([shape]))[0].items()
        }
        fits[name] = ClassicalFit(
            family=borrowing(family, CubicSpline(_SHAPES, total - profile)),
            flags=shared + family.data.flags + family.flags,
            _estimate=family.fixed | {key: estimate[key] for key in family.free},
            method="mle",
            interval=likelihood_interval(interval),
        )
    with silently():
        common = replace(
            next(iter(fits.values())).params["shape"], question="common shape", flags=shared
        )
    flags = regional_flags(replace(data, flags=shared), fits)
    return RegionalFit(data=data, method="mle", flags=flags, params={"shape": common}, _fits=fits)


def borrowing(family: Family, others: Any) -> Family:
    """The site's model, with the other sites' profile likelihood of the shape added to its own."""
    view = copy(family)
    view.borrowed = others
    return view
