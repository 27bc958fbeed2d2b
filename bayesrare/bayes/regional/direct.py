"""A region's posterior with no chains: its own draws, each site's fit, and any expert's check."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bayesrare.bayes.engines.select import MarginalLikelihoods
from bayesrare.bayes.posterior import Posterior, draws_of, fit_bayes, fit_bound
from bayesrare.bayes.regional.growth import GrowthQuadrature, Site
from bayesrare.bayes.regional.priors import default_shape, with_dispersion
from bayesrare.bayes.regional.quadrature import RegionalPrior, RegionalQuadrature, own_posterior
from bayesrare.distributions.marginal import Marginal
from bayesrare.errors import within
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Params, frozen
from bayesrare.priors.binding import BoundPrior
from bayesrare.priors.conflict import Conflict
from bayesrare.priors.prior import Prior
from bayesrare.priors.resolved import Borrowed

STANDING_OUT = 0.05  # a p-value, shared among the sites
OWN_DRAWS = 1000  # that show where a site's likelihood lies


class Pooled(NamedTuple):
    region: Params
    fits: dict[str, Posterior]
    conflict: Conflict | None
    shapes_alone: np.ndarray  # draws of the region's shape, had it the default prior


def by_shape(
    alone: Mapping[str, BoundPrior], whole: RegionalPrior, size: int, rng: np.random.Generator
) -> Pooled:
    own, default, nodes = {}, default_shape(alone), whole.nodes
    for name, bound in alone.items():
        with within(name):
            own[name] = own_posterior(MarginalLikelihoods(bound), nodes)
    likelihoods = np.array([*own.values()]) * np.exp(-whole.on_axis(default, nodes))
    hierarchy = RegionalQuadrature(likelihoods, whole)
    centres, spreads = hierarchy.draw(rng, size)
    fits = {}
    for site, (name, bound) in enumerate(alone.items()):
        others = hierarchy.from_others(site)
        given = Prior(shape=Borrowed(others, None), opinion=bound.given.opinion)
        fit = fit_bayes(bound.family, given, draws=size, seed=rng)
        # The site's own draws are exact; their order ties them to those of the region.
        ranks = hierarchy.draw_site(site, centres, spreads, rng).argsort().argsort()
        own_draws = draws_of(fit)
        rows = own_draws["shape"].argsort()[ranks]
        below = float(own[name] @ others.cdf(whole.shapes.from_real(nodes)[0]))
        flags = _odd_flags(below, len(alone), "tail is", ("lighter", "heavier"))
        fits[name] = with_draws(fit, {key: own_draws[key][rows] for key in fit.draws}, flags)
    # Ranks match only to Monte Carlo error, which a very small spread could not explain.
    shapes = np.column_stack([draws_of(fit)["shape"] for fit in fits.values()])
    centres, spreads = whole.redrawn(centres, spreads, whole.shapes.to_real(shapes)[0], rng)
    found = {"shape": whole.shapes.from_real(centres)[0], "spread": spreads}
    return Pooled(found, fits, *_checked(hierarchy, whole, default))


def by_growth(
    alone: Mapping[str, BoundPrior], whole: RegionalPrior, size: int, rng: np.random.Generator
) -> Pooled:
    """A site's draws are joint with the region's. Its own model has a prior that comes close."""
    own, sites = {}, {}
    for name, bound in alone.items():
        with within(name):
            own[name] = draws_of(fit_bound(bound, draws=OWN_DRAWS, seed=0))
        sites[name] = Site(bound, own[name])
    hierarchy = GrowthQuadrature(list(sites.values()), whole)
    centres, spreads = hierarchy.draw(rng, size)
    fits = {}
    for name, site in sites.items():
        shape, dispersion = hierarchy.from_others(site)
        given = Prior(shape=Borrowed(shape, None), opinion=site.prior.given.opinion)
        fit = fit_bayes(
            site.family, with_dispersion(given, dispersion, site.family), draws=size, seed=rng
        )
        of_shape = shape.cdf(own[name]["shape"]).mean()
        of_dispersion = dispersion.cdf(np.exp(site.coordinates(own[name])[1])).mean()
        flags = _odd_flags(of_shape, 2 * len(sites), "tail is", ("lighter", "heavier"))
        flags += _odd_flags(
            of_dispersion, 2 * len(sites), "growth curve is", ("flatter", "steeper")
        )
        fits[name] = with_draws(fit, site.draw(centres, spreads, rng), flags)
    found = {
        "shape": whole.shapes.from_real(centres[:, 0])[0],
        "spread": spreads[:, 0],
        "dispersion": np.exp(centres[:, 1]),
        "dispersion_spread": spreads[:, 1],
    }
    return Pooled(found, fits, *_checked(hierarchy, whole, default_shape(alone)))


def _checked(
    hierarchy: RegionalQuadrature | GrowthQuadrature, whole: RegionalPrior, default: Marginal
) -> tuple[Conflict | None, np.ndarray]:
    images = hierarchy.draw(np.random.default_rng(0), 4000, default)[0].reshape(4000, -1)[:, 0]
    shapes = whole.shapes.from_real(images)[0]
    if not whole.shape.experts:
        return None, shapes
    evidence = np.array([*map(hierarchy.log_evidence, whole.shape.laws)])
    return whole.shape.conflict(shapes, evidence), shapes


def with_draws(fit: Posterior, draws: Params, flags: Flags = ()) -> Posterior:
    return replace(fit, _draws={k: frozen(v) for k, v in draws.items()}, flags=flags + fit.flags)


def _odd_flags(below: float, tests: int, subject: str, sides: tuple[str, str]) -> Flags:
    """`below` is the chance that the other sites' value lies below that of this one alone."""
    flag = Flag(
        "unlike-other-sites",
        f"This site's {subject} {sides[int(below > 0.5)]} than the other sites lead one to expect, "
        "and pooling pulls it towards theirs. Compare with its fit alone.",
    )
    return (flag,) if 2 * min(below, 1 - below) < STANDING_OUT / tests else ()
