"""From a model and a prior to a posterior, by the engine that suits."""

from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.bayes import direct
from bayesrare.bayes.doubts import conflict_flags, prior_flags
from bayesrare.bayes.grid import IntegrationError
from bayesrare.bayes.posterior import Posterior
from bayesrare.bayes.prior import bind
from bayesrare.families.tail import Family
from bayesrare.numerics import frozen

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
    targets = [direct.Target.of(family, part) for part in bound.components]
    try:
        # The integrals also weigh the expert against the data, so NUTS needs them for an opinion.
        grids = [t.integrate() for t in targets] if engine != "nuts" or len(targets) > 1 else []
        flags += conflict_flags(bound, [grid.log_integral for grid in grids])
        if engine != "nuts":
            used = np.flatnonzero(bound.weights)
            sampled = direct.sample(
                [targets[i] for i in used],
                [grids[i] for i in used],
                mixture.log_weights,
                rng,
                per_chain * CHAINS,
            )
            engine = "direct"
    except IntegrationError as failure:
        lost = "" if len(targets) == 1 else " A conflict with the expert may have gone unnoticed."
        gave_way = "could not check NUTS" if engine == "nuts" else "gave way to NUTS"
        flags += (f"The direct engine {gave_way}, because {failure}.{lost}",)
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
