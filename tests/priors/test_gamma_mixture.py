"""Garrido's gamma-mixture GPD against her tables and against quadrature."""

import numpy as np
import pytest
from samples import grid
from scipy import special, stats

import bayesrare as br

GammaMixture = br.GammaMixture
# Draws asked for; Markov chains are thinned, so that most of theirs are effective.
ENGINES = [
    ("direct", 200_000),
    ("gibbs", 40_000),
    pytest.param("nuts", 20_000, marks=pytest.mark.slow),
]


@pytest.fixture(scope="module")
def lomax_sample():
    return br.peaks(grid(br.GPD(0, 1, 1 / 3), 50), threshold=0)


@pytest.fixture(scope="module")
def table_case():
    """n = 500, 100 peaks above 5, a Hill estimate of 1, and the expert of the published table."""
    logs = grid(stats.expon(), 100)
    record = np.append(5 * np.exp(logs / logs.mean()), np.linspace(0, 5, 400))
    return br.peaks(record, threshold=5), br.Opinion.exceedance(5000, (1e-4, 1e-3), confidence=0.99)


@pytest.mark.parametrize(
    ("fixed", "numbers", "mass"),
    [("beta", (318.16, 0.1874, 0.1003), 0.997), ("alpha", (8.8934, 0.0806, 0.0428), 0.42)],
)
def test_the_hyperparameters_from_an_opinion(table_case, fixed, numbers, mass):
    prior = GammaMixture.from_opinion(*table_case, fixed=fixed)
    assert (prior.delta, prior.eta, prior.mu) == pytest.approx(numbers, rel=2e-5, abs=5e-5)
    fit = br.fit(table_case[0], prior=prior, seed=1)
    chances = 0.2 * fit.prior.exceedance(5000, per_peak=True).draws
    assert np.mean((chances > 1e-4) & (chances < 1e-3)) == pytest.approx(mass, abs=0.01)
    assert any("does not hold the opinion" in flag for flag in fit.flags) == (fixed == "alpha")
    assert f"{numbers[0] / 100:.2g} times the count" in repr(fit)


def test_matching_the_mode_or_weakening_delta(table_case):
    prior = GammaMixture.from_opinion(*table_case, match="mode", delta=1)
    alpha = (0.7670 + 1.1003) / 2
    assert br.GamconII(prior.eta / prior.mu, prior.delta).mode == pytest.approx(alpha, abs=1e-4)
    assert alpha / prior.eta == pytest.approx(5, abs=1e-3)


@pytest.mark.parametrize("match", ["mean", "mode"])
def test_empirical_bayes_centres_on_the_hill_pilot(rain_peaks, match):
    prior = GammaMixture.empirical(rain_peaks, match=match)
    alpha, extra = 1 / np.log(rain_peaks.values / 30).mean(), match == "mean"
    # With delta 1, alpha is Gamma(2, log(eta / mu)), and beta given it is Gamma(alpha + 1, eta).
    assert (1 + extra) / np.log(prior.eta / prior.mu) == pytest.approx(alpha)
    assert (alpha + extra) / prior.eta == pytest.approx(30)


@pytest.mark.parametrize(("engine", "draws"), ENGINES)
@pytest.mark.parametrize(
    ("numbers", "expected"),
    [
        ((1, 4 / 3, 0.684556), (0.3288, 0.1372, 1.0236, 3.285, 3.357)),
        ((5, 1, 0.8), (0.2941, 0.1104, 1.0488, 3.638, 3.824)),
    ],
)
@pytest.mark.xdist_group("gamma mixture")
def test_every_engine_matches_quadrature(lomax_sample, engine, draws, numbers, expected):
    fit = br.fit(lomax_sample, prior=GammaMixture(*numbers), engine=engine, draws=draws, seed=1)
    shape, scale = fit.params["shape"].draws, fit.params["scale"].draws
    found = shape.mean(), shape.std(), scale.mean(), np.median(1 / shape), np.median(scale / shape)
    assert (fit.engine, fit.flags) == (engine, ())
    assert found == pytest.approx(expected, rel=0.02)
    if numbers[0] == 1:
        level, shares = fit.quantile(exceedance=1e-3), np.array([0.05, 0.5, 0.95])
        below = np.mean(level.draws[:, None] < [12.83, 24.21, 87.85], axis=0)
        assert np.all(np.abs(below - shares) < 4 * np.sqrt(shares * (1 - shares) / (draws / 2)))
        error = fit.exceedance(30).draws.std() / np.sqrt(draws / 2)
        assert fit.predictive.sf(30) == pytest.approx(1.473e-3, abs=4 * error)
        assert fit.predictive.isf(1e-3) == pytest.approx(36.71, rel=0.02)
        assert fit.plug_in().isf(1e-3) == pytest.approx(3.357 * (1000 ** (1 / 3.285) - 1), rel=0.02)
        assert level.mean == np.inf


@pytest.mark.parametrize(("engine", "draws"), ENGINES[:2])
def test_the_hierarchical_prior_matches_quadrature(lomax_sample, engine, draws):
    alpha, beta = np.ix_(np.geomspace(0.3, 3000, 500), np.geomspace(0.1, 5000, 500))
    log_mass = stats.betaprime.logpdf(alpha, 2, 3, scale=4) + np.log(alpha * beta)
    log_mass = log_mass + stats.betaprime.logpdf(beta, alpha + 1, 2.5, scale=2)
    log_mass += sum(stats.lomax.logpdf(y, alpha, scale=beta) for y in lomax_sample.values)
    mass = special.softmax(log_mass)
    prior = GammaMixture.hierarchical(2.5, 2, 3, 4)
    fit = br.fit(lomax_sample, prior=prior, engine=engine, draws=draws, seed=1)
    expected = np.sum(mass / alpha), np.sum(mass * beta / alpha)
    assert (fit.params["shape"].mean, fit.params["scale"].mean) == pytest.approx(expected, rel=0.01)
    before = 1 / fit.prior.params["shape"].draws
    assert stats.kstest(before, stats.betaprime(2, 3, scale=4).cdf).statistic < 0.01


@pytest.mark.parametrize(
    ("alpha", "by_pwm", "by_bayes", "tolerance"),
    [
        (0.5, 0.9543, 1.9165, 0.09),
        (1, 0.7515, 0.9724, 0.06),
        (5, 0.1981, 0.2111, 0.035),
        (10, 0.1260, 0.1332, 0.025),
    ],
)
@pytest.mark.slow
def test_the_published_mean_shapes_on_gpd_samples(alpha, by_pwm, by_bayes, tolerance):
    rng, shapes = np.random.default_rng(1), []
    while len(shapes) < 400:
        peaks = br.peaks(stats.lomax.rvs(alpha, scale=alpha, size=100, random_state=rng), 0)
        try:
            prior = GammaMixture.empirical(peaks, pilot="pwm")
        except br.InputError:
            continue  # a negative pilot, which the published study also leaves out
        fit = br.fit(peaks, prior=prior, draws=400, seed=rng)
        shapes.append((np.log(prior.eta / prior.mu) / 2, fit.params["shape"].value))
    assert np.mean(shapes, axis=0) == pytest.approx([by_pwm, by_bayes], abs=tolerance)


def test_the_river_nidd():
    peaks = br.peaks(br.datasets.load("nidd"), k=82)
    fit = br.fit(peaks, prior=GammaMixture.empirical(peaks), draws=500_000, seed=1)
    level = fit.quantile(exceedance=9e-4 * 154 / 82, per_peak=True, ci_prob=0.9)
    assert peaks.threshold == 81.27
    assert fit.plug_in().isf(9e-4) == pytest.approx(624, rel=0.01)
    assert (level.lower, level.upper) == pytest.approx((396, 1581), rel=0.02)
    assert fit.params["shape"].value == pytest.approx(0.32, abs=0.01)


def test_the_plug_in_summaries_are_of_alpha_and_beta(lomax_sample):
    fit = br.fit(lomax_sample, prior=GammaMixture(5, 1, 0.8), draws=40_000, seed=1)
    alpha = 1 / fit.params["shape"].draws
    beta = alpha * fit.params["scale"].draws
    assert fit.plug_in("mean").sf(9) == pytest.approx(
        stats.lomax.sf(9, alpha.mean(), 0, beta.mean())
    )
    modes = [np.exp(np.log(x).mean() - np.log(x).var()) for x in (alpha, beta)]  # near lognormal
    assert fit.plug_in("mode").sf(9) == pytest.approx(
        stats.lomax.sf(9, modes[0], 0, modes[1]), 0.25
    )


@pytest.mark.parametrize("shape", [-0.3, 0.0])
def test_a_light_tail_is_flagged(shape):
    peaks = br.peaks(grid(br.GPD(0, 1, shape), 100), threshold=0)
    with pytest.warns(br.FlagWarning, match="shape that is not positive"):
        br.fit(peaks, prior=GammaMixture(1, 4 / 3, 0.68), seed=1)


def test_her_rule_is_checked_against_the_data_and_shown_beside_no_expert(table_case):
    peaks = table_case[0]
    wrong = GammaMixture.from_opinion(peaks, br.Opinion.exceedance(5000, (5e-3, 5e-2)))
    fits = br.compare(peaks, exceed=5000, prior=wrong, methods="bayes", engine="gibbs", seed=1).fits
    assert "follows the expert regardless" in fits["bayes+expert"].flags[0]
    assert fits["bayes"].exceedance(5000).value == pytest.approx(2e-4, rel=0.5)
    moved = fits["bayes+expert"].sensitivity(exceed=5000, trust=[0.9, 1])["value"]
    assert moved[0] < 1e-3 < moved[1]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda p: GammaMixture(1, 0.5, 0.6), "eta must exceed mu"),
        (lambda p: GammaMixture(0, 2, 1), "delta must be"),
        (lambda p: GammaMixture.hierarchical(1, 1, -1, 1), "a2 must be"),
        (lambda p: GammaMixture.empirical(br.peaks(range(1, 30), 0), pilot="pwm"), "not positive"),
        (lambda p: GammaMixture.empirical(br.peaks(range(1, 30), 0)), "Hill pilot"),
        (lambda p: GammaMixture.empirical(p.values), "fitted to peaks"),
        (
            lambda p: GammaMixture.from_opinion(p, br.Opinion.shape((0, 1))),
            "one Opinion.exceedance",
        ),
        (lambda p: GammaMixture.from_opinion(p, br.Opinion.exceedance(9, (0.1, 0.2))), "threshold"),
        (lambda p: br.fit(p, "pp", prior=GammaMixture(1, 2, 1)), "for the 'gpd' model"),
        (lambda p: br.fit(p, engine="gibbs"), "GammaMixture prior only"),
    ],
)
def test_bad_input_is_refused_with_its_cause(rain_peaks, call, cause):
    with pytest.raises(br.InputError, match=cause):
        call(rain_peaks)
