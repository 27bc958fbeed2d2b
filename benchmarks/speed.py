"""Our speed beside SciPy, pyextremes, OpenTURNS and a plain PyMC model, and at scale.

python benchmarks/speed.py [fits | starts | peers | nuts | scale]
"""

import logging
import subprocess
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import bayesrare as br
from bayesrare.text import table

ROUNDS = 60
RAIN = br.datasets.load("rain")
PEAKS, SEA = br.peaks(RAIN, threshold=30), br.maxima(br.datasets.load("portpirie"))


def median_seconds(tasks: list[Callable[[], object]], rounds: int = ROUNDS) -> np.ndarray:
    """Tasks take turns, so that a busy moment of the machine slows all alike."""
    times = np.array([[timed(task)[0] for task in tasks] for _ in range(rounds + 1)])
    return np.median(times[1:], axis=0)


def timed(task: Callable[[], Any]) -> tuple[float, Any]:
    start, found = time.perf_counter(), task()
    return time.perf_counter() - start, found


def fits() -> None:
    import openturns as ot

    def column(data: Any, opinion: br.Opinion, *others: Callable[[], object]) -> list[str]:
        ours = [
            lambda: br.fit(data),
            lambda: br.fit(data, prior=opinion),
            lambda: br.fit(data, engine="compiled"),
            lambda: br.fit(data, prior=opinion, engine="compiled"),
            lambda: br.fit(data, method="mle"),
            lambda: br.fit(data, method="mle").return_level(100),
        ]
        times = 1000 * median_seconds([*others, *ours])
        return [f"{one:.1f} ({one / times[0]:.2f})" for one in times]

    wet, high = ot.Sample(PEAKS.values[:, None]), ot.Sample(SEA.values[:, None])
    gpd, gev = ot.GeneralizedParetoFactory(), ot.GeneralizedExtremeValueFactory()
    ot.Log.Show(ot.Log.NONE)
    on_rain = column(
        PEAKS,
        br.Opinion.exceedance(120, between=(1e-3, 1e-2), years=1),
        lambda: stats.genpareto.fit(PEAKS.excesses, floc=0),
        lambda: gpd.buildMethodOfLikelihoodMaximization(wet, 30.0),
    )
    on_sea = column(
        SEA,
        br.Opinion.return_level(100, between=(4.5, 5.0)),
        lambda: stats.genextreme.fit(SEA.values),
        lambda: gev.buildMethodOfLikelihoodMaximization(high),
    )
    names = ["SciPy", "OpenTURNS", "direct", "with an opinion", "compiled", "with an opinion"]
    rows = list(zip([*names, "mle", "with a profile"], on_rain, on_sea, strict=True))
    print(table(["ms (over SciPy)", "GPD, rain", "GEV, Port Pirie"], rows))


def starts() -> None:
    commands = {
        "import": ["-c", "import bayesrare"],
        "--help": ["-m", "bayesrare", "--help"],
        "import and one fit": ["-c", "import bayesrare as b; b.fit(b.datasets.load('portpirie'))"],
        "demo": ["-m", "bayesrare", "demo"],
    }
    runs = [partial(subprocess.check_output, [sys.executable, *one]) for one in commands.values()]
    rows = zip(commands, map("{:.2f}".format, median_seconds([*runs], 3)), strict=True)
    print(table(["new process", "seconds"], list(rows)))


def plain_pymc() -> Any:
    """As one would first write it: our priors, and the GPD's density in its usual parameters."""
    import pymc as pm

    with pm.Model():
        shape = pm.TruncatedNormal("shape", 0, 0.5, lower=-1, initval=0.1)
        scale = pm.LogNormal("scale", np.log(np.median(PEAKS.excesses) / np.log(2)), 1.5)
        base = 1 + shape * PEAKS.excesses / scale
        density = -pm.math.log(scale) - (1 + 1 / shape) * pm.math.log(base)
        pm.Potential("likelihood", pm.math.where(base > 0, density, -np.inf).sum())
        return pm.sample(chains=4, random_seed=1, progressbar=False)


def our_nuts() -> Any:
    return br.fit(PEAKS, engine="nuts", seed=1)


def nuts() -> None:
    """The first fit of a new process, with all that it imports, once the caches are warm."""
    rows = []
    for name in ("our_nuts", "plain_pymc"):
        code = f"import speed; print(*(speed.timed(speed.{name})[0] for _ in range(2)))"
        run, quiet = [sys.executable, "-c", code], subprocess.DEVNULL
        outputs = [
            subprocess.check_output(run, cwd=Path(__file__).parent, stderr=quiet) for _ in range(4)
        ]
        seconds = np.median([[*map(float, output.split())] for output in outputs[1:]], axis=0)
        rows.append([name, *map("{:.2f}".format, seconds)])
    print(table(["seconds", "first", "repeated"], rows))


def peers() -> None:
    import arviz as az
    from pyextremes import EVA

    def effective(chains: np.ndarray) -> float:
        """The least among the parameters, which lie along the last axis."""
        return min(float(az.ess(chains[..., i])) for i in range(chains.shape[-1]))

    def row(name: str, seconds: float, idata: Any) -> list[str]:
        stacked = (
            idata
            if isinstance(idata, np.ndarray)
            else np.stack([idata["posterior"][key] for key in ("shape", "scale")], -1)
        )
        draws = effective(stacked)
        return [name, f"{seconds:.3g}", f"{draws:,.0f}", f"{draws / seconds:,.0f}"]

    logging.disable(logging.WARNING)
    theirs = EVA(pd.Series(RAIN.to_numpy(), pd.date_range("1914", periods=len(RAIN))))
    theirs.get_extremes("POT", threshold=30, r="1h")
    seconds, _ = timed(lambda: theirs.fit_model("Emcee", "genpareto"))
    rows = [
        row("direct", *median_seconds([lambda: br.fit(PEAKS)]), br.fit(PEAKS, seed=1).idata),
        row("pyextremes, emcee", seconds, theirs.model.trace[:, 100:]),
    ]
    for name, sampler in {"nuts": our_nuts, "plain PyMC": plain_pymc}.items():
        found = sampler()
        idata, (repeated,) = getattr(found, "idata", found), median_seconds([sampler], 3)
        rows.append(row(f"{name}, repeated", repeated, idata))
    print(table(["GPD on rain", "seconds", "effective draws", "a second"], rows))

    theirs.fit_model("MLE", "genpareto")
    slow, _ = timed(lambda: theirs.get_return_value(100, alpha=0.95, n_samples=1000))
    how = {"method": "mle", "interval": "bootstrap", "replicates": 1000}
    (quick,) = median_seconds([lambda: br.fit(PEAKS, **how).return_level(100)], 10)
    print(
        f"Bootstrap of 1,000: {quick:.3f} s; pyextremes {slow:.1f} s, {slow / quick:.0f} times ours"
    )


def scale() -> None:
    rows = []
    for size in (1_000_000, 10_000_000):
        values = np.random.default_rng(1).gumbel(size=size)
        tasks = {
            "GPD, top 1%": lambda x=values: br.fit(br.peaks(x, k=x.size // 100)),
            "GPD, all of them": lambda x=values: br.fit(br.peaks(np.abs(x), 0)),
            "GEV, all of them": lambda x=values: br.fit(br.maxima(x)),
        }
        for name, task in tasks.items():
            tracemalloc.start()
            seconds, _ = timed(task)
            rows.append(
                [
                    f"{size:,} values; {name}",
                    f"{seconds:.2f}",
                    f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f}",
                ]
            )
            tracemalloc.stop()
    print(table(["input", "seconds", "MB"], rows))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (fits, starts, peers, nuts, scale):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
