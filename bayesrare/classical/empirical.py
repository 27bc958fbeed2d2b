"""Counting, with no model: frequencies with exact limits, and order statistics."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, betaincinv

from bayesrare.data.extremes import Peaks
from bayesrare.errors import InputError
from bayesrare.numerics import Array, quiet
from bayesrare.results.fit import Answer, Fit
from bayesrare.results.questions import Exceedance, Horizon, Level, Question


def exact_limits(hits: Array, trials: int, ci_prob: float) -> tuple[Array, Array]:
    """The limits of Clopper and Pearson (1934) for a binomial probability."""
    tail = (1 - ci_prob) / 2
    return (
        np.where(hits > 0, betaincinv(np.maximum(hits, 1), trials - hits + 1, tail), 0.0),
        np.where(hits < trials, betaincinv(hits + 1, np.maximum(trials - hits, 1), 1 - tail), 1.0),
    )


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class EmpiricalFit(Fit):
    """The record's own frequencies. It cannot extrapolate, and has no parameters."""

    def _parameter_names(self) -> list[str]:
        return []

    def _summary(self) -> list[str]:
        return [f"Empirical frequencies of {self.data.describe()}"]

    def _admit(self, question: Question) -> None:
        """Counts hold on both sides of a threshold."""

    def _doubts(self, question: Question, answer: Answer) -> tuple[str, ...]:
        return ()

    def _ordered(self, horizon: Horizon) -> np.ndarray:
        data, values = self.data, self._family.values
        if isinstance(data, Peaks) and horizon.per != "peak":
            values = np.concatenate([values, data.sign * data.bulk])
        return np.sort(values)

    def _conversion(self, horizon: Horizon) -> tuple[Horizon, Array]:
        """The horizon of one trial, and the log of the number of trials in `horizon`."""
        trials = horizon.years * self.data.per_year if horizon.per == "year" else 1.0
        return Horizon.of(self._family), np.log(trials)

    @quiet
    def _answer(self, question: Question, ci_prob: float) -> Answer:
        assert isinstance(question, Exceedance | Level)
        ordered, (trial, log_trials) = (
            self._ordered(question.horizon),
            self._conversion(question.horizon),
        )
        size = ordered.size
        if isinstance(question, Exceedance):
            hits = size - np.searchsorted(ordered, question.levels, side="right")
            chances = (hits / size, *exact_limits(hits, size, ci_prob))
            value, lower, upper = (trial.log_count(p) + log_trials for p in chances)
            unseen = (
                "The record never passed this level, so only the upper limit is informative.",
            )
            return Answer(value, lower, upper, "exact interval", unseen * bool(np.any(hits == 0)))
        chances = np.exp(trial.log_probability(question.log_counts - log_trials))
        if np.any(beyond := chances * size < 1 - 1e-9):
            raise InputError(
                f"The {question.labels[int(beyond.argmax())]} is rarer than the record, and "
                "counting cannot extrapolate."
            )
        # The number of values beyond the true level is binomial, which brackets it by ranks.
        tail, padded = (1 - ci_prob) / 2, np.concatenate([[np.inf], ordered[::-1], [-np.inf]])
        ranks = np.array(
            [np.searchsorted(bdtr(np.arange(size + 1), size, p), [tail, 1 - tail]) for p in chances]
        )
        lower, upper = padded[ranks[:, 1] + 1], padded[ranks[:, 0]]
        open_ = ("The record is too short to bound this level: the interval is open.",)
        value = np.quantile(ordered, 1 - chances, method="weibull")
        return Answer(
            value, lower, upper, "exact interval", open_ * bool(np.isinf(upper - lower).any())
        )
