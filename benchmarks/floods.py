"""Coverage of 90% intervals for the 100-year level: flood families, regions and mixed causes.

python benchmarks/floods.py [families | regions | causes | ratios | seconds]
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

import bayesrare as br
from bayesrare.parallel import Workers
from bayesrare.text import table

RECORDS, REGIONS, YEARS = 300, 80, 50
Quantile = Callable[[Any], Any]  # of the chance of being passed
Trial = Callable[[np.random.Generator], dict[str, Any]]


def log_pearson(skew: float, chance: Any) -> Any:
    return 10 ** stats.pearson3.isf(chance, skew, 3, 0.25)


def pearson(chance: Any) -> Any:
    return stats.pearson3.isf(chance, 0.8, 100, 30)


def logistic(chance: Any) -> Any:
    return 100 + 20 * special.boxcox(1 / chance - 1, 0.2)


TRUTHS: dict[str, tuple[str, Quantile]] = {
    **{
        f"log-pearson3, skew {g:g}": ("log-pearson3", partial(log_pearson, g))
        for g in (-0.6, 0, 0.5)
    },
    "pearson3, skew 0.8": ("pearson3", pearson),
    "genlogistic, shape 0.2": ("genlogistic", logistic),
}


def record(design: str, quantile: Quantile, rng: np.random.Generator) -> br.Maxima:
    """A history is a century in which only floods beyond the 50-year level were noted."""
    values, ranges = pd.Series(quantile(rng.random(100 + YEARS)), range(1870, 1970 + YEARS)), None
    kept = values.index >= 1970
    if design in ("history", "both"):
        kept |= values > quantile(0.02)
        ranges = {(1870, 1969): (None, quantile(0.02))}
    below = quantile(0.7) if design in ("censored", "both") else None
    return br.maxima(values[kept].rename_axis("year"), ranges=ranges, censor_below=below)


def covers(answer: br.Estimate, truth: Any) -> float:
    return float(np.mean((answer.lower <= truth) & (truth <= answer.upper)))


def one_record(name: str, design: str, rng: np.random.Generator) -> dict[str, Any]:
    model, quantile = TRUTHS[name]
    data, classical = record(design, quantile, rng), "mle" if model == "genlogistic" else "ema"
    fits = {"bayes": {}, "classical": {"method": classical}}
    return {
        school: covers(
            br.fit(data, model, draws=1000, seed=rng, **how).return_level(100, ci_prob=0.9),
            quantile(0.01),
        )
        for school, how in fits.items()
    }


def one_region(spread: float, rng: np.random.Generator) -> dict[str, Any]:
    """Ten GEV sites of 15 to 60 years, whose dispersions differ by this share."""
    laws = [
        br.GEV(size, 0.35 * size * rng.lognormal(0, spread), rng.normal(0.1, spread / 3))
        for size in rng.lognormal(5, 1, 10)
    ]
    region = br.sites({i: law.rvs(15 + 5 * i, seed=rng) for i, law in enumerate(laws)})
    truths, found = np.array([law.isf(0.01) for law in laws]), {}
    ways = {
        "growth-curve": {"pooling": "growth-curve"},
        "shape": {},
        "index-flood": {"method": "index-flood"},
    }
    for name, how in ways.items():
        answer = br.fit(region, "gev", draws=1000, seed=rng, **how).return_level(100, ci_prob=0.9)
        found[name] = covers(answer, truths)
        found[f"{name}, error"] = np.abs(np.log(answer.value / truths)).mean()
    return found


def one_coast(kind: str, rate: float, rng: np.random.Generator) -> dict[str, Any]:
    """Storms every year, and rare hurricanes of 120 and an exponential of mean 100."""
    per_year, scale = (3, 15) if kind == "peaks" else (1, 20)
    counts = rng.poisson(rate, YEARS)
    hurricanes = [120 + rng.exponential(100, count) for count in counts]
    if kind == "peaks":
        storms = 100 + rng.exponential(scale, rng.poisson(per_year * YEARS))
        values = np.concatenate([storms, *hurricanes])
        data: Any = br.peaks(values, 100, years=YEARS)
        by_storm = np.arange(values.size) < storms.size
    else:
        storms = rng.gumbel(100, scale, YEARS)
        data = br.maxima(np.maximum(storms, [max(year, default=0) for year in hurricanes]))
        by_storm = data.values == storms
    labels = pd.Categorical(np.where(by_storm, "storm", "hurricane"), ["storm", "hurricane"])

    def excess(level: float, period: float) -> float:
        count = per_year * np.exp((100 - level) / scale) + rate * np.exp((120 - level) / 100)
        return (count if kind == "peaks" else -np.expm1(-count)) - 1 / period

    fits = {"one fit": data, "combined": br.causes(data, labels)}
    fits = {name: br.fit(own, draws=1000, seed=rng) for name, own in fits.items()}
    return {
        f"{name}, {period}": covers(
            fit.return_level(period, ci_prob=0.9), optimize.brentq(excess, 120, 1e4, (period,))
        )
        for (name, fit), period in product(fits.items(), (100, 1000))
    }


def one_climate(rng: np.random.Generator) -> dict[str, Any]:
    """70 years of rain that grows 7% a degree, and the ratio for today's 50-year event."""
    warming, today = np.linspace(-1.2, 0, 70), br.GEV(45, 11, 0.1)
    data = br.maxima(today.rvs(70, seed=rng) * np.exp(0.07 * warming), covariates={"gmst": warming})
    level = today.isf(0.02)
    truth = 0.02 / today.sf(level * np.exp(0.07 * 1.2))
    fits = {
        m: br.fit(data, method=m, scaling="gmst", draws=1000, replicates=300, seed=rng)
        for m in ("bayes", "mle")
    }
    return {
        name: covers(fit.ratio(level, at={"gmst": 0}, against={"gmst": -1.2}, ci_prob=0.9), truth)
        for name, fit in fits.items()
    }


def repeated(case: tuple[str, Trial, int]) -> dict[str, str]:
    name, trial, count = case
    rows = []
    for number in range(count):
        with warnings.catch_warnings(action="ignore", category=br.FlagWarning):
            try:
                rows.append(trial(np.random.default_rng([number, *name.encode()])))
            except br.InputError as error:
                print(f"{name}, record {number}: {error}", file=sys.stderr)
    means = pd.DataFrame(rows).mean()
    shown = {key: f"{x:.3f}" if key.endswith("error") else f"{x:.0%}" for key, x in means.items()}
    return {"case": name, "records": str(len(rows))} | shown


STUDIES: dict[str, list[tuple[str, Trial, int]]] = {
    "families": [
        (f"{name}; {design}", partial(one_record, name, design), RECORDS)
        for name, design in product(TRUTHS, ("plain", "history", "censored", "both"))
    ],
    "regions": [(f"spread {s:g}", partial(one_region, s), REGIONS) for s in (0, 0.2)],
    "causes": [
        (f"{kind}, rate {rate:g}", partial(one_coast, kind, rate), RECORDS)
        for kind, rate in (("maxima", 0.03), ("maxima", 0.1), ("peaks", 0.05))
    ],
    "ratios": [("scaling GEV", one_climate, RECORDS)],
}


def seconds() -> None:
    times = []
    for number in range(50):
        data = record("both", partial(log_pearson, 0), np.random.default_rng(number))
        start = time.perf_counter()
        with warnings.catch_warnings(action="ignore", category=br.FlagWarning):
            br.fit(data, "log-pearson3", seed=1)
        times.append(time.perf_counter() - start)
    print(f"A posterior with history: median {np.median(times):.3f} s, longest {max(times):.3f} s")


if __name__ == "__main__":
    chosen = sys.argv[1:] or [*STUDIES, "seconds"]
    for study in filter(STUDIES.get, chosen):
        found = list(Workers.of(None, None, "processes").map(repeated, STUDIES[study]))
        print(table(list(found[0]), [list(row.values()) for row in found]), flush=True)
    if "seconds" in chosen:
        seconds()
