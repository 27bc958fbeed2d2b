"""NUTS with default settings on simulated samples: divergences and the largest R-hat."""

import warnings
from itertools import product

import arviz as az

import bayesrare as br
from bayesrare.text import table

SIZES, SHAPES, SEEDS = (30, 60, 200), (-0.7, -0.4, 0.0, 0.4, 0.8), range(4)


def study(model: str) -> list[str]:
    divergences, r_hats = [], []
    for size, shape, seed in product(SIZES, SHAPES, SEEDS):
        sample = br.simulate.law(model, shape=shape, scale=3).sample(size, seed=1000 * seed + size)
        data = br.peaks(sample, threshold=0) if model == "gpd" else br.maxima(sample)
        idata = br.fit(data, engine="nuts", seed=seed).idata
        divergences.append(int(idata["sample_stats"]["diverging"].sum()))
        r_hats.append(float(az.rhat(idata)["parameters"].max()))
        if divergences[-1] or r_hats[-1] >= 1.01:
            print(model, size, shape, seed, divergences[-1], r_hats[-1], flush=True)
    return [model, str(len(r_hats)), str(sum(divergences)), f"{max(r_hats):.4f}"]


if __name__ == "__main__":
    warnings.simplefilter("ignore", br.FlagWarning)
    print(table(["model", "fits", "divergences", "largest R-hat"], map(study, ("gpd", "gev"))))
