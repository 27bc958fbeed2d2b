"""Several sites as one transform, one prior and one likelihood, in vectors along them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from bayesrare.bayes.backend.pytree import stacked
from bayesrare.bayes.backend.specification import ModelPrior, before_count
from bayesrare.bayes.regional.quadrature import RegionalPrior
from bayesrare.distributions.marginal import Normal
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.families.observation import Terms
from bayesrare.families.rate import Rate
from bayesrare.families.transforms import Transform
from bayesrare.numerics import Array, Namespace, Params, Support, columns, normal_logpdf, quiet
from bayesrare.priors.binding import BoundPrior
from bayesrare.priors.components import Component, Independent, Mixture, gather
from bayesrare.priors.elicited import Elicited

SHARED = "regional_shape", "spread", "offset"
OF_GROWTH = "regional_dispersion", "dispersion_spread", "dispersion_offset"
# By the names that a fit's `params` have, those in the PyMC model.
REGIONAL_NAMES = {
    "shape": "regional_shape",
    "spread": "spread",
    "dispersion": "regional_dispersion",
    "dispersion_spread": "dispersion_spread",
}


def site_scales(params: Params, xp: Namespace = np, *, relative: bool) -> Array:
    """Under a shared growth curve. A dispersion is `relative` to the location, or is the scale."""
    region = columns({name: params[name] for name in OF_GROWTH[:2]}, xp)
    offsets = region["dispersion_spread"] * params["dispersion_offset"]
    return region["regional_dispersion"] * xp.exp(offsets) * (params["loc"] if relative else 1.0)


@dataclass(frozen=True)
class RegionalTransform(Transform):
    """The region's three, and then the sites' own transform at the shapes that those give."""

    inner: Transform
    region: RegionalPrior

    def _given_shapes(self, params: Params, xp: Namespace) -> Transform:
        return replace(
            self.inner, fixed=self.inner.fixed | {"shape": self.region.site_shapes(params, xp)}
        )

    def locate(self, coordinates: Iterable[Array], xp: Namespace = np) -> tuple[Params, Array]:
        centre, spread, offset, *own = coordinates
        shape, log_slope = self.shape_support.from_real(centre, xp)
        params = {"regional_shape": shape, "spread": xp.exp(spread), "offset": offset}
        sites, log_jacobians = self._given_shapes(params, xp).locate(own, xp)
        return params | sites, log_slope + spread + xp.sum(log_jacobians, axis=-1)

    def coordinates(self, free: Params, xp: Namespace = np) -> list[Array]:
        centre = self.shape_support.to_real(free["regional_shape"], xp)[0]
        own = self._given_shapes(free, xp).coordinates({n: free[n] for n in self.inner.names}, xp)
        return [centre, xp.log(free["spread"]), free["offset"], *own]


@dataclass(frozen=True)
class GrowthTransform(Transform):
    """Each parameter has its own coordinate, since the region sets a site's scale and shape."""

    region: RegionalPrior
    origins: Array  # of the sites' locations, which move in `units`
    units: Array
    relative: bool

    def _support(self, name: str) -> Support:
        if name == "regional_shape":
            return self.shape_support
        return Support() if name.endswith(("offset", "loc")) else Support(0.0)

    def locate(self, coordinates: Iterable[Array], xp: Namespace = np) -> tuple[Params, Array]:
        params, log_jacobian = dict(self.fixed), xp.sum(xp.log(self.units))
        for name, at in zip(self.names, coordinates, strict=True):
            params[name], log_slope = self._support(name).from_real(at, xp)
            log_jacobian = log_jacobian + log_slope
        params["loc"] = self.origins + self.units * params["loc"]
        params["shape"] = self.region.site_shapes(params, xp)
        return params | {"scale": site_scales(params, xp, relative=self.relative)}, log_jacobian

    def coordinates(self, free: Params, xp: Namespace = np) -> list[Array]:
        free = free | {"loc": (free["loc"] - self.origins) / self.units}
        return [self._support(name).to_real(free[name], xp)[0] for name in self.names]


@dataclass(frozen=True)
class RegionalDensity:
    """An expert multiplies a site's default prior by a ratio."""

    region: RegionalPrior
    defaults: Independent
    rates: Rate | None
    experts: dict[int, tuple[Mixture, Component]]  # by site: its prior with and without them
    relative: bool

    def logpdf(self, params: Params, xp: Namespace = np) -> Array:
        sites = {name: v for name, v in params.items() if name not in SHARED + OF_GROWTH}
        sites["shape"] = self.region.site_shapes(params, xp)
        each = self.defaults.logpdf(sites, xp) + normal_logpdf(params["offset"])
        if self.rates:
            each = each + self.rates.logpdf(sites["rate"], xp)
        total = xp.sum(each, axis=-1) + self.region.shape.logpdf(params["regional_shape"], xp)
        total = total + _half_normal(params["spread"], self.region.spread_sd, xp)
        if self.region.dispersion is not None:
            sites["scale"] = site_scales(params, xp, relative=self.relative)
            total = (
                total
                + self.region.dispersion.logpdf(params["regional_dispersion"], xp)
                + _half_normal(params["dispersion_spread"], self.region.dispersion_spread_sd, xp)
                + xp.sum(normal_logpdf(params["dispersion_offset"]), axis=-1)
            )
        for site, (mixture, base) in self.experts.items():
            own = {name: value[..., site] for name, value in sites.items()}
            total = total + mixture.logpdf(own, xp) - base.logpdf(own, xp)
        return total


def _half_normal(spread: Array, sd: Array, xp: Namespace) -> Array:
    return normal_logpdf(spread / sd) + xp.log(2 / sd)


@dataclass(frozen=True)
class SiteTerms:
    """The likelihood of the plain sites' values, laid end to end, and of each other site's."""

    terms: Terms
    sites: Array  # the number of each value's site
    detailed: dict[int, tuple[Terms, Array]]

    @classmethod
    def of(cls, families: Sequence[Family]) -> "SiteTerms":
        sizes = [0 if family.terms else len(family.data) for family in families]
        detailed = {i: (f.terms, f.values) for i, f in enumerate(families) if f.terms}
        sites = np.repeat(np.arange(len(sizes)), sizes) * 1.0
        return cls(families[0].base.exact_terms, sites, detailed)

    def of_values(self, params: Params, values: Array, xp: Namespace) -> Array:
        return self.terms.of_values(at_sites(params, self.sites.astype("int64")), values, xp)

    def of_rest(self, params: Params, xp: Namespace) -> Array | None:
        """The counts of peaks are in the prior that goes with these terms."""
        parts = []
        for site, (terms, values) in self.detailed.items():
            own = at_sites(params, site)
            parts += [xp.sum(terms.of_values(own, values, xp)), terms.of_rest(own, xp)]
        return sum(part for part in parts if part is not None) if parts else None


def at_sites(params: Params, sites: Array) -> Params:
    return {name: params[name][sites] for name in ("loc", "scale", "shape")}


@quiet
def regional_prior(
    priors: Sequence[BoundPrior], region: RegionalPrior, *, given_counts: bool
) -> ModelPrior:
    sites: list[Any] = [(prior.family, prior.mixture) for prior in priors]
    sites = sites if given_counts else [before_count(*site) for site in sites]
    bases: list[Any] = [prior.base for prior in priors]
    shared = ("shape",) if region.dispersion is None else ("shape", "scale")
    rest = [
        replace(
            b, marginals={k: v for k, v in b.marginals.items() if k not in shared}, relative=False
        )
        for b in bases
    ]
    try:
        transform = _transform([family for family, _ in sites], region, bases[0].relative)
        defaults, rates = stacked(rest), stacked([family.rate for family, _ in sites])
    except ValueError:
        raise InputError(
            "The PyMC model needs records of one kind: all whole series, or all nothing but peaks."
        ) from None
    experts = {
        i: (replace(p.mixture, rate=None), p.base) for i, p in enumerate(priors) if p.experts
    }
    words = [
        "the regional shape as a site's default, unless given",
        f"the spread half-normal ({region.spread_sd:g})",
        "each site's offset standard normal, and its own parameters as if alone",
        *(["the dispersion shared likewise"] if region.dispersion else []),
        *(f"expert on the regional shape: {name}" for name, _ in region.shape.experts),
        *(f"site {i}: {line}" for i, p in enumerate(priors) for line in p.opinion_lines()),
    ]
    own = tuple(name for name in transform.names if name not in SHARED + OF_GROWTH)
    return ModelPrior(
        transform,
        RegionalDensity(region, defaults, rates, experts, bases[0].relative),
        partial(_draw, sites, region, own),
        _start(transform, [prior.family for prior in priors], region),
        priors[0].family.data.sign,
        tuple(words),
    )


def _transform(families: Sequence[Family], region: RegionalPrior, relative: bool) -> Transform:
    if region.dispersion is not None:
        origins, units = np.array([family.typical for family in families]).T
        names = (*SHARED, *OF_GROWTH, "loc")
        return GrowthTransform(
            names,
            stacked([f.fixed for f in families]),
            region.shapes,
            region,
            origins,
            units,
            relative,
        )
    own = [family.transform(with_rate=True) for family in families]
    inner = stacked([replace(transform, names=transform.names[1:]) for transform in own])
    return RegionalTransform((*SHARED, *inner.names), inner.fixed, region.shapes, inner, region)


def _start(transform: Transform, families: Sequence[Family], region: RegionalPrior) -> Params:
    point: Params = dict.fromkeys(transform.names, np.zeros(len(families)))
    shape = np.median(region.shape.draw(np.random.default_rng(0), 101))
    point |= {"regional_shape": region.shapes.to_real(shape)[0], "spread": np.log(region.spread_sd)}
    if region.dispersion is not None:  # where only a shape of 0 is sure to hold all the values
        point["regional_shape"] = region.shapes.to_real(0.0)[0]
        point["regional_dispersion"] = np.log(region.dispersion.at_score(0.0))
        point["dispersion_spread"] = np.log(region.dispersion_spread_sd)
    start = transform.locate(point.values())[0]
    if families[0].rate:
        start["rate"] = np.array([family.fixed["rate"] for family in families])
    return start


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
    shared, found = {"shape": region.site_shapes(params)}, []
    if region.dispersion is not None:
        params["regional_dispersion"] = region.dispersion.at_score(rng.standard_normal(size))
        params["dispersion_spread"] = np.abs(rng.normal(0, region.dispersion_spread_sd, size))
        params["dispersion_offset"] = rng.standard_normal((size, len(sites)))
        shared["scale"] = site_scales(params, relative=False)
    for site, (family, mixture) in enumerate(sites):
        if all(isinstance(part, Independent) for part in mixture.components):
            found.append(mixture.draw(family, rng, size))
        else:
            rows = (
                {name: values[row, site] for name, values in shared.items()} for row in range(size)
            )
            each = [_holding(mixture, held).draw(family, rng, 1) for held in rows]
            found.append(gather(each, names, slice(None)))
    return params | {name: np.column_stack([site[name] for site in found]) for name in names}


def _holding(mixture: Mixture, values: Params) -> Mixture:
    points = {name: Normal(value, 0.0, Support()) for name, value in values.items()}

    def held(part: Component) -> Component:
        if isinstance(part, Elicited):
            return replace(part, kept=held(part.kept))  # type: ignore[arg-type]
        assert isinstance(part, Independent)
        return replace(part, marginals=part.marginals | points)

    return replace(mixture, components=tuple(map(held, mixture.components)))
