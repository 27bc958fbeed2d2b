"""Error and coverage of the 100-year level under history, rounding, trends and pooling."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import bayesrare as br
from bayesrare.text import table

REPEATS = 300
LAW = br.GEV(100, 30, 0.1)


def level(make: Callable[[Any], Any] = lambda data: data, **how: Any) -> Callable[..., br.Estimate]:
    def method(data: Any, rng: np.random.Generator, ci_prob: float) -> br.Estimate:
        return br.fit(make(data), draws=1000, seed=rng, **how).return_level(100, ci_prob=ci_prob)

    return method


def century_of_history(size: int, rng: np.random.Generator) -> tuple[Any, Any]:
    """Of a century before the gauge, only the floods above 220 are known, each within a tenth."""
    values = pd.Series(LAW.rvs(100 + size, seed=rng), range(1890, 1990 + size))
    edges = 220 * 1.2 ** np.arange(40)
    cells = {year: np.searchsorted(edges, x) for year, x in values.loc[:1989].items() if x > 220}
    ranges = {year: (edges[at - 1], edges[at]) for year, at in cells.items()}
    return (values.loc[1990:], ranges | {(1890, 1989): (None, 220)}), LAW.isf(0.01)


def largest_known(size: int, rng: np.random.Generator) -> tuple[Any, Any]:
    values = pd.Series(LAW.rvs(100 + size, seed=rng), range(1890, 1990 + size))
    year = values.loc[:1989].idxmax()
    spans = {(1890, 1989): (None, values[year])}
    return (values.loc[1990:], pd.concat([values[[year]], values.loc[1990:]]), spans), LAW.isf(0.01)


def coarse_gauge(size: int, rng: np.random.Generator) -> tuple[Any, Any]:
    return np.minimum(25 * np.round(LAW.rvs(size, seed=rng) / 25), 175), LAW.isf(0.01)


def rising(size: int, rng: np.random.Generator) -> tuple[Any, Any]:
    ahead = np.arange(-size, 0)
    return pd.Series(LAW.rvs(size, seed=rng) + 0.8 * ahead, 2020 + ahead), LAW.isf(0.01)


def region(spread: float) -> Callable[[int, np.random.Generator], tuple[Any, Any]]:
    def simulate(size: int, rng: np.random.Generator) -> tuple[Any, Any]:
        laws = [br.GEV(100, 30, shape) for shape in rng.normal(0.1, spread, 10)]
        records = {i: law.rvs(size, seed=rng) for i, law in enumerate(laws)}
        return br.sites(records), [law.isf(0.01) for law in laws]

    return simulate


def both_schools(make: Callable[[Any], Any] = lambda data: data, **how: Any) -> dict[str, Any]:
    return {"bayes": level(make, **how), "mle": level(make, method="mle", interval="delta", **how)}


POOLING = both_schools() | {"separate": level(method="separate")}
STUDIES = {
    "30 years and a century of ranges": (
        century_of_history,
        30,
        both_schools(lambda d: br.maxima(d[0], ranges=d[1])) | {"ignored": level(lambda d: d[0])},
    ),
    "30 years and a century's largest": (
        largest_known,
        30,
        both_schools(lambda d: br.maxima(d[1], ranges=d[2])) | {"ignored": level(lambda d: d[0])},
    ),
    "60 years, rounded and capped": (
        coarse_gauge,
        60,
        both_schools(lambda x: br.maxima(x, rounding=25, cap=175)) | {"ignored": level()},
    ),
    "60 years with a trend": (
        rising,
        60,
        both_schools(loc="year", at={"year": 2020}) | {"ignored": level()},
    ),
    "10 sites of 15 years, shapes within 0.05": (region(0.05), 15, POOLING),
    "10 sites of 15 years, shapes within 0.2": (region(0.2), 15, POOLING),
}


def study(name: str) -> list[list[str]]:
    repeats = REPEATS // (5 if "sites" in name else 1)
    rows = [
        [name, row.method, f"{row.error:.3f}", f"{row.coverage:.0%}", f"{row.failures:.0%}"]
        for row in br.calibrate(*STUDIES[name], repeats=repeats, seed=1).to_frame().itertuples()
    ]
    print(*rows, sep="\n", file=sys.stderr, flush=True)
    return rows


if __name__ == "__main__":
    header = ["study", "method", "RMS log error", "90% covers", "failures"]
    print(table(header, [row for name in STUDIES for row in study(name)]))
