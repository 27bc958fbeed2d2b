"""A probability of 1e-6 from 10,000 maxima, by every method. Errors are in decades."""

import sys
import warnings
from functools import partial
from typing import Any

import numpy as np

import bayesrare as br
from bayesrare.text import table

SIZE, CHANCE = 10_000, 1e-6
LAWS = {
    "lognormal": br.simulate.law("lognormal", sigma=0.5),
    "Pareto": br.simulate.law("pareto", index=4),
}
SOURCES = ("P1", "P3", "P5", "P10", *LAWS)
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


if __name__ == "__main__":
    warnings.simplefilter("ignore", br.FlagWarning)
    repeats = int([*sys.argv[1:], 500][0])
    print("Median error, and the share of 90% intervals that cover")
    print(table(["source", *METHODS], [study(name, repeats) for name in SOURCES]))
