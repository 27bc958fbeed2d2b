"""Worst cases against the known ones of Piera-Martinez (2008)."""

import numpy as np
import pytest
from scipy import stats

import bayesrare as br
from bayesrare.simulate import problem


@pytest.mark.parametrize("method", ["ego", "annealing", "cross-entropy"])
@pytest.mark.parametrize("name", ["pi-cell", "squared-sum", "two-bumps"])
def test_a_search_reaches_the_worst_case(name, method):
    case, budget = problem(name), 50 if method == "ego" else 2000
    found = br.worst_case(case, method, budget=budget, seed=1)
    assert found.value == pytest.approx(case.worst, rel=2e-3)
    assert case.limit_state(found.details["point"][None])[0] == pytest.approx(found.value)
    assert found.calls <= budget


def test_cross_entropy_mostly_finds_the_higher_bump():
    runs = [br.worst_case(problem("two-bumps"), "cross-entropy", seed=s).value for s in range(30)]
    assert np.mean(np.array(runs) < -0.99) >= 0.8


def test_the_end_of_the_pi_cell_outputs():
    runs = [br.worst_case(problem("pi-cell"), "evt", budget=800, seed=s) for s in range(40)]
    assert np.mean([one.details["shape"] for one in runs]) == pytest.approx(-0.474, abs=0.04)
    assert np.median([one.value for one in runs]) == pytest.approx(-0.3756, abs=0.01)
    assert np.mean([one.details["worst_seen"] for one in runs]) == pytest.approx(-0.3647, abs=0.002)


@pytest.mark.parametrize("method", ["evt", "evt-bayes", "accept-reject"])
def test_an_endpoint_lies_beyond_what_was_seen(method):
    found = br.worst_case(problem("pi-cell"), method, seed=1)
    assert found.lower < found.value < found.upper == found.details["worst_seen"]
    assert found.value == pytest.approx(-0.375636, rel=0.1)


@pytest.mark.parametrize(
    ("method", "words"),
    [("evt", "no end"), ("evt-bayes", "no end"), ("annealing", "cut off x0"), ("sample", "worse")],
)
def test_an_unbounded_output_is_flagged(method, words):
    found = br.worst_case(br.Problem([stats.lognorm(1)], lambda x: -x[:, 0]), method, seed=1)
    assert words in " ".join(found.flags)


def test_an_end_that_lies_far_beyond_the_outputs_is_flagged():
    corner = br.Problem([stats.uniform(-1, 2)] * 8, lambda x: x.sum(axis=1))
    assert "true worst case may lie beyond" in br.worst_case(corner, "evt", seed=2).flags[0]


def test_constants_and_discrete_inputs_keep_their_values():
    inputs = [stats.uniform(), 3, stats.binom(4, 0.5)]
    case = br.Problem(inputs, lambda x: (x[:, 0] - 0.3) ** 2 + (x[:, 2] - 2.4) ** 2)
    point = br.worst_case(case, "annealing", seed=1).details["point"]
    assert point == pytest.approx([0.3, 3, 2], abs=0.05)
