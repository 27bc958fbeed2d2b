"""Users' functions of numbers, compiled by numba."""

import reprlib
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numba
from numba.core.errors import NumbaError

from bayesrare.errors import InputError

# Division by zero gives an infinity, as in NumPy, which the callers then report.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
kernel: Any = numba.njit(**_OPTIONS)
cached_kernel: Any = numba.njit(cache=True, **_OPTIONS)


def compiled(name: str, function: Callable[..., Any], *example: Any) -> tuple[Any, Any]:
    """The compiled function, and what it returns for the example."""
    if not callable(function):
        raise InputError(f"{name} must be a function; got {reprlib.repr(function)}.")
    try:
        jitted = function if numba.extending.is_jitted(function) else _jitted(function)
        return jitted, jitted(*example)
    except (NumbaError, TypeError) as error:
        reason = next((line for line in str(error).splitlines() if "pipeline" not in line), "")
        raise InputError(
            f"{name} cannot be compiled for the arguments {example}: {reason.strip()} Write it "
            "with plain numbers, tuples, math and NumPy, and give any helper @numba.njit."
        ) from error


@lru_cache(maxsize=256)
def _jitted(function: Callable[..., Any]) -> Any:
    """One compiled object for a function, so that the loops that call it compile once too."""
    return kernel(function)
