"""What defines a PDMP, checked and compiled."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.parallel import Workers
from bayesrare.simulate.blocks import in_parallel
from bayesrare.simulate.pdmp.engine import (
    Dynamics,
    State,
    dynamics_of,
    explained,
)
from bayesrare.simulate.pdmp.functions import NO_STATE, cuts_of, prepared, reads_u
from bayesrare.simulate.pdmp.paths import Paths, Proposal, run_paths

BLOCK = 8192  # paths
MOST_TALLIES = 4_000_000  # in a block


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
    stateless: bool  # then `start` is a stand-in
    random_kernel: bool
    cuts: Any  # a function that gives the ends of the declared branches, or None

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
        proposal: Proposal | None = None,
        costs: tuple[Any, Any] = (None, None),
    ) -> Iterator[Paths]:
        """Blocks of paths: plain ones, or under a proposal and with their tallies."""
        dynamics, used = self.dynamics, proposal or self.plain
        functions = dynamics.wait, dynamics.kernel, dynamics.expose if proposal else None, *costs
        tables = used.factors, used.shares.cumsum(axis=-1), used.edges, used.modes, used.depths
        fixed = self.start, self.mode, self.absorbing, horizon, self.by_cause, tables

        def work(rng: np.random.Generator, count: int) -> Paths:
            with explained():
                modes, *rest = run_paths(*functions, *fixed, self.most_jumps, count, rng)
            event = (modes[:, None] == self.absorbing) @ np.arange(1, self.absorbing.size + 1) - 1
            return Paths(event, *rest)

        block = min(BLOCK, MOST_TALLIES // (2 * used.factors[0].size + used.shares[0].size))
        return in_parallel(work, checks.count("paths", paths), block, seed, workers)

    @property
    def plain(self) -> Proposal:
        return Proposal.plain(np.array(self.by_cause))


def define(
    functions: Mapping[str, Any],
    start: Sequence[float],
    mode: int,
    failures: Mapping[str, int] | None,
    causes: Sequence[str] | Mapping[str, str] | None,
    factors: Mapping[str, float] | None,
    most_jumps: int,
) -> Definition:
    x = tuple(np.ravel(checks.numbers("start", start)).tolist()) if np.size(start) else ()
    mode = _whole("mode", mode)
    parts, size = prepared(functions, x, mode)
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
        dynamics_of(*parts),
        x or NO_STATE,
        mode,
        events,
        tuple(owners),
        values,
        np.array([[float(owner == name) for name in values] for owner in owners.values()]),
        checks.count("most_jumps", most_jumps),
        stateless=not x,
        random_kernel=reads_u(functions["kernel"]),
        cuts=None if functions["branches"] is None else cuts_of(functions["branches"], x, mode),
    )


def known(name: Any, names: Any, noun: str) -> str:
    if name not in names:
        listed = ", ".join(map(repr, names))
        raise InputError(f"There is no {noun} named {name!r}; the model has {listed}.")
    return name


def _whole(name: str, given: Any) -> int:
    return checks.count(name, given, least=-(2**31), most=2**31)
