"""A probability of 1e-6 from 10,000 maxima, by every method. Errors are in decades.

python benchmarks/far_tails.py [methods | average] [REPEATS]
"""

import sys
import warnings
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import bayesrare as br
from bayesrare.text import table

SIZE, CHANCE = 10_000, 1e-6
LAWS = {
    "lognormal": br.simulate.law("lognormal", sigma=0.5),
    "Pareto": br.simulate.law("pareto", index=4),
}
SOURCES = ("P1", "P3", "P5", "P10", *LAWS)
TUNED_ON = {
    "Student, 10 degrees": stats.t(10),
    "Normal": stats.norm(),
    "Rayleigh": stats.rayleigh(),
    "Gumbel": stats.gumbel_r(),
    "Lognormal, σ = 0.5": stats.lognorm(0.5),
    "Pareto, index 4": stats.pareto(4),
}
HELD_OUT = {
    "Student, 6 degrees": stats.t(6),
    "Student, 20 degrees": stats.t(20),
    "Gamma, shape 3": stats.gamma(3),
    "Weibull, shape 0.7": stats.weibull_min(0.7),
    "Log-logistic, index 8": stats.fisk(8),
    "Inverse Gaussian": stats.invgauss(1),
}
# The share of the sample taken as peaks, and how they are fitted.
METHODS: dict[str, tuple[float, dict[str, Any]]] = {
    "average": (0.1, {"model": "average"}),
    "gpd": (0.1, {"model": "gpd"}),
    "linear-hazard": (0.1, {"model": "linear-hazard"}),
    "gpd, mle": (0.1, {"method": "mle", "interval": "delta"}),
    **{name: (0.01, {"method": name, "replicates": 200}) for name in ("shao1", "shao2", "shao3")},
}


def chance(
    share: float, how: dict[str, Any], level: float, values: Any, seed: Any, ci_prob: float
) -> br.Estimate:
    fit = br.fit(br.peaks(values, k=round(share * SIZE)), seed=seed, **how)
    return fit.exceedance(level, ci_prob=ci_prob)


def study(name: str, repeats: int) -> list[str]:
    source = LAWS.get(name) or br.simulate.process(name)
    draw, level = (
        source.sample if name in LAWS else source.maxima,
        source.quantile(exceedance=CHANCE),
    )
    methods = {label: partial(chance, *method, level) for label, method in METHODS.items()}
    found = br.calibrate(
        lambda size, rng: (draw(size, seed=rng), CHANCE), SIZE, methods, repeats=repeats, seed=1
    )
    with np.errstate(divide="ignore"):  # an answer of zero, or none, is an infinite error
        errors = np.abs(np.log10(found.answers["value"].fillna(0) / CHANCE))
    medians = errors.groupby(found.answers["method"], sort=False).median()
    cells = zip(medians, found.to_frame()["coverage"], strict=True)
    return [name, *(f"{error:.2f}, {share:.0%}" for error, share in cells)]


def unflagged_misses(name: str, law: Any, repeats: int) -> list[str]:
    average = partial(chance, *METHODS["average"], law.isf(CHANCE))
    answers = br.calibrate(
        lambda size, rng: (law.rvs(size, random_state=rng), CHANCE),
        SIZE,
        {"average": average},
        repeats=repeats,
        seed=2,
    ).answers
    covers, flagged = (
        (answers["lower"] <= CHANCE) & (answers["upper"] >= CHANCE),
        answers["flagged"],
    )
    with np.errstate(divide="ignore"):
        error = np.abs(np.log10(answers["value"] / CHANCE)).median()
    shares = (f"{found.mean():.0%}" for found in (covers, flagged, ~covers & ~flagged))
    return [name, f"{error:.2f}", *shares]


if __name__ == "__main__":
    warnings.simplefilter("ignore", br.FlagWarning)
    repeats = next((int(word) for word in sys.argv[1:] if word.isdecimal()), 500)
    if "average" not in sys.argv:
        print("Median error, and the share of 90% intervals that cover")
        print(table(["source", *METHODS], [study(name, repeats) for name in SOURCES]))
    if "methods" not in sys.argv:
        rows = [unflagged_misses(*case, repeats) for case in (TUNED_ON | HELD_OUT).items()]
        print(table(["average", "median error", "covers", "flagged", "misses unflagged"], rows))
