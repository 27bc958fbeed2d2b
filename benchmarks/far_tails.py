"""A probability of 1e-6 from 10,000 maxima, by every method. Errors are in decades."""

import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import bayesrare as br
from bayesrare.text import table

REPEATS, SIZE, CHANCE = 500, 10_000, 1e-6
SOURCES = ("P1", "P3", "P5", "P10", "lognormal", "Pareto")
# The share of the sample taken as peaks, and how they are fitted.
METHODS: dict[str, tuple[float, dict[str, Any]]] = {
    "average": (0.1, {"model": "average"}),
    "gpd": (0.1, {"model": "gpd"}),
    "linear-hazard": (0.1, {"model": "linear-hazard"}),
    "gpd, mle": (0.1, {"method": "mle", "interval": "delta"}),
    **{name: (0.01, {"method": name, "replicates": 200}) for name in ("shao1", "shao2", "shao3")},
}


def study(name: str) -> list[str]:
    warnings.simplefilter("ignore", br.FlagWarning)
    laws = {
        "lognormal": br.simulate.law("lognormal", sigma=0.5),
        "Pareto": br.simulate.law("pareto", index=4),
    }
    source = laws.get(name) or br.simulate.process(name)
    draw = source.sample if name in laws else source.maxima
    level, outcomes = source.quantile(exceedance=CHANCE), []
    for seed in range(REPEATS):
        values = draw(SIZE, seed=seed)
        fits = (
            br.fit(br.peaks(values, k=round(share * SIZE)), seed=seed, **how)
            for share, how in METHODS.values()
        )
        answers = [fit.exceedance(level, ci_prob=0.9) for fit in fits]
        outcomes.append(
            [(answer.value, answer.lower <= CHANCE <= answer.upper) for answer in answers]
        )
    values, covered = np.transpose(outcomes)
    with np.errstate(divide="ignore"):  # an answer of zero, or none, is an infinite error
        errors = np.abs(np.log10(np.nan_to_num(values) / CHANCE))
    cells = zip(np.median(errors, axis=1), covered.mean(axis=1), strict=True)
    return [name, *(f"{error:.2f}, {share:.0%}" for error, share in cells)]


if __name__ == "__main__":
    print("Median error, and the share of 90% intervals that cover")
    with ProcessPoolExecutor() as pool:
        print(table(["source", *METHODS], list(pool.map(study, SOURCES))))
