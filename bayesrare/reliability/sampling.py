"""Monte Carlo and its stratified kinds, and the estimate from weighted points that all share."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import chdtri, ndtri

from bayesrare.flags import Flag
from bayesrare.numerics import batches, quiet
from bayesrare.reliability.space import NoAnswer, Outcome, Space
from bayesrare.results.estimate import Interval
from bayesrare.results.frequency import binomial_limits

FEWEST_FAILURES = 10
FEWEST_EFFECTIVE = 20
MOST_FAILURES_KEPT = 200_000
REPLICATES = 20
SHELL_RATIO, INNERMOST_TAIL = 3.0, 1e-10  # of the probabilities outside successive spheres

# Points in rows, and the log of the ratio of the inputs' density to theirs.
Sampler = Callable[[int], tuple[np.ndarray, np.ndarray]]


def failures_among(
    space: Space, draw: Sampler, size: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The weights of all the points that fail; and a bounded number of them, with their share."""
    weights: list[np.ndarray] = []
    points: list[np.ndarray] = []
    for count in batches(size, space.dimension):
        drawn, log_weights = draw(count)
        failed = space.g(drawn) <= 0
        weights.append(np.exp(log_weights[failed]) / size)
        points += [drawn[failed]] if sum(map(len, points)) < MOST_FAILURES_KEPT else []
    every, kept = np.concatenate(weights), np.concatenate(points)
    some = every[: len(kept)]
    return every, kept, some * (every.sum() / some.sum() if some.any() else 1.0)


@quiet
def weighted(space: Space, draw: Sampler, size: int) -> Outcome:
    """Importance sampling."""
    weights, failures, shares = failures_among(space, draw, size)
    value, squares = float(weights.sum()), float(weights @ weights)
    if not squares > 0:
        raise NoAnswer(f"None of the {size:,} weighted points failed, so nothing is known.")
    effective = value**2 / squares
    thin = Flag(
        "few-effective-points",
        f"The estimate rests on {effective:.0f} effective points, so it and its interval are "
        "unreliable, and probably too low.",
    )
    return Outcome(
        value,
        float(np.sqrt(max(squares - value**2 / size, 0.0))),
        flags=((thin,) if effective < FEWEST_EFFECTIVE else ()),
        failures=failures,
        weights=shares,
        details={"effective_points": effective},
    )


def counted(hits: int, size: int, ci_prob: float, mass: float = 1.0) -> Outcome:
    """From `size` independent points in a region of this `mass`."""
    share, limits = hits / size, binomial_limits(hits, size, (1 - ci_prob) / 2)
    few = Flag(
        "few-failures",
        f"Only {hits} of {size:,} points failed, so read the interval rather than the estimate.",
    )
    return Outcome(
        mass * share,
        mass * float(np.sqrt(share * (1 - share) / size)),
        (mass * float(limits[0]), mass * float(limits[1])),
        Interval("exact"),
        ((few,) if hits < FEWEST_FAILURES else ()),
    )


def by_counting(
    space: Space, points: Callable[[int], np.ndarray], size: int, ci_prob: float, mass: float = 1.0
) -> Outcome:
    every, failures, shares = failures_among(space, lambda n: (points(n), np.zeros(n)), size)
    return replace(
        counted(every.size, size, ci_prob, mass), failures=failures, weights=mass * shares
    )


def monte_carlo(space: Space, ci_prob: float, *, samples: int | None = None) -> Outcome:
    return by_counting(space, space.normal, space.allowance(samples), ci_prob)


def latin_hypercube(space: Space, ci_prob: float, *, samples: int | None = None) -> Outcome:
    """The error comes from independent hypercubes; with few failures, it is Monte Carlo's."""
    from scipy.stats import qmc, t

    size = space.allowance(None if samples is None else samples // REPLICATES, REPLICATES)
    engine, failures = qmc.LatinHypercube(space.dimension, rng=space.rng), []
    for _ in range(REPLICATES):
        points = ndtri(engine.random(size))
        failures.append(points[space.g(points) <= 0])
    hits, total = np.array([len(found) for found in failures]), size * REPLICATES
    outcome = counted(int(hits.sum()), total, ci_prob)
    outcome = replace(outcome, failures=np.vstack(failures), weights=np.full(hits.sum(), 1 / total))
    error = float(hits.std(ddof=1) / size / np.sqrt(REPLICATES))
    if min(hits.sum(), total - hits.sum()) < 5 * REPLICATES or not error:
        return outcome
    half_width = t.ppf((1 + ci_prob) / 2, REPLICATES - 1) * error
    limits = outcome.value - half_width, outcome.value + half_width
    return replace(outcome, error=error, limits=limits, interval=Interval("confidence"))


def in_shell(
    space: Space, size: int, outside_inner: float, outside_outer: float = 0.0
) -> np.ndarray:
    """Points between two spheres, each given by the probability of lying outside it."""
    outside = outside_inner - (outside_inner - outside_outer) * space.rng.random(size)
    return np.sqrt(chdtri(space.dimension, outside))[:, None] * space.directions(size)


def stratified(space: Space, ci_prob: float, *, samples: int | None = None) -> Outcome:
    """In spherical shells. A third of the points go evenly, and tell where to put the rest."""
    edges = np.append(SHELL_RATIO ** -np.arange(-np.log(INNERMOST_TAIL) / np.log(SHELL_RATIO)), 0)
    masses, size = -np.diff(edges), space.allowance(samples)

    def failing(counts: np.ndarray) -> list[np.ndarray]:
        shells = (in_shell(space, n, *edges[i : i + 2]) for i, n in enumerate(counts))
        return [points[space.g(points) <= 0] for points in shells]

    each = space.allowance(size // 3 // masses.size, masses.size)
    shares = np.array([len(found) for found in failing(np.full(masses.size, each))]) / each
    # A shell with no failure yet is taken to be a little safer than the next one out.
    for shell in range(masses.size - 2, -1, -1):
        shares[shell] = max(shares[shell], shares[shell + 1] / 4)
    need, rest = masses * np.sqrt(shares * (1 - shares) + 1e-12), size - each * masses.size
    counts = (rest * (0.8 * need / need.sum() + 0.2 / masses.size)).astype(int)
    counts = counts if counts.min() else np.full(masses.size, each)
    found = failing(counts)
    hits = np.array([len(points) for points in found])
    if not hits.any():
        raise NoAnswer("No point of any shell failed, so nothing is known.")
    value, weights = float(masses @ (hits / counts)), np.repeat(masses / counts, hits)
    variance = float(masses**2 @ (hits * (counts - hits) / counts**3))
    hidden = (masses / counts)[hits == 0].max(initial=0.0)
    flag = Flag(
        "empty-shell",
        "A shell in which no point failed could hide much of the answer. Raise the budget.",
    )
    flags = (flag,) if hidden > value / 2 else ()
    return Outcome(
        value, np.sqrt(variance) or None, flags=flags, failures=np.vstack(found), weights=weights
    )
