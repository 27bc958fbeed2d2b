"""The guarded answer: the expert may sharpen an estimate, but may not lower its unsafe limit."""

from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np
from scipy.special import expit, logit

from bayesrare import checks
from bayesrare.data.extremes import Extremes
from bayesrare.errors import InputError, warn_of
from bayesrare.flags import Flags
from bayesrare.numerics import Array, Numbers, Params
from bayesrare.results.estimate import Interval
from bayesrare.results.fit import (
    Answer,
    Fit,
    admit,
    answer_of,
    has_parameters,
    prediction_of,
    prior_lines,
    typical_params,
)
from bayesrare.results.joint import JointFit, refuse_one_variable
from bayesrare.results.losses import Layer
from bayesrare.results.output import call_of
from bayesrare.results.predictive import (
    MixedPredictive,
    chances_by_draw,
    rare_chance,
    rare_level,
)
from bayesrare.results.questions import Exceedance, Question
from bayesrare.results.reliance import turning_chance
from bayesrare.results.survivors import FailuresDue

GUARDED = "bayes+guarded"
ENVELOPE = Interval("envelope")
NODES = 400  # levels that are solved for; more random ones are interpolated between them
_OF_EXPERTS = (
    *("expert-conflict", "expert-not-weighed", "opinion-not-met", "bound-passed"),
    *("not-converged", "missed-modes", "engine-fallback"),
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Guarded(Fit):
    """Made by `guarded`. The estimate and the safe limit are those with the expert discounted.

    The unsafe limit is the farther of that posterior's and the one without the expert, and so is
    anything predictive. For a whole sample, both limits are. The interval is an envelope of two
    credible intervals, and has no draws.
    """

    _discounted: Any
    _alone: Any

    @classmethod
    def of(cls, fit: Fit, discounted: Fit, alone: Fit) -> "Guarded":
        warn_of(flag for flag in discounted.flags if flag not in fit.flags)
        kind = GuardedJoint if isinstance(fit, JointFit) else Guarded
        return kind(
            family=fit.family,
            method=GUARDED,
            flags=tuple(dict.fromkeys((*flags_of_record(fit.flags), *discounted.flags))),
            _discounted=discounted,
            _alone=alone,
            _origin=call_of(fit),
        )

    def _here(self, part: Any) -> Any:
        """Under the conditions at which this fit answers."""
        return replace(part, family=self.family) if self.family.slopes else part

    @property
    def data(self) -> Extremes:
        return self._discounted.data

    @property
    def predictive(self) -> "FartherPredictive":
        parts = self._here(self._discounted).predictive, self._here(self._alone).predictive
        return FartherPredictive(parts, np.array([1.0, 0.0]), turning_chance(self.data))

    @property
    def conflict(self) -> Any:
        """The check of the discounted opinion against the data."""
        return self._discounted.conflict

    def guarded(self) -> "Guarded":
        return self

    def _without_expert(self) -> Fit:
        return self._here(self._alone)

    def _lacks(self, name: str) -> str:
        return (
            f"A guarded fit joins two posteriors, and has no {name}. Ask one of them, such as the "
            "fit with prior=opinion.discounted()."
        )

    def _admit(self, question: Question) -> None:
        admit(self._discounted, question)

    def _answer(self, question: Question, ci_prob: float) -> Answer:
        own, other = (answer_of(fit, question, ci_prob) for fit in (self._discounted, self._alone))
        flags = tuple(dict.fromkeys(own.flags + other.flags))
        turning, mean = turning_chance(self.data), own.mean
        if isinstance(question, Exceedance):
            mean = _farther(
                own.mean, other.mean, 1.0 if question.horizon.per == "year" else turning
            )
        elif isinstance(question, Layer):
            mean = np.maximum(own.mean, other.mean)
        return replace(
            own,
            lower=own.lower if turning == 1 else np.minimum(own.lower, other.lower),
            upper=np.maximum(own.upper, other.upper),
            interval=ENVELOPE,
            flags=flags,
            mean=mean,
            draws=None,
        )

    def ratio(self, *_: Any, **__: Any) -> NoReturn:
        raise InputError("A ratio has no unsafe side to guard. Ask the posterior itself.")

    def aggregate(self, *_: Any, **__: Any) -> NoReturn:
        raise InputError(
            "A guarded fit has no total. Take the larger of those with opinion.discounted() and "
            "with no opinion."
        )

    def _predicted(self, question: FailuresDue, ci_prob: float) -> Answer:
        own, other = (
            prediction_of(fit, question, ci_prob) for fit in (self._discounted, self._alone)
        )
        return replace(own, upper=np.maximum(own.upper, other.upper), interval=ENVELOPE, draws=None)

    def _typical(self) -> Params | None:
        return typical_params(self._discounted) if has_parameters(self._discounted) else None

    def _parameter_names(self) -> list[str]:
        return list(self._discounted.params)

    def _prior_lines(self) -> list[str]:
        return prior_lines(self._discounted)

    def _summary(self) -> list[str]:
        how = "The expert is discounted, and no unsafe limit is nearer than without the expert."
        return [self._heading(), how]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class GuardedJoint(JointFit, Guarded):
    predictive = property(refuse_one_variable)


def discounted_part(fit: Any) -> Any:
    """Of a guarded fit; any other fit itself."""
    return fit._here(fit._discounted) if isinstance(fit, Guarded) else fit  # noqa: SLF001


@dataclass(frozen=True, repr=False, eq=False)
class FartherPredictive(MixedPredictive):
    """At each level, whichever of two predictive distributions is the likelier to pass it.

    Where the chance of that is above `_turning`, it is the one that is likelier to stay short.
    """

    _turning: float = 1.0

    def maximum(self, years: float) -> "FartherPredictive":
        return FartherPredictive(tuple(part.maximum(years) for part in self._parts), self._weights)

    @property
    def _sign(self) -> float:
        return self.family.data.sign

    def _mixed(self, method: str, *arguments: Array) -> Array:
        (x,), (first, second) = arguments, self._parts
        levels = self._sign * checks.as_array("x", x)
        chances = rare_chance(first, levels), rare_chance(second, levels)
        farther = _farther(*chances, self._turning)
        between = 0.0 if method == "pdf" else self._turning  # the two medians
        own = getattr(first, method)(x), getattr(second, method)(x)
        return np.select([farther == one for one in chances], own, between + 0 * farther)[()]

    def _level(self, chances: np.ndarray) -> Array:
        levels = [self._sign * rare_level(part, chances) for part in self._parts]
        rare = chances <= self._turning
        return self._sign * np.where(rare, np.maximum(*levels), np.minimum(*levels))[()]

    def rvs(
        self, size: int | tuple[int, ...] | None = None, *, seed: checks.Seed = None
    ) -> Numbers:
        chances = np.asarray(checks.generator(seed).random(size))
        if chances.size <= NODES:
            return self._level(chances)
        log_odds = logit(np.maximum(chances, 1e-300))
        nodes = np.linspace(log_odds.min(), log_odds.max(), NODES)
        return np.interp(log_odds, nodes, self._level(expit(nodes)))

    def _chances_by_draw(
        self, levels: np.ndarray, rng: np.random.Generator, draws: int
    ) -> np.ndarray:
        """The draws of each, paired in order of danger."""
        each = (chances_by_draw(part, levels, rng, draws) for part in self._parts)
        ranked = (chances[:, np.argsort(np.log(chances + 1e-300).sum(axis=0))] for chances in each)
        return rng.permutation(_farther(next(ranked), next(ranked), self._turning), axis=1)

    def __repr__(self) -> str:
        return "Predictive distribution, the farther of those with and without the expert"


def _farther(first: Array, second: Array, turning: float) -> Array:
    """Of two chances of passing a level, that which makes the rare side the likelier."""
    return np.clip(turning, np.minimum(first, second), np.maximum(first, second))


def require_expert(alone: Fit | None) -> Fit:
    if alone is None:
        raise InputError(
            "A guarded answer needs an opinion in the prior, and the posterior without it."
        )
    return alone


def flags_of_record(flags: Flags) -> Flags:
    """Without those that concern an opinion, or the sampling of the posterior that holds it."""
    return tuple(flag for flag in flags if flag.code not in _OF_EXPERTS)
