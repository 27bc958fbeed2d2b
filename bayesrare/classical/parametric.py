"""A classical fit of a tail model, with its three kinds of interval."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from bayesrare.classical.region import Region
from bayesrare.classical.resampling import resampled_estimates
from bayesrare.classical.search import estimator_of
from bayesrare.data.extremes import Peaks
from bayesrare.families.base import Family
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Params, batches, column_quantiles, columns, quiet
from bayesrare.results.estimate import Interval
from bayesrare.results.fit import Answer, Fit, Scatter
from bayesrare.results.predictive import Predictive
from bayesrare.results.questions import SHORT_BOOTSTRAP, Horizon, Question, beyond_record

# Published intervals hold the rate of peaks fixed. So do ours, until its uncertainty would add
# this share to the standard error, as it does near the threshold.
RATE_MATTERS = 0.1


@quiet
def log_likelihood(family: Family, params: Params) -> float:
    # On the boundary the largest value is the endpoint, which rounding could put outside.
    inside = params | {"shape": -1 + 1e-9} if params.get("shape") == -1 else params
    return float(family.total(inside))


def succeeded(estimates: Params) -> np.ndarray:
    return np.isfinite(sum(estimates.values())) & (estimates["scale"] > 0)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ClassicalFit(Fit):
    """A point estimate. `interval` is "profile", "delta" or "bootstrap"."""

    interval: str
    _estimate: Params
    _steady: bool = False  # whether the bootstrap can be trusted beyond the record
    _replicates: int = 0  # of the bootstrap; none where the data cannot be simulated
    _seed: int = 0
    _resamplings: int = 1000  # of the years, where the data cannot be simulated

    @cached_property
    def log_likelihood(self) -> float:
        """At the estimate: of the maxima or the excesses, and for "pp" of their count too."""
        return log_likelihood(self.family, self._estimate)

    if not TYPE_CHECKING:  # it was released, but a type checker keeps the name for posteriors

        @property
        def predictive(self) -> Predictive:
            """The fitted distribution, which takes the estimate for the truth."""
            params = {name: np.array([value]) for name, value in self._estimate.items()}
            return Predictive(self.family, params, Horizon.of(self.family))

    def _typical(self) -> Params:
        return self._estimate

    @property
    def failed_refits(self) -> int:
        """How many samples of the parametric bootstrap gave no estimate."""
        return self._replicates - len(self._refits["scale"]) if self._replicates else 0

    @cached_property
    @quiet
    def _refits(self) -> Params:
        family, rng = self.family.plain, np.random.default_rng(self._seed)
        estimate = self.family.to_plain(self._estimate)
        found = [
            estimator_of(family, self.method)(family, np.sort(family.simulate(estimate, rng, size)))
            for size in batches(self._replicates, family.values.size)
        ]
        refits = {name: np.concatenate([batch[name] for batch in found]) for name in family.free}
        if family.rate:
            refits["rate"] = family.rate.resample(rng, self._replicates)
        kept = {name: values[succeeded(refits)] for name, values in refits.items()}
        return self.family.from_plain(kept)

    @cached_property
    def _resamples(self) -> Params | None:
        """Estimates that scatter as this one would. Peaks with details have none."""
        if self._replicates:
            return self._refits
        if isinstance(self.data, Peaks) or self.family.borrowed:
            return None
        rng = np.random.default_rng(self._seed)
        return resampled_estimates(self.family, self._estimate, self._resamplings, rng)

    def _scatter(self) -> Scatter | None:
        if self._resamples is None:
            return None
        rows = self.family.fixed | self._resamples
        return Scatter(rows, self._estimate, Interval("bootstrap"), "resamples")

    @cached_property
    def _regions(self) -> list[Region]:
        """With the rate held fixed, and then, if there is one, with the rate uncertain."""
        choices = [False, True] if self.family.rate else [False]
        return [
            Region(self.family, self._estimate, self.log_likelihood, with_rate=c) for c in choices
        ]

    @quiet
    def _answer(self, question: Question, ci_prob: float) -> Answer:
        value = question.score(columns(self._estimate))
        if self.interval == "bootstrap":
            return self._bootstrap(question, value, ci_prob)
        fixed, free = (self._regions[i].standard_errors(question) for i in (0, -1))
        with_rate = free > (1 + RATE_MATTERS) * fixed
        has_rate = len(self._regions) > 1
        on_boundary = self._estimate.get("shape") == -1 or self._regions[0].on_boundary
        if has_rate and on_boundary:
            with_rate[:] = True  # there is no standard error to judge by
        error = np.where(with_rate, free, fixed)
        if on_boundary:
            error[:] = np.nan
        on_ridge = False
        if self.interval == "delta":
            half_width = ndtri((1 + ci_prob) / 2) * error
            name, limits = (
                Interval("delta-method"),
                np.array([value - half_width, value + half_width]),
            )
        else:
            name, limits = Interval("profile-likelihood"), np.empty((2, value.size))
            for region, chosen in zip(self._regions, (~with_rate, with_rate), strict=False):
                if chosen.any():
                    found, along_ridge = region.limits(question, ci_prob)
                    limits[:, chosen], on_ridge = found[:, chosen], on_ridge or along_ridge
            limits = np.array([np.minimum(limits[0], value), np.maximum(limits[1], value)])
        if has_rate and not with_rate.all():
            name = Interval(name.kind, " at the observed rate")
        flags: Flags = ()
        if on_ridge:
            words = (
                "The peaks do not bound the parameters, so this interval may be a little too "
                "short. Compare it with that of the model 'gpd'."
            )
            flags = (Flag("unbounded-parameters", words),)
        if not np.isfinite(question.report(limits)).all() or np.isposinf(limits[1]).any():
            flags = (
                Flag(
                    "open-interval",
                    f"The {name} is open or undefined here: it does not bound the answer.",
                ),
            )
        step = 1e-3 * error
        slope = np.abs(question.report(value + step) - question.report(value - step)) / 2e-3
        return Answer(value, limits[0], limits[1], name, flags, standard_error=slope)

    def _bootstrap(self, question: Question, value: np.ndarray, ci_prob: float) -> Answer:
        flags = []
        if self.failed_refits:
            flags.append(
                Flag(
                    "failed-replicates",
                    f"{self.failed_refits} of {self._replicates} bootstrap refits failed and were "
                    "left out, so the interval may be too narrow.",
                )
            )
        if (1 - ci_prob) / 2 * (self._replicates - self.failed_refits) < 2:
            flags.append(
                Flag("few-replicates", "Too few refits support this interval; raise replicates.")
            )
            return Answer(
                value, value * np.nan, value * np.nan, Interval("bootstrap"), tuple(flags)
            )
        scores = question.score(columns(self.family.fixed | self._refits))
        lower, upper = column_quantiles(scores, np.array([1 - ci_prob, 1 + ci_prob]) / 2)
        if np.any(np.isneginf(upper)):
            flags.append(
                Flag(
                    "open-interval",
                    "Nearly every refit ends short of this level, so the bootstrap gives no upper "
                    "limit. Use maximum likelihood or Bayes.",
                )
            )
            upper = np.where(np.isneginf(upper), np.inf, upper)
        if not self._steady and beyond_record(question, value).any():
            flags.append(SHORT_BOOTSTRAP)
        if np.any((value < lower) | (value > upper)):
            flags.append(
                Flag(
                    "biased-estimate",
                    "The estimate lies outside its interval: this method is biased here.",
                )
            )
        error = question.report(scores).std(axis=0)
        return Answer(
            value, lower, upper, Interval("bootstrap"), tuple(flags), standard_error=error
        )
