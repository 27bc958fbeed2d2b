"""A prior that shapes the posterior more than the user may think, or too little to hold it."""

import numpy as np

from bayesrare.bayes.engines.select import MarginalLikelihoods
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.families.ties import tied_at_start, ties_in_words
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Params
from bayesrare.priors.binding import BoundPrior, bind
from bayesrare.priors.components import Component, Independent
from bayesrare.priors.defaults import in_force
from bayesrare.priors.elicited import Elicited

NEAR_BOUND = 0.5  # posterior standard deviations
MOST_NEAR_BOUND = 0.08  # of the draws
FAR_SCORE = 3.0  # prior normal scores
GOVERNING_WEIGHT = 0.75  # of the posterior, that a parameter's own prior must hold to be blamed
MOST_LIGHT_TAIL = 0.25  # probability of a shape that the gamma mixture rules out
FEWEST_TIES = 7  # with fewer, the prior on the shape outweighs them


def require_bounded(prior: BoundPrior) -> None:
    """Refuse ties so many that the posterior would collapse onto them."""
    family = prior.family
    ties, size = tied_at_start(family), int(family.repeats.sum())
    if ties < max(FEWEST_TIES, in_force().most_tied * size):
        return
    if prior.mixture.shapes.ends[1] > (size - ties) / ties:
        raise InputError(f"There is no usable posterior: {ties_in_words(family)}.")


def prior_flags(prior: BoundPrior, draws: Params, weights: np.ndarray) -> Flags:
    """`weights` are those of the prior's components in the posterior."""
    if not isinstance(prior.base, Independent):
        return _light_tail_flags(prior.family)
    flags = []
    # No prior could move the bounds that belong to the model.
    own_ends = {parameter.name: parameter.support.ends for parameter in prior.family.parameters}
    for name, law in prior.base.marginals.items():
        values = draws[name] * prior.base.factor(name, prior.family.fixed | draws)
        support = prior.mixture.shapes if name == "shape" else law.support
        for bound in support.ends:
            if np.isinf(bound) or bound in own_ends[name]:
                continue
            near = np.abs(values - bound) < NEAR_BOUND * values.std()
            if np.count_nonzero(near) > MOST_NEAR_BOUND * values.size:
                flags.append(
                    Flag(
                        "prior-bound",
                        f"The posterior of the {name} is pressed against the prior's bound at "
                        f"{bound:g}, so that bound shapes the answer. Check it, or widen the "
                        "prior.",
                    )
                )
        low, high = law.at_score(np.array([-FAR_SCORE, FAR_SCORE]))
        far = np.count_nonzero((values < low) | (values > high))
        governs = [_own_prior(part, name) is law for part in prior.components]
        if far > values.size / 2 and (all(governs) or weights[governs].sum() > GOVERNING_WEIGHT):
            flags.append(
                Flag(
                    "prior-holds-back",
                    f"The data put the {name} near {np.median(values):.3g}, far out in its prior, "
                    "which is holding it back. Give a wider prior.",
                )
            )
    return tuple(flags)


def _own_prior(component: Component, name: str) -> object:
    """None if an opinion has taken the parameter's place."""
    kept = component.kept if isinstance(component, Elicited) else component
    return kept.marginals.get(name) if isinstance(kept, Independent) else None


def _light_tail_flags(family: Family) -> Flags:
    draws = MarginalLikelihoods(bind(None, family)).without_expert()
    if draws is None:
        return (
            Flag(
                "positive-shape-assumed",
                "The gamma mixture takes the shape to be positive, and that could not be checked.",
            ),
        )
    chance = np.mean(draws["shape"] <= 0)
    if chance <= MOST_LIGHT_TAIL:
        return ()
    return (
        Flag(
            "positive-shape-assumed",
            f"The data suggest a shape that is not positive (probability {chance:.0%} under the "
            "default prior). The gamma mixture rules that out, so it may overstate far levels.",
        ),
    )
