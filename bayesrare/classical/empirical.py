"""Counting, with no model: frequencies with exact limits, and order statistics."""

from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, gammaincinv, pdtr

from bayesrare.data.extremes import Peaks
from bayesrare.data.ties import last_tie
from bayesrare.errors import InputError
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import quiet
from bayesrare.results.estimate import Interval
from bayesrare.results.fit import Answer, Fit
from bayesrare.results.frequency import binomial_limits, poisson_limits
from bayesrare.results.losses import Layer
from bayesrare.results.questions import (
    Exceedance,
    Horizon,
    Level,
    Question,
    Shortfall,
    require_in_tail,
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class EmpiricalFit(Fit):
    """The record's own frequencies. It cannot extrapolate, and has no parameters."""

    def _parameter_names(self) -> list[str]:
        return []

    def _summary(self) -> list[str]:
        return [f"Empirical frequencies of {self.data.describe()}"]

    @property
    def _only_peaks(self) -> bool:
        return isinstance(self.data, Peaks) and not self.data.bulk.size

    def _admit(self, question: Question) -> None:
        """Counts hold short of the threshold too, if anything was recorded there."""
        if self._only_peaks:
            require_in_tail(question)

    def _flags_of(self, question: Question, answer: Answer) -> Flags:
        return ()

    def _ordered(self, horizon: Horizon) -> np.ndarray:
        data, values = self.data, self.family.values
        if isinstance(data, Peaks) and horizon.per != "peak":
            values = np.concatenate([values, data.sign * data.bulk])
        return np.sort(values)

    def _burning_cost(self, layer: Layer, ci_prob: float) -> Answer:
        """What the layer cost in the record, with the gamma limits of Fay and Feuer (1997)."""
        data, width = self.data, layer.upper - layer.lower
        losses = (
            np.clip(self._ordered(Horizon("trial", 1.0, False)), layer.lower, layer.upper)
            - layer.lower
        )
        total, squares, tail = losses.sum(), np.sum(losses**2), (1 - ci_prob) / 2

        def limit(mean: float, variance: float, chance: float) -> float:
            return gammaincinv(mean**2 / variance, chance) * variance / mean

        lower = limit(total, squares, tail) if total else 0.0
        upper = limit(total + width, squares + width**2, 1 - tail) if np.isfinite(width) else np.inf
        trials = data.exposure if layer.per == "year" else data.n_observations
        flag = Flag(
            "never-observed",
            "No claim in the record filled this layer, so its cost there understates it.",
        )
        value, low, high = np.log(np.array([[total], [lower], [upper]]) / trials)
        return Answer(value, low, high, Interval("gamma"), (flag,) * bool(losses.max() < width))

    @quiet
    def _answer(self, question: Question, ci_prob: float) -> Answer:
        if isinstance(question, Layer):
            return self._burning_cost(question, ci_prob)
        assert isinstance(question, Exceedance | Level)
        if isinstance(question, Shortfall):
            raise InputError("Counting cannot bound a mean, which rests on values not yet seen.")
        horizon, tail = question.horizon, (1 - ci_prob) / 2
        ordered, trial = self._ordered(horizon), Horizon.of(self.family)
        size, in_years = ordered.size, horizon.per == "year"
        log_trials = np.log(horizon.years * (self.data.per_year or 1.0)) if in_years else 0.0
        # With nothing but peaks on record, their number is itself a matter of chance.
        poisson = in_years and self._only_peaks
        if isinstance(question, Exceedance):
            levels = [last_tie(ordered, level) for level in np.ravel(question.levels)]
            hits = size - np.searchsorted(ordered, levels, side="right")
            limits = (poisson_limits if poisson else binomial_limits)(hits, size, tail)
            value, lower, upper = (trial.log_count(p) + log_trials for p in (hits / size, *limits))
            unseen = (
                Flag(
                    "never-observed",
                    "The record never passed this level, so only the upper limit is informative.",
                ),
            )
            return Answer(
                value, lower, upper, Interval("exact"), (unseen if np.any(hits == 0) else ())
            )
        chances = np.exp(trial.log_probability(question.log_counts - log_trials))
        if np.any(beyond := chances * size < 1 - 1e-9):
            raise InputError(
                f"The {question.labels[int(beyond.argmax())]} is rarer than the record, and "
                "counting cannot extrapolate."
            )
        # The count of values beyond the true level brackets that level by ranks.
        counts = np.arange(size + 1)
        laws = (pdtr(counts, size * p) if poisson else bdtr(counts, size, p) for p in chances)
        ranks = np.array([np.searchsorted(law, [tail, 1 - tail]) for law in laws])
        padded = np.concatenate([[np.inf], ordered[::-1], [-np.inf, -np.inf]])
        lower, upper = padded[ranks[:, 1] + 1], padded[ranks[:, 0]]
        open_ = (
            Flag(
                "open-interval",
                "The record is too short to bound this level: the interval is open.",
            ),
        )
        value = np.quantile(ordered, 1 - chances, method="weibull")
        return Answer(
            value,
            lower,
            upper,
            Interval("exact"),
            (open_ if np.isinf(upper - lower).any() else ()),
        )
