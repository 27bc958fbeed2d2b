"""`auto` with few calls, and what it tells beside the probability."""

import numpy as np
import pytest
from scipy import optimize, stats

import bayesrare as br
from bayesrare.reliability.guided import process

N, U = stats.norm, stats.norm()
MARGIN = br.Problem({"r": N(4, 1), "s": U}, lambda r, s: r - s, named=True)


def root(x):
    if np.any(x[:, 0] < 0):
        raise ValueError("math domain error")
    return np.sqrt(x[:, 0]) - x[:, 1]


def test_the_gradient_of_the_surrogates_likelihood():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(25, 6))
    values = np.sin(points @ rng.normal(size=6))
    start = process.Settings.first(points, values).vector + np.eye(23)[1] * 4

    def loss(vector):
        return process._loss(process.Settings(vector, 6), points, values)

    numeric = optimize.approx_fprime(start, lambda vector: loss(vector)[0], 1e-7)
    assert loss(start)[1] == pytest.approx(numeric, rel=1e-3, abs=1e-3)


def test_the_sum_of_40_lognormals_in_300_calls_made_in_batches():
    sizes = []

    def g(x):
        sizes.append(len(x))
        return 40 + 0.6 * 40**0.5 - x.sum(axis=1)

    inputs = [br.simulate.by_moments("lognormal", 1, cov=0.2)] * 40
    found = br.failure_probability(br.Problem(inputs, g), budget=300, seed=1)
    assert found.value == pytest.approx(1.9814e-3, rel=0.05) and not found.flags
    assert sum(sizes) == found.calls <= 300 and len(sizes) < 25


@pytest.mark.parametrize(
    ("inputs", "g", "truth"),
    [
        ([U] * 2, lambda x: 4.5 - np.abs(x).max(axis=1), 4 * U.sf(4.5)),
        ([stats.lognorm(0.5)] * 8, lambda x: 400 - x.prod(axis=1), U.sf(np.log(400) / 2**0.5)),
        ([N(12, 1), stats.poisson(3)], lambda x: x[:, 0] - x[:, 1], 9.908e-5),
    ],
    ids=["four regions", "a product", "a discrete input"],
)
def test_a_few_hundred_calls_are_enough(inputs, g, truth):
    found = br.failure_probability(br.Problem(inputs, g), budget=200, seed=1)
    assert abs(found.value - truth) < 3 * found.standard_error < 0.3 * truth


def test_what_no_surrogate_can_follow_is_flagged():
    case = br.Problem([U] * 40, lambda x: 4.5 - x.max(axis=1))
    with pytest.warns(br.FlagWarning):
        assert br.failure_probability(case, budget=100, seed=1).flags


def test_the_index_and_the_sensitivities_are_those_of_the_closed_form(tmp_path):
    found, slope = br.failure_probability(MARGIN, budget=300, seed=1), U.pdf(8**0.5) / 2**0.5
    assert found.beta.lower < found.beta == pytest.approx(8**0.5, abs=0.02)
    expected = [[0.5, -slope, 2 * slope], [0.5, slope, 2 * slope]]
    assert found.sensitivities.to_numpy() == pytest.approx(np.array(expected), rel=0.06)
    assert "reliability index of this" in found.report(tmp_path / "page.html").read_text()


def test_the_slopes_of_a_skewed_input_are_those_of_a_shift_and_a_stretch():
    load = br.simulate.by_moments("gumbel", 10, sd=2)
    case = br.Problem([load, stats.uniform()], lambda x: 22 - x[:, 0] + 0 * x[:, 1])
    table = br.failure_probability(case, budget=200, seed=1).sensitivities
    assert table.iloc[0].to_list() == pytest.approx([1, load.pdf(22), 6 * load.pdf(22)], rel=0.06)
    assert table.iloc[1].isna().to_list() == [False, True, True]


def test_opposite_regions_do_not_cancel_in_the_shares():
    case = br.Problem([U] * 3, lambda x: 3.5 - np.abs(x[:, 1]))
    assert br.failure_probability(case, budget=200, seed=1).sensitivities["share"].iloc[1] > 0.95


@pytest.mark.parametrize("g", [root, lambda x: np.sqrt(x[:, 0]) - x[:, 1]], ids=["raises", "NaN"])
@pytest.mark.parametrize("on_error", ["fail", "safe"])
@pytest.mark.filterwarnings("ignore:invalid value")
def test_points_with_no_value_are_counted_as_asked_and_their_probability_is_told(g, on_error):
    case, lost = br.Problem([N(5, 2), N(-1, 0.3)], g), N(5, 2).cdf(0)
    with pytest.warns(br.FlagWarning, match="rests on that choice"):
        found = br.failure_probability(case, "subset", budget=6000, on_error=on_error, seed=1)
    assert found.undefined.value == pytest.approx(lost, rel=0.2) and found.calls <= 6000
    assert (found.value > lost / 2) == (on_error == "fail")


def test_a_few_points_with_no_value_are_only_noted():
    case = br.Problem([N(10, 2), N(1.5, 0.3)], root)
    found = br.failure_probability(case, budget=500, on_error="fail", seed=1)
    assert found.value == pytest.approx(3.39e-4, rel=0.05)
    assert not found.flags and "math domain error" in found.notes[0]
    with pytest.raises(br.InputError, match="no value at any point"):
        br.failure_probability(br.Problem([N(-9), U], root), "mc", budget=50, on_error="safe")
