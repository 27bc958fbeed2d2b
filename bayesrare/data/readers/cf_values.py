"""The values of a netCDF variable, unpacked and masked as the CF conventions have it."""

import re
from typing import Any

import numpy as np

from bayesrare.data.readers.table import Effect, Mark
from bayesrare.flags import Flag, Flags
from bayesrare.text import plural

# What the netCDF library leaves where nothing was written, if the variable names no fill.
_DEFAULT_FILLS = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}
_BYTE_FILLS = {"i1": -127, "u1": 255}  # the conventions do not presume these, as bytes are so few


def values_of(variable: Any) -> tuple[np.ndarray, Flags]:
    """Floats, with NaN for fills and for what is not valid, and flags."""
    stored, attributes = variable.to_numpy(), variable.attrs
    kind, packed = stored.dtype.str[1:], bool({"scale_factor", "add_offset"} & attributes.keys())
    fills = [*_numbers(attributes, "_FillValue"), *_numbers(attributes, "missing_value")]
    if "_FillValue" not in attributes and kind in _DEFAULT_FILLS:
        fills.append(_DEFAULT_FILLS[kind])
    absent = np.zeros(stored.shape, dtype=bool)
    for fill in fills:
        # An attribute may be in double precision where the values are in single.
        absent |= stored == (stored.dtype.type(fill) if stored.dtype.kind == "f" else fill)
    limits = _valid_limits(attributes)
    if str(attributes.get("_Unsigned")).lower() == "true" and stored.dtype.kind == "i":
        limits = [x if x is None or x >= 0 else int(x) + 256**stored.itemsize for x in limits]
        stored = stored.astype(f"u{stored.itemsize}")
    invalid = np.zeros(stored.shape, dtype=bool)
    if packed and "_FillValue" not in attributes and stored.itemsize == 1:
        invalid = stored == _BYTE_FILLS[stored.dtype.str[1:]]
    values = stored.astype(float)
    if packed:
        values = values * _decimal(attributes, "scale_factor", 1) + _decimal(
            attributes, "add_offset", 0
        )
    for limit, beyond in zip(limits, (np.less, np.greater), strict=True):
        if limit is not None:
            # A limit is in packed units, unless its type shows that it cannot be.
            unpacked = packed and stored.dtype.kind in "iu" and isinstance(limit, np.floating)
            judged = values if unpacked else stored
            single = np.float32 in (judged.dtype, type(limit))
            invalid |= (
                beyond(judged.astype("f4"), np.float32(limit)) if single else beyond(judged, limit)
            )
    invalid &= ~absent
    flags: Flags = ()
    if invalid.any():
        span = dict.fromkeys(f"{x:g}" for x in (values[invalid].min(), values[invalid].max()))
        cause = (
            "equal the default fill" if limits == [None, None] else "lie outside the valid range"
        )
        flags = (
            Flag(
                "invalid-values",
                f"Took as missing {plural(int(invalid.sum()), 'value')} ({' to '.join(span)}) that "
                f"{cause} of {variable.name!r}.",
            ),
        )
    return np.where(absent | invalid, np.nan, values), flags


def quality_marks(dataset: Any, name: Any) -> list[Mark]:
    """From the flag variables that a variable names as its ancillaries."""
    marks = []
    for other in str(dataset[name].attrs.get("ancillary_variables", "")).split():
        if other not in dataset.variables or dataset[other].shape != dataset[name].shape:
            continue
        flags, attributes = dataset[other].to_numpy().ravel(), dataset[other].attrs
        meanings = str(attributes.get("flag_meanings", "")).split()
        codes, masks = (_numbers(attributes, key) for key in ("flag_values", "flag_masks"))
        for at, meaning in enumerate(meanings[: len(codes or masks)]):
            if flags.dtype.kind in "iuf" and (effect := _effect(meaning.lower())):
                own = np.nan_to_num(flags).astype(int) & int(masks[at]) if masks else flags
                rows = own == codes[at] if codes else own != 0
                marks.append(Mark(f"{meaning!r} in {other!r}", rows, effect))
    return marks


def _effect(meaning: str) -> Effect | None:
    if re.search("bad|fail|invalid|erroneous|reject|spike", meaning) and meaning[:2] != "no":
        return Effect.DOUBTFUL if re.search("probabl|potential", meaning) else Effect.REJECTED
    return Effect.DOUBTFUL if re.search("suspect|doubt|question", meaning) else None


def _numbers(attributes: Any, name: str) -> list[Any]:
    """Some files give a number as text."""
    given = np.ravel(attributes.get(name, []))
    if given.dtype.kind in "iuf":
        return list(given)
    try:
        return [np.float64(str(text).strip("bfF'")) for text in given]
    except ValueError:
        return []


def _decimal(attributes: Any, name: str, default: float) -> float:
    """A factor of 0.1 in single precision is meant as 0.1, and not as 0.10000000149."""
    return float(str([*_numbers(attributes, name), default][0]))


def _valid_limits(attributes: Any) -> list[Any]:
    both = _numbers(attributes, "valid_range")
    if len(both) == 2:
        return both
    return [[*_numbers(attributes, name), None][0] for name in ("valid_min", "valid_max")]
