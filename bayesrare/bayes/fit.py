"""From a model and a prior to a posterior."""

from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.bayes.binding import bind
from bayesrare.bayes.conflict import Conflict, posterior_weights
from bayesrare.bayes.doubts import prior_flags
from bayesrare.bayes.engines import CHAINS, ENGINES, Survey, per_chain, run
from bayesrare.bayes.posterior import Posterior
from bayesrare.families.base import Family
from bayesrare.numerics import frozen


def fit_bayes(
    family: Family, prior: Any, engine: str, draws: int, seed: checks.Seed, progress: bool
) -> Posterior:
    bound = bind(prior, family)
    survey, weights, conflict = Survey(bound), bound.weights, None
    fields, flags = sampled(survey, engine, draws, checks.generator(seed), progress)
    if bound.voices:
        conflict = Conflict.of(bound, survey.log_evidence, survey.without_expert())
        weights = posterior_weights(weights, survey.log_evidence)
        flags += conflict.flags
        if np.isnan(conflict.bayes_factor + conflict.p_value):
            flags += ("An expert could not be weighed, so a conflict may have gone unnoticed.",)
    flags = bound.flags + flags + prior_flags(bound, fields["_draws"], weights)
    return Posterior(
        method="bayes+expert" if bound.voices else "bayes",
        flags=family.data.flags + family.flags + flags,
        conflict=conflict,
        **fields,
    )


def sampled(
    survey: Survey, engine: str, draws: int, rng: np.random.Generator, progress: bool
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The fields of a `Posterior` that come from running an engine, and its flags."""
    chains = run(survey, checks.choice("engine", engine, ENGINES), rng, per_chain(draws), progress)
    fields = {
        "_family": survey.prior.family,
        "_prior": survey.prior,
        "_draws": {name: frozen(values) for name, values in chains.draws.items()},
        "engine": chains.engine,
        "_survey": survey,
        "_chains": CHAINS,
        "_sample_stats": chains.statistics,
        "_prior_seed": int(rng.integers(2**63)),
    }
    return fields, chains.flags
