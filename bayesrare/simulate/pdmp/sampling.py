"""Failure probabilities from simulated paths: counted, or weighted."""

import numpy as np
from scipy.special import ndtri

from bayesrare import checks
from bayesrare.flags import Flag
from bayesrare.numerics import quiet
from bayesrare.parallel import Workers
from bayesrare.results.estimate import Interval
from bayesrare.results.frequency import binomial_limits
from bayesrare.simulate.pdmp.answers import Failures, failure_estimate, when
from bayesrare.simulate.pdmp.definition import Definition
from bayesrare.simulate.pdmp.paths import Paths
from bayesrare.simulate.pdmp.tuning import tuned

FEWEST_HITS = 10
FEWEST_EFFECTIVE = 50


def hits(paths: Paths, events: int, horizons: np.ndarray) -> np.ndarray:
    """Whether each path (first axis) has each failure by each horizon."""
    return (paths.event[:, None] == np.arange(events))[..., None] & (
        paths.time[:, None, None] <= horizons.ravel()
    )


@quiet
def monte_carlo(
    model: Definition,
    horizons: np.ndarray,
    paths: int,
    ci_prob: float,
    seed: checks.Seed,
    workers: Workers | None,
) -> Failures:
    blocks = model.run(float(horizons.max()), paths, seed, workers)
    totals = np.sum([hits(block, len(model.failures), horizons).sum(axis=0) for block in blocks], 0)
    found = Failures()
    for event, count in zip(model.failures, totals, strict=True):
        lower, upper = binomial_limits(count, paths, (1 - ci_prob) / 2)
        share = count / paths
        few = Flag(
            "few-failures",
            f"Only {count.min()} of {paths:,} paths ended in {event} "
            f"{when(horizons, count.argmin())}, so read the interval rather "
            "than the estimate. Try method='importance'.",
        )
        numbers = {"value": share, "lower": lower, "upper": upper}
        found[event] = failure_estimate(
            event,
            horizons,
            ([few] if count.min() < FEWEST_HITS else []),
            numbers | {"standard_error": np.sqrt(share * (1 - share) / paths)},
            ci_prob=ci_prob,
            method="mc",
            interval=Interval("exact"),
        )
    return found


@quiet
def importance(
    model: Definition,
    horizons: np.ndarray,
    paths: int,
    ci_prob: float,
    seed: checks.Seed,
    workers: Workers | None,
) -> Failures:
    rng, by_cause = checks.generator(seed), np.array(model.by_cause)
    proposal = tuned(model, by_cause, horizons, paths, rng)
    sums = np.zeros((2, len(model.failures), horizons.size))
    for block in model.run(float(horizons.max()), paths, rng, workers, proposal):
        failed = block.only(block.event >= 0)
        weights = failed.weights(by_cause, proposal)
        sums += np.tensordot([weights, weights**2], hits(failed, len(model.failures), horizons), 1)
    found = Failures()
    for event, total, squares in zip(model.failures, *sums, strict=True):
        numbers, flags = weighted_numbers(event, horizons, total, squares, paths, ci_prob)
        # With no hit at all, the bound on the weights still bounds the probability.
        unseen = len(proposal) * binomial_limits(0, paths, (1 - ci_prob) / 2)[1]
        numbers["upper"] = np.where(total > 0, numbers["upper"], min(unseen, 1.0))
        found[event] = failure_estimate(
            event,
            horizons,
            flags,
            numbers,
            ci_prob=ci_prob,
            method="importance",
            interval=Interval("confidence"),
        )
    return found


@quiet
def weighted_numbers(
    event: str,
    horizons: np.ndarray,
    total: np.ndarray,
    squares: np.ndarray,
    paths: int,
    ci_prob: float,
) -> tuple[dict[str, np.ndarray], list[Flag]]:
    """From the sums of the weights of the paths that failed, and of their squares."""
    value, effective = total / paths, np.nan_to_num(total**2 / squares)
    error = np.sqrt(np.maximum(squares / paths - value**2, 0.0) / paths)
    factor = np.exp(ndtri((1 + ci_prob) / 2) * np.nan_to_num(error / value))
    flag = Flag(
        "few-effective-points",
        f"The estimate of {event} {when(horizons, effective.argmin())} rests on "
        f"{effective.min():.0f} effective paths, so it and its "
        f"interval are unreliable. {'Raise paths' if effective.min() else 'It may be impossible'}.",
    )
    numbers = {
        "value": value,
        "lower": value / factor,
        "upper": np.where(total > 0, np.minimum(value * factor, 1.0), 1.0),
    }
    return numbers | {"standard_error": error}, (
        [flag] if effective.min() < FEWEST_EFFECTIVE else []
    )
