"""A fit as a stream of claims, and the expected loss in a layer."""

import reprlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.data.extremes import Peaks, Sample
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array, Params, columns, log_at_least_once, quiet
from bayesrare.options import option
from bayesrare.results.questions import Question

DEPTH = 40.0  # in the log of the rate, beyond which a tail is taken to be the GPD that it tends to
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(40)


@dataclass(frozen=True)
class Claims:
    """Rates are a year, or an observation where the time is unknown."""

    family: Family

    @property
    def _log_trials(self) -> float:
        return float(np.log(self.family.data.per_year or 1.0))

    @property
    def start(self) -> float:
        """The level from which the model holds for every claim."""
        return max(getattr(self.family, "thresholds", {"": self.family.threshold}).values())

    def log_rate(self, params: Params, level: Array) -> Array:
        """Of the claims beyond a level. One value of a sample is one claim."""
        found = self.family.curve.log_intensity(params, level)
        if not isinstance(self.family.data, Sample):
            return found
        return log_at_least_once(found - self._log_trials) + self._log_trials

    def level(self, params: Params, log_rate: Array) -> Array:
        if isinstance(self.family.data, Sample):
            chance = np.exp(log_rate - self._log_trials)
            log_rate = np.log(-np.log1p(-np.minimum(chance, 1 - 1e-16))) + self._log_trials
        return self.family.curve.level_at(params, log_rate)

    @quiet
    def modelled_loss(self, params: Params, lower: Array, upper: Array) -> np.ndarray:
        """The integral of the rate between two levels, from `start` up.

        It is taken over the log of the rate, in which it is smooth at any shape and past any end.
        """
        first, last = (self.log_rate(params, np.minimum(end, 1e300)) for end in (lower, upper))
        last = np.where(np.isinf(upper), -np.inf, last)
        depth = np.clip(np.nan_to_num(first - last, posinf=DEPTH), 0.0, DEPTH)

        def rise(t: Array) -> np.ndarray:
            return np.clip(self.level(params, first - t), lower, upper) - lower

        # The nodes gather near the top of the rate, where a sample's own distribution is steep.
        shares = (_NODES.reshape(-1, *[1] * depth.ndim) + 1) / 2
        steps = depth * shares**3
        inside = np.tensordot(_WEIGHTS / 2, rise(steps) * np.exp(-steps) * 3 * depth * shares**2, 1)
        index, top = self.family.tail_index(params), rise(depth)
        unlimited = np.where(index < 1, top / (1 - index), np.inf)
        beyond = np.where(depth < DEPTH, upper - lower, np.minimum(unlimited, upper - lower))
        return np.where(np.isneginf(first), 0.0, np.exp(first) * (inside + beyond * np.exp(-depth)))

    def require_from(self, lower: float) -> None:
        """Short of the threshold the record itself must hold every claim."""
        family, data = self.family, self.family.data
        if data.sign < 0:
            raise InputError("Losses lie in an upper tail, and this is a fit to a lower one.")
        if lower >= self.start:
            return
        first = self.start
        if not isinstance(data, Peaks) or not data.bulk.size:
            cause = "the record holds no smaller claim"
        elif data.run:
            cause = "the record has been declustered"
        elif lower < (data.complete_from or 0.0):
            cause, first = "some small claims went unreported", min(data.complete_from or 0, first)
        elif any(not slope.startswith("log_rate") for slope in family.slopes):
            cause = "the smaller claims do not follow the covariates"
        else:
            return
        raise InputError(
            f"The model begins at {self.start:g}, and {cause}. Ask about a layer from {first:g} up."
        )

    def small_losses(self, lower: float, upper: float) -> np.ndarray:
        """What each claim short of the threshold costs the layer."""
        bulk = getattr(self.family.data, "bulk", np.empty(0))
        return np.clip(bulk, lower, upper) - lower

    def small_rate(self, params: Params) -> Array:
        """That of each of those claims. They follow any trend in the count of peaks."""
        family, data = self.family, self.family.data
        if not family.slopes or not family.terms.yearly:
            return 1 / data.exposure
        expected = family.terms.yearly.expected(columns(params), family.base.curve).sum(axis=-1)
        return np.exp(self.log_rate(params, self.start)) / expected


def _counts_claims(family: Family) -> bool:
    """Whether all the claims are peaks, or else come at the steady rate that the record shows."""
    data = family.data
    if not isinstance(data, Peaks):
        return isinstance(data, Sample)
    return data.entry is None and not (data.bulk.size and family.slopes and family.terms.yearly)


def checked_layer(layer: Any) -> tuple[float, float]:
    if isinstance(layer, str) or np.shape(layer) != (2,):
        raise InputError(
            f"{option('layer')} takes two levels, (lower, upper); got {reprlib.repr(layer)}."
        )
    lower = checks.number("The layer's lower level", layer[0])
    unlimited = layer[1] is None or layer[1] == np.inf
    upper = np.inf if unlimited else checks.number("The layer's upper level", layer[1])
    if not 0 <= lower < upper:
        raise InputError(
            f"The layer's lower level, {lower:g}, must be from 0 and below its upper, {upper:g}. "
            "They are levels of a claim: 150 in excess of 50 is the layer from 50 to 200."
        )
    return lower, upper


def layer_words(lower: float, upper: float) -> str:
    return f"above {lower:.10g}" if np.isinf(upper) else f"from {lower:.10g} to {upper:.10g}"


@dataclass(frozen=True)
class Layer(Question):
    """Its score is the log of the expected loss."""

    lower: float
    upper: float
    per: str  # as a `Horizon` has it

    kind = "number"

    @classmethod
    def of(cls, family: Family, layer: Any, per: str = "year") -> "Layer":
        (lower, upper), per = checked_layer(layer), checks.choice("per", per, ("year", "claim"))
        family.require_setting()
        Claims(family).require_from(lower)
        if per == "year":
            family.require_years()
        elif not _counts_claims(family):
            raise InputError("The number of all the claims is not known here. Ask per='year'.")
        label = f"expected loss a {per} {layer_words(lower, upper)}{family.setting}"
        return cls(family, (label,), (), lower, upper, "year" if per == "year" else "trial")

    @cached_property
    def _small(self) -> np.ndarray:
        claims = Claims(self.family)
        return (
            claims.small_losses(self.lower, self.upper)
            if self.lower < claims.start
            else np.zeros(1)
        )

    @quiet
    def score(self, params: Params) -> np.ndarray:
        claims = Claims(self.family)
        start = max(claims.start, self.lower)
        loss = claims.modelled_loss(params, np.array([start]), np.array([max(self.upper, start)]))
        if self.lower < start:
            rate = np.exp(claims.log_rate(params, start))
            loss = loss + rate * (min(self.upper, start) - self.lower)
            loss = loss + claims.small_rate(params) * self._small.sum()
        return np.log(loss) + self.family.log_share(params, self.per)

    def report(self, score: Array) -> Array:
        return np.exp(score)

    def record_error(self, params: Params) -> float:
        """The standard error of the part that comes from the record's own small claims."""
        data, small = self.family.data, self._small
        if self.per == "trial":
            return float(np.sqrt(np.sum((small - small.mean()) ** 2)) / data.n_observations)
        return float(np.sqrt(np.sum(small**2)) * np.median(Claims(self.family).small_rate(params)))

    def flags_for(self, value: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Flags:
        if np.isposinf(upper).any() and np.isinf(self.upper):
            missing = "estimate" if np.isposinf(value).any() else "upper limit"
            words = (
                "The tail may be too heavy to have a mean (a shape of 1 or more), so a layer with "
                f"no top has no finite {missing}. Give it an upper level."
            )
            return (Flag("infinite-mean", words),)
        if np.isneginf(value).any():
            words = (
                "The layer lies beyond the fitted end of the tail, so the estimate is 0. That does "
                "not make a loss impossible: read the mean and the upper limit."
            )
            return (Flag("beyond-end", words),)
        return ()
