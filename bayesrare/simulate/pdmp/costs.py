"""The expected cost of a path, along its flow and at its jumps (Gonzalez 2010, section 1.4)."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import ndtri

from bayesrare import checks
from bayesrare.errors import InputError, warn_of
from bayesrare.flags import Flag
from bayesrare.numerics import quiet
from bayesrare.parallel import Workers
from bayesrare.results.estimate import Estimate, Interval
from bayesrare.simulate.compiling import compiled, kernel
from bayesrare.simulate.pdmp.answers import when
from bayesrare.simulate.pdmp.definition import Definition
from bayesrare.simulate.pdmp.engine import FOREVER, integrator
from bayesrare.simulate.pdmp.functions import without_state
from bayesrare.simulate.pdmp.tuning import tuned

ROUGH = 0.15  # the error, as a share of the mean size of a cost


@lru_cache(maxsize=64)
def _integral(flow: Any, running: Any) -> Any:
    return integrator(flow, kernel(lambda x, mode: (float(running(x, mode)),)))


def _checked(model: Definition, name: str, given: Any, *rest: int) -> Any:
    if given is None:
        return None
    function, cost = compiled(name, given, () if model.stateless else model.start, *rest)
    if not isinstance(cost, int | float):
        raise InputError(f"{name} must return one number; got {cost!r}.")
    return without_state(function) if model.stateless else function


@quiet
def expected_cost(
    model: Definition,
    horizon: float,
    given: tuple[Any, Any],
    paths: int,
    ci_prob: float,
    seed: checks.Seed,
    workers: Workers | None,
) -> Estimate:
    """Half the paths are plain, and half aim at the failures, whose cost may be rare and large."""
    running = _checked(model, "running", given[0], model.mode)
    charge = _checked(model, "jump", given[1], model.mode, 0, model.mode)
    if running is None and charge is None:
        raise InputError("Give a running cost, a jump cost, or both.")
    rng, by_cause = checks.generator(seed), np.array(model.by_cause)
    raised = tuned(model, by_cause, np.array([horizon]), paths, rng)
    proposal = raised.with_rows(raised.rows + raised.rows[:1] * len(raised))
    costs, columns = (running and _integral(model.dynamics.flow, running), charge), []
    for block in model.run(horizon, paths, rng, workers, proposal, costs):
        if not np.all(np.abs(block.cost) < FOREVER / 1e5):
            raise InputError("A path's cost is NaN or has no end. Check the costs and the horizon.")
        columns.append([block.weights(by_cause, proposal), block.cost])
    weights, found = np.hstack(columns)
    # Dividing by the sum of the weights leaves a cost that all paths share with no error.
    value = np.average(found, weights=weights)
    error = np.linalg.norm(weights * (found - value)) / weights.sum()
    flag = Flag(
        "few-effective-points",
        "The cost rests on few paths, or on none, so it and its interval are unreliable. Raise "
        "paths.",
    )
    flags = () if error < ROUGH * np.average(np.abs(found), weights=weights) else (flag,)
    warn_of(flags)
    reach = ndtri((1 + ci_prob) / 2) * error
    return Estimate(
        value=value,
        lower=value - reach,
        upper=value + reach,
        standard_error=error,
        ci_prob=ci_prob,
        method="importance",
        interval=Interval("confidence"),
        question=f"expected cost {when(np.array([horizon]), 0)}",
        kind="number",
        flags=flags,
    )
