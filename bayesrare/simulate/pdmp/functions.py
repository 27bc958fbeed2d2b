"""Users' functions of a PDMP, compiled, checked, and brought to the one form that loops take."""

import dis
import math
import reprlib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numba import literal_unroll
from numba.cpython.unsafe.tuple import tuple_setitem

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.simulate.compiling import cached_kernel, compiled, kernel
from bayesrare.simulate.pdmp.engine import BAD_BRANCHES, BOUNDARY, PathFault, State

NO_STATE = (0.0,)  # stands for an empty x, which compiled loops cannot hold


@cached_kernel
def _still(x: State, mode: int, t: float) -> State:
    return x


@cached_kernel
def _never(x: State, mode: int) -> float:
    return math.inf


@lru_cache(maxsize=256)
def _floats(size: int) -> Any:
    zeros = (0.0,) * size

    @kernel
    def convert(values: Any) -> State:
        found, index = zeros, 0
        for value in literal_unroll(values):
            found = tuple_setitem(found, index, float(value))
            index += 1  # noqa: SIM113 - numba cannot enumerate a mixed tuple
        return found

    return convert


@lru_cache(maxsize=256)
def _of_floats(function: Any, size: int, stateless: bool) -> Any:
    convert = _floats(size)
    if stateless:
        return kernel(lambda x, *rest: convert(function((), *rest)))
    return kernel(lambda x, *rest: convert(function(x, *rest)))


@lru_cache(maxsize=256)
def without_state(function: Any) -> Any:
    return kernel(lambda x, *rest: function((), *rest))


@lru_cache(maxsize=256)
def _kernel_of(function: Any, size: int, gives_state: bool) -> Any:
    if not size:
        if gives_state:
            return kernel(lambda x, mode, cause, u: (x, function((), mode, cause, u)[1]))
        return kernel(lambda x, mode, cause, u: (x, function((), mode, cause, u)))
    convert = _floats(size)

    @kernel
    def converted(x: State, mode: int, cause: int, u: float) -> tuple[State, int]:
        after, new_mode = function(x, mode, cause, u)
        return convert(after), new_mode

    return converted


def _is_of_floats(name: str, result: Any, size: int | None) -> bool:
    """Whether it needs no converting, if it is a tuple of numbers of the right size."""
    fits = isinstance(result, tuple) and len(result) == (size or len(result) or 1)
    if not (fits and all(isinstance(value, int | float) for value in result)):
        raise InputError(
            f"{name} must return a tuple of {size or 'one or more'} numbers, such as (0.0,); got "
            f"{reprlib.repr(result)}."
        )
    return all(isinstance(value, float) for value in result)


def _giving_tuple(name: str, given: Any, size: int | None, x: State, *rest: Any) -> tuple[Any, int]:
    function, result = compiled(name, given, x, *rest)
    ready = _is_of_floats(name, result, size) and x
    return function if ready else _of_floats(function, len(result), not x), len(result)


def prepared(given: Mapping[str, Any], x: State, mode: int) -> tuple[tuple[Any, ...], int]:
    """The flow, the rates, the boundary, the kernel and the bound; and the number of rates."""
    if not x and any(given[name] is not None for name in ("flow", "boundary", "bound")):
        raise InputError("A flow, a boundary or a bound needs a state; give start.")
    rates, size = _giving_tuple("rates", given["rates"], None, x, mode)
    flow, boundary, bound = _still, _never, None
    if given["flow"] is not None:
        flow = _giving_tuple("flow", given["flow"], len(x), x, mode, 0.0)[0]
    if given["boundary"] is not None:
        boundary, time = compiled("boundary", given["boundary"], x, mode)
        if not isinstance(time, int | float):
            raise InputError(
                f"boundary must return one time, or math.inf; got {reprlib.repr(time)}."
            )
    if given["bound"] is not None:
        bound = _giving_tuple("bound", given["bound"], size, x, mode, 0.0)[0]
    jump, after = compiled("kernel", given["kernel"], x, mode, BOUNDARY if x else 0, 0.5)
    paired = isinstance(after, tuple) and len(after) == 2 and isinstance(after[1], int)
    if not (paired or (not x and isinstance(after, int))):
        raise InputError(f"kernel must return (x, mode), with a whole mode; got {after!r}.")
    if not (x and _is_of_floats("The x of kernel", after[0], len(x))):
        jump = _kernel_of(jump, len(x), paired)
    return (flow, rates, boundary, jump, bound), size


def reads_u(given: Any) -> bool:
    """Whether a kernel could depend on its last argument, by its bytecode."""
    code = getattr(getattr(given, "py_func", given), "__code__", None)
    if code is None or code.co_argcount != 4:
        return True
    name = code.co_varnames[3]
    used = (step.argval for step in dis.get_instructions(code))
    return any(name in (one if isinstance(one, tuple) else (one,)) for one in used)


def cuts_of(branches: Any, x: State, mode: int) -> Any:
    """A compiled function of (x, mode, cause): the values of u at which the branches end."""
    if callable(branches):
        return _cumulated(_giving_tuple("branches", branches, None, x, mode, 0)[0])
    chances = checks.numbers("branches", branches)
    if chances.ndim != 1 or not chances.size or chances.min() < 0 or chances.sum() > 1 + 1e-9:
        raise InputError("branches must be a list of probabilities whose sum is at most 1.")
    return _cumulated(_constant(tuple(chances.tolist())))


@lru_cache(maxsize=64)
def _constant(chances: State) -> Any:
    return kernel(lambda x, mode, cause: chances)


@lru_cache(maxsize=64)
def _cumulated(branches: Any) -> Any:
    @kernel
    def cuts(x: State, mode: int, cause: int) -> np.ndarray:
        chances = branches(x, mode, cause)
        found, total = np.empty(len(chances)), 0.0
        for index, chance in enumerate(chances):
            total += chance
            if not (chance >= 0 and total < 1 + 1e-9):
                raise PathFault(BAD_BRANCHES, x, mode)
            found[index] = min(total, 1.0)
        return found

    return cuts


def chain_functions(sources: list[int], targets: list[int]) -> dict[str, Any]:
    """The rates and the kernel of a Markov chain in which each transition is a cause."""
    starts, ends, zeros = np.array(sources), np.array(targets), (0.0,) * len(sources)

    def rates(x: State, mode: int) -> State:
        found = zeros
        for index in range(starts.size):
            if starts[index] == mode:
                found = tuple_setitem(found, index, 1.0)
        return found

    return {"rates": rates, "kernel": lambda x, mode, cause, u: ends[cause]}
