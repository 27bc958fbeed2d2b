"""An estimate that also says what it cost."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from bayesrare import text
from bayesrare.reliability.space import Outcome
from bayesrare.results.estimate import Estimate

NO_INTERVAL = "none"


class ReliabilityIndex(float):
    """A number with the `lower` and `upper` limits of its interval."""

    lower: float
    upper: float

    @property
    def value(self) -> float:
        return float(self)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CostedEstimate(Estimate):
    """`calls` counts the points at which g was needed, of which `reused` came from a record.

    `details` holds what else the method found, such as "beta" and "design_points". Where inputs
    are posteriors, `plug_in` is the answer at their posterior medians.

    `sensitivities` comes from any method that samples points of failure. For each random input it
    has its "share" of the uncertainty, and the slopes of the probability in its "mean" and its
    "sd". `undefined` is the probability of the points at which g gave no value, if any was met.
    """

    calls: int
    reused: int
    details: Mapping[str, Any]
    plug_in: "CostedEstimate | None" = None
    sensitivities: pd.DataFrame | None = None
    undefined: Estimate | None = None
    _setup: tuple[tuple[str, str], ...] = ()  # what is needed to repeat it

    @classmethod
    def of(cls, outcome: Outcome, ci_prob: float, **labels: Any) -> "CostedEstimate":
        """A standard error gives limits on the log scale."""
        value, limits, interval = outcome.value, outcome.limits, outcome.interval
        if limits is None and outcome.error and value > 0:
            factor = np.exp(min(ndtri((1 + ci_prob) / 2) * outcome.error / value, 700))
            limits = value / factor, min(value * factor, 1.0)
        elif limits is None:
            limits, interval = (np.nan, np.nan), NO_INTERVAL
        return cls(
            value=value,
            lower=limits[0],
            upper=limits[1],
            ci_prob=ci_prob,
            interval=interval,
            flags=outcome.flags,
            standard_error=outcome.error,
            draws=outcome.draws,
            mean=None if outcome.draws is None else np.mean(outcome.draws),
            details=MappingProxyType(outcome.details),
            **labels,
        )

    @property
    def beta(self) -> ReliabilityIndex:
        """The reliability index: the normal score that is passed with this probability."""
        if self.kind != "probability":
            raise AttributeError("A worst case has no reliability index.")
        index = ReliabilityIndex(-ndtri(self.value))
        index.lower, index.upper = float(-ndtri(self.upper)), float(-ndtri(self.lower))
        return index

    def records(self) -> list[dict[str, Any]]:
        return [record | {"calls": self.calls} for record in super().records()]

    def _facts(self, record: dict[str, Any]) -> list[str]:
        return [*super()._facts(record), f"{self.calls:,} calls"]

    def _line(self, record: dict[str, Any]) -> str:
        if self.interval != NO_INTERVAL:
            return super()._line(record)
        value = "n/a" if np.isnan(self.value) else f"{self.value:.5g}"
        return (
            f"{text.printable(record['question'])}: {value}  ({self.method}; {self.calls:,} calls)"
        )

    def __repr__(self) -> str:
        return super().__repr__() + (f"\n{self.plug_in!r}" if self.plug_in else "")
