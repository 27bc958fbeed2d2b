"""Classical fits to two variables: censored likelihood, de Haan and Sinha's estimator, counting."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.classical.fit import likelihood_interval, searched, shape_flags
from bayesrare.classical.parametric import ClassicalFit, log_likelihood
from bayesrare.classical.region import Region
from bayesrare.classical.search import likeliest
from bayesrare.data.multivariate import pareto_ranks
from bayesrare.distributions.formulas import reduced, unreduced
from bayesrare.errors import InputError
from bayesrare.families.estimators.likelihood import maximum_likelihood
from bayesrare.families.joint import JointFamily
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Params, column_quantiles, quiet
from bayesrare.results.estimate import Estimate, Interval
from bayesrare.results.fit import Answer
from bayesrare.results.frequency import binomial_limits
from bayesrare.results.joint import (
    JointExceedance,
    JointFit,
    horizon_of,
    log_trials,
    refuse_one_variable,
    span_of,
)
from bayesrare.results.questions import Exceedance, Question

METHODS = ("mle", "de-haan-sinha", "empirical")
RESAMPLED = 3  # times the peaks of a margin; a bootstrap's thresholds never fall below so many
_DIAGONAL = np.linspace(0, 80, 321)  # log of one over a margin's probability
FEW_POINTS = 10


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class JointLikelihoodFit(JointFit, ClassicalFit):
    """The estimate holds each margin's rate at its count."""

    predictive = property(refuse_one_variable)

    @cached_property
    def _regions(self) -> list[Region]:
        family = self.family
        free = likeliest(family, self._estimate, with_rate=True)
        return [
            Region(family, self._estimate, self.log_likelihood, with_rate=False),
            Region(family, free, log_likelihood(family, free), with_rate=True),
        ]


@dataclass(frozen=True)
class Event(Exceedance):
    """A set of the user's own."""

    family: JointFamily
    fails: Callable[[np.ndarray], Any]

    def holds(self, values: np.ndarray) -> np.ndarray:
        found = np.asarray(self.fails(values * self.family.data.signs))
        if found.shape != (len(values),) or found.dtype != bool:
            raise InputError(
                "The function must take rows of two values and return True or False for each; got "
                f"{found.dtype} of shape {found.shape} for {len(values)} rows."
            )
        return found[:, None]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class EventFit(JointFit):
    """A fit that has no parameters, and answers for events of any shape."""

    def probability(
        self,
        fails: Callable[[np.ndarray], Any],
        *,
        years: float | None = None,
        ci_prob: float = 0.95,
    ) -> Estimate:
        """Estimate the probability of any event that extremes of either variable make likelier.

        Parameters
        ----------
        fails
            A function that takes an array with a row of two values for each point, and says which
            are in the event.
        years
            Ask for the chance that any observation in this time is in it.
        ci_prob
            The probability that the interval holds the true value.

        Returns
        -------
        Estimate
            The probability.

        References
        ----------
        Piera-Martinez, M. (2008). *Modélisation des comportements extrêmes en ingénierie*. PhD
        thesis, Paris-Sud XI.

        Examples
        --------
        >>> import bayesrare as br
        >>> points = br.Gumbel().rvs((400, 2), seed=1) + br.Gumbel(0, 2).rvs((400, 1), seed=2)
        >>> fit = br.fit(br.pairs(points, k=60), method="empirical")
        >>> round(fit.probability(lambda x: x.sum(axis=1) > 18).value, 3)
        0.01
        """
        horizon = horizon_of(self._joint, years)
        label = f"P(failure) {span_of(horizon)}"
        return self._ask(
            Event(self._joint, (label,), (), np.empty((1, 2)), horizon, fails), ci_prob
        )

    def _parameter_names(self) -> list[str]:
        return []

    def _summary(self) -> list[str]:
        return [f"The method {self.method!r}, for {self.data.describe()}"]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class JointCounts(EventFit):
    """The record's own frequencies."""

    def _admit(self, question: Question) -> None:
        """Counts hold short of the thresholds too."""

    def _flags_of(self, question: Question, answer: Answer) -> Flags:
        return ()

    @quiet
    def _answer(self, question: Question, ci_prob: float) -> Answer:
        assert isinstance(question, JointExceedance | Event)
        hits, size = question.holds(self.data.oriented).sum(axis=0), len(self.data)
        chances = hits / size, *binomial_limits(hits, size, (1 - ci_prob) / 2)
        value, lower, upper = (np.log(chance) + log_trials(question) for chance in chances)
        unseen = (
            Flag(
                "never-observed",
                "The record never had this event, so only the upper limit is informative.",
            ),
        )
        return Answer(value, lower, upper, Interval("exact"), (unseen if np.any(hits == 0) else ()))


@dataclass(frozen=True)
class ParetoScale:
    """A sample on the scale log(1 / probability): by a GPD beyond each threshold, else by rank."""

    logs: np.ndarray  # of the points
    tails: list[Params]
    starts: np.ndarray  # the logs at the thresholds
    ordered: np.ndarray  # each column of the record, sorted

    def levels(self, logs: np.ndarray) -> np.ndarray:
        size, found = len(self.ordered), []
        for own, tail, start, ordered in zip(
            logs.T, self.tails, self.starts, self.ordered.T, strict=True
        ):
            beyond = tail["loc"] + tail["scale"] * unreduced(own - start, tail["shape"])
            rank = np.clip(np.round(-(size + 1) * np.expm1(-own)) - 1, 0, size - 1).astype(int)
            found.append(np.where(own > start, beyond, np.minimum(ordered[rank], tail["loc"])))
        return np.column_stack(found)

    def log_chance(
        self, holds: Callable[[np.ndarray], np.ndarray], event: int
    ) -> tuple[float, int]:
        """Carry the points out until the event's corner is a threshold, and count those in it."""
        diagonal = _DIAGONAL
        for _ in range(2):
            inside = holds(self.levels(np.column_stack([diagonal, diagonal])))[:, event]
            if not inside.any():
                return -np.inf, 0
            first = int(inside.argmax())
            corner, diagonal = (
                diagonal[first],
                np.linspace(diagonal[max(first - 1, 0)], diagonal[first], 101),
            )
        stretch = max(corner - self.starts.max(), 0.0)
        hits = int(holds(self.levels(self.logs + stretch))[:, event].sum())
        return float(np.log(hits / len(self.ordered)) - stretch), hits


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class DeHaanSinha(EventFit):
    """De Haan and Sinha (1999): any max-stable dependence, with a bootstrap over the pairs."""

    _replicates: int
    _seed: int

    @cached_property
    @quiet
    def _scales(self) -> list[ParetoScale]:
        """Of the record, and then of each resample that gave a fit."""
        family, values, rng = self._joint, self.data.oriented, np.random.default_rng(self._seed)
        size, ordered, ranks = len(values), np.sort(values, axis=0), np.log(pareto_ranks(values))
        counts = np.array([margin.values.size for margin in family.margins])
        kept = np.flatnonzero((ranks > np.log(size / (RESAMPLED * counts))).any(axis=1))
        samples = [kept] + [
            rng.choice(kept, n) for n in rng.binomial(size, kept.size / size, self._replicates)
        ]
        samples = [rows for rows in samples if rows.size > counts.max()]
        fits = []
        for column, (margin, count) in enumerate(zip(family.margins, counts, strict=True)):
            tops = np.array([np.sort(values[rows, column])[-count - 1 :] for rows in samples])
            tops[0, 0] = margin.threshold
            found = maximum_likelihood(margin, tops[:, 1:] - tops[:, :1] + margin.threshold)
            fits.append(found | {"loc": tops[:, 0]})
        starts, scales = np.log(size / counts), []
        for at, rows in enumerate(samples):
            tails = [{name: found[name][at] for name in found} for found in fits]
            loc, scale, shape = (
                np.array([tail[name] for tail in tails]) for name in ("loc", "scale", "shape")
            )
            if np.isfinite(shape).all():
                variates = np.minimum(reduced((values[rows] - loc) / scale, shape), _DIAGONAL[-1])
                logs = np.where(variates > 0, starts + variates, np.minimum(ranks[rows], starts))
                scales.append(ParetoScale(logs, tails, starts, ordered))
            elif at == 0:
                raise InputError("A margin has no maximum-likelihood fit. Move its threshold.")
        return scales

    @quiet
    def _answer(self, question: Question, ci_prob: float) -> Answer:
        assert isinstance(question, JointExceedance | Event)
        events = range(len(question.labels))
        found = np.array(
            [[scale.log_chance(question.holds, at) for at in events] for scale in self._scales]
        )
        scores = found[..., 0] + log_trials(question)
        lower, upper = column_quantiles(scores[1:], np.array([1 - ci_prob, 1 + ci_prob]) / 2)
        few = (
            Flag(
                "few-joint-values",
                f"The estimate rests on under {FEW_POINTS} pairs. Lower the thresholds.",
            ),
        )
        flags = few if np.any((found[0, :, 1] < FEW_POINTS) & np.isfinite(upper)) else ()
        lower, upper = np.minimum(lower, scores[0]), np.maximum(upper, scores[0])
        error = question.report(scores[1:]).std(axis=0)
        return Answer(scores[0], lower, upper, Interval("bootstrap"), flags, standard_error=error)


def fit_joint(
    family: JointFamily, method: str, interval: str | None, replicates: int, seed: checks.Seed
) -> JointFit:
    flags = family.data.flags + family.flags
    if method == "mle":
        estimate = searched(family)
        flags += shape_flags(family, method, min(estimate["shape_1"], estimate["shape_2"]))
        return JointLikelihoodFit(
            family=family,
            flags=flags,
            _estimate=estimate,
            method="mle",
            interval=likelihood_interval(interval),
        )
    if interval is not None:
        raise InputError(f"The method {method!r} has one kind of interval; leave interval out.")
    if method == "empirical":
        return JointCounts(family=family, method=method, flags=family.data.flags)
    return DeHaanSinha(
        family=family,
        method=method,
        flags=flags,
        _replicates=checks.count("replicates", replicates, least=20),
        _seed=int(checks.generator(seed).integers(2**63)),
    )
