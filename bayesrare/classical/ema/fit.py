"""A fit by expected moments, with the Bulletin's confidence intervals."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from scipy.special import stdtrit

from bayesrare.classical.ema import moments as ema
from bayesrare.classical.ema.regional_skew import disagreement_flags
from bayesrare.classical.fit import end_flags
from bayesrare.classical.parametric import ClassicalFit
from bayesrare.data.censoring import FEWEST_TESTED, censoring_level, perception_thresholds
from bayesrare.data.extremes import Maxima
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Params, columns, quiet
from bayesrare.options import option
from bayesrare.results.estimate import Interval
from bayesrare.results.fit import Answer, typical_params
from bayesrare.results.questions import Exceedance, Level, Question
from bayesrare.text import plural

EMA = "ema"
LEAST_FREEDOM, LEAST_DIVISOR = 5.0, 0.5  # as in the USGS program
_CORNERS = np.array([*product((-1, 1), repeat=3)])
_LOG_INTENSITIES = 3 - np.sinh(np.linspace(0, 5, 400))  # at which limits are tabulated

Score = Callable[[Params], np.ndarray]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ExpectedMomentsFit(ClassicalFit):
    _weight: float  # of the station's skew
    _station: tuple[float, float]  # its skew, and the mean square error of that
    _regional: tuple[float, ...] | None

    @property
    def _moments(self) -> np.ndarray:
        params = self._estimate
        return np.array([params["loc"], params["scale"], self.data.sign * params["shape"]])

    @cached_property
    def _nodes(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """The estimate, then eight points with its covariance; each with a root of its own."""
        perceptible = record_of(self.family).perceptible
        error = self._regional[1] if self._regional else 0.0

        def node(moments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            units = np.array(
                [[moments[1]], [moments[1]], [1]]
            )  # so that the record's do not matter
            covariance = ema.covariance(perceptible, moments, self._weight, error)
            values, vectors = np.linalg.eigh(covariance / units / units.T)
            return moments, units * (vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T)

        centre = node(self._moments)
        return [centre, *map(node, _scattered(*centre, _CORNERS))]

    @cached_property
    def _resamples(self) -> Params:
        normals = np.random.default_rng(self._seed).standard_normal((1000, 3))
        return _params(self.family, _scattered(*self._nodes[0], normals))

    def _limits(self, score: Score, ci_prob: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Two limits and a standard error. They allow for an error that grows with the estimate."""

        def scores(points: np.ndarray) -> np.ndarray:
            return score(columns(_params(self.family, points)))

        points = np.array([point for point, _ in self._nodes])
        value, *estimates = scores(points)
        errors = [scores(_scattered(*node, _CORNERS)).std(axis=0) for node in self._nodes[1:]]
        first, second = (np.array(x) - np.mean(x, axis=0) for x in (estimates, errors))
        variance = np.mean(first**2, axis=0)
        slope = np.mean(first * second, axis=0) / variance
        freedom = variance / (2 * np.mean((second - slope * first) ** 2, axis=0))
        t = stdtrit(np.maximum(freedom, LEAST_FREEDOM), (1 + ci_prob) / 2) * np.array([[-1], [1]])
        lower, upper = value + np.sqrt(variance) * t / np.maximum(1 - slope * t, LEAST_DIVISOR)
        return lower, upper, np.sqrt(variance)

    @quiet
    def _answer(self, question: Question, ci_prob: float) -> Answer:
        curve, value = self.family.curve, question.score(columns(self._estimate))
        name = Interval("expected-moments")
        if isinstance(question, Exceedance):
            return Answer(value, *self._limits_of_chance(question, value, ci_prob), name)
        if not isinstance(question, Level):
            lower, upper, error = self._limits(question.score, ci_prob)
            error = np.abs(question.report(value + error) - question.report(value - error)) / 2
            return Answer(value, lower, upper, name, standard_error=error)
        lower, upper, error = self._limits(lambda p: curve.linearised(question.score(p)), ci_prob)
        lower, upper = curve.unlinearised(lower), curve.unlinearised(upper)
        error = error * np.exp(curve.log_stretch(value))
        return Answer(
            value, lower, np.where(np.isnan(upper), np.inf, upper), name, standard_error=error
        )

    def _limits_of_chance(
        self, question: Exceedance, value: np.ndarray, ci_prob: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Read across from the limits of the levels."""
        curve = self.family.curve
        limits = self._limits(
            lambda p: curve.linearised(curve.level_at(p, _LOG_INTENSITIES)), ci_prob
        )
        levels, offset = (
            curve.linearised(question.levels),
            question.horizon.log_offset(self.family, {}),
        )
        lower, upper = (
            np.interp(levels, np.fmax.accumulate(limit), _LOG_INTENSITIES, right=right) + offset
            for limit, right in zip(limits, (-np.inf, _LOG_INTENSITIES[-1]), strict=False)
        )
        return np.minimum(lower, value), np.maximum(upper, value)

    def _summary(self) -> list[str]:
        return [self._heading(), skews_in_words(self)]


def skews_in_words(fit: ExpectedMomentsFit) -> str:
    station, regional = fit._station, fit._regional  # noqa: SLF001
    words = "The station skew is {:.3f}, with a mean square error of {:.3f}".format(*station)
    if not regional:
        return f"{words}. No regional skew was given."
    return words + "; the regional skew {:.3f} ({:.3f}); and the weighted skew {:.3f}.".format(
        *regional, typical_params(fit)["shape"]
    )


def _scattered(moments: np.ndarray, root: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """The deviation moves in proportion, so that it stays positive."""
    steps = normals @ root.T
    points = moments + steps
    points[:, 1] = moments[1] * np.exp(steps[:, 1] / moments[1])
    return points


def _params(family: Family, moments: np.ndarray) -> Params:
    mean, sd, skew = moments.T
    return family.fixed | {"loc": mean, "scale": sd, "shape": family.data.sign * skew}


@quiet
def record_of(family: Family) -> ema.FloodRecord:
    data = family.data
    assert isinstance(data, Maxima)

    def linear(levels: np.ndarray) -> np.ndarray:
        open_end = np.isinf(levels) | (family.logarithmic & (data.sign * levels <= 0))
        beyond = np.where(np.isinf(levels), levels, -data.sign * np.inf)
        return np.where(open_end, beyond, family.curve.linearised(levels))

    cap = np.inf if data.cap is None else data.sign * data.cap
    capped = data.oriented >= cap
    ranges = np.vstack([data.oriented_ranges, np.tile([cap, np.inf], (capped.sum(), 1))])
    lower, upper = data.oriented_ranges.T
    highest = np.append(np.full(len(data), cap), np.where(np.isinf(upper), lower, np.inf))
    lowest = np.minimum(perception_thresholds(data), highest)
    return ema.FloodRecord(
        linear(data.oriented[~capped]),
        ema.Spans.of(linear(ranges)),
        ema.Spans.of(linear(np.column_stack([lowest, highest]))),
    )


def fit_expected_moments(
    family: Family, regional: tuple[float, ...] | None, seed: int
) -> ExpectedMomentsFit:
    data = family.data
    if not family.skewed:
        raise InputError(
            f"The method {EMA!r} fits 'log-pearson3' and 'pearson3', not {family.name!r}."
        )
    assert isinstance(data, Maxima)
    if data.lesser is not None:
        raise InputError(f"The method {EMA!r} takes one value a year, so leave out {option('r')}.")
    record = record_of(family)
    moments = station = ema.expected_moments(record)
    error, weight = (
        ema.station_skew_error(record, station, censored=data.censored_at is not None),
        1.0,
    )
    if regional:
        regional, error = regional[:2], regional[2] if regional[2:] else error
        weight = regional[1] / (regional[1] + error)
        moments = ema.expected_moments(record, data.sign * regional[0], weight)
    estimate = {name: float(value) for name, value in _params(family, moments).items()}
    flags = _skew_flags(moments[2]) + _low_flood_flags(family) + end_flags(family, estimate)
    if regional:
        flags += disagreement_flags(data.sign * station[2], error, *regional)
    return ExpectedMomentsFit(
        family=family,
        method=EMA,
        flags=data.flags + family.flags + flags,
        interval="expected-moments",
        _estimate=estimate,
        _seed=seed,
        _weight=weight,
        _station=(float(data.sign * station[2]), error),
        _regional=regional,
    )


def _skew_flags(skew: float) -> Flags:
    if skew > ema.LEAST_SKEW:
        return ()
    words = (
        f"The skew is {abs(skew):.2f} in size, towards the mild side, which is at or beyond the "
        "limit of Bulletin 17C. The tail then ends soon, and the intervals are rough."
    )
    return (Flag("unreliable-shape", words),)


def _low_flood_flags(family: Family) -> Flags:
    """The Bulletin censors what its test finds, and we alter no data unasked."""
    data = family.data
    assert isinstance(data, Maxima)
    chosen = data.censored_at is not None and all(f.code != "zeros-censored" for f in data.flags)
    if chosen or not family.logarithmic or data.sign < 0 or len(data) < FEWEST_TESTED:
        return ()
    level = censoring_level(data, "grubbs-beck")
    if not (count := int(np.sum(data.oriented < level))):
        return ()
    words = (
        f"Bulletin 17C would censor {plural(count, 'low flood')} below {level:g}, and this fit "
        f"has not. For its curve, pass {option('censor_below', 'grubbs-beck')} where the maxima "
        "are made."
    )
    return (Flag("low-floods-not-censored", words),)
