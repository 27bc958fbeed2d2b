"""Flags for a posterior that its prior has shaped more than the user may think."""

import numpy as np

from bayesrare.bayes.elicited import Elicited
from bayesrare.bayes.prior import BoundPrior
from bayesrare.numerics import Params

NEAR_BOUND = 0.5  # posterior standard deviations
MOST_NEAR_BOUND = 0.08  # of the draws
FAR_SCORE = 3.0  # prior normal scores
CONFLICT = 10.0  # Bayes factor against the expert


def conflict_flags(prior: BoundPrior, log_evidence: list[float]) -> tuple[str, ...]:
    """A flag if the data are much likelier without the opinion, given each component's evidence."""
    if len(log_evidence) < 2 or prior.weights[1] == 0:
        return ()
    log_against = log_evidence[0] - log_evidence[1]
    if log_against < np.log(CONFLICT):
        return ()
    against, trust = float(np.exp(min(log_against, 700))), prior.weights[1]
    factor = "over a million" if against > 1e6 else f"{float(f'{against:.2g}'):,.0f}"
    weight = trust / (trust + (1 - trust) * against)
    outcome = (
        "With trust=1 the answer follows the expert regardless, and is probably wrong."
        if trust == 1
        else f"The expert's weight falls from {trust:.0%} to {weight:.0%}."
    )
    return (
        f"The data conflict with the expert: they are {factor} times likelier without the "
        f"opinion. {outcome}",
    )


def prior_flags(prior: BoundPrior, draws: Params) -> tuple[str, ...]:
    flags = []
    # An opinion sets aside the prior of the parameter that it replaces.
    replaced = {part.replaced for part in prior.mixture.components if isinstance(part, Elicited)}
    for name, law in prior.base.marginals.items():
        values = draws[name] * (prior.base.sign if name == "loc" else 1)
        support = prior.mixture.shapes if name == "shape" else law.support
        for bound in support.ends:
            if np.isinf(bound) or (name == "scale" and bound == 0):
                continue
            near = np.abs(values - bound) < NEAR_BOUND * values.std()
            if np.count_nonzero(near) > MOST_NEAR_BOUND * values.size:
                flags.append(
                    f"The posterior of the {name} is pressed against the prior's bound at "
                    f"{bound:g}, so that bound shapes the answer. Check it, or widen the prior."
                )
        low, high = law.at_score(np.array([-FAR_SCORE, FAR_SCORE]))
        far = np.count_nonzero((values < low) | (values > high))
        if name not in replaced and far > values.size / 2:
            flags.append(
                f"The data put the {name} near {np.median(values):.3g}, far out in its prior, "
                "which is holding it back. Give a wider prior."
            )
    return tuple(flags)
