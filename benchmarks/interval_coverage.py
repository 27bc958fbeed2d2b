"""Error and coverage of 90% intervals, for the level passed once in 10 records, and for its Pf.

python benchmarks/interval_coverage.py [own | other | classical] [records]
"""

import sys
import warnings
from itertools import product
from typing import Any

import numpy as np

import bayesrare as br
from bayesrare.text import table

SIZES, SHAPES = (20, 50, 200), (-0.3, 0.0, 0.2, 0.5)
METHODS = {"bayes": "bayes", "mle": {"method": "mle", "interval": "delta"}}
OTHERS = {
    "normal": br.simulate.law("normal", loc=10),
    "lognormal": br.simulate.law("lognormal"),
    "Burr": br.simulate.law("burr", beta=1, tau=2, lam=2),
    "Student": br.simulate.law("student", df=4),
}
HEADER = ["law", "k", "level: covers", "RMS", "over mle's", "Pf: covers", "median", "over mle's"]


def scores(law: Any, size: int, records: int, methods: Any = METHODS, **how: Any) -> Any:
    chance = 1 / (10 * size)
    how |= {"quantile": 1 - chance, "repeats": records, "seed": 1}
    if methods is METHODS:
        how["exceed"] = law.quantile(exceedance=chance)
    return br.calibrate(law, size, methods, **how).to_frame()


def of_own_model(model: str, shape: float, size: int, *rest: Any) -> Any:
    peaks = {"threshold": 0} if model == "gpd" else {}
    return scores(br.simulate.law(model, shape=shape), size, *rest, **peaks)


def row(name: str, k: int, found: Any) -> list[str]:
    """A classical Pf is often zero, so that error is a median."""
    pf, pf_mle, level, level_mle = found.itertuples()
    cells = [f"{level.coverage:.1%}", f"{level.error:.3f}", f"{level.error / level_mle.error:.3f}"]
    cells += [
        f"{pf.coverage:.1%}",
        f"{pf.median_error:.2f}",
        f"{pf.median_error / pf_mle.median_error:.2f}",
    ]
    print(name, k, *cells, file=sys.stderr, flush=True)
    return [name, str(k), *cells]


if __name__ == "__main__":
    warnings.simplefilter("ignore", br.FlagWarning)
    part, records = [*sys.argv[1:], "own"][0], int([*sys.argv[2:], 1000][0])
    if part == "own":
        rows = [
            row(f"{model}({shape:g})", k, of_own_model(model, shape, k, records))
            for model, k, shape in product(("gpd", "gev"), SIZES, SHAPES)
        ]
        print(table(HEADER, rows))
        ratios = [float(cells[4]) for cells in rows if int(cells[1]) <= 50]
        print(f"For k of 20 and 50, the mean ratio of the level's errors: {np.mean(ratios):.3f}")
    elif part == "other":
        cases = product(OTHERS.items(), SIZES)
        print(
            table(
                HEADER,
                [row(name, k, scores(law, 10 * k, records, k=k)) for (name, law), k in cases],
            )
        )
    else:
        methods = ["bayes", "mle", "pwm"]
        rows = [
            [
                f"{model}({shape:g})",
                *map("{:.0%}".format, of_own_model(model, shape, 30, records, methods)["coverage"]),
            ]
            for model, shape in product(("gpd", "gev"), (-0.3, 0.0, 0.5))
        ]
        print(table(["law", *methods], rows))
