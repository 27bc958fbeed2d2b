"""From a model and a prior to a posterior."""

from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.bayes.binding import bind
from bayesrare.bayes.conflict import Conflict, posterior_weights
from bayesrare.bayes.doubts import prior_flags
from bayesrare.bayes.engines import CHAINS, ENGINES, Survey, run
from bayesrare.bayes.posterior import Posterior
from bayesrare.families.base import Family
from bayesrare.numerics import frozen


def fit_bayes(
    family: Family, prior: Any, engine: str, draws: int, seed: checks.Seed, progress: bool
) -> Posterior:
    engine = checks.choice("engine", engine, ENGINES)
    # Rounded up, so that the draws divide into chains for ArviZ.
    per_chain = -(-checks.count("draws", draws, least=100) // CHAINS)
    bound, rng = bind(prior, family), checks.generator(seed)
    survey = Survey(bound)
    chains = run(survey, engine, rng, per_chain, progress)
    flags, weights, conflict = bound.flags + chains.flags, bound.weights, None
    if bound.voices:
        conflict = Conflict.of(bound, survey.log_evidence, survey.without_expert())
        weights = posterior_weights(weights, survey.log_evidence)
        flags += conflict.flags
        if np.isnan(conflict.bayes_factor + conflict.p_value):
            flags += ("An expert could not be weighed, so a conflict may have gone unnoticed.",)
    return Posterior(
        _family=family,
        method="bayes+expert" if bound.voices else "bayes",
        flags=family.data.flags + family.flags + flags + prior_flags(bound, chains.draws, weights),
        _prior=bound,
        _draws={name: frozen(values) for name, values in chains.draws.items()},
        engine=chains.engine,
        conflict=conflict,
        _survey=survey,
        _chains=CHAINS,
        _sample_stats=chains.statistics,
        _prior_seed=int(rng.integers(2**63)),
    )
