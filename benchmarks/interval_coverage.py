"""How often 90% intervals for the 1/(10k) quantile hold the truth, on GPD and GEV samples of k."""

import warnings

import numpy as np

import bayesrare as br
from bayesrare.text import table

REPEATS = 200
METHODS = ("bayes", "mle", "pwm")


def coverage(model: str, shape: float, size: int) -> list[str]:
    law, rng = br.simulate.law(model, shape=shape), np.random.default_rng(1)
    chance = 1 / (10 * size)
    truth, covered = law.quantile(exceedance=chance), np.zeros(len(METHODS))
    for _ in range(REPEATS):
        sample = law.sample(size, seed=rng)
        data = br.peaks(sample, threshold=0) if model == "gpd" else br.maxima(sample)
        for column, method in enumerate(METHODS):
            try:
                fit = br.fit(data, method=method, seed=rng)
            except br.InputError:
                continue  # no estimate counts as a miss
            level = fit.quantile(exceedance=chance, ci_prob=0.9)
            covered[column] += level.lower <= truth <= level.upper
    return [model, f"{shape:g}", str(size), *(f"{hits / REPEATS:.0%}" for hits in covered)]


if __name__ == "__main__":
    warnings.simplefilter("ignore", br.FlagWarning)
    cases = [(model, shape, 30) for model in ("gpd", "gev") for shape in (-0.3, 0.0, 0.5)]
    print(table(["model", "shape", "k", *METHODS], [coverage(*case) for case in cases]))
