"""A record under its model, as the checks see it.

A check screens the residuals at a rough estimate, which costs little. Only if that raises a doubt
does it turn to the reference posterior: that of the data alone, with a fixed seed. So every method
gets the same flags for a record, in the same words.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from bayesrare import text
from bayesrare.bayes.engines.select import MarginalLikelihoods
from bayesrare.bayes.prior_checks import require_bounded
from bayesrare.data.censoring import censored
from bayesrare.data.extremes import Extremes, Maxima
from bayesrare.data.ties import grid_step
from bayesrare.diagnostics.residuals import Residuals
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.families.catalogue import family_named
from bayesrare.families.regression import DetailedFamily
from bayesrare.numerics import Array, Params, columns
from bayesrare.priors.binding import bind
from bayesrare.priors.prior import Prior
from bayesrare.results.questions import Horizon, Level

SHORTEST_PERIOD = 100  # of the level that a flag quotes; a longer record gets a longer one
JUDGED_RARER = 10  # times, is the level by which a move is judged
QUOTED = 0.05, 0.5, 0.95


class NoPosterior(Exception):
    """The reference posterior of a record cannot be had."""


@dataclass(eq=False)
class Case:
    family: Family
    prior: Prior = field(default_factory=Prior)  # the user's, without any expert
    rough: Params | None = None  # by default, the reference posterior's medians
    share: float = 1.0  # of the usual false alarms, where several records are checked together
    default_shape: bool = False  # whether the answer rests on the default prior of the shape
    averaged: bool = False  # whether it stands for an average of models
    found: set[str] = field(default_factory=set)  # the codes of the flags raised so far

    @property
    def data(self) -> Extremes:
        return self.family.data

    @cached_property
    def ordered(self) -> np.ndarray:
        return np.sort(self.family.values)

    @cached_property
    def bound_afresh(self) -> Family:
        """The family with no parameter held, no setting, and nothing borrowed from other sites."""
        return self._family_for(self.data)

    def on(self, data: Extremes) -> "Case":
        """The same model and prior, for a record that has been mended."""
        return Case(self._family_for(data), self.prior, share=self.share)

    @cached_property
    def half_censored(self) -> "Case":
        assert isinstance(self.data, Maxima)
        half, step = self.on(censored(self.data, "median")), grid_step(self.ordered)
        if step and not half.has_posterior:  # rounded values heap up at the median
            return self.on(censored(replace(self.data, rounding=step), "median"))
        return half

    def under(self, prior: Prior) -> "Case":
        return Case(self.family, prior, share=self.share)

    def _family_for(self, data: Extremes) -> Family:
        family = self.family
        covariates = family.design.arguments if isinstance(family, DetailedFamily) else {}
        try:
            return family_named(family.name, data, **covariates)
        except InputError as error:
            raise NoPosterior from error

    @cached_property
    def _draws(self) -> Params | None:
        try:
            bound = bind(self.prior, self.bound_afresh)
            require_bounded(bound)
        except (InputError, NoPosterior):
            return None
        return MarginalLikelihoods(bound).without_expert()

    @property
    def has_posterior(self) -> bool:
        return self._draws is not None

    @property
    def draws(self) -> Params:
        """Of the reference posterior."""
        if self._draws is None:
            raise NoPosterior
        return self._draws

    @cached_property
    def medians(self) -> Params:
        return {name: float(np.median(values)) for name, values in self.draws.items()}

    @cached_property
    def residuals(self) -> Residuals:
        return Residuals.of(self.family, self.medians, systematic=True)

    @cached_property
    def _rough_residuals(self) -> Residuals:
        if self.rough is None:
            return self.residuals
        return Residuals.of(self.family, self.rough, systematic=True)

    def suspects(self, screen: Callable[[Residuals], Array]) -> bool:
        """Whether a screen fires at the rough estimate, and again at the reference posterior."""
        return bool(screen(self._rough_residuals) and screen(self.residuals))

    def _question(self, rarer: float) -> Level:
        """A level beyond the record. With covariates, it is that under the mean conditions."""
        family = self.family.base
        period = rarer * max(SHORTEST_PERIOD, 10 ** np.ceil(np.log10(self.data.exposure)))
        if self.data.years is not None:
            return Level.of_period(family, period)
        return Level.of_exceedance(family, np.array(1 / period), Horizon.of(family))

    def far_levels(self, draws: Params | None = None) -> np.ndarray:
        """Oriented draws of the level by which a move is judged; by default, the reference ones."""
        return _levels(self._question(JUDGED_RARER), draws or self.draws)

    def move_to(self, opening: str, mended: "Callable[[], Case]", rate: float = 1.0) -> str:
        """A sentence on how far the answer moves, after an `opening` such as "Without it".

        `rate` multiplies the rate of peaks. The sentence is empty if nothing can be fitted.
        """
        try:
            question, other = self._question(1), mended()
            draws = other.draws | {"rate": rate * other.draws["rate"]}
        except (NoPosterior, InputError):
            return ""
        after = self._quoted(_levels(replace(question, family=other.family.base), draws))
        subject = f"the Bayesian {question.labels[0]}"
        if self.family.slopes:
            subject += " at the mean conditions"
        if self._draws is None:
            return f"{opening}, {subject} is {after}, with its 90% interval."
        before = self._quoted(_levels(question, self.draws))
        return f"{opening}, {subject} moves from {before} to {after}, with 90% intervals."

    def _quoted(self, levels: np.ndarray) -> str:
        lower, value, upper = np.quantile(self.data.sign * levels, QUOTED)
        return "{} ({} to {})".format(
            *(text.figure(x, upper - lower) for x in (value, lower, upper))
        )


def _levels(question: Level, draws: Params) -> np.ndarray:
    return question.score(columns(draws))[..., 0]


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))
