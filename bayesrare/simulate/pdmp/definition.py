"""What defines a PDMP, checked and compiled."""

import reprlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.parallel import Workers
from bayesrare.simulate.blocks import in_parallel
from bayesrare.simulate.compiling import compiled
from bayesrare.simulate.pdmp.engine import (
    BOUNDARY,
    Dynamics,
    State,
    dynamics_of,
    explained,
    run_paths,
)

BLOCK = 8192  # paths


@dataclass(frozen=True)
class Paths:
    """How paths ended. `event` indexes the failures, and is -1 for none.

    `jumps` and `exposures` have a column for each factor, and no rows unless they were asked for.
    """

    event: np.ndarray
    time: np.ndarray
    jumps: np.ndarray
    exposures: np.ndarray

    def log_likelihoods(self, factors: np.ndarray) -> np.ndarray:
        """Of each path (rows) under each row of factors (columns), but for a constant a path."""
        return self.jumps @ np.log(factors).T - self.exposures @ factors.T

    def only(self, rows: np.ndarray) -> "Paths":
        return Paths(*(column[rows] for column in vars(self).values()))


@dataclass(frozen=True)
class Definition:
    dynamics: Dynamics
    start: State
    mode: int
    failures: dict[str, int]
    causes: tuple[str, ...]
    factors: dict[str, float]
    sharing: np.ndarray  # 1 where a cause (row) has a factor (column)
    most_jumps: int

    @property
    def absorbing(self) -> np.ndarray:
        return np.array(list(self.failures.values()), dtype=np.int64)

    @property
    def nominal(self) -> np.ndarray:
        return np.array(list(self.factors.values()))

    @property
    def by_cause(self) -> State:
        """The factor of each cause."""
        return tuple((self.sharing @ self.nominal).tolist())

    def run(
        self,
        horizon: float,
        paths: int,
        seed: checks.Seed,
        workers: Workers | None,
        weighed_under: np.ndarray | None = None,
    ) -> Iterator[Paths]:
        """Blocks of paths: plain ones, or ones with their exposures under rows of factors."""
        expose = None if weighed_under is None else self.dynamics.expose
        factors = np.atleast_2d(self.nominal if weighed_under is None else weighed_under)
        fixed = (
            self.start,
            self.mode,
            self.absorbing,
            horizon,
            self.by_cause,
            factors @ self.sharing.T,
            self.most_jumps,
        )

        def work(rng: np.random.Generator, count: int) -> Paths:
            with explained():
                modes, times, jumps, exposures = run_paths(
                    self.dynamics.step, expose, *fixed, count, rng
                )
            event = (modes[:, None] == self.absorbing) @ np.arange(1, self.absorbing.size + 1) - 1
            return Paths(event, times, jumps @ self.sharing, exposures @ self.sharing)

        return in_parallel(work, checks.count("paths", paths), BLOCK, seed, workers)


def define(
    functions: Mapping[str, Any],
    start: Sequence[float],
    mode: int,
    failures: Mapping[str, int] | None,
    causes: Sequence[str] | Mapping[str, str] | None,
    factors: Mapping[str, float] | None,
    most_jumps: int,
) -> Definition:
    x = tuple(np.ravel(checks.numbers("start", start)).tolist())
    mode = _whole("mode", mode)
    rates, found = compiled("rates", functions["rates"], x, mode)
    size = _tuple_size("rates", found, None)
    flow, moved = compiled("flow", functions["flow"], x, mode, 0.0)
    _tuple_size("flow", moved, len(x))
    boundary, time = compiled("boundary", functions["boundary"], x, mode)
    if not isinstance(time, int | float):
        raise InputError(f"boundary must return one time, or math.inf; got {reprlib.repr(time)}.")
    kernel, after = compiled("kernel", functions["kernel"], x, mode, BOUNDARY, 0.5)
    if not (isinstance(after, tuple) and len(after) == 2 and isinstance(after[1], int)):
        raise InputError(f"kernel must return (x, mode), with a whole mode; got {after!r}.")
    _tuple_size("The x of kernel", after[0], len(x))
    bound = None
    if functions["bound"] is not None:
        bound, limits = compiled("bound", functions["bound"], x, mode, 0.0)
        _tuple_size("bound", limits, size)

    named = [f"cause {index}" for index in range(size)] if causes is None else causes
    owners = dict(named) if isinstance(named, Mapping) else {name: name for name in named}
    if len(owners) != size:
        raise InputError(f"causes must name each of the {size} rates once; got {list(named)}.")
    values = dict.fromkeys(owners.values(), 1.0)
    for name, value in (factors or {}).items():
        values[known(name, values, "factor")] = checks.number(
            f"The factor {name!r}", value, above=0
        )
    events = {name: _whole(f"The mode of {name!r}", m) for name, m in (failures or {}).items()}
    if len({mode, *events.values()}) <= len(events):
        raise InputError("Each failure needs a mode of its own, and none can be the first mode.")
    return Definition(
        dynamics_of(flow, rates, boundary, kernel, bound),
        x,
        mode,
        events,
        tuple(owners),
        values,
        np.array([[float(owner == name) for name in values] for owner in owners.values()]),
        checks.count("most_jumps", most_jumps),
    )


def known(name: Any, names: Any, noun: str) -> str:
    if name not in names:
        listed = ", ".join(map(repr, names))
        raise InputError(f"There is no {noun} named {name!r}; the model has {listed}.")
    return name


def _whole(name: str, given: Any) -> int:
    return checks.count(name, given, least=-(2**31), most=2**31)


def _tuple_size(name: str, result: Any, size: int | None) -> int:
    fits = isinstance(result, tuple) and len(result) == (size or len(result) or 1)
    if not (fits and all(isinstance(value, float) for value in result)):
        raise InputError(
            f"{name} must return a tuple of {size or 'one or more'} floats, such as (0.0,); got "
            f"{reprlib.repr(result)}."
        )
    return len(result)
