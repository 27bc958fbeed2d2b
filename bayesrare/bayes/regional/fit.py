"""Several sites in one hierarchical model: their shapes are alike, and all else is their own."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrare import checks
from bayesrare.bayes.backend.specification import ModelPrior
from bayesrare.bayes.engines.select import CHAINS, MarginalLikelihoods, per_chain
from bayesrare.bayes.posterior import Posterior, draws_of, fit_bayes
from bayesrare.bayes.regional.quadrature import (
    RegionalPrior,
    RegionalQuadrature,
    law_of,
    on_nodes,
    own_posterior,
)
from bayesrare.bayes.regional.specification import regional_prior
from bayesrare.data.multivariate import Sites
from bayesrare.distributions.marginal import Marginal
from bayesrare.errors import InputError, within
from bayesrare.expert.belief import Distribution
from bayesrare.expert.opinion import BaseOpinion, Opinion, for_guard
from bayesrare.families.base import Family
from bayesrare.families.tail import REGULAR_SHAPES
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Params, Support, frozen
from bayesrare.priors.binding import BoundPrior, bind
from bayesrare.priors.components import Independent
from bayesrare.priors.conflict import Conflict
from bayesrare.priors.defaults import in_force
from bayesrare.priors.prior import Prior, as_prior, by_part, with_opinions_changed
from bayesrare.priors.scalar import ScalarPrior
from bayesrare.results.estimate import Estimate, Interval, posterior_numbers
from bayesrare.results.fit import Fit
from bayesrare.results.output import Sampling
from bayesrare.results.regional import RegionalFit, regional_flags

if TYPE_CHECKING:
    import pymc

    from bayesrare.bayes.backend.idata import InferenceData

STANDING_OUT = 0.05  # a p-value, shared among the sites


@dataclass(frozen=True)
class Borrowed(Distribution):
    """A site's prior on its shape: all that the other sites tell of it."""

    origin = "from the other sites"

    def marginal(self, support: Support, subject: str, most_cut: float = 0.0) -> Any:
        return self.law


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PooledPosterior(RegionalFit):
    """`params` has the region's "shape", and the "spread" of log(1 + shape) between its sites.

    `conflict` checks an opinion on that shape. A site's own expert is checked in the site's fit.
    """

    engine: str
    conflict: Conflict | None
    _alone: tuple[BoundPrior, ...]
    _law: RegionalPrior
    _sample_stats: dict[str, np.ndarray]

    @cached_property
    def model(self) -> "pymc.Model":
        """The hierarchical PyMC model. That of a site has the other sites folded into its prior."""
        return self.fresh_model()

    def fresh_model(self) -> "pymc.Model":
        """A new copy of `model`, to extend."""
        from bayesrare.bayes.regional.model import pooled_model

        return pooled_model(list(self), self._alone, self._law)

    @cached_property
    def idata(self) -> "InferenceData":
        """The joint draws, their log prior and the pointwise log-likelihood, for ArviZ."""
        from bayesrare.bayes.backend.idata import to_idata

        return to_idata(self)

    def _model_prior(self) -> ModelPrior:
        return regional_prior(self._alone, self._law, given_counts=False)

    @property
    def _sampling(self) -> Sampling:
        draws = {name: estimate.draws for name, estimate in self.params.items()}
        return Sampling(draws, CHAINS, self._sample_stats)

    def _discounted_sites(self) -> Mapping[str, Fit]:
        assert self._origin is not None
        prior = self._origin.arguments["prior"]
        parts = {"shape": prior} if isinstance(prior, BaseOpinion) else prior
        return fit_pooled(
            self.data,
            {name: bound.family for name, bound in zip(self, self._alone, strict=True)},
            with_opinions_changed(parts, for_guard),
            "direct",
            self.params["shape"].draws.size,
            self.seed or 0,
            progress=False,
        )

    def _summary(self) -> list[str]:
        how = f"{self.params['shape'].draws.size:,} draws from the {self.engine} engine"
        return [*super()._summary(), how, *([self.conflict.describe()] if self.conflict else [])]


def bound_region(
    data: Sites, families: Mapping[str, Family], prior: Any
) -> tuple[dict[str, Any], dict[str, BoundPrior], RegionalPrior]:
    """The prior by its parts, each site's as if it were alone, and the region's."""
    if isinstance(prior, BaseOpinion) and any(
        s.kind != "shape" for e in prior.experts() for s in e.statements
    ):
        raise InputError(
            "An opinion on a whole region must be on its shape. Give any other to its site, as in "
            "prior={'name': opinion}."
        )
    parts = by_part({"shape": prior} if isinstance(prior, BaseOpinion) else prior, [*data, "shape"])
    alone = {}
    for name, family in families.items():
        with within(name):
            alone[name] = bind(_site_prior(parts.get(name)), family)
    regional = None if "shape" in data else parts.get("shape")
    law = ScalarPrior.of(
        regional, _default_shape(alone), "shape", REGULAR_SHAPES, "the regional shape"
    )
    return parts, alone, RegionalPrior(law, in_force().spread_sd)


def _default_shape(alone: Mapping[str, BoundPrior]) -> Marginal:
    base = next(iter(alone.values())).base
    assert isinstance(base, Independent)
    return base.marginals["shape"]


def fit_pooled(
    data: Sites,
    families: Mapping[str, Family],
    prior: Any,
    engine: str,
    draws: int,
    seed: checks.Seed,
    progress: bool,
) -> PooledPosterior:
    engine = checks.choice("engine", engine, ("auto", "direct", "nuts")).replace("auto", "direct")
    size, rng = CHAINS * per_chain(draws), checks.generator(seed)
    parts, alone, whole = bound_region(data, families, prior)
    own, law, default = {}, whole.shape, _default_shape(alone)
    for name, bound in alone.items():
        with within(name):
            own[name] = own_posterior(MarginalLikelihoods(bound))
    hierarchy = RegionalQuadrature(np.array([*own.values()]) * np.exp(-on_nodes(default)), whole)
    conflict = None
    if law.experts:
        without = np.expm1(hierarchy.draw(np.random.default_rng(0), 4000, default)[0])
        conflict = law.conflict(without, np.array([*map(hierarchy.log_evidence, law.laws)]))
    shared = data.flags + (conflict.flags if conflict else ())
    centres, spreads = hierarchy.draw(rng, size)
    fits, statistics = {}, dict[str, np.ndarray]()
    for site, (name, family) in enumerate(families.items()):
        others = hierarchy.from_others(site)
        given = Prior(shape=Borrowed(law_of(others), None), opinion=alone[name].given.opinion)
        fit = fit_bayes(family, given, draws=size, seed=rng)
        # The site's own draws are exact; their order ties them to those of the region.
        ranks = hierarchy.draw_site(site, centres, spreads, rng).argsort().argsort()
        own_draws = draws_of(fit)
        rows = own_draws["shape"].argsort()[ranks]
        fits[name] = _with(
            fit,
            {key: own_draws[key][rows] for key in fit.draws},
            shared + _odd_flags(own[name], others, len(data)),
        )
    # Ranks match only to Monte Carlo error, which a very small spread could not explain.
    shapes = np.column_stack([draws_of(fit)["shape"] for fit in fits.values()])
    centres, spreads = whole.redrawn(centres, spreads, np.log1p(shapes), rng)
    found = {"shape": np.expm1(centres), "spread": spreads}
    if engine == "nuts":
        from bayesrare.bayes.regional.nuts import sample_pooled

        found, by_site, statistics, sampler_flags = sample_pooled(
            tuple(alone.values()), whole, rng, size // CHAINS, progress
        )
        fits = {
            n: replace(_with(fit, d, sampler_flags), engine=engine)
            for (n, fit), d in zip(fits.items(), by_site, strict=True)
        }
        shared += sampler_flags
    method = (
        "bayes+expert" if conflict or any(bound.experts for bound in alone.values()) else "bayes"
    )
    if method != "bayes":
        # Any expert bears on every site, through the shape that they share.
        bare = with_opinions_changed(parts, lambda opinion: None)
        region: Any = fit_pooled(data, families, bare, "direct", draws, rng, progress=False)
        fits = {name: replace(fit, _alone=region[name]) for name, fit in fits.items()}
    labels = {"shape": "regional shape", "spread": "spread between sites"}
    words: dict[str, Any] = {
        "ci_prob": 0.95,
        "method": method,
        "interval": Interval("credible"),
        "flags": shared,
    }
    return PooledPosterior(
        data=data,
        method=method,
        flags=regional_flags(replace(data, flags=shared), fits),
        params={
            k: Estimate(**posterior_numbers(v, 0.95), question=labels[k], kind="parameter", **words)
            for k, v in found.items()
        },
        engine=engine,
        conflict=conflict,
        _fits={name: replace(fit, method=method) for name, fit in fits.items()},
        _alone=tuple(alone.values()),
        _law=whole,
        _sample_stats=statistics,
    )


def _with(fit: Posterior, draws: Params, flags: Flags) -> Posterior:
    return replace(fit, _draws={k: frozen(v) for k, v in draws.items()}, flags=flags + fit.flags)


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


def _odd_flags(own: np.ndarray, others: np.ndarray, sites: int) -> Flags:
    below = float(own @ np.cumsum(others))
    flag = Flag(
        "unlike-other-sites",
        f"This site's tail is {'heavier' if below > 0.5 else 'lighter'} than the other sites lead "
        "one to expect, and pooling pulls it towards theirs. Compare with its fit alone.",
    )
    return (flag,) if 2 * min(below, 1 - below) < STANDING_OUT / sites else ()
