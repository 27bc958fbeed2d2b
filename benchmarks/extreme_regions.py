"""The share of fresh points that leave a region meant to be left with probability 1e-3."""

import warnings
from collections.abc import Callable
from itertools import product

import numpy as np

import bayesrare as br
from bayesrare.text import table

REPEATS, FRESH, CHANCE = 100, 30_000, 1e-3
Law = Callable[[int, np.random.Generator], np.ndarray]


def arc(size: int, rng: np.random.Generator) -> np.ndarray:
    angle = rng.uniform(0.125 * np.pi, 1.375 * np.pi, size)
    return 5 * np.column_stack([np.sin(angle), np.cos(angle)]) + rng.standard_normal((size, 1))


LAWS: dict[str, Law] = {
    "2 normals": lambda size, rng: rng.normal(size=(size, 2)),
    "2 Students": lambda size, rng: rng.standard_t(4, (size, 2)),
    "arc": arc,
    "3 exponentials": lambda size, rng: rng.standard_exponential((size, 3)),
    # The widening of the limits was chosen without these two.
    "2 lognormals": lambda size, rng: rng.lognormal(0, 0.5, (size, 2)),
    "2 clusters": lambda size, rng: (
        rng.normal(size=(size, 2)) + 5 * rng.integers(2, size=(size, 1))
    ),
}


def study(name: str, size: int) -> list[str]:
    """Not by `calibrate`: each region has its own score, so the truth depends on the fit."""
    rng, found = np.random.default_rng(0), []
    for _ in range(REPEATS):
        region = br.extreme_region(LAWS[name](size, rng), CHANCE, ci_prob=0.9, seed=rng)
        scores, level = region.score(LAWS[name](FRESH, rng)), region.level
        held = level.lower <= np.quantile(scores, CHANCE) <= level.upper
        found.append((np.mean(scores <= level.value), held))
    outside, covered = np.mean(found, axis=0)
    return [name, str(size), f"{outside:.4f}", f"{covered:.0%}"]


if __name__ == "__main__":
    warnings.simplefilter("ignore", br.FlagWarning)
    rows = [study(*case) for case in product(LAWS, (100, 600))]
    print(table(["law", "points", "share outside", "90% limits cover"], rows))
