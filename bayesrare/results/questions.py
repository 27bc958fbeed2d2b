"""Questions, as functions of a model's parameters.

A question has a `score`, on a scale where errors are roughly symmetric, and a monotone `report`
that turns scores into the user's numbers. Scores have one last axis over the elements of the
question; parameters must carry a last axis of length one, which `columns` adds.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from bayesrare import checks
from bayesrare.data.extremes import Maxima, Peaks
from bayesrare.data.lives import Lives
from bayesrare.data.times import YEAR
from bayesrare.distributions.formulas import unreduced
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array, Namespace, Params, log_at_least_once, quiet
from bayesrare.options import option
from bayesrare.results.estimate import Kind
from bayesrare.text import plural

FAR_BEYOND_RECORD = 1000  # times rarer than the record could show
_LAGUERRE = np.polynomial.laguerre.laggauss(32)
FAR_DEPTH = 30.0
SHORT_BOOTSTRAP = Flag(
    "bootstrap-beyond-record",
    "Beyond the record, this bootstrap interval is often too short on the unsafe side. Prefer the "
    "Bayesian or the profile-likelihood interval.",
)


@dataclass(frozen=True)
class Horizon:
    """What a probability refers to: one "trial", one "peak", or so many years ("year")."""

    per: str
    years: Array
    poisson: bool  # whether it is the chance of at least one event, or else their mean number

    @classmethod
    def of(cls, family: Family, years: Array = None, per_peak: bool = False) -> "Horizon":
        family.require_setting()
        years = family.life if years is None and not per_peak else years
        if per_peak and not isinstance(family.data, Peaks):
            raise InputError("per_peak applies to a fit to peaks, and this one is not.")
        if years is None:
            return cls("peak" if per_peak else "trial", 1.0, not isinstance(family.data, Peaks))
        if per_peak:
            raise InputError("Give years or per_peak, not both.")
        family.require_years()
        return cls("year", checks.numbers("years", years, above=0), poisson=True)

    def log_offset(self, family: Family, params: Params) -> Array:
        """What turns a log intensity into the log of the expected count in this horizon."""
        return family.log_share(params, self.per) + np.log(self.years)

    def log_probability(self, log_count: Array, xp: Namespace = np) -> Array:
        return log_at_least_once(log_count, xp) if self.poisson else xp.minimum(log_count, 0.0)

    def log_count(self, probability: Array) -> Array:
        return np.log(-np.log1p(-probability) if self.poisson else probability)

    def flags_for(self, family: Family) -> Flags:
        """For a span of years that is asked about with the trend stopped at one of them."""
        held = family.asked and not family.asked.life and YEAR in family.asked.conditions
        if not (held and self.per == "year" and np.any(self.years > 1)):
            return ()
        words = (
            "Every year of this span is taken to be like the one that was given, so the trend does "
            f"not go on. For a design life, ask with {option('over')}."
        )
        return (Flag("trend-held", words),)

    def words(self, family: Family, size: int) -> list[str]:
        if self.per == "year":
            return [f"in {plural(y, 'year')}" for y in np.broadcast_to(self.years, size)]
        return [f"per {'peak' if self.per == 'peak' else family.data.trial}"] * size


@dataclass(frozen=True)
class Question:
    family: Family
    labels: tuple[str, ...]
    shape: tuple[int, ...]

    kind: ClassVar[Kind]

    def score(self, params: Params) -> np.ndarray:
        raise NotImplementedError

    def report(self, score: Array) -> Array:
        raise NotImplementedError

    def flags_for(self, value: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Flags:
        """Flags for an answer, given as scores."""
        return ()


@dataclass(frozen=True)
class ParameterValue(Question):
    name: str

    kind = "parameter"

    @classmethod
    def of(cls, family: Family, name: str) -> "ParameterValue":
        unit = " of peaks per " + ("observation" if family.data.years is None else "year")
        moves = family.slopes and name in ("loc", "scale", "rate") and name in family.names
        label = name + unit if name == "rate" else name
        if moves:
            given = family.asked and not family.asked.life
            label += family.setting if given else " at the mean conditions"
        return cls(family, (label,), (), name)

    @property
    def _positive(self) -> bool:
        return self.family.is_positive(self.name)

    @quiet
    def score(self, params: Params) -> np.ndarray:
        value = (self.family.as_reported(params) if len(params) > 1 else params)[self.name]
        return np.log(value) if self._positive else value

    def report(self, score: Array) -> Array:
        if self._positive:
            return np.exp(score)
        return score * self.family.data.sign if self.family.is_location(self.name) else score


@dataclass(frozen=True)
class Exceedance(Question):
    """The probability of passing oriented `levels`. Its score is the log expected count."""

    levels: np.ndarray
    horizon: Horizon

    kind = "probability"

    @classmethod
    def of(cls, family: Family, level: Array, horizon: Horizon) -> "Exceedance":
        levels, horizon, shape = _flatten(checks.numbers("level", level), horizon)
        side = ">" if family.data.sign > 0 else "<"
        spans = horizon.words(family, levels.size)
        labels = tuple(
            f"P(X {side} {x:.10g}) {span}{family.setting}"
            for x, span in zip(levels, spans, strict=True)
        )
        return cls(family, labels, shape, family.data.sign * levels, horizon)

    @quiet
    def score(self, params: Params) -> np.ndarray:
        offset = self.horizon.log_offset(self.family, params)
        return self.family.curve.log_intensity(params, self.levels) + offset

    @quiet
    def report(self, score: Array) -> Array:
        return np.exp(self.horizon.log_probability(score))

    def flags_for(self, value: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Flags:
        if np.isneginf(upper).any():
            return (
                Flag(
                    "beyond-end",
                    "The level lies beyond the end of the tail throughout the interval, so the "
                    "answer is 0. That holds only if the tail is truly bounded: it is no proof "
                    "of safety.",
                ),
            )
        if np.isneginf(value).any():
            return (
                Flag(
                    "beyond-end",
                    "The level lies beyond the fitted end of the tail, so the estimate is 0. "
                    "That does not make it impossible: read the upper limit.",
                ),
            )
        flags = _extrapolation(self, value) + _among_censored(self.family, self.levels)
        return flags + self.horizon.flags_for(self.family)


@dataclass(frozen=True)
class Level(Question):
    """The level passed exp(`log_counts`) times on average. Its score is the oriented level."""

    log_counts: np.ndarray
    horizon: Horizon

    kind = "level"

    @classmethod
    def of_period(cls, family: Family, period: Array) -> "Level":
        family.require_setting()
        family.require_years()
        yearly = family.annual_maximum_convention
        periods = checks.numbers("return period", period, above=float(yearly))
        horizon = Horizon("year", 1.0, yearly)
        labels = tuple(f"{years:.10g}-year level{family.setting}" for years in periods.flat)
        return cls(family, labels, periods.shape, horizon.log_count(1 / periods.ravel()), horizon)

    @classmethod
    def of_exceedance(cls, family: Family, exceedance: Array, horizon: Horizon) -> "Level":
        chances, horizon, shape = _flatten(exceedance, horizon)
        labels = tuple(
            f"level passed with probability {chance:.6g} {span}{family.setting}"
            for chance, span in zip(chances, horizon.words(family, chances.size), strict=True)
        )
        if isinstance(family.data, Lives) and horizon.per == "trial":
            shares = family.data.beyond_quantile(chances)
            labels = tuple(f"B{100 * share:.6g} life{family.setting}" for share in shares)
        return cls(family, labels, shape, horizon.log_count(chances), horizon)

    @quiet
    def score(self, params: Params) -> np.ndarray:
        offset = self.horizon.log_offset(self.family, params)
        return self.family.curve.level_at(params, self.log_counts - offset)

    def report(self, score: Array) -> Array:
        return self.family.data.sign * score

    def flags_for(self, value: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Flags:
        flags = _extrapolation(self, value) + _among_censored(self.family, value)
        flags += other_sign_flags(self.family, self.report(value))
        flags += self.horizon.flags_for(self.family)
        if np.any(lower < self.family.threshold):
            flags += (
                Flag(
                    "interval-past-threshold",
                    "The interval reaches past the threshold, where the model does not apply.",
                ),
            )
        return flags


@dataclass(frozen=True)
class Shortfall(Level):
    """The mean of the values that pass a level: infinite where the tail has no mean."""

    @classmethod
    def of_exceedance(cls, family: Family, exceedance: Array, horizon: Horizon) -> "Level":
        level = super().of_exceedance(family, exceedance, horizon)
        return replace(
            level, labels=tuple(f"expected shortfall beyond the {words}" for words in level.labels)
        )

    @quiet
    def score(self, params: Params) -> np.ndarray:
        """The level at p exp(-t), integrated against exp(-t).

        A heavy tail would defeat quadrature, so the GPD that it tends to is integrated exactly.
        """
        index, start = self.family.tail_index(params), super().score(params)
        log_chances = self.horizon.log_probability(self.log_counts)

        def rise(t: float) -> np.ndarray:
            further = self.horizon.log_count(np.exp(log_chances - t))
            return Level.score(replace(self, log_counts=further), params) - start

        scale = rise(FAR_DEPTH) / unreduced(FAR_DEPTH, index)
        rest = sum(
            w * (rise(t) - scale * unreduced(t, index)) for t, w in zip(*_LAGUERRE, strict=True)
        )
        return np.where(index < 1, start + scale / (1 - index) + rest, np.inf)

    def flags_for(self, value: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Flags:
        endless = Flag(
            "infinite-mean",
            "The tail may be too heavy to have a mean (a shape of 1 or more), so the expected "
            f"shortfall has no finite {'estimate' if np.isinf(value).any() else 'upper limit'}.",
        )
        return super().flags_for(value, lower, upper) + (
            (endless,) if np.isinf(upper).any() else ()
        )


def require_in_tail(question: Question) -> None:
    """Refuse a question about levels on the ordinary side of the threshold."""
    family = question.family
    if not isinstance(family.data, Peaks):
        return
    if isinstance(question, Exceedance):
        outside = question.levels < family.threshold
    elif isinstance(question, Level):
        seen = np.log(max(len(family.data), 0.5)) + _log_share_of_record(family, question.horizon)
        outside = question.log_counts > seen + 1e-12
    else:
        return
    if outside.any():
        alternative = f", or use {option('method', 'empirical')}" if family.data.bulk.size else ""
        raise InputError(
            f"{question.labels[int(outside.argmax())]} concerns values "
            f"{family.data.short_of} the threshold "
            f"{family.data.threshold:g}, which the tail model does not describe. Move the "
            f"threshold{alternative}."
        )


def _log_share_of_record(family: Family, horizon: Horizon) -> Array:
    """The log of a horizon's length, over the record's."""
    data = family.data
    trials = {"year": data.exposure, "trial": data.n_observations, "peak": len(data)}[horizon.per]
    return np.log(horizon.years / max(trials, 1e-9))


def beyond_record(question: Question, value: np.ndarray, times: float = 1.0) -> Array:
    """Whether each answer, given as a score, is over `times` rarer than the record could show."""
    if not isinstance(question, Exceedance | Level):
        return np.False_
    family = question.family
    once_in_record = _log_share_of_record(family, question.horizon)
    log_counts = question.log_counts if isinstance(question, Level) else value
    return log_counts < once_in_record - np.log(times)


def _extrapolation(question: Question, value: np.ndarray) -> Flags:
    if not beyond_record(question, value, FAR_BEYOND_RECORD).any():
        return ()
    return (
        Flag(
            "far-extrapolation",
            f"This event is over {FAR_BEYOND_RECORD:,} times rarer than the record could show. The "
            "interval assumes that the model holds that far.",
        ),
    )


def other_sign_flags(family: Family, levels: np.ndarray) -> Flags:
    """For levels in the record's units."""
    data = family.data
    if not data.values.size:
        return ()
    side = np.sign(data.values.flat[np.abs(data.values).argmax()])
    if not np.any(side * levels < 0):
        return ()
    if np.any(side * data.values < 0) or np.any(side * getattr(data, "bulk", 0.0) < 0):
        return ()
    own, other = ("positive", "negative") if side > 0 else ("negative", "positive")
    advice = "Fit the logarithms of the values" if side > 0 else "Fit the logarithms of their sizes"
    if side > 0 and not isinstance(data, Peaks):
        advice += f", or a distribution of positive ones, such as {option('model', 'weibull')}"
    return (
        Flag(
            "other-sign",
            f"The level is {other}, at {side * (side * levels).min():.3g}, and no value of the "
            f"record is. If they can only be {own}, the model fails "
            f"here. {advice}.",
        ),
    )


def _among_censored(family: Family, levels: np.ndarray) -> Flags:
    data = family.data
    if not isinstance(data, Maxima) or data.censored_at is None:
        return ()
    if not np.any(levels < data.sign * data.censored_at):
        return ()
    return (
        Flag(
            "among-censored",
            f"This concerns levels {data.short_of} {data.censored_at:g}, where the values were "
            "censored and the model need not fit. Count the years of the record instead.",
        ),
    )


def _flatten(values: np.ndarray, horizon: Horizon) -> tuple[np.ndarray, Horizon, tuple[int, ...]]:
    try:
        values, years = np.broadcast_arrays(values, horizon.years)
    except ValueError:
        raise InputError(
            f"years has shape {np.shape(horizon.years)}, which does not broadcast with the "
            f"question's shape {values.shape}."
        ) from None
    return values.ravel(), Horizon(horizon.per, years.ravel(), horizon.poisson), values.shape
