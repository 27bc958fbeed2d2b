"""Several sites in one hierarchical model: their shapes, or their growth curves, are alike."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrare import checks
from bayesrare.bayes.backend.specification import ModelPrior
from bayesrare.bayes.engines.select import CHAINS, per_chain
from bayesrare.bayes.posterior import draws_of
from bayesrare.bayes.regional.direct import by_growth, by_shape, with_draws
from bayesrare.bayes.regional.priors import GROWTH_CURVE, SHAPE, bound_region, regional_parts
from bayesrare.bayes.regional.quadrature import (
    RegionalPrior,
)
from bayesrare.bayes.regional.specification import REGIONAL_NAMES, regional_prior
from bayesrare.classical.ema.regional_skew import disagreement_flags
from bayesrare.data.multivariate import Sites
from bayesrare.expert.opinion import for_guard
from bayesrare.families.base import Family
from bayesrare.priors.binding import BoundPrior
from bayesrare.priors.conflict import Conflict
from bayesrare.priors.prior import with_opinions_changed
from bayesrare.priors.resolved import RegionalSkew
from bayesrare.results.estimate import Estimate, Interval, posterior_numbers
from bayesrare.results.fit import Fit
from bayesrare.results.output import Sampling
from bayesrare.results.regional import RegionalFit, regional_flags

if TYPE_CHECKING:
    import pymc

    from bayesrare.bayes.backend.idata import InferenceData

_LABELS = {
    "shape": "regional shape",
    "spread": "spread between sites",
    "dispersion": "regional dispersion",
    "dispersion_spread": "spread of its log between sites",
}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class PooledPosterior(RegionalFit):
    """`params` has the region's "shape", and the "spread" of log(1 + shape) between its sites.

    Under a shared growth curve it also has the "dispersion", which is scale / loc or for a
    log-Pearson III the scale, and the "dispersion_spread" of its logarithm.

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
        """Build a new copy of `model`, to extend.

        Returns
        -------
        pymc.Model
            The prior and the likelihood of the whole region.

        Examples
        --------
        >>> import bayesrare as br
        >>> region = br.sites(dict(zip("ABC", br.GEV(100, 30, 0.1).rvs((3, 40), seed=1))))
        >>> "regional_shape" in br.fit(region, seed=1).fresh_model().named_vars
        True
        """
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
        draws = {REGIONAL_NAMES[name]: estimate.draws for name, estimate in self.params.items()}
        sites: list[Any] = list(self.values())
        loc, scale, shape = (
            np.column_stack(
                [np.broadcast_to(draws_of(site)[name], len(draws["spread"])) for site in sites]
            )
            for name in ("loc", "scale", "shape")
        )
        image = self._law.shapes.to_real
        gaps = image(shape)[0] - image(draws["regional_shape"])[0][:, None]
        draws["offset"] = gaps / draws["spread"][:, None]
        if self._law.dispersion is not None:
            own = scale if sites[0].family.logarithmic else scale / loc
            gaps = np.log(own / draws["regional_dispersion"][:, None])
            draws["dispersion_offset"] = gaps / draws["dispersion_spread"][:, None]
        return Sampling(draws, CHAINS, self._sample_stats)

    def _discounted_sites(self) -> Mapping[str, Fit]:
        assert self._origin is not None
        prior = self._origin.arguments["prior"]
        parts = regional_parts(self.data, prior, self._origin.arguments.get("regional_skew"))
        return fit_pooled(
            self.data,
            {name: bound.family for name, bound in zip(self, self._alone, strict=True)},
            with_opinions_changed(parts, for_guard),
            "direct",
            self.params["shape"].draws.size,
            self.seed or 0,
            progress=False,
            pooling=SHAPE if self._law.dispersion is None else GROWTH_CURVE,
        )

    def _summary(self) -> list[str]:
        how = f"{self.params['shape'].draws.size:,} draws from the {self.engine} engine"
        return [*super()._summary(), how, *([self.conflict.describe()] if self.conflict else [])]


def fit_pooled(
    data: Sites,
    families: Mapping[str, Family],
    prior: Any,
    engine: str,
    draws: int,
    seed: checks.Seed,
    progress: bool,
    pooling: str = SHAPE,
) -> PooledPosterior:
    engine = checks.choice("engine", engine, ("auto", "direct", "nuts")).replace("auto", "direct")
    size, rng = CHAINS * per_chain(draws), checks.generator(seed)
    parts, alone, whole = bound_region(data, families, prior, pooling)
    found, fits, conflict, shapes = (by_shape if pooling == SHAPE else by_growth)(
        alone, whole, size, rng
    )
    shared, statistics = data.flags + (conflict.flags if conflict else ()), dict[str, np.ndarray]()
    if isinstance(skew := parts.get("shape"), RegionalSkew):
        shared += disagreement_flags(shapes.mean(), shapes.var(), *skew.pair)
    if engine == "nuts":
        from bayesrare.bayes.regional.nuts import sample_pooled

        found, by_site, statistics, sampler_flags = sample_pooled(
            tuple(alone.values()), whole, rng, size // CHAINS, progress
        )
        fits = {
            name: replace(with_draws(fit, own), engine=engine)
            for (name, fit), own in zip(fits.items(), by_site, strict=True)
        }
        shared += sampler_flags
    fits = {name: replace(fit, flags=shared + fit.flags) for name, fit in fits.items()}
    method = (
        "bayes+expert" if conflict or any(bound.experts for bound in alone.values()) else "bayes"
    )
    if method != "bayes":
        # Any expert bears on every site, through the shape that they share.
        bare = with_opinions_changed(parts, lambda opinion: None)
        region: Any = fit_pooled(data, families, bare, "direct", draws, rng, False, pooling)
        fits = {name: replace(fit, _alone=region[name]) for name, fit in fits.items()}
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
            k: Estimate(
                **posterior_numbers(v, 0.95), question=_LABELS[k], kind="parameter", **words
            )
            for k, v in found.items()
        },
        engine=engine,
        conflict=conflict,
        _fits={name: replace(fit, method=method) for name, fit in fits.items()},
        _alone=tuple(alone.values()),
        _law=whole,
        _sample_stats=statistics,
    )
