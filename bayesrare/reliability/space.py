"""A limit state as the methods see it: a function of independent standard normals."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesrare.flags import Flags
from bayesrare.numerics import Array
from bayesrare.reliability.calls import HUGE, OutOfCalls
from bayesrare.results.estimate import Interval

Log = list[tuple[np.ndarray, np.ndarray]]  # batches of points, with g at each


class NoAnswer(Exception):
    """A method cannot give a number; the message says why."""


class Space:
    """`evaluate` takes points in rows, and returns a column for each mode."""

    def __init__(
        self,
        evaluate: Callable[[np.ndarray], np.ndarray],
        dimension: int,
        budget: int,
        rng: np.random.Generator,
        problem: Any = None,
    ) -> None:
        self._evaluate, self.dimension, self.left, self.rng = evaluate, dimension, budget, rng
        self.problem = problem
        self.series = problem is None or problem.system == "series"
        self._scales: np.ndarray | None = None
        self._log: Log | None = None

    def modes(self, points: np.ndarray) -> np.ndarray:
        """Several modes are brought to one scale, so that none hides the others."""
        if len(points) > self.left:
            raise OutOfCalls
        self.left -= len(points)
        values = self._evaluate(points)
        if self._scales is None or self._scales.size < values.shape[1]:
            sizes = np.ma.median(np.ma.masked_greater_equal(np.abs(values), HUGE), 0).filled(1.0)
            self._scales = np.where((sizes > 0) & (sizes.size > 1), sizes, 1.0)
        return values / self._scales

    def combined(self, modes: np.ndarray) -> np.ndarray:
        """The system's value, from a column for each mode."""
        return (np.min if self.series else np.max)(modes, axis=1)

    def g(self, points: np.ndarray) -> np.ndarray:
        if not len(points):
            return np.empty(0)
        values = self.combined(self.modes(points))
        if self._log is not None:
            self._log.append((points, values))
        return values

    def normal(self, size: int) -> np.ndarray:
        return self.rng.standard_normal((size, self.dimension))

    def directions(self, size: int) -> np.ndarray:
        points = self.normal(size)
        return points / np.linalg.norm(points, axis=1, keepdims=True)

    def allowance(self, samples: int | None, each: int = 1) -> int:
        """So many samples of `each` calls: as asked, or else all that the budget has left."""
        count = self.left // each if samples is None else samples
        if not 0 < count * each <= self.left:
            raise OutOfCalls
        return count

    @contextmanager
    def logged(self, log: Log) -> Iterator[None]:
        self._log = log
        try:
            yield
        finally:
            self._log = None

    @contextmanager
    def limited(self, calls: float) -> Iterator[None]:
        """Hold back all but so many calls."""
        held = max(self.left - int(calls), 0)
        self.left -= held
        try:
            yield
        finally:
            self.left += held


@dataclass(frozen=True)
class Outcome:
    """What a method found. Without `error` or `limits` it has no error estimate.

    `failures` are points in rows whose `weights` sum to the value.
    """

    value: float
    error: float | None = None
    limits: tuple[float, float] | None = None
    interval: str = Interval("confidence")
    flags: Flags = ()
    failures: Array = None
    weights: Array = None
    draws: Array = None
    details: dict[str, Any] = field(default_factory=dict)
