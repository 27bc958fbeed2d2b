"""Values that equal a level but for rounding error.

In single precision 3.2 is 3.2000000477, and after a change of units it may be further off. As an
excess over 3.2, such a value would drive a fit to a scale of almost zero.
"""

import numpy as np

# As shares of the values' size. The first covers a change from kelvin in single precision, but is
# safe only where values are recorded on a grid. The second covers a few roundings.
_ERROR_ON_A_GRID, _ERROR = 2e-5, 5e-7
_ERROR_AMONG_VALUES = 1e-13
_CLEAR_GAP = 100  # how much further from the level the next value must lie


def last_tie(values: np.ndarray, level: float, among_values: bool = False) -> float:
    """The highest value that equals `level` up to rounding error, or else the level itself.

    A level that is `among_values` has been through the same roundings as they have.
    """
    beyond = values[values > level]
    if not beyond.size:
        return level
    size = max(abs(level), abs(float(np.median(beyond))))
    if beyond.min() - level > _ERROR_ON_A_GRID * size:
        return level
    distinct = np.unique(beyond)
    excesses = distinct - level
    error = _ERROR_AMONG_VALUES if among_values else _ERROR
    error = size * (_ERROR_ON_A_GRID if distinct.size < beyond.size else error)
    tied = np.append((excesses[:-1] <= error) & (_CLEAR_GAP * excesses[:-1] <= excesses[1:]), False)
    with np.errstate(over="ignore"):
        tied |= distinct == float(np.float32(level))
    return float(distinct[tied].max(initial=level))


def reaching(values: np.ndarray, level: float) -> np.ndarray:
    """The values, with those that fall short of `level` only by rounding error put at it."""
    return np.where((values < level) & (values >= -last_tie(-values, -level)), level, values)


def cell_edge(least: float, level: float, step: float) -> float:
    """What a true value must pass for its rounded one to pass `level`, as `least` does."""
    return float(least - step * (np.ceil((least - level) / step - 1e-3) - 0.5))


def untied(ordered: np.ndarray, threshold: float) -> np.ndarray:
    """Sorted values with their ties spread out, so that rounding is not held against a fit."""
    if not np.any(ordered[1:] == ordered[:-1]):
        return ordered
    distinct, first, counts = np.unique(ordered, return_index=True, return_counts=True)
    gaps = np.diff(distinct, prepend=2 * threshold - distinct[0], append=np.inf)
    widths = np.minimum(gaps[:-1], gaps[1:])
    centres, starts, sizes, widths = (
        np.repeat(a, counts) for a in (distinct, first, counts, widths)
    )
    return centres + widths * ((np.arange(sizes.size) - starts + 0.5) / sizes - 0.5)


def grid_step(ordered: np.ndarray) -> float:
    """The step between values, where most of them repeat; else 0."""
    if 2 * np.count_nonzero(ordered[1:] == ordered[:-1]) < ordered.size / 2:
        return 0.0
    distinct, counts = np.unique(ordered, return_counts=True)
    gaps = np.diff(distinct)[(counts[1:] > 1) & (counts[:-1] > 1)]
    if not gaps.size:
        return 0.0
    step = np.quantile(gaps, 0.5, method="lower")
    # Two heaps, as of dry years and capped ones, make no grid.
    return float(f"{step:.6g}") if np.mean(np.diff(distinct) > step / 2) > 0.75 else 0.0


def last_digit(values: np.ndarray) -> float:
    """The largest power of ten that divides all of them, as in values of three figures; else 0."""
    size = np.abs(values).max()
    for step in 10.0 ** (np.floor(np.log10(size or 1.0)) - np.arange(6)):
        if np.allclose(values / step, np.round(values / step), rtol=0, atol=1e-3):
            return float(step)
    return 0.0
