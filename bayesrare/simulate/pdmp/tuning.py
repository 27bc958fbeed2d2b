"""A proposal under which rare failures are common.

A ladder climbs from the true rates to ones at which, at every depth, each cause is as likely as
any other. The failures that it finds then tune a row for each failure, by cross-entropy.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from bayesrare.numerics import quiet
from bayesrare.parallel import Workers
from bayesrare.simulate.pdmp.definition import Definition
from bayesrare.simulate.pdmp.engine import NO_JUMP, State, explained
from bayesrare.simulate.pdmp.paths import Paths, Proposal

WALKS, STEPS, MOST_MODES, DEEPEST = 60, 30, 2000, 7
LADDER_PATHS, ROUNDS = 300, 4
RUNGS = np.array([0.0, 0.25, 0.5, 0.75, 0.9, 1.0])  # of the way to the top, in the log
EVENNESS = 0.5, 0.05, 0.005  # shares of the values of u that are drawn evenly over the bins
PRIOR_JUMPS = 0.3  # that hold a factor to its last value
LOWEST = 0.2  # of a true rate
_DECADES = 10.0 ** np.arange(-12, 0)
MOST_CUTS = 30

Row = tuple[np.ndarray, np.ndarray]


def _jumps_met(
    model: Definition, horizon: float, rng: np.random.Generator
) -> Iterator[tuple[State, int, int, int]]:
    """On walks with every cause alike: the state and the mode, the cause, and the next mode."""
    dynamics = model.dynamics
    for _ in range(WALKS):
        x, mode, time = model.start, model.mode, 0.0
        for _ in range(STEPS):
            rates = np.array(dynamics.rates(x, mode))
            pace = max(rates @ model.by_cause, STEPS / horizon)
            factors = np.where(rates > 0, pace / rates / max(np.sum(rates > 0), 1), model.by_cause)
            delay, cause, here = dynamics.wait(
                x, mode, horizon - time, tuple(factors.tolist()), rng
            )
            if cause == NO_JUMP:
                break
            u = min(max(rng.beta(0.1, 0.1), 1e-9), 1 - 1e-9)  # rare branches lie at the ends
            x, new_mode = dynamics.kernel(here, mode, cause, u)
            yield here, mode, cause, new_mode
            mode, time = new_mode, time + delay
            if mode in model.failures.values():
                break


def _layout(
    model: Definition, by_cause: np.ndarray, horizon: float, rng: np.random.Generator
) -> Proposal:
    """The true rates, over the depths and the bins of u that this model calls for."""
    following, cuts = defaultdict[int, set[int]](set), dict[float, None]()
    with explained():
        for x, mode, cause, new_mode in _jumps_met(model, horizon, rng):
            following[mode].add(new_mode)
            if model.cuts is not None:
                cuts |= dict.fromkeys(model.cuts(x, mode, cause).tolist())
    depths, frontier = {model.mode: 0}, [model.mode]
    while frontier and len(depths) < MOST_MODES:
        depth = min(depths[frontier[0]] + 1, DEEPEST)
        reached = {new for mode in frontier for new in following[mode]}
        frontier = sorted(reached - {*depths, *model.failures.values()})
        depths |= dict.fromkeys(frontier, depth)
    inner = [*_DECADES, 0.5, *1 - _DECADES, *list(cuts)[:MOST_CUTS]] if model.random_kernel else []
    edges = np.unique([0.0, *inner, 1.0])
    return Proposal(
        np.tile(by_cause, (1, max(depths.values()) + 1, 1)),
        np.tile(np.diff(edges), (1, by_cause.size + 1, 1)),
        edges,
        np.array(list(depths), dtype=np.int64),
        np.array(list(depths.values()), dtype=np.int64),
    )


def _pilot(
    model: Definition, proposal: Proposal, horizon: float, size: int, rng: np.random.Generator
) -> Paths:
    blocks = [vars(block).values() for block in model.run(horizon, size, rng, Workers(1), proposal)]
    return Paths(*map(np.concatenate, zip(*blocks, strict=True)))


def _ladder(
    model: Definition, true: Proposal, horizon: float, rng: np.random.Generator
) -> list[Row]:
    ((factors, shares),) = true.rows
    even = [(1 - part) * shares + part / shares.shape[1] for part in EVENNESS]
    top = factors
    for _ in range(len(factors) + 1):  # a depth is exposed only once the one before is passed
        pilot = _pilot(model, true.with_rows([(top, even[1])]), horizon, LADDER_PATHS, rng)
        exposures, visits = pilot.exposures.sum(axis=0), pilot.exposures.any(axis=2).sum(axis=0)
        jumps = np.maximum(np.sum(factors * exposures, axis=1), visits)
        wanted = (jumps / np.sum(exposures > 0, axis=1))[:, None] / exposures
        top = np.where(exposures > 0, np.maximum(factors, wanted), top)
    rows = [(factors * (top / factors) ** rung, shares) for rung in RUNGS]
    if model.random_kernel:
        rows += [(top, even[0]), *((factors, own) for own in even)]
    return rows


def _fitted(paths: Paths, weights: np.ndarray, true: Row, last: Row) -> Row:
    """The row under which these weighted paths are likeliest."""
    weights = weights / weights.sum()
    weights = weights / (weights @ weights)  # so that they count as their effective number
    jumps, exposures, picks = (
        np.tensordot(weights, tallies, 1) for tallies in (paths.jumps, paths.exposures, paths.picks)
    )
    factors = (jumps + PRIOR_JUMPS) / (exposures + PRIOR_JUMPS / last[0])
    shares = (picks + true[1]) / (picks.sum(axis=1, keepdims=True) + 1)
    return np.maximum(factors, LOWEST * true[0]), 0.9 * shares + 0.1 * true[1]


@quiet
def tuned(
    model: Definition,
    by_cause: np.ndarray,
    horizons: np.ndarray,
    paths: int,
    rng: np.random.Generator,
) -> Proposal:
    """Its first row is the true one, so no weight exceeds its number of rows."""
    shortest, longest = float(horizons.min()), float(horizons.max())
    true = _layout(model, by_cause, shortest, rng)
    ladder = _ladder(model, true, shortest, rng)
    proposal, fitted = true.with_rows(ladder), dict[tuple[int, float], Row]()
    for _ in range(ROUNDS):
        pilot = _pilot(model, proposal, longest, int(np.clip(paths // 20, 1000, 5000)), rng)
        weights = pilot.weights(by_cause, proposal)
        for event in range(len(model.failures)):
            for horizon in dict.fromkeys((shortest, longest)):
                hit = (pilot.event == event) & (pilot.time <= horizon) & (weights > 0)
                if hit.any():
                    last = fitted.get((event, horizon), ladder[len(RUNGS) // 2])
                    fitted[event, horizon] = _fitted(pilot.only(hit), weights[hit], ladder[0], last)
        copies = -(-2 * len(ladder) // max(len(fitted), 1))
        proposal = true.with_rows(ladder + [*fitted.values()] * copies)
    return proposal
