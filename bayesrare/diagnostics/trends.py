"""Values, or counts of peaks, that change with time or a covariate where the model does not."""

import numpy as np
import pandas as pd

from bayesrare.data.censoring import is_historic
from bayesrare.data.extremes import Extremes, Maxima, Peaks
from bayesrare.data.yearly import (
    FEWEST_YEARS,
    is_list_of_events,
    is_regular,
    overdispersion_flag,
    trend_in,
    yearly_counts,
)
from bayesrare.diagnostics.case import Case, sentences
from bayesrare.families.frequency import DISPERSION
from bayesrare.families.regression import DetailedFamily
from bayesrare.flags import Flag
from bayesrare.numerics import Array
from bayesrare.options import option
from bayesrare.text import figure, listed

TREND_SCORE = 2.81
MOST_INDEPENDENT = 2  # values a year; closer ones are too often correlated for a test of trend
SAME_RATE = 1.15  # times; a rate that the user set to within this is the latest one already
NANOSECONDS_A_YEAR = 365.25 * 86_400e9


def is_dated(case: Case) -> bool:
    conditions = case.data.conditions
    return conditions is not None and conditions.dated and not case.family.slopes


def applies_to_values(case: Case) -> bool:
    sparse = isinstance(case.data, Peaks) or (case.data.per_year or 1.0) <= MOST_INDEPENDENT
    own = isinstance(case.family, DetailedFamily) and case.family.slopes == ("log_rate_year",)
    return sparse and (own or is_dated(case)) and case.data.entry is None


def in_values(case: Case) -> Flag | None:
    """By Spearman's correlation with time: of the values, and of their distance from the median."""
    times, values = _systematic_years(case)
    distances = np.abs(values - np.median(values))
    measured = np.isfinite(distances)
    return flag_of(
        case, rank_score(times, values), rank_score(times[measured], distances[measured])
    )


def flag_of(case: Case, in_level: float, in_spread: float) -> Flag | None:
    """From the two scores. The spread of peaks is their size."""
    if abs(in_level) > TREND_SCORE:
        change, advice = "rise" if in_level > 0 else "fall", _covariate_advice(case)
    elif abs(in_spread) > TREND_SCORE and not isinstance(case.data, Peaks):
        change, advice = "spread out" if in_spread > 0 else "draw together", _try(case, "scale")
    else:
        return None
    return Flag(
        "trend",
        f"The {case.data.noun} {change} with time (p < 0.005), and this model has no trend. "
        + advice,
    )


def _systematic_years(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """Times and values, without a history. A censored year is infinitely mild."""
    data = case.data
    assert data.conditions is not None
    times = times_of(data)
    if not isinstance(data, Maxima):
        return times[data.conditions.rows], data.values
    kept = np.append(~is_historic(data), data.oriented_ranges[:, 1] <= data.oriented.min())
    values = np.append(data.values, np.full(len(data.oriented_ranges), -data.sign * np.inf))
    return times[kept], values[kept]


def rank_score(times: np.ndarray, values: np.ndarray) -> Array:
    """Along the last axis. It is NaN if either does not vary."""
    if not times.size:
        return np.nan
    first, second = _centred_ranks(times), _centred_ranks(values)
    squares = np.vecdot(first, first) * np.vecdot(second, second)
    return np.vecdot(first, second) * np.sqrt((first.shape[-1] - 1) / squares)


def _centred_ranks(values: np.ndarray) -> np.ndarray:
    """Ties share theirs. A stable sort each way ranks them first to last, and last to first."""
    forward, backward = (
        each.argsort(kind="stable").argsort() for each in (values, values[..., ::-1])
    )
    return (forward + backward[..., ::-1] - (values.shape[-1] - 1)) / 2


def applies_to_count(case: Case) -> bool:
    return isinstance(case.data, Peaks) and is_dated(case) and case.data.entry is None


def applies_to_dispersion(case: Case) -> bool:
    """It matters little to a level, and many natural series have it. `aggregate` always checks."""
    data = case.data
    dated = data.conditions is not None and data.conditions.dated and not data.n_members
    if not isinstance(data, Peaks) or not dated or DISPERSION in case.family.names:
        return False
    return is_list_of_events(data)


def overdispersion(case: Case) -> Flag | None:
    assert isinstance(case.data, Peaks)
    return overdispersion_flag(case.data)


def in_count(case: Case) -> Flag | None:
    data = case.data
    assert isinstance(data, Peaks) and data.conditions is not None
    if data.volumes is not None:
        return _in_count_for_exposure(case, data)
    times, span = times_of(data), None
    if is_regular(times) or data.n_members:
        places = _places(times[data.conditions.rows], times)
        score = _rate_score(data, places)
    else:
        places, span = _places_in_time(data, times)
        score = _dispersed_score(places, round(span)) if span >= FEWEST_YEARS else 0.0
    if not abs(score) > TREND_SCORE:
        return None
    growth, advice = _latest_over_mean(places), _covariate_advice(case)
    if span is not None:
        # A list of events has no quiet days from which a covariate could move the rate.
        if data.years is None:
            return None
        growth, advice = growth * data.years / span, _try(case, "rate")
        if 1 / SAME_RATE < growth < SAME_RATE:
            return None
    return _count_flag(case, score, growth, advice)


def _in_count_for_exposure(case: Case, data: Peaks) -> Flag | None:
    table = yearly_counts(data)
    if len(table) < FEWEST_YEARS:
        return None
    expected, score = trend_in(table)
    growth = expected[-1] / table["time"].iloc[-1] * data.exposure / len(data)
    return (
        _count_flag(case, score, growth, _try(case, "rate")) if abs(score) > TREND_SCORE else None
    )


def _count_flag(case: Case, score: float, growth: float, advice: str) -> Flag:
    data = case.data
    rate, per = len(data) / data.exposure, "an observation" if data.years is None else "a year"
    return Flag(
        "trend",
        sentences(
            f"The peaks grow {'more frequent' if score > 0 else 'rarer'} with time (p < 0.005), "
            f"and this model has no trend: it has {figure(rate)} {per}, and an exponential trend "
            f"ends at about {figure(rate * growth)}.",
            case.move_to("At the latest rate", lambda: case, rate=growth),
            advice,
        ),
    )


def applies_to_covariates(case: Case) -> bool:
    family = case.family
    return isinstance(case.data, Peaks) and bool(family.slopes) and not family.terms.has_count


def in_count_with_covariates(case: Case) -> Flag | None:
    family, data = case.family, case.data
    assert isinstance(family, DetailedFamily) and isinstance(data, Peaks) and data.conditions
    columns = {name: column.to_numpy() for name, column in family.design.table.items()}
    moving = [
        name
        for name, column in columns.items()
        if abs(_rate_score(data, _places(column[data.conditions.rows], column))) > TREND_SCORE
    ]
    if not moving:
        return None
    advice = option("loc", moving[0] if len(moving) == 1 else moving, flag="--loc")
    return Flag(
        "rate-varies",
        f"How often the threshold is passed depends on {listed(moving)} (p < 0.005), and this "
        "model keeps one rate, so answers at given conditions are off. Try the model 'gpd' with "
        f"{advice} too.",
    )


def _covariate_advice(case: Case) -> str:
    return _try(case, "loc" if case.family.has_location else "scale")


def _try(case: Case, part: str) -> str:
    return f"{'Fit this record alone, with' if case.share < 1 else 'Try'} {option(part, 'year')}."


def times_of(data: Extremes) -> np.ndarray:
    assert data.conditions is not None
    index = data.conditions.table.index
    return index.asi8 if isinstance(index, pd.DatetimeIndex) else index.to_numpy()


def _places(values: np.ndarray, among: np.ndarray) -> np.ndarray:
    """Mid-ranks, from -1/2 to 1/2."""
    ordered = among if np.all(among[:-1] <= among[1:]) else np.sort(among)
    ranks = ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")
    return ranks / (2 * among.size) - 0.5


def _rate_score(data: Peaks, places: np.ndarray) -> float:
    """The normal score of the peaks' mean rank among all the observations; 0 if unknown."""
    # Clusters would pass for a change of rate.
    if not data.bulk.size or any(flag.code == "clusters" for flag in data.flags):
        return 0.0
    return float(places.mean() * np.sqrt(12 * len(data) / (1 - len(data) / data.n_observations)))


def _places_in_time(data: Peaks, times: np.ndarray) -> tuple[np.ndarray, float]:
    """Of the peaks within the record, from -1/2 to 1/2; and its length in years."""
    assert data.conditions is not None
    index = data.conditions.table.index
    if isinstance(index, pd.DatetimeIndex):
        years = times * (pd.Timedelta(1, index.unit).value / NANOSECONDS_A_YEAR)
    else:
        years = times.astype(float)
    first, length = years.min(), np.ptp(years)
    step = length / max(np.unique(years).size - 1, 1)  # each distinct time stands for so long
    span = float(length + step) or 1.0
    return (years[data.conditions.rows] - first + step / 2) / span - 0.5, span


def _dispersed_score(places: np.ndarray, years: int) -> float:
    """The normal score of their mean, allowing for yearly counts that vary more than Poisson's."""
    counts = np.histogram(places, years, (-0.5, 0.5))[0]
    growth = _log_growth(places) * np.arange(years) / years
    expected = places.size * np.exp(growth) / np.exp(growth).sum()
    dispersion = max(np.sum((counts - expected) ** 2 / np.maximum(expected, 1)) / (years - 2), 1.0)
    return float(places.mean() * np.sqrt(12 * places.size / dispersion))


def _log_growth(places: np.ndarray) -> float:
    """Over the whole record, of the exponential rate under which the places have their mean."""
    growths = np.linspace(-30, 30, 600)  # an even count, to leave out zero
    means = 1 / -np.expm1(-growths) - 1 / growths - 0.5
    return float(np.interp(places.mean(), means, growths)) or 1e-9


def _latest_over_mean(places: np.ndarray) -> float:
    growth = _log_growth(places)
    return float(growth / -np.expm1(-growth))
