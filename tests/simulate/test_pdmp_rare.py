"""Failure on demand, repairable systems, shocks and costs, against closed forms."""

import math

import numpy as np
import pytest
from scipy import linalg, stats

import bayesrare as br
from bayesrare import simulate as sim

# One worker takes them all, and each model serves several tests, since it must be compiled.


def repairable_rates(x, mode):
    """x holds the number of units, and how many must be down."""
    return x[0] - mode, mode


def repairable_kernel(x, mode, cause, u):
    down = mode + 1 - 2 * cause
    return x, 99 if down == x[1] else down


def demand_rates(x, mode):
    return (1,)


def demand_kernel(x, mode, cause, u):
    """x holds the ends of the range of u that fails; or else a wear and its limit."""
    if x[1] <= 1:
        return x, int(x[0] < u < x[1])
    wear = x[0] - math.log(u)
    return ((wear, x[1]), 0) if wear < x[1] else (x, 1)


def by_generator(units, fatal, failing, horizon):
    rates = np.diag((units - np.arange(fatal)) * failing, 1)
    rates += np.diag(np.append(np.arange(1, fatal), 0) * 0.5, -1)
    return linalg.expm((rates - np.diag(rates.sum(axis=1))) * horizon)[0, -1]


def answer(model, horizon, method, **mesh):
    options = mesh if method == "grid" else {"paths": 20_000, "seed": 1}
    return model.failure_probabilities(horizon, method=method, **options)["down"]


def on_demand(*start):
    return sim.PDMP(rates=demand_rates, kernel=demand_kernel, start=start, failures={"down": 1})


@pytest.mark.parametrize(
    ("units", "fatal", "failing", "horizon", "method"),
    [
        (2, 2, 0.02, 100, "mc"),
        (2, 2, 1e-4, 100, "importance"),
        (2, 2, 1e-4, 1e5, "importance"),
        (5, 4, 1e-4, 1e4, "importance"),
    ],
)
def test_repairable_systems(units, fatal, failing, horizon, method):
    model = sim.PDMP(
        rates=repairable_rates,
        kernel=repairable_kernel,
        start=(units, fatal),
        failures={"down": 99},
        causes=["failure", "repair"],
        factors={"failure": failing, "repair": 0.5},
    )
    found, truth = answer(model, horizon, method), by_generator(units, fatal, failing, horizon)
    assert abs(found.value - truth) < 4 * found.standard_error < 0.1 * truth


@pytest.mark.slow
def test_a_markov_chain_needs_no_mesh_and_has_costs():
    rates = {("up", "one"): 2e-4, ("one", "up"): 0.5, ("one", "down"): 1e-4}
    chain, truth = (
        sim.PDMP.markov_chain(rates, start="up", failures=["down"]),
        by_generator(2, 2, 1e-4, 100),
    )
    assert answer(chain, [100, math.inf], "grid").value == pytest.approx([truth, 1], rel=1e-6)
    cost = chain.expected_cost(
        100,
        running=lambda x, mode: 100 * mode,
        jump=lambda x, mode, cause, new: 1e6 * (new == 2),
        paths=20_000,
        seed=1,
    )
    hours_degraded = truth / 1e-4
    assert abs(cost.value - 100 * hours_degraded - 1e6 * truth) < 4 * cost.standard_error < 0.8
    assert list(chain.path(10, seed=1)) == ["time", "mode", "cause"]


@pytest.mark.parametrize(
    ("low", "high", "method"),
    [
        (0, 0.05, "mc"),
        (0, 1e-3, "grid"),
        (0.4, 0.4001, "grid"),
        (0, 1e-3, "importance"),
        (1 - 1e-8, 1, "importance"),
    ],
)
def test_failure_on_demand(low, high, method):
    mesh = sim.Mesh([[low, 2], [high, 2]], 0.5)
    found, truth = (
        answer(on_demand(low, high), 10, method, mesh=mesh),
        -math.expm1(10 * (low - high)),
    )
    assert abs(found.value - truth) < 4 * found.standard_error < 0.1 * truth


def test_a_zero_that_the_search_cannot_vouch_for_is_flagged_and_the_advice_works():
    mesh = sim.Mesh([[0.3, 1], [0.3 + 1e-8, 1]], 0.5)
    with pytest.warns(br.FlagWarning, match="branches="):
        assert answer(on_demand(0.3, 0.3 + 1e-8), 10, "grid", mesh=mesh).upper == 1
    declared = sim.PDMP(
        rates=demand_rates,
        kernel=demand_kernel,
        start=(0.3, 0.3 + 1e-8),
        failures={"down": 1},
        branches=[0.3, 1e-8],
    )
    for method in ("grid", "importance"):
        found = answer(declared, 10, method, mesh=mesh)
        assert abs(found.value - 1e-7) < 4 * found.standard_error < 1e-8 and not found.flags


@pytest.mark.parametrize(("limit", "method"), [(8, "mc"), (25, "importance"), (25, "grid")])
def test_shocks_of_random_size(limit, method):
    counts, mesh = np.arange(1, 80), sim.Mesh([np.linspace(0, limit, 101), [limit, 99]], 0.25)
    truth = stats.poisson.pmf(counts, 5) @ stats.gamma.sf(limit, counts)
    found = answer(on_demand(0, limit), 5, method, mesh=mesh)
    assert abs(found.value - truth) < 3 * found.standard_error < 0.12 * truth


def test_the_tanks_thresholds_are_arguments():
    tank = sim.HeatedTank(units=("stuck open", "stuck open", "stuck closed"), full=9.4)
    assert tank.path(5, seed=1)[["time", "x0"]].iloc[-1].to_list() == pytest.approx([0.8, 9.4])
    with pytest.raises(br.InputError, match="must rise"):
        sim.HeatedTank(low=9)
