"""Error, calls and coverage on limit states with a known answer, beside OpenTURNS.

pip install '.[bench]'
python benchmarks/limit_states.py [sampling | hard | kriging] [seeds]
"""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import integrate, stats

import bayesrare as br
from bayesrare.reliability.result import CostedEstimate
from bayesrare.text import table

PUBLIC = br.simulate.PROBLEMS[: br.simulate.PROBLEMS.index("two-mass") + 1]
SMOOTH = ("axial-beam", "rp22", "rp28", "rp53", "cantilever")
NORMAL = stats.norm()


def ours(method: str, budget: int, problem: br.Problem, seed: Any, ci_prob: float) -> br.Estimate:
    return br.failure_probability(problem, method, budget=budget, seed=seed, ci_prob=ci_prob)


def openturns_subset(problem: br.Problem, seed: Any, ci_prob: float) -> br.Estimate:
    """With 4,000 points a level, in the same standard space."""
    import openturns as ot

    sizes = []

    def g(points: np.ndarray) -> np.ndarray:
        sizes.append(len(points))
        return problem.limit_state(problem.from_standard(np.asarray(points)))[:, None]

    ot.Log.Show(ot.Log.NONE)
    ot.RandomGenerator.SetSeed(int(seed.integers(2**31)))
    function = ot.PythonFunction(problem.dimension, 1, func_sample=g)
    output = ot.CompositeRandomVector(function, ot.RandomVector(ot.Normal(problem.dimension)))
    search = ot.SubsetSampling(ot.ThresholdEvent(output, ot.LessOrEqual(), 0.0))
    search.setBlockSize(100)
    search.setMaximumOuterSampling(40)
    search.run()
    result = search.getResult()
    value, reach = result.getProbabilityEstimate(), result.getConfidenceLength(ci_prob) / 2
    limits = {"value": value, "lower": value - reach, "upper": value + reach, "ci_prob": ci_prob}
    return CostedEstimate(
        **limits,
        question="P(failure)",
        method="subset",
        interval="normal",
        calls=sum(sizes),
        reused=0,
        details={},
    )


def hard() -> dict[str, tuple[br.Problem, float]]:
    """Hard cases with exact answers."""

    def standard(size: int, g: Callable[[np.ndarray], np.ndarray]) -> br.Problem:
        return br.Problem([NORMAL] * size, g)

    def either(*chances: float) -> float:
        return 1 - float(np.prod(1 - np.array(chances)))

    def decoy(x: np.ndarray) -> np.ndarray:
        return np.minimum(1 - x[:, 0] / 6, 5 * (3.8 + x[:, 1]))

    def bowl(x: np.ndarray) -> np.ndarray:
        return 4 - x[:, 0] + 0.05 * (np.sum(x[:, 1:] ** 2, axis=1) - 99)

    tail = NORMAL.sf
    in_bowl = integrate.quad(lambda r: stats.chi2.pdf(r, 99) * tail(4 + 0.05 * (r - 99)), 0, 300)[0]
    return {
        "12 design points": (
            standard(6, lambda x: 4.2 - np.abs(x).max(axis=1)),
            either(*[2 * tail(4.2)] * 6),
        ),
        "40 design points": (
            standard(40, lambda x: 4.5 - x.max(axis=1)),
            either(*[tail(4.5)] * 40),
        ),
        "sphere, 10 inputs": (
            standard(10, lambda x: 42 - np.sum(x**2, axis=1)),
            stats.chi2.sf(42, 10),
        ),
        "misleading gradient": (standard(5, decoy), either(tail(6), tail(3.8))),
        "step, no gradient": (standard(3, lambda x: np.where(x[:, 1] > 4, -1.0, 1.0)), tail(4)),
        "plane, 100 inputs": (standard(100, lambda x: 45 - x.sum(axis=1)), tail(4.5)),
        "bowl, 100 inputs": (standard(100, bowl), in_bowl),
        "100 exponentials": (
            br.Problem([stats.expon()] * 100, lambda x: 145 - x.sum(axis=1)),
            stats.gamma.sf(145, 100),
        ),
        "failing origin": (standard(2, lambda x: -1 - x[:, 0]), tail(-1)),
        "only the origin fails": (
            standard(4, lambda x: np.sum(x**2, axis=1) - 0.05),
            stats.chi2.cdf(0.05, 4),
        ),
    }


def study(
    problem: br.Problem, truth: float, methods: dict[str, Any], seeds: int
) -> list[list[str]]:
    found = br.calibrate(
        lambda size, rng: (problem, truth), 1, methods, repeats=seeds, ci_prob=0.95, seed=1
    )
    rows = []
    for row in found.to_frame().itertuples():
        own = found.answers[found.answers["method"] == row.method]
        errors = np.abs(own["value"] / truth - 1)
        sizes = f"{np.sqrt(np.mean(errors**2)):.3f}", f"{errors.max():.3f}"
        shares = f"{row.coverage:.0%}", f"{row.flagged:.0%}"
        rows.append([row.method, *sizes, f"{own['calls'].mean():,.0f}", *shares])
    return rows


if __name__ == "__main__":
    part, seeds = [*sys.argv[1:], "sampling"][0], int([*sys.argv[2:], 50][0])
    known = map(br.simulate.problem, names := SMOOTH if part == "kriging" else PUBLIC)
    cases = {name: (one, one.probability) for name, one in zip(names, known, strict=True)}
    methods: dict[str, Any] = {"auto": partial(ours, "auto", 10_000)}
    if part == "sampling":
        methods["OpenTURNS subset"] = openturns_subset
    elif part == "kriging":
        methods = {"kriging": partial(ours, "kriging", 100)}
    rows = []
    for name, case in (hard() if part == "hard" else cases).items():
        for row in study(*case, methods, seeds):
            rows.append([name, *row])
            print(*rows[-1], file=sys.stderr)
    print(table(["problem", "method", "RMS error", "largest", "calls", "covers", "flagged"], rows))
