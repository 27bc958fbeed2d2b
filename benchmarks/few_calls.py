"""`auto` on costly limit states, at budgets of 100 to 3,000 calls, beside OpenTURNS.

pip install '.[bench]'
python benchmarks/few_calls.py [auto | openturns] [seeds] [budget ...]

The first six problems are from the literature. They and the next six guided the method. The last
six were fixed before it was tuned, and were not run until it was done.
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import cache
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import integrate, linalg, stats

import bayesrare as br
from bayesrare.parallel import Workers
from bayesrare.text import table

NORMAL, BUDGETS = stats.norm(), (100, 300, 1000, 3000)
Case = tuple[br.Problem, float]


def standard(size: int, g: Callable[[np.ndarray], np.ndarray]) -> br.Problem:
    return br.Problem([NORMAL] * size, g)


def lognormal_sum() -> Case:
    law = br.simulate.by_moments("lognormal", 1, cov=0.2)
    return br.Problem([law] * 40, lambda x: 40 + 0.6 * 40**0.5 - x.sum(axis=1)), 1.9814e-3


def first_passage() -> Case:
    phase = 2 * np.pi * 0.05 * np.arange(1, 101)
    impulse = np.exp(-0.05 * phase) * np.sin(phase * 0.9975**0.5)
    response = linalg.toeplitz(impulse, np.zeros(100)) / np.linalg.norm(impulse)
    return standard(100, lambda x: 4.5 - np.abs(x @ response.T).max(axis=1)), 9.40e-5


def himmelblau() -> Case:
    def g(x: np.ndarray) -> np.ndarray:
        a, b = 0.75 * x.T
        first, second = (a - 0.5) ** 2 + b - 0.5, a - 1 + (b - 0.5) ** 2
        return (first / 1.81 - 11) ** 2 + (second / 1.81 - 7) ** 2 - 50

    return standard(2, g), 2.795e-7


def rp77() -> Case:
    def g(x: np.ndarray) -> np.ndarray:
        return np.where(x[:, 2] <= 5, x[:, 0] - x[:, 1] - x[:, 2], x[:, 2] - x[:, 1])

    return br.Problem([stats.norm(10, 0.5), NORMAL, stats.norm(4, 1)], g), 2.6908e-7


def oscillator() -> Case:
    moments = (1, 0.05), (1, 0.1), (0.1, 0.01), (0.5, 0.05), (0.45, 0.075), (1, 0.2)
    g = br.simulate.problem("oscillator").limit_state
    return br.Problem([stats.norm(*pair) for pair in moments], g), 1.513e-8


def rastrigin() -> Case:
    return standard(2, lambda x: 10 - np.sum(x**2 - 5 * np.cos(2 * np.pi * x), axis=1)), 7.297e-2


def dyke() -> Case:
    """A river's height by Manning's formula. The truth integrates the flow in closed form."""
    flow, crest = stats.gumbel_r(1013, 558), 58.5
    others = [
        stats.truncnorm(-1.9, np.inf, 30, 8),
        *(
            stats.triang(0.5, low, width)
            for low, width in ((49, 2), (54, 2), (4990, 20), (295, 10))
        ),
    ]

    def capacity(friction: Any, bed: Any, upstream: Any, length: Any, width: Any) -> Any:
        return width * friction * np.sqrt((upstream - bed) / length)

    def g(x: np.ndarray) -> np.ndarray:
        return crest - x[:, 2] - (np.maximum(x[:, 0], 0) / capacity(*x.T[1:])) ** 0.6

    x = br.Problem(others, g).sample(2_000_000, seed=0).T
    return br.Problem([flow, *others], g), flow.sf(capacity(*x) * (crest - x[1]) ** (5 / 3)).mean()


def two_planes() -> Case:
    def g(x: np.ndarray) -> np.ndarray:
        first, second = x[:, :10].sum(axis=1) / 10**0.5, x[:, 5:].sum(axis=1) / 15**0.5
        return np.minimum(3.8 - first, 4 - second)

    rho = 5 / 150**0.5
    both = integrate.quad(
        lambda z: NORMAL.pdf(z) * NORMAL.sf((4 - rho * z) / (1 - rho**2) ** 0.5), 3.8, 12
    )[0]
    return standard(20, g), NORMAL.sf(3.8) + NORMAL.sf(4) - both


def three_in_parallel() -> Case:
    def g(x: np.ndarray) -> np.ndarray:
        parts = (x[:, 0] + x[:, 1]) / 2**0.5, (x[:, 0] - x[:, 1]) / 2**0.5, x[:, 2:].sum(1) / 3**0.5
        return 1.8 - np.min(parts, axis=0)

    return standard(5, g), NORMAL.sf(1.8) ** 3


def product_of_15() -> Case:
    limit = np.exp(0.3 * 15**0.5 * NORMAL.isf(1e-5))
    return br.Problem([stats.lognorm(0.3)] * 15, lambda x: limit - x.prod(axis=1)), 1e-5


def noisy_plane() -> Case:
    def g(x: np.ndarray) -> np.ndarray:
        return 3.5 - x.sum(axis=1) / 2 + 0.2 * np.sin(1000 * x @ [1, -2, 3, -4])

    return standard(4, g), NORMAL.sf(3.5 + 0.2 * np.sin(np.arange(360) * np.pi / 180)).mean()


def paraboloid() -> Case:
    truth = integrate.quad(lambda r: stats.chi2.pdf(r, 5) * NORMAL.sf(4.5 - 0.1 * r), 0, 200)[0]
    return standard(30, lambda x: 4.5 - x[:, 0] - 0.1 * np.sum(x[:, 1:6] ** 2, axis=1)), truth


def sphere() -> Case:
    return standard(12, lambda x: 40 - np.sum(x**2, axis=1)), stats.chi2.sf(40, 12)


def saddle() -> Case:
    truth = integrate.quad(lambda z: NORMAL.pdf(z) * NORMAL.sf(4.2 / np.hypot(1, 0.3 * z)), -9, 9)[
        0
    ]
    return standard(3, lambda x: 4.2 - x[:, 0] + 0.3 * x[:, 1] * x[:, 2]), truth


def weakest_of_8() -> Case:
    link, load = stats.weibull_min(25, scale=100), stats.gumbel_r(40, 4)
    truth = integrate.quad(lambda s: load.pdf(s) * (1 - link.sf(s) ** 8), 20, 160)[0]
    return br.Problem([load, *[link] * 8], lambda x: x[:, 1:].min(axis=1) - x[:, 0]), truth


def safety_factor() -> Case:
    def g(x: np.ndarray) -> np.ndarray:
        return 12 * x[:, :4].prod(axis=1) / x[:, 4:].prod(axis=1) - 1

    return br.Problem([stats.lognorm(0.2)] * 8, g), NORMAL.sf(np.log(12) / (0.2 * 8**0.5))


def exponential_sum() -> Case:
    return br.Problem([stats.expon()] * 25, lambda x: 48 - x.sum(axis=1)), stats.gamma.sf(48, 25)


def wavy() -> Case:
    z = NORMAL.ppf((np.arange(20_000) + 0.5) / 20_000)
    truth = NORMAL.sf((4 + 0.7 * np.sin(3 * z)) / 1.25**0.5).mean()
    return standard(3, lambda x: 4 + 0.7 * np.sin(3 * x[:, 1]) - x[:, 0] - x[:, 2] / 2), truth


CASES = {
    make.__name__.replace("_", " "): cache(make)
    for make in (
        *(lognormal_sum, first_passage, himmelblau, rp77, oscillator, rastrigin),
        *(dyke, two_planes, three_in_parallel, product_of_15, noisy_plane, paraboloid),
        *(sphere, saddle, weakest_of_8, safety_factor, exponential_sum, wavy),
    )
}


def auto(problem: br.Problem, budget: int, seed: int) -> tuple[float, float, float, bool]:
    with warnings.catch_warnings(action="ignore", category=br.FlagWarning):
        found = br.failure_probability(problem, budget=budget, seed=seed)
    return found.value, found.lower, found.upper, bool(found.flags)


def openturns(problem: br.Problem, budget: int, seed: int) -> tuple[float, float, float, bool]:
    """FORM, and then importance sampling at its design point. It is flagged if it raises."""
    import openturns as ot

    sizes: list[int] = []

    def g(points: np.ndarray) -> np.ndarray:
        sizes.append(len(points))
        if sum(sizes) > budget:
            raise RuntimeError("The budget is spent.")
        return problem.limit_state(problem.from_standard(np.asarray(points)))[:, None]

    ot.Log.Show(ot.Log.NONE)
    ot.RandomGenerator.SetSeed(seed)
    size, solver = problem.dimension, ot.AbdoRackwitz()
    function = ot.PythonFunction(size, 1, func_sample=g)
    function.setGradient(ot.NonCenteredFiniteDifferenceGradient(1e-6, function.getEvaluation()))
    output = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(size)))
    solver.setStartingPoint([0.0] * size)
    try:
        form = ot.FORM(solver, ot.ThresholdEvent(output, ot.LessOrEqual(), 0.0))
        form.run()
        sampler = ot.PostAnalyticalImportanceSampling(form.getResult())
        sampler.setMaximumOuterSampling(budget - sum(sizes))
        sampler.setMaximumCoefficientOfVariation(0.0)
        sampler.run()
    except (RuntimeError, TypeError):
        return np.nan, np.nan, np.nan, True
    result = sampler.getResult()
    value, reach = result.getProbabilityEstimate(), result.getConfidenceLength(0.95) / 2
    return value, value - reach, value + reach, False


def runs(job: tuple[str, str, int, int]) -> list[dict[str, Any]]:
    method, name, budget, seeds = job
    (problem, truth), rows = CASES[name](), []
    for seed in range(seeds):
        start = time.process_time()
        value, lower, upper, flagged = {"auto": auto, "openturns": openturns}[method](
            problem, budget, seed
        )
        ratio = np.nan_to_num(value / truth)
        rows.append(
            {"problem": name, "budget": budget, "error": abs(ratio - 1), "flagged": flagged}
            | {"covers": lower <= truth <= upper, "seconds": time.process_time() - start}
            | {"silent": not (flagged or 1 / 1.5 <= ratio <= 1.5)}
        )
    return rows


def summary(rows: pd.DataFrame) -> list[str]:
    shares = rows["error"] <= 0.2, rows["covers"], rows["flagged"]
    return [
        f"{rows['error'].median():.3f}",
        *(f"{share.mean():.0%}" for share in shares),
        f"{rows['silent'].mean():.1%}",
        f"{rows['seconds'].median():.1f}, {rows['seconds'].max():.1f}",
    ]


if __name__ == "__main__":
    method, (seeds, *budgets) = [*sys.argv[1:], "auto"][0], map(int, sys.argv[2:] or [20])
    jobs = [(method, *pair, seeds) for pair in product(CASES, budgets or BUDGETS)]
    found = pd.DataFrame(
        row for rows in Workers.of(None, None, "processes").map(runs, jobs) for row in rows
    )
    groups = [*found.groupby(["problem", "budget"], sort=False)]
    groups += [(("all", budget), rows) for budget, rows in found.groupby("budget")]
    aside = found[found["problem"].isin(list(CASES)[-6:])]
    groups += [(("the last six", budget), rows) for budget, rows in aside.groupby("budget")]
    header = ["problem", "calls", "median error", "within 20%", "covers", "flagged"]
    header += ["wrong in silence", "seconds: median, most"]
    print(table(header, [[name, str(budget), *summary(rows)] for (name, budget), rows in groups]))
