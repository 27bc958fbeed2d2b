"""Flags for a posterior that its prior has shaped more than the user may think."""

import numpy as np

from bayesrare.bayes.prior import BoundPrior
from bayesrare.numerics import Params

NEAR_BOUND = 0.5  # posterior standard deviations
MOST_NEAR_BOUND = 0.08  # of the draws
FAR_SCORE = 3.0  # prior normal scores


def prior_flags(prior: BoundPrior, draws: Params) -> tuple[str, ...]:
    flags = []
    for name, law in prior.base.marginals.items():
        values = draws[name] * (prior.base.sign if name == "loc" else 1)
        support = prior.mixture.shapes if name == "shape" else law.support
        reach = NEAR_BOUND * values.std()
        for bound in support.ends:
            if np.isinf(bound) or (name == "scale" and bound == 0):
                continue
            if np.mean(np.abs(values - bound) < reach) > MOST_NEAR_BOUND:
                flags.append(
                    f"The posterior of the {name} is pressed against the prior's bound at "
                    f"{bound:g}, so that bound shapes the answer. Check it, or widen the prior."
                )
        low, high = law.at_score(np.array([-FAR_SCORE, FAR_SCORE]))
        if prior.weights[0] == 1 and np.mean((values < low) | (values > high)) > 0.5:
            flags.append(
                f"The data put the {name} near {np.median(values):.3g}, far out in its prior, "
                "which is holding it back. Give a wider prior."
            )
    return tuple(flags)
