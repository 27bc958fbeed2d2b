"""The level, power and speed of the tail tests, with their default k, p and replicates."""

import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import bayesrare as br
from bayesrare.simulate import law
from bayesrare.text import table

LEVEL_SAMPLES, POWER_SAMPLES = 2000, 400
NULLS = [
    ("normal", law("normal", loc=5)),
    ("lognormal", law("lognormal", sigma=1)),
    ("exponential", law("exponential")),
    ("gamma", law("gamma", shape=3)),
    ("gamma", law("gamma", shape=0.5)),
    ("weibull", law("weibull", shape=2)),
    ("weibull", law("weibull", shape=0.7)),
]
ALTERNATIVES = [
    ("normal", law("lognormal", sigma=0.5)),
    ("normal", law("student", df=4)),
    ("lognormal", law("weibull", shape=2)),
    ("exponential", law("weibull", shape=0.7)),
    ("gamma", law("lognormal", sigma=1)),
    ("weibull", law("lognormal", sigma=0.5)),
]
TESTS = {"ET 2": {}, "ET 3": {"version": 3}, "GPD 2": {"kind": "gpd"}, "AD": {"kind": "ad"}}


def rejected(case: tuple[str, br.simulate.Law, int, int, dict[str, object]]) -> str:
    warnings.simplefilter("ignore", br.FlagWarning)
    model, truth, size, samples, options = case
    rng = np.random.default_rng(size)
    tests = (
        br.tail_test(truth.sample(size, seed=rng), model, seed=rng, **options)
        for _ in range(samples)
    )
    return f"{100 * np.mean([test.reject for test in tests]):.1f}"


def milliseconds(model: str, truth: br.simulate.Law, options: dict[str, object]) -> str:
    values, times = truth.sample(100, seed=1), []
    for seed in range(9):
        start = time.perf_counter()
        br.tail_test(values, model, seed=seed, **options)
        times.append(time.perf_counter() - start)
    return f"{1000 * np.median(times):.0f}"


if __name__ == "__main__":
    rows = [[m, repr(t), *(milliseconds(m, t, o) for o in TESTS.values())] for m, t in NULLS]
    print("Milliseconds at n = 100\n" + table(["model", "data", *TESTS], rows), flush=True)
    with ProcessPoolExecutor() as pool:
        sizes = 20, 50, 100
        cells = pool.map(rejected, [(m, t, n, LEVEL_SAMPLES, {}) for m, t in NULLS for n in sizes])
        rows = [[m, repr(t), *(next(cells) for _ in sizes)] for m, t in NULLS]
        header = ["model", "data", *(f"n = {n}" for n in sizes)]
        print("\nLevel of the default test, %\n" + table(header, rows), flush=True)
        cases = [(m, t, 100, POWER_SAMPLES, o) for m, t in ALTERNATIVES for o in TESTS.values()]
        cells = pool.map(rejected, cases)
        rows = [[m, repr(t), *(next(cells) for _ in TESTS)] for m, t in ALTERNATIVES]
        print("\nPower at n = 100, %\n" + table(["model", "data", *TESTS], rows))
