"""What a right and a wrong expert do to the 1/5000 quantile, beside Garrido's own rule.

Each sample has 500 values, of which the largest 100 are fitted. The expert names the true quantile
and a 95% range for its probability, which is truly 2e-4.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import bayesrare as br
from bayesrare.text import table

REPEATS = 600
SIZE, PEAKS, CHANCE = 500, 100, 1 / 5000
LAWS = {
    "Fréchet(1)": br.simulate.law("frechet", shape=1),
    "exponential": br.simulate.law("exponential"),
    "normal": br.simulate.law("normal"),
    "GPD(-0.3), bounded": br.simulate.law("gpd", shape=-0.3),
}
EXPERTS = {"right": (1e-4, 1e-3), "too high": (5e-3, 5e-2), "too low": (1e-7, 1e-6)}
RULES = {
    "trust 0.9": lambda peaks, opinion: opinion,
    "trust 1": lambda peaks, opinion: opinion.adjusted(trust=1),
    "Garrido": br.GammaMixture.from_opinion,
}


def level(rule: Any, opinion: Any, peaks: br.Peaks, seed: Any, ci_prob: float) -> br.Estimate:
    """Its only flags are those of a conflict."""
    fit = br.fit(peaks, prior=opinion and rule(peaks, opinion), draws=1000, seed=seed)
    found = fit.quantile(exceedance=CHANCE, ci_prob=ci_prob)
    return replace(found, flags=fit.conflict.flags if fit.conflict else ())


def study(name: str) -> list[list[str]]:
    truth, methods = (
        float(LAWS[name].quantile(exceedance=CHANCE)),
        {"none": partial(level, None, None)},
    )
    for expert, between in EXPERTS.items():
        opinion = br.Opinion.exceedance(truth, between)
        methods |= {
            f"{expert}, {key}": partial(level, rule, opinion) for key, rule in RULES.items()
        }
    found = br.calibrate(
        LAWS[name], SIZE, methods, k=PEAKS, quantile=1 - CHANCE, repeats=REPEATS, seed=1
    )
    rows = []
    for row in found.to_frame().itertuples():
        own = found.answers[found.answers["method"] == row.method]
        flagged = own[own["flagged"]]
        held = flagged["truth"].between(flagged["lower"], flagged["upper"])
        sizes = f"{np.abs(np.log(own['value'] / truth)).mean():.3f}", f"{row.error:.3f}"
        among = f"{held.mean():.0%}" if len(held) >= 20 else ""
        rows.append([name, row.method, *sizes, f"{row.coverage:.0%}", f"{row.flagged:.0%}", among])
    return rows


if __name__ == "__main__":
    header = "law", "expert", "mean log error", "RMS", "covers", "flagged", "covers if flagged"
    print(table(header, [row for name in LAWS for row in study(name)]))
