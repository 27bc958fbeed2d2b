"""Pools, the experts' posterior weights, and sensitivity."""

import numpy as np
import pytest
from opinions import chance, level
from quadrature import gpd_level, gpd_posterior
from scipy import stats

import bayesrare as br

LOW, HIGH = stats.norm(90, 5), stats.norm(130, 12)


def expert(law, **options):
    return br.Opinion.return_level(100, distribution=law, **options)


@pytest.fixture(scope="module")
def quadrature(rain_peaks):
    def solve(density=None):
        opinion = () if density is None else (lambda p: gpd_level(p, 100), density, 1)
        return gpd_posterior(rain_peaks, (-0.2, 0.8), (4, 13), *opinion)

    return solve


def test_a_linear_pool_updates_each_weight_by_its_evidence(rain_peaks, quadrature):
    pool = br.pool([expert(LOW, source="low"), expert(HIGH, trust=0.5)], weights=[2, 1])
    fit = br.fit(rain_peaks, prior=pool, draws=40_000, seed=1)
    parts = [quadrature(), quadrature(LOW.pdf), quadrature(HIGH.pdf)]
    before = np.array([0.2 / 3 + 0.5 / 3, 1.8 / 3, 0.5 / 3])
    after = before * [part.total for part in parts]
    after /= after.sum()
    assert list(fit.conflict.weights.index) == ["no expert", "low", "expert 2"]
    assert fit.conflict.to_frame()["prior_weight"].to_numpy() == pytest.approx(before)
    assert fit.conflict.weights.to_numpy() == pytest.approx(after, abs=0.01)
    assert fit.conflict.weight == pytest.approx(1 - after[0], abs=0.01)
    below = sum(
        w * p.below(gpd_level(p.params, 100), 110) for w, p in zip(after, parts, strict=True)
    )
    assert np.mean(fit.return_level(100).draws < 110) == pytest.approx(below, abs=0.01)


def test_a_logarithmic_pool_of_normals_is_their_precision_weighted_normal(rain_peaks, quadrature):
    pool = br.pool([expert(LOW, trust=1), expert(HIGH, trust=1)], [1, 3], kind="log")
    precision = 0.25 / 25 + 0.75 / 144
    law = stats.norm((0.25 * 90 / 25 + 0.75 * 130 / 144) / precision, precision**-0.5)
    fit, truth = br.fit(rain_peaks, prior=pool, draws=40_000, seed=1), quadrature(law.pdf)
    assert stats.kstest(fit.prior.return_level(100).draws, law.cdf).statistic < 0.006
    truth.assert_matches(fit.return_level(1000).draws, gpd_level(truth.params, 1000), 40_000)
    assert fit.conflict.bayes_factor == pytest.approx(truth.total / quadrature().total, rel=0.03)


def test_a_logarithmic_pool_of_experts_who_contradict_each_other_is_refused(rain_peaks):
    with pytest.raises(br.InputError, match="contradict each other"):
        br.fit(rain_peaks, prior=br.pool([level(100, 60, 65), level(100, 200, 220)], kind="log"))


def test_only_the_refuted_member_of_a_pool_is_flagged(rain_peaks):
    wrong = br.Opinion.return_level(100, between=(45, 55), source="the optimist", trust=1)
    (flag,) = br.fit(rain_peaks, prior=br.pool([expert(HIGH, trust=1), wrong]), seed=1).flags
    assert "conflict with the optimist" in flag
    assert "falls from 50% to 0%" in flag


@pytest.mark.parametrize("law", [LOW, HIGH, stats.norm(250, 20)])
def test_the_predictive_check_is_the_tail_area_of_the_difference(rain_peaks, quadrature, law):
    alone = quadrature()
    below = np.sum(alone.mass * law.cdf(gpd_level(alone.params, 100)))
    found = br.fit(rain_peaks, prior=expert(law), seed=1).conflict.p_value
    assert found == pytest.approx(
        2 * min(below, 1 - below), abs=8 * np.sqrt(below * (1 - below) / 1000)
    )


def test_an_agreeing_expert_is_not_flagged_and_no_expert_has_no_conflict(rain_peaks):
    fit = br.fit(rain_peaks, prior=chance(120, 1e-3, 1e-2), seed=1)
    assert fit.conflict.weight > 0.85
    assert not fit.flags
    assert "Weight before and after the data: expert 90% to" in repr(fit)
    assert br.fit(rain_peaks, seed=1).conflict is None


@pytest.mark.parametrize(
    "law",
    [
        br.simulate.law("frechet"),
        br.simulate.law("exponential"),
        br.simulate.law("gpd", shape=-0.3),
    ],
    ids=repr,
)
def test_the_data_overrule_an_expert_whom_they_refute(law):
    truth, outcomes = law.quantile(exceedance=2e-4), []
    for seed in range(40):
        peaks = br.peaks(law.sample(500, seed=seed), k=100)
        fit = br.fit(peaks, prior=br.Opinion.exceedance(truth, (2e-2, 1e-1)), draws=1000, seed=seed)
        answer = fit.quantile(exceedance=2e-4, ci_prob=0.9)
        outcomes.append((answer.lower < truth < answer.upper, bool(fit.conflict.flags)))
    covered, flagged = np.mean(outcomes, axis=0)
    assert covered >= 0.8
    assert flagged == 1


def test_sensitivity_repeats_the_fits_that_it_stands_for(rain_peaks):
    def refit(**options):
        opinion = br.Opinion.return_level(100, between=(130, 170), **options)
        return br.fit(rain_peaks, prior=opinion, draws=40_000, seed=1)

    table = refit().sensitivity(return_period=1000, trust=[0, 0.7], confidence=[0.5, 0.99])
    assert len(table) == 4
    for row in table.itertuples():
        fit = refit(trust=row.trust, confidence=row.confidence)
        assert row.value == pytest.approx(fit.return_level(1000).value, rel=0.02)
        assert row.weight == pytest.approx(fit.conflict.weight, abs=1e-6)


def test_by_default_sensitivity_varies_each_setting_in_turn(rain_peaks):
    table = br.fit(rain_peaks, prior=expert(LOW), seed=1).sensitivity(exceed=[100, 120], years=50)
    first = table[table["question"] == "P(X > 100) in 50 years"]
    assert list(first["confidence"]) == ["as stated"] * 5 + [0.5, 0.8, 0.99]
    assert first["weight"][:5].is_monotonic_increasing
    assert (first["upper"] - first["lower"])[5:].is_monotonic_decreasing
    with pytest.raises(br.InputError, match="no opinion"):
        br.fit(rain_peaks, seed=1).sensitivity()
