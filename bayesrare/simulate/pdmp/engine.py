"""Exact simulation of a PDMP, compiled around the user's functions."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem

from bayesrare.errors import InputError
from bayesrare.simulate.compiling import kernel

State = tuple[float, ...]

BOUNDARY, NO_JUMP = -1, -2  # in place of a cause
FOREVER = 1e30
LONG_WINDOW = 8.0  # expected proposals
SPOT_CHECKS = 0.05  # share of the stretches without a proposal
EXPOSURE_TOLERANCE = 1e-6  # relative
_FAULTS = (
    "flow returned NaN or an infinity",
    "rates returned NaN or a negative number",
    "boundary returned NaN or a negative time",
    "kernel returned NaN or an infinity",
    "The thinning bound is broken: the rates along the flow passed it. Give a `bound` that holds "
    "over the whole stretch; without one, rates are taken to be largest at an end of it",
    "The jumps are endless: a path passed most_jumps. Check that the kernel moves the state off "
    "the boundary; if the model is right, raise most_jumps or shorten the horizon",
    "The flow leaves the mesh. Widen its axes",
    "The rates, or their bound, are NaN or infinite along the flow",
    "branches returned a negative probability, or ones whose sum is over 1",
)
BAD_FLOW, BAD_RATES, BAD_EXIT, BAD_KERNEL, BROKEN_BOUND, ENDLESS, OFF_MESH, UNBOUNDED = range(8)
BAD_BRANCHES = 8


class PathFault(Exception):
    """Raised in compiled code, with the fault's number, the state and the mode."""


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except PathFault as fault:
        number, x, mode = fault.args
        state = ", ".join(f"{value:.6g}" for value in x)
        raise InputError(f"{_FAULTS[number]} (at x = ({state}), mode {mode}).") from None


class Dynamics(NamedTuple):
    """The user's functions, each with a check of its result, and those built from them."""

    flow: Any
    rates: Any
    boundary: Any
    kernel: Any
    wait: Any
    step: Any
    expose: Any


@numba.njit(inline="always")
def _dot(values: State, factors: State) -> float:
    total = 0.0
    for index, value in enumerate(values):
        total += value * factors[index]
    return total


@numba.njit(inline="always")
def _finite(x: State) -> bool:
    total = 0.0
    for value in x:
        total += value
    return math.isfinite(total)


@numba.njit(inline="always")
def as_state(values: np.ndarray, like: State) -> State:
    for index in range(len(like)):
        like = tuple_setitem(like, index, values[index])
    return like


@numba.njit(inline="always")
def is_among(mode: int, modes: np.ndarray) -> bool:
    found = False
    for index in range(modes.size):
        found |= modes[index] == mode
    return found


@lru_cache(maxsize=64)
def dynamics_of(
    given_flow: Any, given_rates: Any, given_boundary: Any, given_kernel: Any, bound: Any
) -> Dynamics:
    @kernel
    def flow(x: State, mode: int, t: float) -> State:
        moved = given_flow(x, mode, t)
        if not _finite(moved):
            raise PathFault(BAD_FLOW, x, mode)
        return moved

    @kernel
    def rates(x: State, mode: int) -> State:
        found = given_rates(x, mode)
        for rate in found:
            if not rate >= 0:
                raise PathFault(BAD_RATES, x, mode)
        return found

    @kernel
    def boundary(x: State, mode: int) -> float:
        time = given_boundary(x, mode)
        if not time >= -1e-9:
            raise PathFault(BAD_EXIT, x, mode)
        return max(time, 0.0)

    @kernel
    def jump(x: State, mode: int, cause: int, u: float) -> tuple[State, int]:
        after, new_mode = given_kernel(x, mode, cause, u)
        if not _finite(after):
            raise PathFault(BAD_KERNEL, x, mode)
        return after, int(new_mode)

    wait = _waiter(flow, rates, boundary, bound or _ends_bound(flow, rates))

    @kernel
    def step(
        x: State, mode: int, limit: float, factors: State, rng: np.random.Generator
    ) -> tuple[float, int, State, int]:
        """The delay to the next jump, its cause, and the state after it."""
        delay, cause, here = wait(x, mode, limit, factors, rng)
        if cause == NO_JUMP:
            return delay, cause, x, mode
        after, new_mode = jump(here, mode, cause, rng.random())
        return delay, cause, after, new_mode

    return Dynamics(flow, rates, boundary, jump, wait, step, integrator(flow, rates))


def _ends_bound(flow: Any, rates: Any) -> Any:
    @kernel
    def ceiling(x: State, mode: int, window: float) -> State:
        most = rates(x, mode)
        for index, later in enumerate(rates(flow(x, mode, window), mode)):
            most = tuple_setitem(most, index, max(most[index], later))
        return most

    return ceiling


def _waiter(flow: Any, rates: Any, boundary: Any, bound: Any) -> Any:
    @kernel
    def next_jump(
        x: State, mode: int, limit: float, factors: State, rng: np.random.Generator
    ) -> tuple[float, int, State]:
        """The delay to the next jump, its cause, and the state just before it; by thinning."""
        exit_time = boundary(x, mode)
        end, elapsed, here = min(exit_time, limit), 0.0, x
        while elapsed < min(end, FOREVER):
            window = end - elapsed if end < np.inf else max(1.0, 15 * elapsed)
            most = _dot(bound(here, mode, window), factors)
            if most * window > LONG_WINDOW:  # a rate that climbs steeply would waste proposals
                least = _dot(bound(here, mode, 0.0), factors)
                while (
                    most * window > LONG_WINDOW
                    and most > 2 * least
                    and window > 1e-12 * elapsed + 1e-300
                ):
                    window /= 4
                    most = _dot(bound(here, mode, window), factors)
            if not 0 <= most < np.inf:
                raise PathFault(UNBOUNDED, here, mode)
            u = rng.random()  # -log(1 - u) is at least u, which often spares the logarithm
            wait = -math.log(1 - u) / most if u < most * window else np.inf
            if wait >= window >= end - elapsed:
                # A bound far too low makes no proposals, so it is also checked now and then here.
                if u > 1 - SPOT_CHECKS:
                    spot = flow(here, mode, window * rng.random())
                    if _dot(rates(spot, mode), factors) > most * (1 + 1e-9):
                        raise PathFault(BROKEN_BOUND, spot, mode)
                break
            elapsed += min(wait, window)
            here = flow(x, mode, elapsed)
            now = rates(here, mode)
            if _dot(now, factors) > most * (1 + 1e-9):
                raise PathFault(BROKEN_BOUND, here, mode)
            if wait < window:
                mark = most * rng.random()
                for cause, rate in enumerate(now):
                    mark -= rate * factors[cause]
                    if mark < 0:
                        return elapsed, cause, here
        if exit_time > limit or exit_time == np.inf:
            return limit, NO_JUMP, x
        return exit_time, BOUNDARY, flow(x, mode, exit_time)

    return next_jump


def integrator(flow: Any, rates: Any) -> Any:
    @kernel
    def expose(x: State, mode: int, duration: float, totals: np.ndarray) -> None:
        """Add each rate's integral along the flow to `totals`, by Boole's adaptive rule."""
        start, first = 0.0, rates(x, mode)
        width, duration = duration if duration < np.inf else 1.0, min(duration, FOREVER)
        while start < duration:
            width = min(width, duration - start)
            a, b = (
                rates(flow(x, mode, start + width / 4), mode),
                rates(flow(x, mode, start + width / 2), mode),
            )
            c, last = (
                rates(flow(x, mode, start + 0.75 * width), mode),
                rates(flow(x, mode, start + width), mode),
            )
            worst = 0.0
            for i in range(len(first)):
                bend = abs(first[i] - 4 * a[i] + 6 * b[i] - 4 * c[i] + last[i])
                size = abs(first[i]) + abs(a[i]) + abs(b[i]) + abs(c[i]) + abs(last[i])
                size += abs(totals[i]) / width
                worst = max(worst, bend / size if bend else 0.0)
            # Boole's error is of a higher order than this fourth difference.
            if worst**1.5 > 100 * EXPOSURE_TOLERANCE and width > 1e-9 * (
                start + min(duration, 1.0)
            ):
                width /= 2
                continue
            for i in range(len(first)):
                totals[i] += (
                    width * (7 * (first[i] + last[i]) + 32 * (a[i] + c[i]) + 12 * b[i]) / 90
                )
            start, first = start + width, last
            width *= 2 if worst else 16

    return expose
