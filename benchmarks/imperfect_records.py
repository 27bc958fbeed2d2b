"""What the checks catch on imperfect records, what their remedies mend, and their false alarms.

python benchmarks/imperfect_records.py [faults | clean | cost] [REPEATS]
"""

import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import brentq

import bayesrare as br
from bayesrare.analysis.fitting.methods import METHODS
from bayesrare.analysis.fitting.spec import FitSpec
from bayesrare.diagnostics.fits import diagnosed
from bayesrare.text import table

YEARS, PERIODS = 50, np.array([100, 1000])
Rng = np.random.Generator
FLOOD = br.GEV(100, 30, 0.1)
DAYS = pd.date_range("1981-01-01", periods=14_610)


@dataclass(frozen=True)
class Scenario:
    draw: Callable[[Rng], Any]
    yearly: Callable[[float], float]  # how often a level is passed, as the model counts it
    peaks: dict[str, Any] = field(default_factory=dict)  # the options of `peaks`; none for maxima

    def simulate(self, size: int, rng: Rng) -> tuple[Any, list[float]]:
        levels = [brentq(lambda x, t=t: self.yearly(x) * t - 1, 1, 1e9) for t in PERIODS]
        return self.draw(rng), levels

    def fit(self, values: Any, seed: Rng, fitting: Any = None, **extraction: Any) -> Any:
        extract = br.peaks if self.peaks else br.maxima
        return br.fit(extract(values, **self.peaks | extraction), seed=seed, **fitting or {})

    def as_given(self, values: Any, seed: Rng, ci_prob: float) -> br.Estimate:
        return self.fit(values, seed).return_level(PERIODS, ci_prob=ci_prob)

    def as_advised(self, values: Any, seed: Rng, ci_prob: float) -> br.Estimate:
        """The first flag's advice is followed; an implausible value is found to be an error."""
        try:
            fit = self.fit(values, seed)
            advice = " ".join(fit.flags[:1])
        except br.InputError as refusal:
            advice = str(refusal)
        if "ass censor_below='median'" in advice:
            fit = self.fit(values, seed, censor_below="median")
        elif "heavy_tailed" in advice:
            fit = self.fit(values, seed, {"prior": br.Prior.heavy_tailed()})
        elif "thresholds='auto'" in advice:
            fit = self.fit(values, seed, {"thresholds": "auto"})
        elif "missing=" in advice and self.has_error:
            fit = self.fit(np.delete(values, np.argmax(values)), seed)
        for name in ("rounding", "cap", "threshold", "years"):
            if f"ass {name}=" in advice:
                value = float(advice.rpartition("=")[2].rstrip("."))
                fit = self.fit(values, seed, **{name: value})
        return fit.return_level(PERIODS, ci_prob=ci_prob)

    @property
    def has_error(self) -> bool:
        return getattr(self.draw, "func", None) is mistyped


def maxima_of(law: Any, rng: Rng) -> np.ndarray:
    return law.ppf(rng.random(YEARS))


def peaks_of(law: Any, rate: float, rng: Rng) -> np.ndarray:
    return law.ppf(rng.random(rng.poisson(rate * YEARS)))


def mistyped(draw: Callable[[Rng], np.ndarray], factor: float, rng: Rng) -> np.ndarray:
    values = draw(rng)
    values[rng.integers(values.size)] *= factor
    return values


def with_mild_years(law: Any, share: float, mild: tuple[float, float]) -> Scenario:
    def draw(rng: Rng) -> np.ndarray:
        return np.where(rng.random(YEARS) < share, rng.uniform(*mild, YEARS), maxima_of(law, rng))

    return Scenario(draw, lambda x: (1 - share) * law.sf(x))


def of_maxima(law: Any) -> Scenario:
    return Scenario(partial(maxima_of, law), law.sf)


def of_peaks(law: Any, rate: float, recorded: Callable[[Any], Any] = np.asarray) -> Scenario:
    return Scenario(
        lambda rng: recorded(peaks_of(law, rate, rng)),
        lambda x: rate * law.sf(x),
        {"threshold": 100, "years": YEARS},
    )


def with_typo(clean: Scenario, factor: float) -> Scenario:
    return Scenario(partial(mistyped, clean.draw, factor), clean.yearly, clean.peaks)


def growing_count(growth: float) -> Scenario:
    """Claims by year, whose count grows by this factor. The truth is that at the record's end."""
    law, rates = br.GPD(100, 30, 0.1), 2 * growth ** ((np.arange(YEARS) + 0.5) / YEARS)

    def draw(rng: Rng) -> pd.Series:
        years = np.repeat(np.arange(1971, 1971 + YEARS), rng.poisson(rates))
        return pd.Series(law.ppf(rng.random(years.size)), pd.Index(years, name="year"))

    return Scenario(draw, lambda x: 2 * growth * law.sf(x), {"threshold": 100, "years": YEARS})


def daily(great_a_year: float) -> Scenario:
    ordinary, great, chance = stats.expon(0, 8), stats.expon(40, 40), great_a_year / 365.25

    def draw(rng: Rng) -> pd.Series:
        shares, is_great = rng.random(DAYS.size), rng.random(DAYS.size) < chance
        return pd.Series(np.where(is_great, great.ppf(shares), ordinary.ppf(shares)), DAYS)

    def yearly(x: float) -> float:
        return 365.25 * ((1 - chance) * ordinary.sf(x) + chance * great.sf(x))

    return Scenario(draw, yearly, {"threshold": "auto"})


HURRICANE = stats.expon(120, 100)


def hurricanes_in_maxima(rate: float) -> Scenario:
    storms = br.Gumbel(100, 20)

    def draw(rng: Rng) -> np.ndarray:
        # The year's worst hurricane, from the Poisson count of those beyond each level.
        beyond = rng.standard_exponential(YEARS) / rate
        return np.fmax(maxima_of(storms, rng), HURRICANE.isf(beyond))

    return Scenario(draw, lambda x: 1 - storms.cdf(x) * np.exp(-rate * HURRICANE.sf(x)))


def hurricanes_in_peaks(rate: float) -> Scenario:
    storms = stats.expon(100, 15)
    return Scenario(
        lambda rng: rng.permutation([*peaks_of(storms, 3, rng), *peaks_of(HURRICANE, rate, rng)]),
        lambda x: 3 * storms.sf(x) + rate * HURRICANE.sf(x),
        {"threshold": 100, "years": YEARS},
    )


CLAIMS = of_peaks(br.GPD(100, 30, 0.1), 2)
FAULTS = {
    "A tenth of the years dry": with_mild_years(FLOOD, 0.1, (0, 0)),
    "30% dry, lognormal floods": with_mild_years(stats.lognorm(0.8, scale=np.exp(4)), 0.3, (0, 0)),
    "15% of the years droughts": with_mild_years(FLOOD, 0.15, (5, 40)),
    "A maximum ten times too small": with_typo(of_maxima(FLOOD), 0.1),
    "A maximum ten times too large": with_typo(of_maxima(FLOOD), 10),
    "A peak ten times too large": with_typo(CLAIMS, 10),
    "Maxima of shape 1.2": of_maxima(br.GEV(100, 30, 1.2)),
    "Maxima of shape 0.8": of_maxima(br.GEV(100, 30, 0.8)),
    "Peaks of shape 1.2": of_peaks(br.GPD(100, 30, 1.2), 1),
    "Peaks of shape 0.8": of_peaks(br.GPD(100, 30, 0.8), 1),
    "Peaks rounded to 10": of_peaks(br.GPD(60, 20, 0.1), 12, lambda x: np.round(x, -1)),
    "Peaks capped at 200": of_peaks(br.GPD(100, 30, 0.1), 2, lambda x: np.minimum(x, 200)),
    "Peaks under 115 unreported": of_peaks(br.GPD(100, 30, 0.1), 3, lambda x: x[x > 115]),
    "A count that grows fivefold": growing_count(5),
    "A great storm in 5 years, threshold by rule": daily(0.2),
    "Maxima, a hurricane in 33 years": hurricanes_in_maxima(0.03),
    "Maxima, a hurricane in 10 years": hurricanes_in_maxima(0.1),
    "Peaks, a hurricane in 20 years": hurricanes_in_peaks(0.05),
}


def by_period(answers: pd.DataFrame, method: str) -> tuple[np.ndarray, np.ndarray]:
    """Whether each record's interval covers, and whether it is flagged or refused."""
    own = answers[answers["method"] == method]
    covers = (own["lower"] <= own["truth"]) & (own["truth"] <= own["upper"])
    return tuple(
        column.to_numpy(bool).reshape(-1, PERIODS.size) for column in (covers, own["flagged"])
    )


def shares(found: np.ndarray) -> str:
    return ", ".join(f"{share:.0%}" for share in found.mean(axis=0))


def faults(repeats: int) -> None:
    rows = []
    for name, scenario in FAULTS.items():
        methods = {"given": scenario.as_given, "advised": scenario.as_advised}
        answers = br.calibrate(scenario.simulate, YEARS, methods, repeats=repeats, seed=1).answers
        (covers, flagged), (mended, _) = (by_period(answers, method) for method in methods)
        warned = flagged[:, 0]
        cells = shares(covers), f"{warned.mean():.0%}", shares(~covers & ~flagged)
        rows.append([name, *cells, shares(mended[warned]), shares(mended)])
    header = ["90% intervals at 100, 1,000 years", "cover", "flagged", "miss unflagged"]
    print(table([*header, "flagged ones cover, as advised", "all then cover"], rows))


def clean_record(model: str, shape: float, size: int, rng: Rng) -> Any:
    """With years, so that the checks for trends are made too."""
    if model == "gev":
        years = pd.RangeIndex(1800, 1800 + size, name="year")
        return br.maxima(pd.Series(br.GEV(100, 30, shape).rvs(size, seed=rng), years))
    dates = DAYS[np.sort(rng.choice(DAYS.size, size, replace=False))]
    return br.peaks(pd.Series(br.GPD(100, 30, shape).rvs(size, seed=rng), dates), 100, years=40)


def flag_codes(model: str, shape: float, size: int, repeats: int) -> list[set[str]]:
    rng = np.random.default_rng(1)
    fits = (br.fit(clean_record(model, shape, size, rng), seed=rng) for _ in range(repeats))
    return [{flag.code for flag in fit.flags if flag not in fit.data.flags} for fit in fits]


def clean(repeats: int) -> None:
    rows, sizes, codes = [], (30, 50, 200), Counter[str]()
    for model in ("gev", "gpd"):
        for shape in (-0.3, 0.0, 0.2, 0.5):
            found = [flag_codes(model, shape, size, repeats) for size in sizes]
            codes.update(code for cell in found for own in cell for code in own)
            rows.append([f"{model}, {shape}", *(f"{np.mean([*map(bool, c)]):.1%}" for c in found)])
    print(table(["flagged; model, shape", *(f"n = {size}" for size in sizes)], rows))
    total = len(rows) * len(sizes) * repeats
    print(", ".join(f"{code} {count / total:.1%}" for code, count in codes.most_common()))


def cost(repeats: int) -> None:
    rows, rng = [], np.random.default_rng(1)
    for model, size in (("gev", 50), ("gpd", 150)):
        for method in ("bayes", "mle", "pwm"):
            times, spec = [], FitSpec(method=method)
            for _ in range(repeats):
                data, start = clean_record(model, 0.1, size, rng), time.perf_counter()
                fit = METHODS[method].run(data, spec, rng)
                fitted = time.perf_counter()
                diagnosed(fit)
                checked = time.perf_counter()
                fit.return_level(100)
                times.append((fitted - start, checked - fitted, time.perf_counter() - checked))
            fitting, checking, asking = 1000 * np.transpose(times)
            numbers = np.median(fitting), np.median(asking), np.median(checking), checking.mean()
            rows.append([f"{model}, {size} values, {method}", *map("{:.2f}".format, numbers)])
    print(table(["ms", "fit", "one answer", "checks, median", "checks, mean"], rows))


if __name__ == "__main__":
    warnings.simplefilter("ignore", br.FlagWarning)
    names = [word for word in sys.argv[1:] if not word.isdecimal()]
    count = next((int(word) for word in sys.argv[1:] if word.isdecimal()), 400)
    for part in (faults, clean, cost):
        if not names or part.__name__ in names:
            part(count)
