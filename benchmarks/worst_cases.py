"""Coverage of the 95% intervals of `worst_case`, on problems whose worst value is known.

python benchmarks/worst_cases.py [seeds]
"""

import sys
import warnings
from itertools import product

import numpy as np
from scipy import stats

import bayesrare as br
from bayesrare.text import table

UNIFORM = stats.uniform(-1, 2)
CASES = {
    **{
        name: (one, one.worst)
        for name in ("squared-sum", "two-bumps", "pi-cell")
        if (one := br.simulate.problem(name))
    },
    "bowl, 2 inputs": (br.Problem([UNIFORM] * 2, lambda x: np.sum(x**2, axis=1)), 0.0),
    "bowl, 6 inputs": (br.Problem([UNIFORM] * 6, lambda x: np.sum(x**2, axis=1)), 0.0),
    "corner, 3 inputs": (br.Problem([UNIFORM] * 3, lambda x: x.sum(axis=1)), -3.0),
    "corner, 8 inputs": (br.Problem([UNIFORM] * 8, lambda x: x.sum(axis=1)), -8.0),
    "narrow well": (
        br.Problem([UNIFORM] * 2, lambda x: x[:, 0] - 3 * np.exp(-np.sum(x**2, axis=1) / 4e-4)),
        -3.0,
    ),
}


def shares(name: str, method: str, seeds: int) -> str:
    """Those that cover, and those that are too safe with no flag."""
    problem, truth = CASES[name]
    with warnings.catch_warnings(action="ignore", category=br.FlagWarning):
        runs = [br.worst_case(problem, method, seed=seed) for seed in range(seeds)]
    covers = np.mean([run.lower <= truth <= run.upper for run in runs])
    return f"{covers:.0%}, {np.mean([run.lower > truth and not run.flags for run in runs]):.0%}"


if __name__ == "__main__":
    seeds, methods = int([*sys.argv[1:], 100][0]), ("evt", "evt-bayes", "accept-reject")
    cells = {pair: shares(*pair, seeds) for pair in product(CASES, methods)}
    rows = [[name, *(cells[name, method] for method in methods)] for name in CASES]
    print(table(["covers, too safe in silence", *methods], rows))
