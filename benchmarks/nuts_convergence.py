"""NUTS with default settings: divergences and R-hat on simulated samples and on real records.

The real records are read from the folder named by BAYESRARE_TEST_DATA. For those, the gap to the
direct engine is the largest among the parameters' 2.5%, 50% and 97.5% points, in posterior standard
deviations.
"""

import os
import sys
import warnings
from itertools import product
from pathlib import Path
from typing import Any

import arviz as az
import numpy as np

import bayesrare as br
from bayesrare.text import table

SIZES, SHAPES, SEEDS = (30, 60, 200), (-0.7, -0.4, 0.0, 0.4, 0.8), range(4)


def diagnostics(fit: Any) -> tuple[int, float]:
    r_hats = az.rhat(fit.idata).data_vars.values()
    return int(fit.idata["sample_stats"]["diverging"].sum()), max(float(r.max()) for r in r_hats)


def simulated(model: str) -> list[str]:
    found = []
    for size, shape, seed in product(SIZES, SHAPES, SEEDS):
        sample = br.simulate.law(model, shape=shape, scale=3).sample(size, seed=1000 * seed + size)
        data = br.peaks(sample, threshold=0) if model == "gpd" else br.maxima(sample)
        found.append(diagnostics(br.fit(data, engine="nuts", seed=seed)))
    divergences, r_hats = zip(*found, strict=True)
    return [model, str(len(r_hats)), str(sum(divergences)), f"{max(r_hats):.4f}"]


def records(folder: Path) -> dict[str, tuple[Any, dict[str, Any]]]:
    sea, venice = (br.read_table(folder / f"{name}.csv") for name in ("fremantle", "venice"))
    fremantle = br.maxima(sea["sea_level_m"], covariates=sea[["soi"]])
    wabash, patuxent = (br.read(folder / f"usgs_{n}_peaks.rdb") for n in ("03335500", "01594440"))
    river = br.peaks(br.read(folder / "ngaruroro.csv"), 80, run=4)
    waves = br.pairs(br.read_table(folder / "wavesurge.csv"), threshold=(6.08, 0.322))
    rivers = {"Wabash": wabash, "Patuxent": patuxent, "Potomac": br.read(folder / "potomac.csv")}
    expert = br.Opinion.return_level(100, between=(1.9, 2.2))  # illustrative
    return {
        "Fremantle, year": (fremantle, {"loc": "year"}),
        "Fremantle, year and SOI": (fremantle, {"loc": ["year", "soi"]}),
        "Fremantle, trend in both, opinion": (
            fremantle,
            {"loc": "year", "scale": "year", "at": {"year": 1990}, "prior": expert},
        ),
        "Venice, r = 5": (br.maxima(venice, r=5), {}),
        "Venice, r = 10": (br.maxima(venice, r=10), {}),
        "Ngaruroro, declustered": (river, {}),
        "Ngaruroro, trend in both": (river, {"loc": "year", "scale": "year"}),
        "Wabash, largest since 1828": (br.maxima(wabash, largest_since=True), {}),
        "Patuxent, with its lower bound": (br.maxima(patuxent), {}),
        "Three rivers pooled": (
            br.sites({k: br.maxima(v, codes=False) for k, v in rivers.items()}),
            {},
        ),
        "Wave and surge, logistic": (waves, {}),
        "Wave and surge, negative logistic": (waves, {"model": "negative-logistic"}),
        "Wave and surge, asymmetric logistic": (waves, {"model": "asymmetric-logistic"}),
        "Wave and surge, Gaussian": (waves, {"model": "gaussian"}),
    }


def real(name: str, data: Any, options: dict[str, Any]) -> list[str]:
    nuts, direct = (
        br.fit(data, engine="nuts", seed=1, **options),
        br.fit(data, draws=40_000, seed=1, **options),
    )
    points = [0.025, 0.5, 0.975]
    gap = max(
        np.abs(np.quantile(own.draws, points) - np.quantile(nuts.params[key].draws, points)).max()
        / own.standard_error
        for key, own in direct.params.items()
        if own.draws is not None
    )
    divergences, r_hat = diagnostics(nuts)
    row = [name, str(divergences), f"{r_hat:.4f}", f"{gap:.2f}"]
    print(*row, file=sys.stderr, flush=True)  # each model compiles for a minute or two
    return row


if __name__ == "__main__":
    warnings.simplefilter("ignore", br.FlagWarning)
    if folder := os.environ.get("BAYESRARE_TEST_DATA"):
        rows = [real(name, *case) for name, case in records(Path(folder)).items()]
        print(table(["record", "divergences", "R-hat", "gap to direct"], rows), flush=True)
    print(table(["model", "fits", "divergences", "largest R-hat"], map(simulated, ("gpd", "gev"))))
