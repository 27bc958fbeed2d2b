"""An expert's statement on a scalar of the user's own PyMC model.

The model already gives that scalar a prior, p. Multiplying by the expert's density g would count
both, and the statement would not be met. So the factor is 1 - trust + trust g / p, with p estimated
from forward draws, on the scale of the expert's normal score.
"""

from dataclasses import dataclass

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pytensor.graph import ancestors
from scipy.special import ndtr

from bayesrare.bayes.backend.parameters import SupportTransform, constant
from bayesrare.bayes.backend.pytree import map_numbers
from bayesrare.distributions.marginal import Spline
from bayesrare.errors import InputError
from bayesrare.expert.opinion import BaseOpinion, Opinion
from bayesrare.expert.statement import Statement, possible_values
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array, Namespace, Support, log_sum, normal_logpdf, quiet

BATCH, MOST_DRAWS, WANTED_NEAR = 10_000, 320_000, 8000
NEAR = 4.5  # of the expert's normal scores, beyond which the opinion has no weight to speak of
FEWEST_NEAR, MOST_RULED_OUT = 200, 0.98
FLAGGED_MISS, REFUSED_MISS = 0.02, 0.1  # in the expert's probabilities
_CHECKED = np.linspace(0.025, 0.975, 39)
_KNOTS = np.linspace(-2.8, 2.8, 15)


@dataclass(frozen=True)
class Ratio:
    """g / p for one expert."""

    law: Spline
    induced: Spline  # of the expert's score, among the draws that lie near
    reach: tuple[Array, Array]  # the scores between which it is known; beyond, p is held level
    log_share: Array  # of the expert in the opinion, over that of the draws that lie near

    def log_at(self, value: Array, xp: Namespace = np) -> Array:
        score, log_slope = self.law.score(value, xp)
        induced = self.induced.logpdf(xp.clip(score, *self.reach), xp)
        return xp.where(
            xp.isinf(log_slope), -np.inf, self.log_share + normal_logpdf(score) - induced
        )


@dataclass(frozen=True)
class Factor:
    """What multiplies the model's prior."""

    ratios: tuple[Ratio, ...]
    log_distrust: Array | None

    def log_at(self, value: Array, xp: Namespace = np) -> Array:
        terms = [ratio.log_at(value, xp) for ratio in self.ratios]
        return log_sum(terms if self.log_distrust is None else [self.log_distrust, *terms], xp)


def add_opinion(
    opinion: BaseOpinion, tensor: Array, name: str, rng: np.random.Generator
) -> tuple[Array, Flags]:
    """The Potential, and flags. Opinions that were added before count as part of the prior."""
    model, voices = pm.modelcontext(None), _single_statements(opinion)
    earlier = [one.tag.opinion for one in model.potentials if hasattr(one.tag, "opinion")]
    tensors = [tensor, *(other for other, _ in earlier)]
    if set(ancestors([tensor])) & set(model.observed_RVs):
        raise InputError(
            "The tensor depends on an observed variable, whose value is fixed. An opinion is about "
            "a function of the parameters, such as a quantile."
        )
    draws, size = _forward(tensors, BATCH, rng), BATCH
    support = _support(voices[0][1], draws[0])
    laws = [statement.marginal(support) for _, statement in voices]
    while size < MOST_DRAWS and min(_is_near(law, draws[0]).sum() for law in laws) < WANTED_NEAR:
        draws = np.hstack([draws, _forward(tensors, size, rng)])
        size *= 2
    logs = sum(f.log_at(values) for (_, f), values in zip(earlier, draws[1:], strict=True))
    weights = np.exp(logs) * np.ones(draws.shape[1])
    ratios, flags = [], list[Flag]()
    for (share, statement), law in zip(voices, laws, strict=True):
        ratios.append(ratio := _ratio(law, share, draws[0], weights, statement))
        flags += _miss_flags(statement, ratio, draws[0], weights)
    factor = Factor(tuple(ratios), float(np.log1p(-opinion.trust)) if opinion.trust < 1 else None)
    after = weights * np.exp(factor.log_at(draws[0]))
    if any(_shift(values, weights, after) > FLAGGED_MISS for values in draws[1:]):
        flags.append(
            Flag(
                "opinion-not-met",
                "This opinion moves a quantity that an earlier one spoke of, so the earlier one is "
                "no longer met as stated.",
            )
        )
    if len(model.potentials) > len(earlier):
        flags.append(
            Flag(
                "opinion-not-met",
                "The model has Potentials of its own, which forward draws do not see. If they are "
                "part of its prior, the opinion is not met as stated.",
            )
        )
    potential = pm.Potential(name, map_numbers(factor, constant).log_at(tensor, pt))
    potential.tag.opinion = tensor, factor
    return potential, tuple(flags)


def _single_statements(opinion: BaseOpinion) -> list[tuple[float, Statement]]:
    """Each trusted expert's weight in the prior, and statement."""
    found = []
    for share, voice in opinion.voices():
        if not isinstance(voice, Opinion) or len(voice.statements) > 1:
            raise InputError(
                "One tensor takes one statement, or a linear pool of such. Add each statement with "
                "its own tensor, or pass a joint opinion to pymc_prior."
            )
        found.append((share * voice.trust, voice.statements[0]))
    if len(subjects := {statement.subject for _, statement in found}) > 1:
        raise InputError(f"The experts speak of different things: {', '.join(sorted(subjects))}.")
    if not any(weight for weight, _ in found):
        raise InputError("With a trust of 0 the opinion would do nothing. Leave it out.")
    return [pair for pair in found if pair[0]]


def _forward(tensors: list[Array], size: int, rng: np.random.Generator) -> np.ndarray:
    """A row for each tensor, less the draws that the model's transforms rule out."""
    try:
        *draws, ruled_out = pm.draw([*tensors, _ruled_out(tensors)], size, random_seed=rng)
    except NotImplementedError:
        raise InputError(
            "The tensor's prior cannot be drawn from, as with pymc.Flat, so there is nothing to "
            "divide by. Give its parameters proper priors."
        ) from None
    if np.unique(draws[0]).size < size / 2:
        raise InputError("The tensor must be continuous, and depend on the model's variables.")
    if np.mean(ruled_out) > MOST_RULED_OUT:
        raise InputError(
            "The model's transforms, such as `ordered`, rule out nearly all of its forward draws. "
            "Build the order into the model instead, as with a sum of positive steps."
        )
    return np.array(draws, dtype=float)[:, ~ruled_out.astype(bool)]


def _ruled_out(tensors: list[Array]) -> Array:
    """A transform such as `ordered` confines a prior. Ours only follows the likelihood."""
    transforms, outside = pm.modelcontext(None).rvs_to_transforms, pt.constant(np.array(False))
    for variable in ancestors(tensors):
        transform = transforms.get(variable)
        if transform is not None and not isinstance(transform, SupportTransform):
            outside |= pt.isnan(transform.forward(variable, *variable.owner.inputs)).any()
    return outside


def _support(statement: Statement, draws: np.ndarray) -> Support:
    possible = possible_values(statement.kind)
    positive = possible == Support() and np.nanmin(draws) > 0 and min(statement.belief.values) > 0
    return Support(0.0) if positive else possible


@quiet
def _is_near(law: Spline, values: np.ndarray) -> np.ndarray:
    score, log_slope = law.score(values)
    return np.isfinite(log_slope) & (np.abs(score) < NEAR)


def _ratio(
    law: Spline, share: float, values: np.ndarray, weights: np.ndarray, statement: Statement
) -> Ratio:
    near = _is_near(law, values)
    if near.sum() < FEWEST_NEAR:
        raise _out_of_reach(statement, values)
    scores = law.score(values[near])[0]
    knots = _KNOTS[ndtr(-np.abs(_KNOTS)) * near.sum() > 10]
    quantiles = np.quantile(scores, ndtr(knots), weights=weights[near], method="inverted_cdf")
    quantiles, distinct = np.unique(quantiles, return_index=True)
    return Ratio(
        law,
        Spline.through(quantiles, knots[distinct], Support(-NEAR, NEAR)),
        (float(quantiles[0]), float(quantiles[-1])),
        float(np.log(share * weights.sum() / weights[near].sum())),
    )


@quiet
def _miss_flags(
    statement: Statement, ratio: Ratio, values: np.ndarray, weights: np.ndarray
) -> Flags:
    moved = weights * np.nan_to_num(np.exp(ratio.log_at(values)))
    achieved = (ratio.law.cdf(values) < _CHECKED[:, None]) @ moved / moved.sum()
    if (miss := np.abs(achieved - _CHECKED).max()) > REFUSED_MISS:
        raise _out_of_reach(statement, values)
    words = (
        f"The prior meets only to within {miss:.2f} in probability the opinion that {statement}, "
        "since the model's own prior seldom goes there. Widen that prior."
    )
    return (Flag("opinion-not-met", words),) if miss > FLAGGED_MISS else ()


def _out_of_reach(statement: Statement, values: np.ndarray) -> InputError:
    low, high = np.nanquantile(values, [0.005, 0.995])
    return InputError(
        f"The model's prior puts the tensor between {low:.3g} and {high:.3g}, and too seldom where "
        f"the expert does, to meet the opinion that {statement}. Check the tensor and its units, "
        "or change that prior."
    )


def _shift(values: np.ndarray, before: np.ndarray, after: np.ndarray) -> float:
    """The largest change in the distribution function."""
    order = np.argsort(values)
    return float(np.abs(np.cumsum(before[order] / before.sum() - after[order] / after.sum())).max())
