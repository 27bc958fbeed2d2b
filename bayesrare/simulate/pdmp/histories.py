"""What observed lives of a system say about its rates."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from bayesrare import checks, text
from bayesrare.errors import InputError
from bayesrare.simulate.pdmp.definition import Definition, known
from bayesrare.simulate.pdmp.engine import BOUNDARY, ENDLESS, PathFault, State, explained

ON_BOUNDARY = "boundary"


@dataclass(frozen=True, repr=False)
class Histories(text.Preformatted):
    """All that observed lives say of a PDMP's factors. Histories can be added together.

    Parameters
    ----------
    jumps
        For each factor, by name: how many jumps it caused.
    exposure
        For each factor: the integral over time of the rates that it multiplies.

    Examples
    --------
    >>> from bayesrare import simulate as sim
    >>> lives = sim.Histories({"up -> down": 3}, {"up -> down": 450.0})
    """

    jumps: Mapping[str, int]
    exposure: Mapping[str, float]

    def __post_init__(self) -> None:
        if set(self.jumps) != set(self.exposure):
            raise InputError("jumps and exposure must name the same factors.")
        jumps = {n: checks.count(f"The jumps of {n!r}", v, least=0) for n, v in self.jumps.items()}
        exposure = {n: checks.number(f"The exposure of {n!r}", self.exposure[n]) for n in jumps}
        for name in jumps:
            if exposure[name] < 0 or (jumps[name] and not exposure[name]):
                raise InputError(
                    f"The exposure of {name!r} must be positive; got {exposure[name]:g}."
                )
        object.__setattr__(self, "jumps", MappingProxyType(jumps))
        object.__setattr__(self, "exposure", MappingProxyType(exposure))

    def __add__(self, other: "Histories") -> "Histories":
        def total(first: Mapping[str, Any], second: Mapping[str, Any]) -> dict[str, Any]:
            return {name: first.get(name, 0) + second.get(name, 0) for name in {**first, **second}}

        return Histories(total(self.jumps, other.jumps), total(self.exposure, other.exposure))

    def __repr__(self) -> str:
        rows = [
            (name, str(self.jumps[name]), text.figure(self.exposure[name])) for name in self.jumps
        ]
        return text.table(("factor", "jumps", "exposure"), rows)


def tallied(model: Definition, jumps: np.ndarray, exposure: np.ndarray) -> Histories:
    return Histories(
        *(dict(zip(model.factors, row.tolist(), strict=True)) for row in (jumps, exposure))
    )


def replay(model: Definition, log: Iterable[Sequence[Any]], until: float) -> Histories:
    """Follow the flow between the logged jumps, through the forced ones."""
    until = checks.number("until", until, above=0)
    jumps, exposure = np.zeros((2, len(model.causes)))
    x, mode, now = model.start, model.mode, 0.0
    with explained():
        for entry in log:
            if not isinstance(entry, Sequence) or len(entry) not in (2, 4):
                raise InputError(f"Log (time, cause) or (time, cause, x, mode); got {entry!r}.")
            time, name = checks.number("Each time", entry[0]), entry[1]
            if not now <= time <= until:
                raise InputError(f"The times must increase, from 0 up to {until:g}; got {time:g}.")
            forced = known(name, (*model.causes, ON_BOUNDARY), "cause") == ON_BOUNDARY
            x, mode = _follow(model, x, mode, time - now, exposure, forced)
            cause = BOUNDARY if forced else model.causes.index(name)
            if mode in model.failures.values() or not (
                forced or model.dynamics.rates(x, mode)[cause]
            ):
                raise InputError(
                    f"{name!r} cannot happen at time {time:g}: by then the model has "
                    f"{'failed' if mode in model.failures.values() else 'no rate for it'}."
                )
            jumps[cause] += not forced
            x, mode, now = (
                *(_stated(model, *entry[2:]) if entry[2:] else _certain(model, x, mode, cause)),
                time,
            )
        _follow(model, x, mode, until - now, exposure, False)
    return tallied(model, jumps @ model.sharing, exposure @ model.sharing)


def _follow(
    model: Definition, x: State, mode: int, time: float, exposure: np.ndarray, to_boundary: bool
) -> tuple[State, int]:
    """The state after `time`. With `to_boundary`, a forced jump then is left to the caller."""
    dynamics = model.dynamics
    for _ in range(model.most_jumps):
        if mode in model.failures.values():
            return x, mode
        exit_time = dynamics.boundary(x, mode)
        logged = to_boundary and abs(exit_time - time) <= 1e-3 * time
        stretch = min(exit_time, time)
        dynamics.expose(x, mode, stretch, exposure)
        x = dynamics.flow(x, mode, stretch)
        if logged or exit_time > time:
            if to_boundary and not logged:
                raise InputError("A jump is logged on the boundary when the model is not there.")
            return x, mode
        (x, mode), time = _certain(model, x, mode, BOUNDARY), time - stretch
    raise PathFault(ENDLESS, x, mode)


def _certain(model: Definition, x: State, mode: int, cause: int) -> tuple[State, int]:
    outcome, *others = {
        model.dynamics.kernel(x, mode, cause, u) for u in np.linspace(0.01, 0.99, 9)
    }
    if others:
        name = ON_BOUNDARY if cause == BOUNDARY else model.causes[cause]
        raise InputError(
            f"The outcome of {name!r} is random, so log it as (time, {name!r}, x, mode)."
        )
    return outcome


def _stated(model: Definition, x: Any, mode: Any) -> tuple[State, int]:
    state = tuple(np.ravel(checks.numbers("A logged x", x)).tolist())
    if len(state) != len(model.start) or not isinstance(mode, int | np.integer):
        raise InputError(
            f"Log an x of {len(model.start)} numbers and a whole mode; got {x}, {mode}."
        )
    return state, int(mode)
