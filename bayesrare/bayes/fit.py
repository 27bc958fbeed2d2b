"""From a model and a prior to a posterior, by the engine that suits."""

from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.bayes import direct
from bayesrare.bayes.components import Mixture
from bayesrare.bayes.doubts import prior_flags
from bayesrare.bayes.grid import IntegrationError
from bayesrare.bayes.posterior import Posterior
from bayesrare.bayes.prior import bind
from bayesrare.families.tail import Family
from bayesrare.numerics import Params, frozen

ENGINES = ("auto", "direct", "nuts")
CHAINS = 4


def fit_bayes(
    family: Family, prior: Any, engine: str, draws: int, seed: checks.Seed, progress: bool
) -> Posterior:
    engine = checks.choice("engine", engine, ENGINES)
    # Rounded up, so that the draws divide into chains for ArviZ.
    per_chain = -(-checks.count("draws", draws, least=100) // CHAINS)
    bound, rng = bind(prior, family), checks.generator(seed)
    mixture = bound.mixture
    flags: tuple[str, ...] = ()
    stats: dict[str, np.ndarray] = {}
    if engine != "nuts":
        try:
            sampled = _sample_directly(family, mixture, rng, per_chain * CHAINS)
            engine = "direct"
        except IntegrationError as failure:
            flags = (f"The direct engine gave way to NUTS, because {failure}.",)
            engine = "nuts"
    if engine == "nuts":
        from bayesrare.bayes.idata import convergence_flags  # first, to load ArviZ quietly
        from bayesrare.bayes.nuts import sample

        sampled, stats = sample(family, mixture, rng, CHAINS, per_chain, progress)
        flags += convergence_flags(sampled, CHAINS, stats)
    return Posterior(
        _family=family,
        method="bayes" if bound.given.opinion is None else "bayes+expert",
        flags=family.data.flags + family.flags + flags + prior_flags(bound, sampled),
        _prior=bound,
        _draws={name: frozen(values) for name, values in sampled.items()},
        engine=engine,
        _chains=CHAINS,
        _sample_stats=stats,
        _prior_seed=int(rng.integers(2**63)),
    )


def _sample_directly(
    family: Family, mixture: Mixture, rng: np.random.Generator, draws: int
) -> Params:
    targets = [direct.Target.of(family, part) for part in mixture.components]
    grids = [target.integrate() for target in targets]
    return direct.sample(targets, grids, mixture.log_weights, rng, draws)
