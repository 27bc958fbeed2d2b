"""Failure probabilities under many sets of rates, from one batch of paths."""

import numpy as np

from bayesrare import checks
from bayesrare.errors import InputError
from bayesrare.flags import Flag, Flags
from bayesrare.numerics import Array, quiet
from bayesrare.parallel import Workers
from bayesrare.results.estimate import Interval, posterior_numbers
from bayesrare.simulate.pdmp.answers import Failures, failure_estimate, horizons_of, when
from bayesrare.simulate.pdmp.definition import Definition
from bayesrare.simulate.pdmp.sampling import (
    FEWEST_EFFECTIVE,
    hits,
    weighted_numbers,
)
from bayesrare.simulate.pdmp.tuning import tuned

COVERING_DRAWS = 16  # of the posterior, that paths are simulated under
ROWS = 256  # paths weighted at once
MOST_THIN = 0.025  # share of the draws that may rest on too few effective paths
TINY = 1e-300


@quiet
def reweighted(
    model: Definition,
    draws: np.ndarray,
    estimates: np.ndarray,
    method: str,
    flags: Flags,
    horizon: Array,
    paths: int,
    ci_prob: float,
    seed: checks.Seed,
    workers: Workers | None,
) -> tuple[Failures, Failures]:
    """The posterior over rows of `draws`, and the answer at `estimates`."""
    if not model.failures:
        raise InputError("This PDMP names no failures; pass failures={name: mode}.")
    horizons, rng, paths = (
        horizons_of(horizon),
        checks.generator(seed),
        checks.count("paths", paths),
    )
    longest, events = float(horizons.max()), len(model.failures)
    # Some paths are under the posterior itself, and some at raised rates, for rare failures.
    targets = np.vstack([np.maximum(estimates, TINY), draws]) @ model.sharing.T
    raised = tuned(model, targets[1:].mean(axis=0), horizons, paths, rng)
    covering = [(row, raised.shares[0]) for row in targets[1 : 1 + COVERING_DRAWS]]
    proposals = raised.with_rows(covering + raised.rows)
    sums = np.zeros((2, len(targets), events * horizons.size))
    for block in model.run(longest, paths, rng, workers, proposals):
        failed = np.flatnonzero(block.event >= 0)
        for start in range(0, failed.size, ROWS):
            some = block.only(failed[start : start + ROWS])
            weights = np.exp(some.log_likelihoods(targets) - some.log_density(proposals)[:, None]).T
            marks = hits(some, events, horizons).reshape(len(some.event), -1).astype(float)
            sums += weights @ marks, weights**2 @ marks
    totals, squares = sums.reshape(2, len(targets), events, horizons.size).swapaxes(1, 2)
    totals[totals < 1e-200] = 0.0  # these are what TINY leaves of a rate of zero
    posterior, plug_in = Failures(), Failures()
    unseen = [name for name, value in zip(model.factors, estimates, strict=True) if not value]
    zero = Flag(
        "zero-rate",
        f"The plug-in takes the rate of {', '.join(map(repr, unseen))} to be 0, as no such jump "
        "was seen.",
    )
    for event, total, square in zip(model.failures, totals, squares, strict=True):
        thin = np.mean(np.nan_to_num(total[1:] ** 2 / square[1:]) < FEWEST_EFFECTIVE, axis=0)
        doubt = Flag(
            "few-effective-points",
            f"For {thin.max():.0%} of the draws, {event} {when(horizons, thin.argmax())} rests on "
            f"under {FEWEST_EFFECTIVE} effective paths, "
            "so its posterior is unreliable. Raise paths.",
        )
        numbers = posterior_numbers(np.minimum(total[1:] / paths, 1.0), ci_prob)
        numbers["upper"] = np.where(numbers["upper"] > 0, numbers["upper"], 1.0)  # no path tells
        posterior[event] = failure_estimate(
            event,
            horizons,
            ([doubt] if thin.max() > MOST_THIN else []),
            numbers,
            flags,
            ci_prob=ci_prob,
            method=method,
            interval=Interval("credible"),
        )
        numbers, own_flags = weighted_numbers(event, horizons, total[0], square[0], paths, ci_prob)
        plug_in[event] = failure_estimate(
            event,
            horizons,
            [zero] if unseen else own_flags,
            numbers,
            ci_prob=ci_prob,
            method="plug-in",
            interval=Interval("confidence"),
        )
    return posterior, plug_in
