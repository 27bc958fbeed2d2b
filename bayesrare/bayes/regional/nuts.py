"""NUTS on several sites."""

from collections.abc import Sequence

import numpy as np

from bayesrare.bayes.backend.compiling import Density
from bayesrare.bayes.backend.idata import convergence_flags
from bayesrare.bayes.backend.nuts import run_chains
from bayesrare.bayes.engines.select import CHAINS
from bayesrare.bayes.regional.quadrature import RegionalPrior
from bayesrare.bayes.regional.specification import REGIONAL_NAMES, SiteTerms, regional_prior
from bayesrare.flags import Flags
from bayesrare.numerics import Params
from bayesrare.priors.binding import BoundPrior


def sample_pooled(
    priors: Sequence[BoundPrior],
    region: RegionalPrior,
    rng: np.random.Generator,
    draws: int,
    progress: bool,
) -> tuple[Params, list[Params], dict[str, np.ndarray], Flags]:
    """The region's draws, each site's, the sampler's statistics and any flags."""
    prior, names = regional_prior(priors, region, given_counts=True), priors[0].family.names
    transform, families = prior.transform, [one.family for one in priors]
    plain = [family.values for family in families if not family.terms]
    values = np.concatenate(plain) if plain else None
    density = Density(prior.layout, transform, prior.density, SiteTerms.of(families), values)
    centre = prior.layout.join(
        dict(zip(transform.names, transform.coordinates(prior.start), strict=True))
    )
    starts = centre + (0.2 if region.dispersion is None else 0.02) * rng.standard_normal(
        (100, centre.size)
    )
    found, statistics = run_chains(density, starts, rng, CHAINS, draws, progress)
    sites = [{name: found[name][:, site] for name in names} for site in range(len(priors))]
    regional = {k: found[name] for k, name in REGIONAL_NAMES.items() if name in found}
    checked = {name: found[name] for name in (*REGIONAL_NAMES.values(), *names) if name in found}
    return regional, sites, statistics, convergence_flags(checked, CHAINS, statistics)
