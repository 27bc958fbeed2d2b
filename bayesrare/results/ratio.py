"""Attribution: how much likelier an event is under one set of conditions than under another."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from bayesrare import text
from bayesrare.errors import InputError
from bayesrare.families.base import Family
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array, Params, quiet
from bayesrare.results.estimate import Estimate, Kind
from bayesrare.results.questions import Exceedance, Horizon, Question


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Ratio(Estimate):
    """A ratio of two probabilities. It has no mean, and its upper limit may be infinite.

    `infinite` is the share of the draws, or of the resamples, in which the event is impossible
    under the second conditions. `change` is how far the level of that probability has moved, in the
    record's units, and `relative_change` is that over the level that it moved from.
    """

    infinite: Array
    change: Estimate
    relative_change: Estimate

    def records(self) -> list[dict[str, Any]]:
        shares = np.ravel(self.infinite).tolist()
        return [row | {"infinite": x} for row, x in zip(super().records(), shares, strict=True)]

    def __repr__(self) -> str:
        changes = [replace(one, flags=(), notes=()) for one in (self.change, self.relative_change)]
        lines = [*map(self._line, self.records()), *map(repr, changes)]
        lines += [text.note("-", note) for note in self.notes]
        return text.with_flags("\n".join(lines), self.flags)


@dataclass(frozen=True)
class Contrast(Question):
    """Of an event, between the conditions of its own family and those of `other`.

    A score is NaN where the parameters make the event impossible under both.
    """

    event: Exceedance
    other: Family

    @classmethod
    def of(cls, family: Family, other: Family, level: Array, years: Array) -> "Contrast":
        if family.setting == other.setting:
            raise InputError(f"Both probabilities are{family.setting}. Give other conditions.")
        if years is None and family.life != other.life:
            raise InputError("The two spans of time differ. Give years, to use one for both.")
        event = Exceedance.of(family, level, Horizon.of(family, years))
        labels = tuple(
            cls._label(label, f"{family.data.sign * x:.10g}{family.setting}", other.setting)
            for label, x in zip(event.labels, event.levels, strict=True)
        )
        return cls(family, labels, event.shape, event, other)

    @staticmethod
    def _label(chance: str, level: str, other: str) -> str:
        raise NotImplementedError

    def flags_for(self, value: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> Flags:
        return self.family.setting_flags + self.other.setting_flags


@dataclass(frozen=True)
class ProbabilityRatio(Contrast):
    kind = "number"

    @staticmethod
    def _label(chance: str, level: str, other: str) -> str:
        return f"{chance}, over that{other}"

    @quiet
    def score(self, params: Params) -> np.ndarray:
        here, there = (
            self.event.horizon.log_probability(replace(self.event, family=family).score(params))
            for family in (self.family, self.other)
        )
        return here - there

    @quiet
    def report(self, score: Array) -> Array:
        return np.exp(score)


@dataclass(frozen=True)
class Change(Contrast):
    """The level, less that which is as rare under the other conditions."""

    kind: ClassVar[Kind] = "level"

    @staticmethod
    def _label(chance: str, level: str, other: str) -> str:
        return f"change to {level} from the level as rare{other}"

    @quiet
    def score(self, params: Params) -> np.ndarray:
        return self.event.levels - self._as_rare(params)

    def _as_rare(self, params: Params) -> np.ndarray:
        """Beyond the end of the tail, the ends stand in for the levels."""
        own, levels = self.family.curve, self.event.levels
        log_intensity = own.log_intensity(params, levels)
        beyond = levels - own.level_at(params, log_intensity)
        return self.other.curve.level_at(params, log_intensity) + beyond

    def report(self, score: Array) -> Array:
        return self.family.data.sign * score


@dataclass(frozen=True)
class RelativeChange(Change):
    kind = "number"

    @staticmethod
    def _label(chance: str, level: str, other: str) -> str:
        return f"relative change to {level} from the level as rare{other}"

    @quiet
    def score(self, params: Params) -> np.ndarray:
        return self.event.levels / self._as_rare(params) - 1

    def report(self, score: Array) -> Array:
        return score


def infinite_notes(shares: np.ndarray, noun: str, other: Family) -> tuple[str, ...]:
    if not shares.max() > 0:
        return ()
    span = " to ".join(dict.fromkeys(f"{100 * x:.2g}%" for x in (shares.min(), shares.max())))
    return (
        f"The ratio is infinite in {span} of the {noun}, in which the level lies beyond the end of "
        f"the tail{other.setting}.",
    )


def undefined_flags(shares: np.ndarray, noun: str) -> Flags:
    words = (
        f"In {shares.max():.0%} of the {noun} the level lies beyond the end of the tail under both "
        "conditions. Those have no ratio, and are left out of its interval."
    )
    return (Flag("beyond-end", words),) if shares.max() > 0.05 else ()
