"""The posterior of a failure probability where inputs are posteriors, from one run.

The run samples each such input from its predictive distribution. For a draw of the parameters, each
point of failure is weighted by that draw's probability of its narrow cell, over the predictive one.
"""

import numpy as np

from bayesrare.flags import Flag, Flags
from bayesrare.numerics import batches, quiet
from bayesrare.reliability.space import Outcome
from bayesrare.results.predictive import draws_key
from bayesrare.simulate.inputs import SCORES
from bayesrare.simulate.limit_state import Problem, uncertain_inputs

DRAWS = 2000
MOST_POINTS = 20_000
FEWEST_EFFECTIVE = 20


@quiet
def reweighted(
    problem: Problem, outcome: Outcome, ci_prob: float, rng: np.random.Generator
) -> tuple[np.ndarray, Outcome, Flags]:
    """Draws of the probability; the answer at the posterior medians; and flags for the draws."""
    points, weights = outcome.failures[:MOST_POINTS], outcome.weights[:MOST_POINTS]
    weights = weights * outcome.value / weights.sum()
    inputs = uncertain_inputs(problem)
    # Inputs from one fit have one seed, and so share each draw of its parameters.
    seeds = {draws_key(one.law): rng.integers(2**63) for one in inputs.values()}
    tables = [
        (
            one.cell_ratios(np.random.default_rng(seeds[draws_key(one.law)]), DRAWS),
            np.searchsorted(SCORES, points[:, column]),
        )
        for column, one in inputs.items()
    ]
    sums, done = np.zeros((2, DRAWS + 1)), 0
    for count in batches(len(points), DRAWS // 8):
        rows = slice(done, done := done + count)
        ratios = np.prod([table[:, cells[rows]] for table, cells in tables], axis=0)
        sums += ratios @ weights[rows], ratios**2 @ weights[rows] ** 2
    values, effective = np.minimum(sums[0], 1.0), np.nan_to_num(sums[0] ** 2 / sums[1])
    ranked = effective[1:][np.argsort(values[1:])]
    edge = max(int(DRAWS * (1 - ci_prob)), 20)
    flags = []
    if min(np.median(ranked[-edge:]), np.median(ranked)) < FEWEST_EFFECTIVE:
        flags.append(
            Flag(
                "few-effective-points",
                "Too few points of failure suit the draws, so the posterior is unreliable. Raise "
                "the budget.",
            )
        )
    elif np.median(ranked[:edge]) < FEWEST_EFFECTIVE / 4:
        flags.append(
            Flag(
                "few-effective-points",
                "Few points of failure suit the safest draws, so the lower limit may be too low.",
            )
        )
    run_error = (outcome.error or 0.0) / outcome.value
    error = values[0] * max(run_error, 1 / np.sqrt(max(effective[0], 1)))
    thin = Flag(
        "few-effective-points",
        "Few points of failure suit the plug-in parameters, so this answer is unreliable.",
    )
    plug_in = Outcome(
        float(values[0]),
        float(error),
        flags=((thin,) if effective[0] < FEWEST_EFFECTIVE else ()),
    )
    # The run's own error is common to every draw, and widens their spread a little.
    noise = np.exp(run_error * rng.standard_normal(DRAWS) - run_error**2 / 2)
    return np.minimum(values[1:] * noise, 1.0), plug_in, tuple(flags)
