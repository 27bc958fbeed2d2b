"""Calls of a limit state: counted, checked, and kept."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, as_completed
from functools import partial
from typing import Any

import numpy as np

from bayesrare.errors import InputError
from bayesrare.reliability.record import CallLog
from bayesrare.simulate.limit_state import Problem

LARGEST_BATCH = 10_000  # points
MOST_KEPT = 5_000_000  # numbers held in memory for an error to return
HUGE = 1e150  # stands for an infinite output
ON_ERROR = {"raise": np.nan, "fail": -HUGE, "safe": HUGE}  # g, where it gave no value
RETRIED = 0.05  # of the budget: the largest batch that may have to be run again, point by point


class OutOfCalls(Exception):
    """The next step would pass the budget."""


class LimitStateError(InputError):
    """g failed at `point`. `inputs` and `outputs` hold the good calls that were made, one a row."""

    point: np.ndarray
    inputs: np.ndarray
    outputs: np.ndarray


class Calls:
    """A call is g at one point. Those found in the record count too, and are `reused`.

    Unless `on_error` is "raise", `undefined` marks the points of the last call that gave no value.
    """

    def __init__(
        self,
        problem: Problem,
        budget: int,
        executor: Executor | None,
        record: CallLog | None,
        on_error: str = "raise",
    ) -> None:
        self.problem, self.budget, self._executor, self._record = problem, budget, executor, record
        self.count = self.reused = 0
        self.on_error, self.undefined = on_error, np.empty(0, dtype=bool)
        self.first_error: str | None = None
        self._singly = not problem.vectorised or (on_error != "raise" and executor is not None)
        self._modes: int | None = None
        self._kept: list[tuple[np.ndarray, np.ndarray]] = []

    @property
    def left(self) -> int:
        """Calls that can be asked for, even if a batch has to be run again."""
        return self.budget - self.count - (0 if self._singly else int(RETRIED * self.budget))

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """A row for each point, with a column for each mode."""
        if self.count + len(points) > self.budget:
            raise OutOfCalls
        parts, missing = [], np.arange(len(points))
        if self._record is not None:
            found = [self._record.find(point) for point in points]
            missing = np.flatnonzero([row is None for row in found])
            if missing.size < len(points):
                known = np.array([row for row in found if row is not None])
                parts.append((np.setdiff1d(np.arange(len(points)), missing), known))
                self._modes, self.reused, self.count = (
                    known.shape[1],
                    self.reused + len(known),
                    self.count + len(known),
                )
        faults: list[LimitStateError] = []
        for rows, result in self._run(points, missing, faults):
            try:
                parts.append((rows, self._accept(points[rows], result)))
            except LimitStateError as fault:
                faults.append(fault)
        if faults:
            faults[0].inputs = np.vstack([points[:0], *(x for x, _ in self._kept)])
            faults[0].outputs = np.vstack(
                [np.empty((0, self._modes or 1)), *(y for _, y in self._kept)]
            )
            raise faults[0]
        outputs = np.empty((len(points), self._modes or 1))
        for rows, values in parts:
            outputs[rows] = values
        self.undefined = np.isnan(np.max(outputs, axis=1))
        outputs[self.undefined] = ON_ERROR[self.on_error]
        return np.clip(outputs, -HUGE, HUGE)

    def _run(
        self, points: np.ndarray, rows: np.ndarray, faults: list[Any]
    ) -> Iterator[tuple[np.ndarray, Callable[[], Any]]]:
        """Batches, and how to get the result of each. None is begun once there is a fault."""
        g, executor = self.problem.limit_state, self._executor
        # Small batches lose little to a fault, and leave calls with which to find its point.
        size = min(LARGEST_BATCH, max(self.budget // 10, 1)) if not self._singly else 1
        size = size if self.on_error == "raise" else min(size, int(RETRIED * self.budget) or 1)
        size = min(size, -(-rows.size // (os.cpu_count() or 1))) if executor else size
        batches = [rows[start : start + size] for start in range(0, rows.size, max(size, 1))]

        def argument(batch: np.ndarray) -> np.ndarray:
            return points[batch] if self.problem.vectorised else points[batch][0]

        if executor is None:
            for batch in batches:
                for part in batch[:, None] if self._singly else [batch]:
                    if not faults:
                        self.count += part.size
                        yield part, partial(g, argument(part))
            return
        futures = {executor.submit(g, argument(batch)): batch for batch in batches}
        self.count += rows.size
        try:
            for future in as_completed(futures):
                if not future.cancelled():
                    yield futures[future], future.result
                for waiting in futures if faults else ():
                    waiting.cancel()
        finally:
            for future in futures:
                future.cancel()

    def _accept(self, points: np.ndarray, result: Callable[[], Any]) -> np.ndarray:
        try:
            returned = result()
        except Exception as error:
            if self.on_error != "raise":
                return self._after_error(points, error)
            point, exact = self._culprit(points)
            where = "at" if exact else f"in a batch of {len(points)} points that begins with"
            raise self._fault(f"raised {type(error).__name__} ({error}) {where}", point) from error
        outputs = self._shaped(returned, points)
        good = ~np.isnan(outputs).any(axis=1)
        if self.count * points.shape[1] < MOST_KEPT:
            self._kept.append((points[good], outputs[good]))
        if self._record is not None:
            self._record.add(points[good], outputs[good])
        if not good.all() and self.on_error == "raise":
            raise self._fault("returned NaN at", points[good.argmin()])
        if not good.all():
            self.first_error = self.first_error or "NaN"
        return outputs

    def _after_error(self, points: np.ndarray, error: Exception) -> np.ndarray:
        """A batch that raised is run again a point at a time, as is all that follows it."""
        self.first_error = self.first_error or f"{type(error).__name__}: {error}"
        if len(points) == 1:
            return np.full((1, 1), np.nan)
        self._singly, self.count = True, self.count + len(points)
        g = self.problem.limit_state
        rows = [self._accept(one[None], partial(g, one[None].copy())) for one in points]
        return np.vstack(np.broadcast_arrays(*rows))

    def _shaped(self, returned: Any, points: np.ndarray) -> np.ndarray:
        values, size = np.asarray(returned), len(points)
        if values.dtype.kind not in "iuf":
            raise self._fault(f"returned {values.dtype} values, not real numbers, at", points[0])
        given, outputs = values.shape, values if self.problem.vectorised else values[None]
        outputs = outputs[:, None] if outputs.ndim == 1 else outputs
        if outputs.ndim != 2 or outputs.shape != (size, self._modes or outputs.shape[1] or 1):
            wanted = f"({size},)" if self.problem.vectorised else "a number"
            raise self._fault(
                f"returned shape {given}, not {wanted} or a column for each mode (if it takes one "
                "point at a time, pass vectorised=False), for points that begin with",
                points[0],
            )
        self._modes = outputs.shape[1]
        return outputs.astype(float)

    def _culprit(self, points: np.ndarray) -> tuple[np.ndarray, bool]:
        """Halve a batch that raised, as far as the budget allows."""
        if self.count + len(points) > self.budget:
            return points[0], len(points) == 1
        while (half := len(points) // 2) > 0:
            self.count += half
            try:
                self.problem.limit_state(points[:half].copy())
                points = points[half:]
            except Exception:
                points = points[:half]
        return points[0], True

    def _fault(self, words: str, point: np.ndarray) -> LimitStateError:
        named = ", ".join(
            f"{n} = {x:.10g}" for n, x in zip(self.problem.names[:20], point, strict=False)
        )
        named += ", ..." if point.size > 20 else ""
        kept = f"in {self._record.path}" if self._record else "in this error's inputs and outputs"
        advice = " To go on past such points, pass on_error." * words.startswith(
            ("raised", "returned NaN")
        )
        fault = LimitStateError(
            f"The limit state {words} {named}. The calls made so far are {kept}.{advice}"
        )
        fault.point = point
        return fault
