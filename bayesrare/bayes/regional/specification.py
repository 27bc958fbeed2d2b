"""Several sites as one transform, one prior and one likelihood, in vectors along them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from bayesrare.bayes.backend.pytree import stacked
from bayesrare.bayes.backend.specification import ModelPrior, before_count, site_shapes
from bayesrare.bayes.regional.quadrature import RegionalPrior
from bayesrare.distributions.marginal import Normal
from bayesrare.errors import InputError
from bayesrare.families.observation import Terms
from bayesrare.families.rate import Rate
from bayesrare.families.tail import REGULAR_SHAPES
from bayesrare.families.transforms import Transform
from bayesrare.numerics import Array, Namespace, Params, Support, normal_logpdf, quiet
from bayesrare.priors.binding import BoundPrior
from bayesrare.priors.components import Component, Independent, Mixture, gather
from bayesrare.priors.elicited import Elicited

SHARED = "regional_shape", "spread", "offset"


@dataclass(frozen=True)
class RegionalTransform(Transform):
    """The region's three, and then the sites' own transform at the shapes that those give."""

    inner: Transform

    def _given_shapes(self, params: Params, xp: Namespace) -> Transform:
        return replace(self.inner, fixed=self.inner.fixed | {"shape": site_shapes(params, xp)})

    def locate(self, coordinates: Iterable[Array], xp: Namespace = np) -> tuple[Params, Array]:
        centre, spread, offset, *own = coordinates
        shape = self.shape_support.from_real(centre, xp)[0]
        params = {"regional_shape": shape, "spread": xp.exp(spread), "offset": offset}
        sites, log_jacobians = self._given_shapes(params, xp).locate(own, xp)
        return params | sites, centre + spread + xp.sum(log_jacobians, axis=-1)

    def coordinates(self, free: Params, xp: Namespace = np) -> list[Array]:
        centre = self.shape_support.to_real(free["regional_shape"], xp)[0]
        own = self._given_shapes(free, xp).coordinates({n: free[n] for n in self.inner.names}, xp)
        return [centre, xp.log(free["spread"]), free["offset"], *own]


@dataclass(frozen=True)
class RegionalDensity:
    """An expert multiplies a site's default prior by a ratio."""

    region: RegionalPrior
    defaults: Independent
    rates: Rate | None
    experts: dict[int, tuple[Mixture, Component]]  # by site: its prior with and without them

    def logpdf(self, params: Params, xp: Namespace = np) -> Array:
        sites = {name: v for name, v in params.items() if name not in SHARED}
        sites["shape"], sd = site_shapes(params, xp), self.region.spread_sd
        each = self.defaults.logpdf(sites, xp) + normal_logpdf(params["offset"])
        if self.rates:
            each = each + self.rates.logpdf(sites["rate"], xp)
        total = xp.sum(each, axis=-1) + self.region.shape.logpdf(params["regional_shape"], xp)
        total = total + normal_logpdf(params["spread"] / sd) + xp.log(2 / sd)
        for site, (mixture, base) in self.experts.items():
            own = {name: value[..., site] for name, value in sites.items()}
            total = total + mixture.logpdf(own, xp) - base.logpdf(own, xp)
        return total


@dataclass(frozen=True)
class SiteTerms:
    """The likelihood of all the sites' values, laid end to end."""

    terms: Terms
    sites: Array  # the number of each value's site

    @classmethod
    def of(cls, priors: Sequence[BoundPrior]) -> "SiteTerms":
        sizes = [len(prior.family.data) for prior in priors]
        return cls(priors[0].family.exact_terms, np.repeat(np.arange(len(sizes)), sizes) * 1.0)

    def of_each_value(self, params: Params) -> Params:
        return {
            name: params[name][self.sites.astype("int64")] for name in ("loc", "scale", "shape")
        }

    def of_values(self, params: Params, values: Array, xp: Namespace) -> Array:
        return self.terms.of_values(self.of_each_value(params), values, xp)

    def of_rest(self, params: Params, xp: Namespace) -> None:
        """The counts of peaks are in the prior that goes with these terms."""


@quiet
def regional_prior(
    priors: Sequence[BoundPrior], region: RegionalPrior, *, given_counts: bool
) -> ModelPrior:
    sites: list[Any] = [(prior.family, prior.mixture) for prior in priors]
    sites = sites if given_counts else [before_count(*site) for site in sites]
    own = [family.transform(with_rate=True) for family, _ in sites]
    bases: list[Any] = [prior.base for prior in priors]
    rest = [
        replace(b, marginals={k: v for k, v in b.marginals.items() if k != "shape"}) for b in bases
    ]
    try:
        inner = stacked([replace(transform, names=transform.names[1:]) for transform in own])
        defaults, rates = stacked(rest), stacked([family.rate for family, _ in sites])
    except ValueError:
        raise InputError(
            "The PyMC model needs records of one kind: all whole series, or all nothing but peaks."
        ) from None
    transform = RegionalTransform((*SHARED, *inner.names), inner.fixed, REGULAR_SHAPES, inner)
    experts = {
        i: (replace(p.mixture, rate=None), p.base) for i, p in enumerate(priors) if p.experts
    }
    centre = np.median(region.shape.draw(np.random.default_rng(0), 101))
    zeros = np.zeros(len(priors))
    start = transform.locate(
        [np.log1p(centre), np.log(region.spread_sd), zeros, *[zeros] * len(inner.names)]
    )[0]
    if rates:
        start["rate"] = np.array([prior.family.fixed["rate"] for prior in priors])
    words = [
        "the regional shape as a site's default, unless given",
        f"the spread half-normal ({region.spread_sd:g})",
        "each site's offset standard normal, and its own parameters as if alone",
        *(f"expert on the regional shape: {name}" for name, _ in region.shape.experts),
        *(f"site {i}: {line}" for i, p in enumerate(priors) for line in p.opinion_lines()),
    ]
    return ModelPrior(
        transform,
        RegionalDensity(region, defaults, rates, experts),
        partial(_draw, sites, region, inner.names),
        start,
        priors[0].family.data.sign,
        tuple(words),
    )


def _draw(
    sites: list[Any],
    region: RegionalPrior,
    names: tuple[str, ...],
    rng: np.random.Generator,
    size: int,
) -> Params:
    params = {
        "regional_shape": region.shape.draw(rng, size),
        "spread": np.abs(rng.normal(0, region.spread_sd, size)),
        "offset": rng.standard_normal((size, len(sites))),
    }
    found = []
    for (family, mixture), shapes in zip(sites, site_shapes(params).T, strict=True):
        if all(isinstance(part, Independent) for part in mixture.components):
            found.append(mixture.draw(family, rng, size))
        else:
            each = [_at_shape(mixture, shape).draw(family, rng, 1) for shape in shapes]
            found.append(gather(each, names, slice(None)))
    return params | {name: np.column_stack([site[name] for site in found]) for name in names}


def _at_shape(mixture: Mixture, shape: float) -> Mixture:
    def held(part: Component) -> Component:
        if isinstance(part, Elicited):
            return replace(part, kept=held(part.kept))  # type: ignore[arg-type]
        assert isinstance(part, Independent)
        return replace(part, marginals=part.marginals | {"shape": Normal(shape, 0.0, Support())})

    return replace(mixture, components=tuple(map(held, mixture.components)))
