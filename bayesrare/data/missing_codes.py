"""Numbers that customarily stand for a missing value, and whether a record seems to hold one."""

from collections.abc import Iterable

import numpy as np

from bayesrare.flags import Flag, Flags
from bayesrare.numerics import BLOCK_SIZE
from bayesrare.options import option

FAR = 3  # times the range of the other values
FEWEST_AT_END = 3  # values, for any number to be suspected
_PRECISION = 1e-7  # single precision does not hold a code such as -999.9 exactly
_NINES = [
    float(f"{'9' * whole}.{'9' * decimals}") for whole in range(1, 10) for decimals in range(5)
]
_OTHERS = [
    777,
    7999,
    888,
    888.8,
    8888,
    88888,
    7777,
    6999,
    9998,
    99998,
    999.25,
    32766,
    32767,
    32768,
    65535,
]
_HUGE = [2**31 - 1, 2**31, 1e10, 1e15, 1e20, 1e30, 1e32, 1e34, 1e35, 1e36, 1e37, 1e38]
_FILLS = [9.96921e36, 3.4028235e38]  # netCDF's default, and the largest float32
_SIZES = sorted({*_NINES, *_OTHERS, *_HUGE, *_FILLS}, reverse=True)
_CODES = np.array([*(sign * size for size in _SIZES for sign in (-1, 1)), -1], dtype=float)
_CODES = _CODES[~np.isin(_CODES, [9, 9.9])]  # far too common as measurements
_RISING = np.sort(_CODES)
_BETWEEN = (_RISING[1:] + _RISING[:-1]) / 2


def _slack(code: float) -> float:
    """Never so much that 9999.9999 takes in 10000, which is a common amount."""
    size = abs(code)
    to_round = 10 ** np.ceil(np.log10(size)) - size if 0 < size < 1e12 else 0
    return min(_PRECISION * size, to_round / 2) if to_round > 0 else _PRECISION * size


def equal_to_code(values: np.ndarray, code: float) -> np.ndarray:
    slack = _slack(code)
    return (values >= code - slack) & (values <= code + slack)


def without_codes(values: np.ndarray, codes: Iterable[float]) -> np.ndarray:
    """The values, with NaN for these codes."""
    for code in codes:
        values = np.where(equal_to_code(values, code), np.nan, values)
    return values


def missing_code_flags(values: np.ndarray) -> Flags:
    """For each customary code that lies far from the other values, or recurs where they are few."""
    flags = []
    # The largest go first, so that 999 cannot hide 99.
    for code in _codes_among(values):
        held = equal_to_code(values, code)
        if held.any() and _stands_out(code, int(held.sum()), values[~held & ~np.isnan(values)]):
            exact = float(values[held][0])
            flags.append(_flag(exact if exact in _CODES else code))
            values = values[~held]
    return (*flags, *map(_flag, _lone_ends(values)))


def may_hold_code(records: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """For these rows of finite values: False if `missing_code_flags` would surely give none."""
    found = []
    for some in np.array_split(rows, 1 + rows.size * records.shape[1] // BLOCK_SIZE):
        values = records[some].astype(float)
        near = np.abs(values - _RISING[_BETWEEN.searchsorted(values)]) <= 2 * _PRECISION * np.abs(
            values
        )
        doubtful = near.any(axis=1)
        for end in (values.min(axis=1), values.max(axis=1)):
            doubtful |= (end != 0) & (np.sum(values == end[:, None], axis=1) >= FEWEST_AT_END)
        found.append(doubtful)
    return np.concatenate(found)


def _flag(code: float) -> Flag:
    shown = f"{code:.10g}"
    number = int(shown) if shown.lstrip("-").isdecimal() else float(shown)
    return Flag(
        "missing-code",
        f"{shown} was taken as a value. If it marks a missing one, read the file with "
        f"{option('missing', number)}, or replace it by NaN.",
    )


def _lone_ends(values: np.ndarray) -> list[float]:
    """Any number may be a code if it recurs, and lies far beyond all the others."""
    found = []
    for end in {np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)}:
        if end != 0 and np.count_nonzero(held := values == end) >= FEWEST_AT_END:
            others = values[~held & ~np.isnan(values)]
            spread = np.ptp(others) if others.size >= 10 else 0
            if spread and np.abs(others - end).min() > FAR * spread:
                found.append(float(end))
    return found


def _codes_among(values: np.ndarray) -> list[float]:
    """By one sort of the values that are large enough, since most records hold no code."""
    ordered = np.sort(values[(values > 9.9) | (values < -0.99)])
    slack = _PRECISION * np.abs(_CODES)
    found = ordered.searchsorted(_CODES + slack, "right") > ordered.searchsorted(_CODES - slack)
    return _CODES[found].tolist()


def _stands_out(code: float, count: int, others: np.ndarray) -> bool:
    if not others.size:
        return False
    low, high = others.min(), others.max()
    beyond, gaps = max(low - code, code - high), np.abs(others - code)
    if -10 < code < 0:
        # Such a small code is known only as the one negative value of a quantity that has none.
        steps = np.diff(np.unique(others[others < low + 3 * abs(code)]))
        return bool(low >= 0 and count >= 3 and steps.size and beyond > 3 * np.median(steps))
    if code > 0 and code < 999.5:
        # Real values may well be 99 or 999, so these need stronger evidence.
        recurs = count > np.count_nonzero(gaps < 0.1 * code) + 2
        far = beyond > 0.5 * (high - low) and others.size >= 10
        return bool(recurs or far or 0 < high < code / 4)
    neighbours = np.count_nonzero(gaps < 0.02 * abs(code))
    return bool(count > (neighbours if beyond > 0 else neighbours + 2))
