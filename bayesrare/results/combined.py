"""The fits of independent causes, as one."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from bayesrare.data.causes import Causes
from bayesrare.data.multivariate import by_name
from bayesrare.errors import InputError, within
from bayesrare.families.base import Family
from bayesrare.families.combined import ROW, Cause, CombinedFamily, SummedCurve
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import column_quantiles, quiet
from bayesrare.results.fit import (
    Answer,
    Fit,
    Scatter,
    heading_of,
    prior_lines,
    scatters_of,
    tail_has_mean,
    without_expert_of,
)
from bayesrare.results.guarded import Guarded, discounted_part, require_expert
from bayesrare.results.predictive import Predictive
from bayesrare.results.questions import (
    SHORT_BOOTSTRAP,
    Exceedance,
    Horizon,
    Level,
    Question,
    Shortfall,
    beyond_record,
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Combined(Fit):
    """Made by `combine`. It answers the questions of any fit; `fits` holds each cause's own."""

    family: CombinedFamily
    _fits: Mapping[str, Fit]
    _seed: int

    @classmethod
    def of(cls, data: Causes, fits: Mapping[str, Fit], seed: int) -> "Combined":
        schools = {_scatters(name, fit)[0][2].estimate is None for name, fit in fits.items()}
        if len(schools) > 1:
            raise InputError("Combine posteriors, or classical fits, but not some of each.")
        methods = list(dict.fromkeys(fit.method for fit in fits.values()))
        if "bayes+expert" in methods:
            methods = ["bayes+expert"]
        own = {
            name: tuple(
                flag for flag in fit.flags + fit.family.setting_flags if flag not in fit.data.flags
            )
            for name, fit in fits.items()
        }
        return cls(
            family=CombinedFamily(data),
            method=" and ".join(methods),
            flags=data.flags + by_name(own),
            _fits=dict(fits),
            _seed=seed,
        )

    @property
    def fits(self) -> Mapping[str, Fit]:
        return MappingProxyType(self._fits)

    @cached_property
    def _spread(self) -> Scatter:
        """That of the first cause, which tells of what school they all are."""
        return _scatters(*next(iter(self._fits.items())))[0][2]

    @cached_property
    def _drawn(self) -> CombinedFamily:
        """Rows are paired at random, since fits with one seed have like draws.

        A last row holds each cause's estimate, or the medians of its likeliest model.
        """
        rng, causes = np.random.default_rng(self._seed), []
        for name, fit in self._fits.items():
            models, parts = [], _scatters(name, fit)
            for _, family, scatter in parts:
                rows = np.resize(rng.permutation(scatter.size), self._size)
                params = {
                    k: np.broadcast_to(v, scatter.size)[rows] for k, v in scatter.rows.items()
                }
                middle = scatter.estimate or {k: np.median(v) for k, v in params.items()}
                models.append((family, {k: np.append(v, middle[k]) for k, v in params.items()}))
            weights = [weight for weight, *_ in parts]
            chosen = np.append(rng.choice(len(parts), self._size, p=weights), np.argmax(weights))
            causes.append(Cause(tuple(models), chosen))
        family = copy(self.family)
        family.curve = SummedCurve(tuple(causes))
        return family

    @cached_property
    def _size(self) -> int:
        return max(_scatters(name, fit)[0][2].size for name, fit in self._fits.items())

    @property
    def predictive(self) -> Predictive:
        """The distribution of a year's extreme; for classical fits, at their estimates."""
        last = {ROW: np.array([self._size])}
        rows = {ROW: np.arange(self._size)} if self._spread.estimate is None else last
        return Predictive(self._drawn, rows, Horizon.of(self.family), _middle=last)

    def guarded(self) -> Guarded:
        """Give the answer to design to, as `Posterior.guarded` does.

        Returns
        -------
        Fit
            It takes the same questions.

        Examples
        --------
        >>> import bayesrare as br
        >>> expert = br.Opinion.return_level(100, between=(4.5, 5.2))  # illustrative
        >>> fit = br.fit(br.datasets.load("portpirie"), prior=expert, seed=1)
        >>> surges = br.fit(br.Gumbel(3.5, 0.25).rvs(40, seed=1), seed=1)
        >>> round(br.combine([fit, surges]).guarded().return_level(100).value, 1)
        5.0
        """
        alone = require_expert(self._without_expert())
        return Guarded.of(self, self._with_experts(lambda f: discounted_part(f.guarded())), alone)

    def _without_expert(self) -> "Combined | None":
        return self._alone

    @cached_property
    def _alone(self) -> "Combined | None":
        if all(without_expert_of(fit) is None for fit in self._fits.values()):
            return None
        return self._with_experts(without_expert_of)

    def _with_experts(self, changed: Callable[[Any], Any]) -> "Combined":
        fits = {n: f if without_expert_of(f) is None else changed(f) for n, f in self._fits.items()}
        return Combined.of(self.family.data, fits, self._seed)

    def _lacks(self, name: str) -> str:
        first = next(iter(self._fits))
        return f"Combined causes have no {name} of their own. Ask one, as in fit.fits[{first!r}]."

    def _tail_has_mean(self) -> bool:
        return all(map(tail_has_mean, self._fits.values()))

    def _parameter_names(self) -> list[str]:
        return []

    def _prior_lines(self) -> list[str]:
        return [f"{n}: {line}" for n, fit in self._fits.items() for line in prior_lines(fit)]

    def _admit(self, question: Question) -> None:
        if isinstance(question, Exceedance) and np.any(question.levels < self.family.threshold):
            raise self._short_of_thresholds()

    def _short_of_thresholds(self) -> InputError:
        data = self.data
        return InputError(
            f"The question concerns values {data.short_of} {data.sign * self.family.threshold:g}, "
            "where the peaks begin, and no model of a cause describes those."
        )

    @quiet
    def _answer(self, question: Question, ci_prob: float) -> Answer:
        question, bayesian = replace(question, family=self._drawn), self._spread.estimate is None
        scores = question.score({ROW: np.arange(self._size + (not bayesian))[:, None]})
        tails = np.array([1 - ci_prob, 1, 1 + ci_prob]) / 2
        lower, value, upper = column_quantiles(scores[: self._size], tails)
        value = value if bayesian else scores[-1]
        if isinstance(question, Level) and np.any(value <= self.family.threshold):
            raise self._short_of_thresholds()
        draws = question.report(scores[: self._size])
        flags = self._threshold_flags(
            question.levels if isinstance(question, Exceedance) else value
        )
        answer = Answer(value, lower, upper, self._spread.interval, flags, draws.std(axis=0))
        if bayesian:
            endless = isinstance(question, Shortfall) or np.isinf(getattr(question, "upper", 0))
            mean = draws.mean(axis=0) if self._tail_has_mean() or not endless else value * np.inf
            return replace(answer, mean=mean, draws=draws)
        short = (SHORT_BOOTSTRAP,) if beyond_record(question, value).any() else ()
        return replace(answer, flags=flags + short)

    def _threshold_flags(self, levels: np.ndarray) -> Flags:
        data = self.data
        return tuple(
            Flag(
                "interval-past-threshold",
                f"{name}: this concerns levels {data.short_of} {data.sign * threshold:g}, where "
                "the peaks of this cause begin. Its lesser events are not counted.",
            )
            for name, threshold in self.family.thresholds.items()
            if np.any(levels < threshold)
        )

    def _summary(self) -> list[str]:
        each = (f"{n}{fit.family.setting}: {heading_of(fit)}" for n, fit in self._fits.items())
        return [f"{len(self._fits)} independent causes, combined", *each]


def _scatters(name: str, fit: Fit) -> list[tuple[float, Family, Scatter]]:
    with within(name):
        fit.family.require_setting()
        if not (found := scatters_of(fit)):
            raise InputError(
                f"This fit by {fit.method!r} has no draws or resamples to combine. Use a "
                "posterior; for a guarded answer, call guarded() on the combination."
            )
    return found
