"""Divergences in models of one's own: four sites under our prior, and those in models/.

python benchmarks/own_models.py
"""

import runpy
import time
from contextlib import chdir
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import arviz as az
import numpy as np
import pymc as pm

import bayesrare as br
from bayesrare.distributions.pymc import GEV
from bayesrare.text import table


def four_sites() -> Any:
    floods = br.GEV(100, 30, -0.2).rvs((20, 4), seed=1)
    with pm.Model():
        own = br.pymc_prior(br.sites(dict(zip("ABCD", floods.T, strict=True))))
        GEV("floods", own["loc"], own["scale"], own["shape"], observed=floods)
        return pm.sample(chains=2, cores=1, target_accept=0.95, random_seed=1, progressbar=False)


def trace_of(script: Path) -> Any:
    with TemporaryDirectory() as folder, chdir(folder):  # the scripts write reports
        return runpy.run_path(str(script))["trace"]


if __name__ == "__main__":
    rows = []
    scripts = sorted(Path(__file__).parents[1].glob("models/*.py"))
    models = {"four sites": four_sites} | {s.stem: partial(trace_of, s) for s in scripts}
    for name, model in models.items():
        start, trace = time.perf_counter(), model()
        seconds, diverging = time.perf_counter() - start, trace["sample_stats"]["diverging"]
        r_hat = max(float(np.max(one)) for one in az.rhat(trace).data_vars.values())
        counts = f"{int(diverging.sum())} of {diverging.size:,}"
        rows.append([name, counts, f"{r_hat:.3f}", f"{seconds:.0f}"])
    print(table(["", "divergences", "largest R-hat", "seconds"], rows))
