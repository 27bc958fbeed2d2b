"""The tail tests against the tables of Garrido (2002), and against their own level."""

import json

import numpy as np
import pytest
from samples import grid, with_mean, with_normal_fit, with_weibull_fit
from scipy import stats

import bayesrare as br

WELD = br.datasets.load("weld").to_numpy()
FIVE = ["normal", "lognormal", "exponential", "gamma", "weibull"]
WEIBULL_100 = with_weibull_fit(1.1325, 1.5246, 100)
THERMAL = {
    "normal": with_normal_fit(2.9625, 0.714, 24),
    "exponential": with_mean(2.9625, 24),
    "weibull": with_weibull_fit(87.6502 ** (1 / 3.7705), 3.7705, 24),
    "lognormal": np.exp(with_normal_fit(1.0478, 0.0802, 24)),
}


@pytest.mark.parametrize(
    ("model", "levels", "distance", "critical"),
    [
        ("normal", (3.0819, 3.4133, 3.6860), 0.0795, 0.1205),
        ("weibull", (2.8535, 3.0436, 3.1860), 0.0761, 0.1169),
    ],
)
def test_the_published_figures_for_the_welds(model, levels, distance, critical):
    test = br.tail_test(WELD, model, k=4, p=[1e-2, 1e-3, 1e-4], seed=1)
    assert test.tail_level == pytest.approx([3.1882, 3.8214, 4.4547], abs=2e-4)
    assert test.model_level == pytest.approx(levels, abs=2e-4)
    central = br.tail_test(WELD, model, kind="cvm", replicates=40_000, seed=1)
    assert central.statistic == pytest.approx(distance, abs=2e-4)
    assert central.interval[1] == pytest.approx(critical, rel=0.04)


@pytest.mark.parametrize("model", FIVE)
def test_only_the_exponential_is_rejected_for_the_welds(model):
    verdicts = [br.tail_test(WELD, model, kind=kind, seed=1).reject for kind in ("ad", "cvm")]
    verdicts += list(br.tail_test(WELD, model, k=4, p=[1 / 11, 0.05, 0.01], seed=1).reject)
    assert verdicts == [model == "exponential"] * 5


@pytest.mark.parametrize(
    ("values", "model", "k", "p", "version", "published"),
    [
        (WELD, "normal", 4, 1e-3, 3, (2.7947, 5.6696)),
        (with_mean(1 / 0.3710, 100), "exponential", 14, 1e-3, 3, (12.2673, 27.0092)),
        (WEIBULL_100, "weibull", 20, 1e-3, 2, (-0.3852, 1.2964)),
        (WEIBULL_100, "weibull", 20, 1e-3, 3, (3.3442, 5.6401)),
        (THERMAL["normal"], "normal", 6, 1e-3, 2, (-0.5563, 2.5142)),
        (THERMAL["normal"], "normal", 6, 1e-6, 3, (6.4393, 14.2435)),
        (THERMAL["exponential"], "exponential", 6, 1e-3, 2, (-9.6465, 13.2769)),
        (THERMAL["exponential"], "exponential", 6, 1e-6, 3, (17.436, 76.1775)),
        (THERMAL["weibull"], "weibull", 6, 1e-3, 2, (-0.5064, 2.6076)),
        (THERMAL["weibull"], "weibull", 6, 1e-6, 3, (6.0334, 15.0736)),
        (THERMAL["lognormal"], "lognormal", 10, 1e-3, 2, (-1.0643, 2.3645)),
        (THERMAL["lognormal"], "lognormal", 10, 1e-6, 3, (7.9378, 18.2286)),
    ],
)
def test_the_published_bootstrap_intervals(values, model, k, p, version, published):
    test = br.tail_test(values, model, k=k, p=p, version=version, replicates=20_000, seed=1)
    assert test.interval == pytest.approx(published, abs=0.12 * np.ptp(published))


def rejected(law, size, samples, model, **options):
    rng = np.random.default_rng(1)
    draws = (law.rvs(size, random_state=rng) for _ in range(samples))
    return 100 * np.mean(
        [br.tail_test(x, model, seed=rng, **options).reject for x in draws], axis=0
    )


@pytest.mark.parametrize(
    ("version", "accepted"), [(2, [94.8, 93.6, 95.2, 96.8]), (3, [98.2, 98.0, 98.8, 100])]
)
@pytest.mark.slow
def test_the_published_acceptance_of_a_true_gamma(version, accepted):
    options = {"k": [5, 10, 20, 70], "p": 1e-3, "version": version, "replicates": 199}
    found = rejected(stats.gamma(3, scale=1 / 3), 100, 1000, "gamma", **options)
    assert 100 - found == pytest.approx(accepted, abs=3)


@pytest.mark.parametrize(
    ("version", "power"),
    [(2, [67.6, 51.4, 66.8, 80.6, 86.4, 92.6]), (3, [60.0, 50.0, 60.0, 69.4, 75.2, 73.2])],
)
@pytest.mark.slow
def test_the_published_power_against_a_weibull(version, power):
    options = {"k": [5, 10, 20, 30, 40], "p": [1e-2, 1e-3], "version": version, "replicates": 500}
    found = rejected(stats.weibull_min(0.7), 100, 1000, "exponential", **options)
    assert [found[0, 0], *found[:, 1]] == pytest.approx(power, abs=6)


@pytest.mark.parametrize(
    ("model", "law", "options"),
    [
        ("lognormal", stats.lognorm(1), {}),
        ("lognormal", stats.lognorm(2), {"kind": "gpd"}),
        ("normal", stats.norm(), {"kind": "gpd"}),
        ("loglogistic", stats.fisk(3), {"kind": "ad"}),
        (None, stats.expon(), {"kind": "exponentiality"}),
    ],
)
@pytest.mark.slow
def test_a_true_law_is_rejected_at_the_stated_level(model, law, options):
    found = rejected(law, 40, 800, model, alpha=0.1, replicates=99, **options)
    assert found == pytest.approx(10, abs=3.2)  # three standard errors


def test_the_joint_test_holds_its_level_where_any_single_rejection_would_not():
    rng = np.random.default_rng(1)
    options = {"k": "sweep", "p": "sweep", "alpha": 0.1, "replicates": 399, "seed": rng}
    tests = [br.tail_test(rng.normal(size=40), "normal", **options) for _ in range(600)]
    assert np.mean([test.joint_reject for test in tests]) == pytest.approx(0.1, abs=0.037)
    assert np.mean([test.reject.any() for test in tests]) > 0.2


def test_a_sweep_shares_its_replicates_with_each_single_test():
    sweep = br.tail_test(WEIBULL_100, "gamma", k=[10, 30], p=[1e-2, 1e-4], seed=1)
    single = br.tail_test(WEIBULL_100, "gamma", k=30, p=1e-2, seed=1)
    assert (sweep.p_value[1, 0], sweep.interval[1][1, 0]) == pytest.approx(
        (single.p_value, single.interval[1])
    )
    assert np.array_equal(
        sweep.reject, (sweep.statistic < sweep.interval[0]) | (sweep.statistic > sweep.interval[1])
    )
    assert len(sweep.to_frame()) == len(json.loads(sweep.to_json())["rows"]) == 4


@pytest.mark.parametrize("kind", ["et", "gpd"])
@pytest.mark.parametrize(
    ("law", "model", "side"),
    [(stats.lognorm(0.8), "normal", "too light"), (stats.uniform(), "lognormal", "too heavy")],
)
def test_the_verdict_says_on_which_side_the_law_errs(kind, law, model, side):
    test = br.tail_test(grid(law, 300), model, kind=kind, seed=1)
    assert (test.reject, test.side) == (True, side)
    assert side in test.verdict


def test_a_lower_tail_mirrors_an_upper_one():
    values = grid(stats.lognorm(0.8), 100)
    upper = br.tail_test(values, "normal", seed=1)
    lower = br.tail_test(br.sample(-values, tail="lower"), "normal", seed=1)
    assert (lower.side, lower.statistic) == ("too light", pytest.approx(-upper.statistic))
    assert lower.interval == pytest.approx([-end for end in upper.interval[::-1]], abs=0.1)


def test_the_gpd_test_uses_the_moment_estimator():
    values = grid(stats.weibull_min(1.5), 100)
    logs = np.log(values[-20:] / values[-21])
    shape = logs.mean() + 1 - 0.5 / (1 - logs.mean() ** 2 / np.mean(logs**2))
    exact = stats.genpareto.isf(
        1e-3 / 0.2, shape, values[-21], values[-21] * logs.mean() * (1 - shape)
    )
    for version in (2, 3):
        test = br.tail_test(values, "weibull", kind="gpd", k=20, p=1e-3, version=version, seed=1)
        assert (test.tail_level, test.reject) == (pytest.approx(exact), False)


def test_anderson_darling_is_scipys():
    theirs = stats.goodness_of_fit(stats.norm, WELD, statistic="ad", n_mc_samples=4000, rng=1)
    ours = br.tail_test(WELD, "normal", kind="ad", replicates=4000, seed=1)
    assert ours.statistic == pytest.approx(theirs.statistic)
    assert ours.p_value == pytest.approx(theirs.pvalue, abs=0.03)


def test_heavy_excesses_are_not_exponential():
    test = br.tail_test(grid(stats.pareto(1), 300), kind="exponentiality", k="sweep", seed=1)
    assert (test.joint_reject, test.side[-1]) == (True, "too light")


def test_version_1_is_marked_as_unreliable():
    values = with_mean(2, 100)
    with pytest.warns(br.FlagWarning, match="unreliable"):
        test = br.tail_test(values, "exponential", k=20, p=1e-3, version=1)
    reach = 1.959964 * np.mean(values[-20:] - values[-21]) * np.log(200) / np.sqrt(20)
    assert test.interval == pytest.approx((-reach, reach))


def test_regularising_mends_a_law_that_the_test_rejects():
    values = grid(stats.lognorm(0.5), 100)
    expert = br.Opinion.exceedance(np.exp(0.5 * 3.09), (5e-4, 2e-3))
    mended = br.regularise(values, "normal", expert, rule="garrido", seed=1)
    assert br.tail_test(values, "normal", p=1e-3, version=3, seed=1).reject
    assert not br.tail_test(values, mended, p=1e-3, seed=1).reject


def test_ties_are_flagged_and_leave_the_test_finite():
    test = br.tail_test(WELD, kind="exponentiality", k=5, seed=1)
    assert "excesses of zero" in test.flags[0]
    assert 0 < test.statistic < 1
    assert "3 ties among the 11" in br.tail_test(WELD, "normal", kind="ad", seed=1).flags[0]


@pytest.mark.parametrize(
    ("values", "model", "options", "cause"),
    [
        (WELD - 2, "lognormal", {}, "needs positive values"),
        (WELD, "normal", {"k": 11}, "k, for 11 values, must be a whole number from 2 to 10"),
        (WELD, "normal", {"k": 1}, "from 2 to 10"),
        (WELD, "normal", {"k": 4, "p": 0.5}, "p must be below k / n"),
        ([1, 2, 3, 5, 5, 5, 5, 5], "normal", {}, "largest 5 values are tied"),
        ([1, 2, 3, 4, 5, 5, 5, 5], "gamma", {"kind": "gpd"}, "give no GPD"),
        (WELD, "normal", {"kind": "gpd", "version": 1}, "has version 2"),
        (WELD, "normal", {"kind": "ad", "k": 4}, "k does not apply"),
        (WELD, "normal", {"replicates": 10}, "replicates"),
        (WELD, None, {}, "model must be one of"),
        (WELD[:4], "normal", {}, "Too few values"),
        (br.peaks(WELD, 2), "normal", {}, "whole sample"),
    ],
)
def test_bad_input_is_refused_with_its_cause(values, model, options, cause):
    with pytest.raises(br.InputError, match=cause):
        br.tail_test(values, model, **options)
