"""Failure probabilities against closed forms, quadrature and published values."""

import json

import numpy as np
import pytest
from scipy import integrate, stats

import bayesrare as br
from bayesrare.simulate import problem

U, pf = stats.norm(), br.failure_probability
SEARCHES = ["form", "sorm", "fospa", "geometric", "importance", "sphere", "adaptive", "line"]


def standard(size, g):
    return br.Problem([U] * size, g)


@pytest.mark.parametrize(
    ("name", "beta"), [("rp8", 3.2116), ("rp14", 3.1945), ("rp38", 2.4134), ("oscillator", 1.8651)]
)
def test_reliability_indices(name, beta):
    found = pf(problem(name), "form")
    assert found.details["beta"] == pytest.approx(beta, abs=1e-3)
    assert "no error estimate" in found.flags[-1]
    assert np.isnan(found.lower)


def test_a_design_point_on_a_kink():
    a = 64 - np.sqrt(64**2 - 272)  # where the parabola of RP25 meets its line
    beta = pf(problem("rp25"), "form", seed=1).details["beta"]
    assert beta == pytest.approx(np.hypot(a, 16 * a - 32), abs=1e-3)


@pytest.mark.parametrize(
    ("formula", "value"),
    [("breitung", 4.390896e-3), ("hohenbichler", 4.255694e-3), ("tvedt", 4.207306e-3)],
)
def test_second_order_formulas(formula, value):
    assert pf(problem("rp22"), "sorm", formula=formula).value == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize("method", ["form", "sorm", "fospa", "moments", "line"])
@pytest.mark.parametrize(("size", "value"), [(1, 2.3263e-4), (3, 4.9934e-4), (20, 2.6422e-4)])
def test_a_plane_is_exact(method, size, value):
    options = {"samples": 1} if method == "line" else {}
    assert pf(problem(f"linear-{size}"), method, **options).value == pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize(("size", "by_form"), [(3, 4.530e-6), (20, 5.662e-13)])
def test_a_sphere_defeats_form_and_moments_but_not_the_bound(size, by_form):
    case = problem(f"quadratic-{size}")
    assert pf(case, "form", seed=1).value == pytest.approx(by_form, rel=0.01)
    assert pf(case, "geometric", seed=1).upper == pytest.approx(case.probability, rel=0.01)
    assert pf(case, "moments").flags


def test_fospa_on_a_sum_of_exponentials():
    found = pf(br.Problem([stats.gamma(3)] * 3, lambda x: 22 - x.sum(axis=1)), "fospa")
    assert found.value == pytest.approx(stats.gamma.sf(22, 9), rel=0.01)


def test_several_starts_find_several_design_points():
    found = pf(problem("four-branch"), "form", starts=12, seed=1)
    assert len(found.details["design_points"]) == 4
    assert found.value == pytest.approx(2 * U.sf(3) + 2 * U.sf(3.5), rel=0.01)


@pytest.mark.parametrize("method", [*SEARCHES[:3], "auto", "importance", "subset", "directional"])
@pytest.mark.parametrize(("level", "truth"), [(3, 0.0013499), (-1, 0.84134)])
def test_either_side_of_the_origin(method, level, truth):
    found = pf(standard(1, lambda x: level - x[:, 0]), method, seed=1)
    assert abs(found.value - truth) < 4 * (found.standard_error or 0) + 1e-4 * truth


@pytest.mark.parametrize("method", [*SEARCHES, "subset", "cross-entropy", "directional"])
def test_a_search_that_fails_gives_no_number(method):
    with pytest.warns(br.FlagWarning):
        found = pf(standard(1, lambda x: 1 + x[:, 0] ** 2), method, seed=1)
    assert np.isnan(found.value)
    assert "No design point" in found.flags[0] or method not in SEARCHES


@pytest.mark.parametrize(("sign", "limits"), [(1, (0, 0.00368)), (-1, (0.99632, 1))])
def test_no_failures_or_nothing_else(sign, limits):
    found = pf(standard(1, lambda x: sign * (1 + x[:, 0] ** 2)), "mc", budget=1000)
    assert (found.lower, found.upper) == pytest.approx(limits, abs=5e-6)


def test_auto_says_when_it_found_no_failure():
    found = pf(standard(1, lambda x: 1 + x[:, 0] ** 2), seed=1)
    assert found.value == 0 < found.upper
    assert "No failure was found" in found.flags[0]


@pytest.mark.parametrize("name", br.simulate.PROBLEMS[:-3])
@pytest.mark.slow
def test_auto_on_the_catalogue(name):
    found = pf(case := problem(name), seed=1)
    assert abs(found.value - case.probability) < 3.5 * found.standard_error < 0.3 * found.value
    assert not found.flags


@pytest.mark.parametrize(
    ("case", "truth"),
    [
        (standard(6, lambda x: 4.2 - np.abs(x).max(axis=1)), 12 * U.sf(4.2)),
        (standard(5, lambda x: np.minimum(1 - x[:, 0] / 6, 5 * (3.8 + x[:, 1]))), U.sf(3.8)),
        (standard(3, lambda x: np.where(x[:, 1] > 4, -1.0, 1.0)), U.sf(4)),
        (
            br.Problem([stats.expon()] * 100, lambda x: 145 - x.sum(axis=1)),
            stats.gamma.sf(145, 100),
        ),
    ],
    ids=["many regions", "a decoy", "a step", "100 inputs"],
)
@pytest.mark.slow
def test_auto_on_hard_cases(case, truth):
    assert pf(case, seed=1).value == pytest.approx(truth, rel=0.15)


@pytest.mark.parametrize(
    "method",
    [
        "mc",
        "stratified",
        "lhs",
        "importance",
        "sphere",
        "adaptive",
        "cross-entropy",
        "subset",
        "line",
        "directional",
    ],
)
@pytest.mark.slow
def test_a_sampler_is_unbiased_and_knows_its_error(method):
    case = problem("rp22")
    runs = [pf(case, method, budget=3000, seed=seed) for seed in range(30)]
    values, errors = np.transpose([(one.value, one.standard_error) for one in runs])
    assert abs(values.mean() - case.probability) < 3.5 * values.std() / np.sqrt(30)
    assert 0.6 < errors.mean() / values.std() < 1.7


@pytest.mark.parametrize(
    ("name", "method", "options", "published_sd"),
    [
        ("linear-1", "importance", {"starts": 1, "samples": 100}, 4.6e-5),
        ("linear-3", "importance", {"starts": 1, "samples": 100}, 1e-4),
        ("linear-3", "adaptive", {"round_size": 100, "samples": 100}, 1e-4),
        ("linear-3", "cross-entropy", {"round_size": 300, "samples": 300, "components": 1}, 1e-4),
        ("linear-20", "subset", {"level_size": 110}, 4.4e-4),
        ("quadratic-3", "subset", {"level_size": 110}, 1.9e-4),
        ("wing", "evt", {"samples": 1000}, 0.0015),
    ],
)
@pytest.mark.slow
def test_the_runs_of_piera_martinez(name, method, options, published_sd):
    case = problem(name)
    values = np.array([pf(case, method, seed=seed, **options).value for seed in range(60)])
    assert abs(values.mean() - case.probability) < 3 * values.std() / np.sqrt(60)
    assert values.std() < 1.5 * published_sd


def test_accept_reject_on_the_wing():
    case, options = problem("wing"), {"pilot": 50, "samples": 950, "kernel": "linear"}
    values = np.array([pf(case, "accept-reject", seed=seed, **options).value for seed in range(30)])
    assert abs(values.mean() - case.probability) < 3 * values.std() / np.sqrt(30)
    assert values.std() < 1.5 * 8.1e-4


def test_the_bayesian_tail_of_the_outputs():
    found = pf(case := problem("wing"), "evt-bayes", budget=3000, seed=1)
    assert found.lower < case.probability < found.upper < 5 * found.lower


@pytest.mark.parametrize("method", ["adaptive", "line"])
def test_a_method_that_follows_one_region_says_so(method):
    assert "one failure region" in pf(problem("four-branch"), method, seed=1).flags[0]


@pytest.mark.parametrize("criterion", ["entropy", "mse"])
def test_kriging_on_the_sinc(criterion):
    found = pf(problem("sinc"), "kriging", budget=12, initial=4, criterion=criterion, seed=1)
    assert found.value == pytest.approx(0.23189, abs=0.002)


def test_kriging_needs_few_calls():
    found = pf(case := problem("rp22"), "kriging", budget=100, seed=1)
    assert found.value == pytest.approx(case.probability, rel=0.05)
    assert found.draws.std() > 0


@pytest.fixture(scope="module")
def flood():
    expert = br.Opinion.exceedance(120, between=(1e-3, 1e-2), years=1)
    return br.fit(br.peaks(br.datasets.load("rain"), threshold=30), prior=expert, seed=1)


def test_a_posterior_input_against_a_fixed_level_gives_its_own_posterior(flood):
    load = flood.predictive.maximum(years=1)
    found = pf(br.Problem([load], lambda x: 120 - x[:, 0]), seed=1)
    own = flood.exceedance(120, years=1)
    assert (found.lower, found.value, found.upper) == pytest.approx(
        (own.lower, own.value, own.upper), rel=0.15
    )
    assert found.plug_in.value == pytest.approx(own.value, rel=0.25)


def test_a_posterior_load_against_a_resistance_matches_quadrature(flood):
    strength, load = stats.norm(150, 15), flood.predictive.maximum(years=1)
    found = pf(br.Problem([load, strength], lambda x: x[:, 1] - x[:, 0]), seed=1)
    levels = np.linspace(75, 225, 61)
    each = np.array([flood.exceedance(level, years=1).draws for level in levels])
    draws = integrate.trapezoid(strength.pdf(levels)[:, None] * each, levels, axis=0)
    assert (found.lower, found.value, found.upper) == pytest.approx(
        np.quantile(draws, [0.025, 0.5, 0.975]), rel=0.15
    )
    assert found.calls == 10_000


def test_methods_side_by_side():
    table = br.compare(problem("rp22"), methods=["auto", "form", "mc"], budget=2000, seed=1)
    assert list(table.to_frame()["calls"]) == [2000, 7, 2000]
    assert json.loads(table.to_json())["rows"][1]["lower"] is None
    assert "2,000" in repr(table)
    assert len(table.plot().get_yticklabels()) == 3


def test_accept_reject_on_a_plane():
    case, options = problem("linear-3"), {"pilot": 100, "samples": 500, "share": 0.05}
    options |= {"threshold": 5.7 - 3, "kernel": "linear", "penalty": 100}
    values = [pf(case, "accept-reject", seed=seed, **options).value for seed in range(30)]
    assert np.mean(values) == pytest.approx(5.1e-4, rel=0.2)
