"""Checks of arguments at the entrance."""

import reprlib
import secrets
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from bayesrare.errors import InputError

Seed = int | np.random.Generator | None

_UNIT_LIBRARIES = ("pint", "astropy.units", "unyt", "quantities")


def require_no_units(name: str, given: Any) -> None:
    """NumPy would strip the units of a quantity, and metres would then pass for millimetres."""
    if isinstance(given, list | tuple):
        parts = list(given[:1])
    elif isinstance(given, Mapping):  # as a Dataset is too
        parts = list(given.values())
    elif hasattr(given, "dims"):  # xarray wraps the quantity, and reads attrs as attributes
        parts = [given.data]
    elif isinstance(given, pd.Series | pd.DataFrame):
        parts = list(np.atleast_1d(np.array(given.dtypes, dtype=object)))
    else:
        parts = []
        if type(given).__module__.startswith(_UNIT_LIBRARIES):
            units = getattr(given, "units", None) or getattr(given, "unit", "")
            raise InputError(
                f"{name} came with units ({units}), which bayesrare does not track. Convert the "
                f"data and every level to one unit and pass plain numbers, as in .m_as('{units}')."
            )
    for part in parts:
        require_no_units(name, part)


def as_array(name: str, given: Any) -> np.ndarray:
    """Return `given` as an array of floats, which may be infinite or NaN."""
    require_no_units(name, given)
    try:
        if given is None:
            raise TypeError
        return np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number; got {reprlib.repr(given)}.") from None


def numbers(name: str, given: Any, *, above: float = -np.inf, below: float = np.inf) -> np.ndarray:
    """Return `given` as an array of finite floats strictly between two limits."""
    require_no_units(name, given)
    try:
        if np.asarray(given).dtype.kind not in "iufO" or given is None:
            raise TypeError
        values = np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number; got {reprlib.repr(given)}.") from None
    if values.size == 0:
        raise InputError(f"{name} is empty; give at least one number.")
    outside = ~((values > above) & (values < below))
    if outside.any():
        first = values[outside].flat[0]
        ends = (("above", above), ("below", below))
        limits = [f"{side} {end:g}" for side, end in ends if np.isfinite(end)]
        allowed = " and ".join(limits if len(limits) == 2 else ["finite", *limits])
        raise InputError(f"{name} must be {allowed}; got {first:g}.")
    return values


def number(name: str, given: Any, *, above: float = -np.inf, below: float = np.inf) -> float:
    """Return `given` as one finite float strictly between two limits."""
    values = numbers(name, given, above=above, below=below)
    if values.ndim:
        raise InputError(f"{name} must be a single number; got {reprlib.repr(given)}.")
    return float(values)


def probability(name: str, given: Any) -> float:
    return number(name, given, above=0, below=1)


def share(name: str, given: Any) -> float:
    """Return a number from 0 to 1, ends included."""
    value = number(name, given)
    if not 0 <= value <= 1:
        raise InputError(f"{name} must be from 0 to 1; got {value:g}.")
    return value


def count(name: str, given: Any, *, least: int = 1, most: float = np.inf) -> int:
    value = number(name, given)
    if value != int(value) or not least <= value <= most:
        allowed = f"of at least {least}" if most == np.inf else f"from {least} to {most:.0f}"
        raise InputError(f"{name} must be a whole number {allowed}; got {value:g}.")
    return int(value)


def choice(name: str, given: Any, allowed: Collection[str]) -> str:
    if isinstance(given, str) and given.lower() in allowed:
        return given.lower()
    nearest = get_close_matches(str(given).lower(), list(allowed), n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    listed = ", ".join(map(repr, allowed))
    raise InputError(f"{name} must be one of {listed}; got {reprlib.repr(given)}.{hint}")


def one_or_several(given: Any) -> list[Any]:
    """Return `given` as a list, in which a string is one item."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return list(given) if several else [given]


def generator(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"seed must be a whole number of at least 0 or a NumPy Generator; got {seed!r}."
        ) from None


def settled(seed: Seed) -> Seed:
    """With no seed, one is chosen, so that the result can still be repeated."""
    return secrets.randbits(32) if seed is None else seed


def noted(seed: Any) -> int | dict[str, Any]:
    """The seed as it stands before any work."""
    if isinstance(seed, int | np.integer):
        return int(seed)
    return dict(generator(seed).bit_generator.state)
