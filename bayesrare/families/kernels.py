"""Log-likelihoods at many parameters for many records, compiled by numba and cached on disk.

The loop over the parameters is innermost, and exp and log are polynomials in single precision, so
that it vectorises. Tests hold each kernel to its family's own density.
"""

import math
from typing import Any

import numba
import numpy as np

GEV, GPD, LOGISTIC, PEARSON = range(4)
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
_compiled: Any = numba.njit(cache=True, **_OPTIONS)
_inlined: Any = numba.njit(inline="always", **_OPTIONS)

LANES = 256  # parameters at once, whose working arrays stay in the first cache
LEAST_SHAPE, LEAST_SKEW = 1e-6, 2e-3  # at which the errors of rounding and of bending balance
_F = np.float32
_ONE, _LOG2, _PER_LOG2, _FARTHEST = _F(1), _F(math.log(2)), _F(1 / math.log(2)), _F(80)
_NEAR_END = _F(-1 + 1e-6)
_ROUNDER = _F(1.5 * 2.0**23)  # adding it leaves a whole number in the low bits
_ROOT_HALF_BITS = _F(math.sqrt(0.5)).view(np.int32)
_EXP_TERMS = tuple(_F(1 / math.factorial(k)) for k in range(6, -1, -1))
_LOG_TERMS = tuple(_F(2 / k) for k in range(7, 0, -2))


@_inlined
def _exp(x: Any) -> Any:
    x = min(max(x, -_FARTHEST), _FARTHEST)
    shifted = x * _PER_LOG2 + _ROUNDER
    rest, total = x - (shifted - _ROUNDER) * _LOG2, _F(0)
    for term in _EXP_TERMS:
        total = total * rest + term
    return total * np.int32((_F(shifted).view(np.int32) + 127) << 23).view(np.float32)


@_inlined
def _log1p(x: Any) -> Any:
    """Of a number above -1."""
    whole = _F(_ONE + x)
    bits = whole.view(np.int32)
    power = np.int32(np.int32(bits - _ROOT_HALF_BITS) >> 23)
    mantissa = np.int32(bits - (power << 23)).view(np.float32)
    ratio, total = (x if power == 0 else mantissa - _ONE) / (mantissa + _ONE), _F(0)
    for term in _LOG_TERMS:
        total = total * (ratio * ratio) + term
    return _F(power) * _LOG2 + ratio * total


@_compiled
def _add(kind: int, exact: Any, work: np.ndarray, size: int) -> None:
    """One value's terms, from the shape times its standard score."""
    total, logs, least, inverse, steps = work[0], work[1], work[2], work[3], work[4]
    for j in range(size):
        least[j] = min(least[j], steps[j])
    if kind == PEARSON:
        for j in range(size):
            own = _log1p(steps[j])
            total[j] += exact * ((own - steps[j]) * inverse[j] * inverse[j] - own)
        return
    for j in range(size):
        own = _log1p(steps[j])
        logs[j] += exact * own
        steps[j] = -own * inverse[j]
    if kind == GEV:
        for j in range(size):
            total[j] -= _exp(steps[j])
    elif kind == LOGISTIC:
        for j in range(size):
            total[j] -= (_ONE + exact) * _log1p(_exp(steps[j]))


@_compiled
def log_likelihoods(
    kind: int,
    values: np.ndarray,
    censored: np.ndarray,
    covariates: np.ndarray,
    in_loc: np.ndarray,
    params: np.ndarray,
) -> np.ndarray:
    """A row for each record, and a column for each of its sets of parameters.

    `params` holds the location, the scale, the shape and each slope, laid out likewise. A slope
    acts on the location if `in_loc`, and else on the log scale. The `values` rise, and the first
    `censored` are upper bounds. Pearson's lacks those, and the terms in the skew alone.
    """
    found: Any = np.empty(params.shape[1:])
    work = np.empty((4 + len(params), LANES), np.float32)
    total, logs, least, inverse, steps = work[0], work[1], work[2], work[3], work[4]
    offset, stretch = work[5], work[6]
    smallest, factor = (LEAST_SKEW, 0.5) if kind == PEARSON else (LEAST_SHAPE, 1.0)
    for record in range(len(values)):
        # In the record's own units, so that single precision holds any.
        origin = values[record, values.shape[1] // 2]
        unit = values[record, -1] - values[record, 0]
        for start in range(0, found.shape[1], LANES):
            size = min(LANES, found.shape[1] - start)
            loc, scale = params[0, record, start:], params[1, record, start:]
            shape, out = params[2, record, start:], found[record, start:]
            for j in range(size):
                bend = factor * (shape[j] if abs(shape[j]) > smallest else smallest)
                inverse[j], stretch[j] = 1 / bend, bend * unit / scale[j]
                offset[j], total[j], logs[j], least[j] = (loc[j] - origin) / unit, 0, 0, 0
            for k in range(in_loc.size):
                for j in range(size):
                    work[7 + k, j] = params[3 + k, record, start + j] / (unit if in_loc[k] else 1)
            for i in range(values.shape[1]):
                value, exact = _F((values[record, i] - origin) / unit), _F(i >= censored[record])
                for j in range(size):
                    steps[j] = (value - offset[j]) * stretch[j]
                for k in range(in_loc.size):  # those of the location come first
                    slope, covariate = work[7 + k], _F(covariates[record, k, i])
                    if in_loc[k]:
                        for j in range(size):
                            steps[j] -= covariate * slope[j] * stretch[j]
                    else:
                        for j in range(size):
                            steps[j] *= _exp(-covariate * slope[j])
                            total[j] -= exact * covariate * slope[j]
                for j in range(0 if exact else size):  # a bound may lie beyond the upper end
                    steps[j] = max(steps[j], _NEAR_END) if inverse[j] < 0 else steps[j]
                _add(kind, exact, work, size)
            count = values.shape[1] - censored[record]
            for j in range(size):
                relative = _F(scale[j] / unit)
                # The smaller of it and its inverse would lose digits when 1 is taken away.
                size_of_log = _log1p(max(relative, _ONE / relative) - _ONE)
                log_scale = size_of_log if relative > 1 else -size_of_log
                own = total[j] - (1.0 + inverse[j]) * logs[j] - count * (log_scale + math.log(unit))
                out[j] = (
                    own if least[j] > -1 and 1e-9 < relative < 1e9 and own < np.inf else -np.inf
                )
    return found


@_compiled
def detrended_ends(
    values: np.ndarray, censored: np.ndarray, covariates: np.ndarray, slopes: np.ndarray
) -> np.ndarray:
    """The ends that the support must hold, of each record's values less each of its trends."""
    records, size = slopes.shape[1], slopes.shape[2]
    ends, rest = np.empty((2, records, size)), np.empty(size)
    for record in range(records):
        lowest, highest = ends[0, record], ends[1, record]
        for j in range(size):
            lowest[j], highest[j] = np.inf, -np.inf
        for i in range(values.shape[1]):
            for j in range(size):
                rest[j] = values[record, i]
            for k in range(len(slopes)):
                slope, covariate = slopes[k, record], covariates[record, k, i]
                for j in range(size):
                    rest[j] -= covariate * slope[j]
            for j in range(size):
                lowest[j] = min(lowest[j], rest[j])
            for j in range(size if i >= censored[record] else 0):
                highest[j] = max(highest[j], rest[j])
    return ends
