"""The speed and the accuracy of `fit_along` in blocks, and a million cells from a file.

python benchmarks/many_fits.py [sites | cores | accuracy | million]
"""

import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import xarray as xr
from scipy import stats
from speed import median_seconds, timed

import bayesrare as br
from bayesrare.text import table

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import quadrature

YEARS = np.arange(1961, 2021)
TREND = {"loc": "year", "at": {"year": 2020}}


def maxima(*shape: int, seed: int = 1) -> xr.DataArray:
    values = br.GEV(100, 30, 0.1).rvs((YEARS.size, *shape), seed=seed)
    return xr.DataArray(values, {"year": YEARS}, ("year", "y", "x")[: values.ndim], "flow")


def sites() -> None:
    """On one core, with the checks and any cells that are fitted alone."""
    array = maxima(2000)
    cases: dict[str, dict[str, Any]] = {
        "bayes": {},
        "bayes, trend": TREND,
        "mle, profile": {"method": "mle"},
        "mle, trend": {"method": "mle", **TREND},
        "lmoments, bootstrap": {"method": "lmoments"},
        "genlogistic": {"model": "genlogistic"},
        "log-pearson3": {"model": "log-pearson3"},
    }
    rows = []
    for name, options in cases.items():
        ours, theirs = median_seconds(
            [
                lambda own=options: br.fit_along(array, "year", seed=1, processes=1, **own),
                lambda: [stats.genextreme.fit(one) for one in array.values.T[:40]],
            ],
            rounds=1,
        ) / (2000, 40)
        rows.append([name, f"{1000 * ours:.2f}", f"{1000 * theirs:.1f}", f"{theirs / ours:.0f}"])
    print(table(["a site", "ms", "genextreme.fit", "times faster"], rows))


def cores() -> None:
    array = maxima(40_000)
    br.fit_along(array[:, :2000], "year", processes=2)  # which starts the processes
    one, two = (timed(lambda n=n: br.fit_along(array, "year", processes=n))[0] for n in (1, 2))
    print(f"40,000 sites: {one:.1f} s on one core, {two:.1f} s on two; {one / two:.2f} times")


def accuracy() -> None:
    """The error of each limit and of the median, as a share of the posterior by quadrature."""
    array, shares, errors = maxima(100), np.array([0.025, 0.5, 0.975]), []
    for seed, values in enumerate(array.values.T):
        found = [
            br.fit_along(array[:, [seed]], "year", engine=engine, seed=seed)
            for engine in ("compiled", "direct")
        ]
        draws = br.fit(values, draws=40_000, seed=0).draws
        spans = ((draws[name].min(), draws[name].max()) for name in ("shape", "scale", "loc"))
        truth = quadrature.gev_posterior(values, *spans)
        levels = quadrature.gev_level(truth.params, 100)
        errors.append(
            [
                [truth.below(levels, one[name].item()) for name in ("lower", "value", "upper")]
                for one in found
            ]
        )
    spreads = np.sqrt(np.mean((np.array(errors) - shares) ** 2, axis=0))
    rows = [
        [name, *map("{:.4f}".format, row)]
        for name, row in zip(("in blocks", "4,000 draws"), spreads, strict=True)
    ]
    print(table(["RMS error", "2.5%", "50%", "97.5%"], rows))


def million() -> None:
    """Memory is the peak of the sum over the command and its workers."""
    with tempfile.TemporaryDirectory() as folder:
        encoding = {"flow": {"dtype": "f4", "zlib": True, "chunksizes": (60, 50, 50)}}
        maxima(1000, 1000).to_netcdf(f"{folder}/in.nc", engine="h5netcdf", encoding=encoding)
        command = [sys.executable, "-m", "bayesrare", "grid", "in.nc", "out.nc", "--plot=map.png"]
        start, job, peak = time.perf_counter(), subprocess.Popen(command, cwd=folder), 0
        while job.poll() is None:
            with suppress(psutil.Error):
                family = [psutil.Process(job.pid), *psutil.Process(job.pid).children(True)]
                peak = max(peak, sum(one.memory_info().rss for one in family))
            time.sleep(0.5)
        seconds, found = time.perf_counter() - start, xr.load_dataset(f"{folder}/out.nc")
    truth = br.GEV(100, 30, 0.1).isf(0.01)
    covered = ((found["lower"] < truth) & (truth < found["upper"])).mean().item()
    print(
        f"A million cells: {seconds:.0f} s, {peak / 1e6:.0f} MB; 95% intervals cover {covered:.1%}"
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (sites, cores, accuracy, million):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
