"""Censoring the mild years of a record, so that they cannot steer the fit of its tail."""

from dataclasses import replace

import numpy as np
import pandas as pd

from bayesrare import checks
from bayesrare.data.conditions import Conditions
from bayesrare.data.extremes import Maxima, censored_values, require_count, require_variation
from bayesrare.data.grubbs_beck import low_outlier_count
from bayesrare.data.ties import cell_edge, reaching
from bayesrare.data.times import YEAR
from bayesrare.errors import InputError
from bayesrare.numerics import frozen
from bayesrare.options import option

RULES = ("median", "grubbs-beck")
FEWEST_TESTED = 10  # by the Grubbs-Beck test, as in Bulletin 17C
LOG_GAP_TO_ZERO = 8.0  # decades from the smallest positive value


def censored(data: Maxima, below: float | str) -> Maxima:
    """With each year short of a level, or of the one that a rule picks, known only to be so."""
    if data.lesser is not None:
        raise InputError(
            f"{option('censor_below')} applies to one value a year, so leave out {option('r')}."
        )
    level = censoring_level(data, below)
    low = reaching(data.oriented, level) < level
    if not low.any():
        return data
    kept, shown = data.values[~low], data.sign * level
    require_count(kept.size, f"Censoring at {shown:g} leaves {kept.size} of {len(data)} maxima")
    require_variation(kept, f"maxima that censoring at {shown:g} leaves", ())
    if data.cap is not None:
        exact = int(np.sum(data.sign * kept < data.sign * data.cap))
        require_count(exact, f"Censoring at {shown:g} leaves {exact} maxima short of the cap")
    if data.rounding:
        least = data.oriented[~low].min()
        level = cell_edge(least, level - data.rounding / 100, data.rounding)
    ranged = as_ranges(data, low, np.tile([-np.inf, level], (low.sum(), 1)), _widened(data, level))
    earlier, dropped = (
        censored_values(data),
        pd.Series(data.values, _table_of(data).index[: low.size])[low],
    )
    return replace(
        ranged,
        censored_at=float(data.sign * level),
        _censored=pd.concat([earlier, dropped] if len(earlier) else [dropped]).to_frame("value"),
    )


def as_ranges(data: Maxima, chosen: np.ndarray, limits: np.ndarray, others: np.ndarray) -> Maxima:
    """With the `chosen` values known only by oriented `limits`, and its own ranges by `others`."""
    table = _table_of(data)
    rows = np.append(np.arange(len(data), len(table)), np.flatnonzero(chosen))
    labels = np.append(
        [] if data.ranges is None else data.ranges.index, table.index[: len(data)][chosen]
    )
    order, kept = np.argsort(labels, kind="stable"), np.flatnonzero(~chosen)
    return replace(
        data,
        values=frozen(data.values[kept]),
        index=data.index[kept],
        conditions=Conditions(table.iloc[np.append(kept, rows[order])], np.arange(kept.size)),
        ranges=pd.DataFrame(
            np.sort(data.sign * np.vstack([others, limits])[order]),
            pd.Index(labels[order].astype(int), name=YEAR),
            ["lower", "upper"],
        ),
    )


def _table_of(data: Maxima) -> pd.DataFrame:
    """It has a row for each measured year, and then one for each range."""
    if data.conditions is None:
        return pd.DataFrame(index=range(len(data) + len(data.oriented_ranges)))
    return data.conditions.table


def censoring_level(data: Maxima, below: float | str) -> float:
    """Oriented. Whatever the rule, some value lies beyond it."""
    if not isinstance(below, str):
        return data.sign * checks.number("censor_below", below)
    rule = checks.choice("censor_below, if it is not a number,", below, RULES)
    values = np.sort(data.oriented[~is_historic(data)])
    unmeasured = int(np.sum(data.oriented_ranges[:, 1] <= data.oriented.min()))
    if rule == "grubbs-beck":
        return _by_grubbs_beck(values, unmeasured)
    median = float(np.median(np.append(np.full(unmeasured, -np.inf), values)))
    # Where over half the years are dry, it is they that must go.
    dry = median == values[0] == values[1] < values[-1]
    return float(values[values > median][0]) if dry else median


def _widened(data: Maxima, level: float) -> np.ndarray:
    """The oriented ranges, which may say no more about mild years than the values do."""
    lower, upper = data.oriented_ranges.T
    return np.column_stack([np.where(lower < level, -np.inf, lower), np.maximum(upper, level)])


def is_historic(data: Maxima) -> np.ndarray:
    """Values among years that are known only to be milder: they were recorded for being large."""
    if data.ranges is None or data.conditions is None or not data.conditions.dated:
        return np.zeros(len(data), dtype=bool)
    years = data.conditions.table.index[: len(data)].to_numpy()
    lower, upper = data.oriented_ranges.T
    perceived = data.ranges.index[np.isinf(lower) & (upper > np.median(data.oriented))]
    beside = np.array([years - 1, years + 1])
    historic = np.isin(beside, perceived).any(axis=0) & ~np.isin(beside, years).any(axis=0)
    return np.asarray(historic & (np.sum(~historic) >= FEWEST_TESTED))


def perception_thresholds(data: Maxima) -> np.ndarray:
    """For each value and then each range: the oriented level below which it would go unmeasured.

    A flood among years that are known only to be milder has the threshold of those years.
    """
    lower, upper = data.oriented_ranges.T
    floor = -np.inf if data.censored_at is None else data.sign * data.censored_at
    thresholds = np.append(np.full(len(data), floor), np.where(np.isinf(lower), upper, floor))
    if data.ranges is None or data.conditions is None or not data.conditions.dated:
        return thresholds
    years, levels = data.conditions.table.index, np.append(data.oriented, lower)
    quiet = np.isinf(lower) & (upper > np.median(data.oriented))
    perceived = dict(zip(data.ranges.index[quiet], upper[quiet], strict=True))
    for row in np.flatnonzero(np.append(is_historic(data), np.isfinite(lower))):
        beside = [perceived[year] for year in (years[row] - 1, years[row] + 1) if year in perceived]
        thresholds[row] = min(*beside, levels[row]) if beside else floor
    return thresholds


def _by_grubbs_beck(values: np.ndarray, unmeasured: int) -> float:
    """The least of these sorted values to keep. Zeros and the `unmeasured` lie far below all."""
    if values.size + unmeasured < FEWEST_TESTED:
        raise InputError(
            f"The Grubbs-Beck test needs {FEWEST_TESTED} years, and there are {values.size}. Give "
            f"a level, or {option('censor_below', 'median')}."
        )
    if values[0] < 0 <= values[-1]:
        raise InputError(
            "The Grubbs-Beck test takes logarithms, so it needs values of one sign, with no zeros "
            f"at the extreme end. Give a level, or {option('censor_below', 'median')}."
        )
    flows = values[values != 0]
    logs = np.sign(flows) * np.log10(np.abs(flows))
    dry = unmeasured + values.size - flows.size
    count = low_outlier_count(np.append(np.full(dry, logs[0] - LOG_GAP_TO_ZERO), logs))
    return float(flows[max(count - dry, 0)])
