"""The direct engine's last resort: draws of the prior, kept in proportion to their likelihood.

It is slow, but no spike in the prior can mislead it. A discounted opinion on a probability has one,
where a bounded tail ends just past the level named.
"""

import numpy as np

from bayesrare.bayes.engines.grid import IntegrationError
from bayesrare.bayes.engines.rejection import Target
from bayesrare.numerics import Params, quiet
from bayesrare.priors.components import LARGEST_BATCH, gather

MOST_PROPOSALS = 20_000_000


@quiet
def sample(target: Target, rng: np.random.Generator, draws: int) -> Params:
    family = target.family
    if family.terms:
        raise IntegrationError("the posterior is too bent for its proposals")
    batches, margins, ceiling, kept = [], np.empty(0), -np.inf, np.empty(0, dtype=int)
    while kept.size < draws:
        params = target.component.draw(family, rng, LARGEST_BATCH)
        logs = family.log_likelihood(family.fixed | params)
        # A draw is kept if its margin passes the final ceiling, which can only rise.
        ceiling, own = max(ceiling, logs.max()), logs + rng.standard_exponential(logs.size)
        batches.append({name: values[own > ceiling] for name, values in params.items()})
        margins = np.append(margins, own[own > ceiling])
        kept = np.flatnonzero(margins > ceiling)
        rate = kept.size / (len(batches) * LARGEST_BATCH)
        if not rate * MOST_PROPOSALS > draws or kept.size < 10:
            raise IntegrationError("the posterior is too bent for its proposals")
    return gather(batches, family.names, rng.permutation(kept)[:draws])
