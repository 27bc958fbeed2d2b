"""The GPD averaged over thresholds (Northrop, Attalides and Jonathan 2017).

Fits at different thresholds see different data, so their evidences cannot be compared. Each is
judged instead by how well it predicts every observation, left out in turn, as seen from the highest
threshold: whether it passes that threshold, and if so by how much.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import logsumexp, softmax

from bayesrare import checks
from bayesrare.bayes.model_average import TELLING_WEIGHT, Average
from bayesrare.bayes.posterior import Posterior, bound_prior_of, draws_of, fit_bayes
from bayesrare.data.exceedances import midway, raised
from bayesrare.data.extremes import Extremes, Peaks
from bayesrare.errors import InputError, NotOffered
from bayesrare.families.base import Family
from bayesrare.families.extreme_value import GPDFamily
from bayesrare.numerics import in_blocks, log1mexp, quiet
from bayesrare.priors.conflict import Conflict
from bayesrare.priors.prior import Prior, as_prior
from bayesrare.results.questions import Exceedance, Level, Question, require_in_tail

THRESHOLDS = 8
FEWEST_AT_TOP, AMPLE_AT_TOP = 20, 50


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ThresholdAverage(Average):
    """It answers for levels beyond its highest threshold. `fits` and `weights` go by threshold."""

    @property
    def data(self) -> Extremes:
        return self.members[0].data

    @property
    def fits(self) -> dict[Any, Posterior]:
        return {
            member.family.data.sign * member.family.threshold: member for member in self.members
        }

    @property
    def weights(self) -> pd.Series:
        return super().weights.rename_axis("threshold")

    @property
    def conflict(self) -> Conflict | None:
        """The check of the experts at the threshold of greatest weight."""
        return self.members[int(self._weights.argmax())].conflict

    @property
    def log_evidence(self) -> float:
        raise NotOffered("Each threshold has its own peaks, so there is no one log_evidence.")

    def _with_members(self, changed: Callable[[Any], Any]) -> "ThresholdAverage":
        members = [changed(member) for member in self.members]
        return _weighed(members, self.members[0].family, np.random.default_rng(self._seed))

    def _admit(self, question: Question) -> None:
        if isinstance(question, Exceedance | Level) and question.horizon.per == "peak":
            raise InputError("Each threshold has its own peaks, so per_peak has no meaning here.")
        require_in_tail(question)

    def describe(self) -> str:
        weights = ", ".join(f"{level:.4g} {weight:.0%}" for level, weight in self.weights.items())
        return f"Weights of the thresholds ({self.method}): {weights}."

    def _summary(self) -> list[str]:
        return [f"GPD averaged over thresholds, from {self.data.describe()}", self.describe()]


def average_over_thresholds(
    lowest: Family,
    thresholds: Any,
    prior: Any,
    engine: str,
    draws: int,
    seed: checks.Seed,
    progress: bool,
) -> ThresholdAverage:
    given, data, rng = as_prior(prior), lowest.data, checks.generator(seed)
    if type(lowest) is not GPDFamily or not isinstance(data, Peaks):
        raise InputError(
            "thresholds applies to the model 'gpd', for exact peaks with no covariates."
        )
    if not isinstance(given, Prior) or given.scale is not None:
        raise InputError(
            "The scale changes with the threshold, so the prior may hold only an opinion and a "
            "shape."
        )
    families = [GPDFamily(raised(data, level)) for level in _levels(data, thresholds)]
    members = [
        fit_bayes(family, given, engine=engine, draws=draws, seed=rng, progress=progress)
        for family in families
    ]
    return _weighed(members, lowest, rng)


def _weighed(
    members: list[Posterior], lowest: Family, rng: np.random.Generator
) -> ThresholdAverage:
    data, families = lowest.data, [member.family for member in members]
    top, scores = families[-1], []
    for member in members:
        given, size = bound_prior_of(member).given, member.draws["shape"].size
        refit = fit_bayes(_without_largest(member.family), given, draws=size, seed=rng)
        scores.append(_score(member, refit, top.threshold))
    if not np.isfinite(scores).any():
        raise InputError("No threshold gives the largest value any chance, so none can be weighed.")
    weights, flags = softmax(scores), dict.fromkeys(data.flags)
    for member, family, weight in zip(members, families, weights, strict=True):
        if weight > TELLING_WEIGHT:
            own = (flag for flag in member.flags if flag not in data.flags + family.flags)
            flags |= {
                flag.after(f"At the threshold {data.sign * family.threshold:.4g}: "): None
                for flag in own
            }
    return ThresholdAverage(
        family=top,
        method=members[0].method,
        flags=(*flags, *lowest.flags),
        members=tuple(members),
        _before=np.full(len(members), 1 / len(members)),
        _weights=weights,
        _seed=int(rng.integers(2**63)),
    )


def _levels(data: Peaks, given: Any) -> list[float]:
    """The thresholds in the record's units, from the least extreme."""
    if isinstance(given, str):
        checks.choice("thresholds, if it is not a list,", given, ["auto"])
        size = len(data)
        if size < 2 * FEWEST_AT_TOP:
            raise InputError(
                f"An average over thresholds needs {2 * FEWEST_AT_TOP} peaks at the lowest; got "
                f"{size}. Lower the threshold, or fit at this one alone."
            )
        fewest = max(int(np.clip(size // 3, FEWEST_AT_TOP, AMPLE_AT_TOP)), size // 30)
        counts = np.round(np.geomspace(size, fewest, THRESHOLDS)[1:]).astype(int)
        cuts = midway(np.unique(data.oriented), np.sort(data.oriented)[-counts - 1])
        given = [data.threshold, *data.sign * cuts]
    levels = np.unique(data.sign * checks.numbers("thresholds", given))
    if levels.size < 2 or levels[0] < data.sign * data.threshold:
        raise InputError(
            f"Give at least two thresholds, at or beyond that of the peaks, {data.threshold:g}."
        )
    if (left := np.sum(data.oriented > levels[-1])) <= GPDFamily.fewest:
        raise InputError(
            f"Too few exceedances: the threshold {data.sign * levels[-1]:g} leaves {left}."
        )
    return (data.sign * levels).tolist()


def _without_largest(family: Family) -> GPDFamily:
    data = family.data
    values = np.delete(data.values, family.values.argmax())
    return GPDFamily(replace(data, values=values, n_observations=data.n_observations - 1))


@quiet
def _score(member: Posterior, without_largest: Posterior, top: float) -> float:
    """By importance sampling; but the largest value sets the support, so it has its own refit."""
    family = member.family

    def log_chance(fit: Posterior, values: np.ndarray, threshold: float) -> np.ndarray:
        """Of each value (rows) under each draw, if nothing short of `threshold` is told apart."""
        params = draws_of(fit)
        share, curve = fit.family.log_share(params, "trial"), family.curve
        short = log1mexp(curve.log_intensity(params, threshold) + share)
        return np.where(
            values[:, None] > threshold, curve.log_density(params, values[:, None]) + share, short
        )

    def left_out(values: np.ndarray) -> np.ndarray:
        own = log_chance(member, values, np.nextafter(family.threshold, -np.inf))
        return logsumexp(log_chance(member, values, top) - own, axis=1) - logsumexp(-own, axis=1)

    ordered, ordinary = np.sort(family.values), family.data.n_observations - family.values.size
    size = member.draws["shape"].size
    total = in_blocks(left_out, size, ordered[:-1]).sum()
    total += ordinary * left_out(np.array([-np.inf]))[0] if ordinary else 0.0
    return float(total + logsumexp(log_chance(without_largest, ordered[-1:], top)) - np.log(size))
