"""Layers against quadrature, and totals against simulation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bayesrare as br

DANISH = br.datasets.load("danish")
PEAKS = br.peaks(DANISH, 10, years=11)
LIKELIEST, POSTERIOR = br.fit(PEAKS, method="mle"), br.fit(PEAKS, seed=1)
SHARES = [0.5, 0.9, 0.99]

pytestmark = pytest.mark.filterwarnings("ignore::bayesrare.FlagWarning")


def totals_of(rng, counts, claims):
    """`claims` gives one for each of the trials that it is passed."""
    trials = np.repeat(np.arange(counts.size), counts)
    return np.bincount(trials, claims(trials, rng.random(trials.size)), counts.size)


def assert_agrees(total, simulated):
    error = 4 * np.sqrt(0.25 / simulated.size)
    for share, level in zip(SHARES, total.ppf(SHARES), strict=True):
        step = 1e-3 * level
        assert np.mean(simulated < level - step) - error <= share
        assert share <= np.mean(simulated <= level + step) + error
    level = np.quantile(simulated, 0.97) * 1.01
    assert total.sf(level) == pytest.approx(np.mean(simulated > level), abs=error / 2)


@pytest.mark.parametrize("shape", [-0.9, -0.2, -1e-9, 0, 0.5, 1 - 1e-9, 1, 1.7])
@pytest.mark.parametrize("layer", [(10, 12), (15, 200), (40, 1e5), (20, np.inf)])
def test_a_layer_is_the_integral_of_the_rate(shape, layer):
    rate = LIKELIEST.family.fixed["rate"]
    draws = {"scale": np.full(100, 7.0), "shape": np.full(100, shape), "rate": np.full(100, rate)}
    answer, law = replace(POSTERIOR, _draws=draws).layer(*layer), stats.genpareto(shape, 10, 7)
    ends = np.log(np.minimum(layer, min(law.support()[1], 1e200)))
    expected = integrate.quad(lambda x: law.sf(np.exp(x)) * np.exp(x), *ends, limit=300)[0]
    if np.isinf(layer[1]) and shape > 0.9:
        expected = law.sf(20) * (7 + 10 * shape) / (1 - shape) if shape < 1 else np.inf
    assert answer.value == pytest.approx(109 / 11 * expected, rel=1e-5)


def test_the_danish_layer():
    assert LIKELIEST.layer(50, 200).value == pytest.approx(25.963, rel=0.005)
    assert LIKELIEST.layer(50, 200, per="claim").value == pytest.approx(0.1318, rel=0.005)
    found = br.fit(PEAKS, draws=20_000, seed=1).layer(50, 200)
    figures = found.lower, found.value, found.upper, found.mean
    assert figures == pytest.approx((9.84, 25.9, 60.3, 28.3), rel=0.04)


def test_the_secura_premiums(shared_data):
    claims = pd.read_csv(shared_data / "practice" / "secura.csv")["claim_eur"]
    fit = br.fit(br.peaks(claims, k=95), method="hill", seed=1)
    found = [fit.layer(level, per="claim").value for level in (3e6, 5e6, 1e7)]
    assert found == pytest.approx([163_793, 41_474, 6432], rel=0.01)


def test_below_the_threshold_a_layer_is_the_records_own():
    losses = np.clip(DANISH, 2, 8) - 2
    answer = LIKELIEST.layer(2, 8)
    assert answer.value == pytest.approx(losses.sum() / 11)
    half_width = 1.96 * np.sqrt(np.sum(losses**2)) / 11
    assert answer.upper - answer.lower == pytest.approx(2 * half_width, rel=0.1)
    parts = answer.value + LIKELIEST.layer(8, 60).value
    assert LIKELIEST.layer(2, 60).value == pytest.approx(parts)
    with pytest.raises(br.InputError, match="no smaller claim"):
        br.fit(br.peaks(PEAKS.values, 10, years=11), method="mle").layer(2, 60)


def test_a_whole_sample_has_the_layer_of_its_distribution():
    fit = br.fit(br.sample(DANISH[:200], per_year=50), "lognormal", method="mle")
    law = stats.lognorm(fit.params["shape"].value, scale=fit.params["scale"].value)
    assert fit.layer(0).value == pytest.approx(50 * law.mean(), rel=1e-3)
    expected = integrate.quad(law.sf, 1, 20)[0]
    assert fit.layer(1, 20, per="claim").value == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("layer", [(200, 50), (50, 50), (-1, 5), (np.nan, 5)])
def test_a_layer_upside_down_is_refused(layer):
    for ask in (lambda: LIKELIEST.layer(*layer), lambda: LIKELIEST.aggregate(layer=layer)):
        with pytest.raises(br.InputError, match="layer's lower level"):
            ask()


def test_the_danish_totals():
    shares, total = [0.99, 0.995, 0.999], LIKELIEST.aggregate()
    assert [*total.ppf(shares), total.mean()] == pytest.approx([1127, 1300, 2037, 664.7], rel=0.005)
    large = br.fit(br.peaks(PEAKS.values, 10, years=11), method="mle").aggregate()
    assert large.ppf(shares) == pytest.approx([694, 869, 1607], rel=0.005)
    predictive = POSTERIOR.aggregate()
    errors = np.abs(predictive.ppf(shares) / [1270, 1570, 3170] - 1)
    assert np.all(errors < [0.03, 0.03, 0.06])
    assert predictive.plug_in.ppf(0.995) < 1320


@pytest.mark.parametrize(("years", "layer"), [(1, (10, np.inf)), (5, (50, 200)), (0.5, (20, 30))])
def test_all_the_claims_of_a_total_share_one_draw(years, layer):
    fit, rng = (
        br.fit(br.peaks(PEAKS.values[:25], 10, years=3), draws=500, seed=1),
        np.random.default_rng(1),
    )
    scale, shape, rate = (np.tile(fit.params[n].draws, 60) for n in ("scale", "shape", "rate"))

    def claims(trials, chances):
        return np.clip(stats.genpareto.isf(chances, shape[trials], 10, scale[trials]), *layer)

    simulated = totals_of(rng, rng.poisson(years * rate), lambda *x: claims(*x) - layer[0])
    total = fit.aggregate(years, layer)
    assert_agrees(total, simulated)
    if np.isfinite(layer[1]):
        assert total.mean() == pytest.approx(years * fit.layer(*layer).mean, rel=2e-3)
        worst = np.sort(simulated)[-simulated.size // 10 :].mean()
        assert total.expected_shortfall(0.9) == pytest.approx(worst, rel=0.02)


def test_each_year_of_a_total_has_its_own_negative_binomial_count():
    rng = np.random.default_rng(1)
    years = pd.Index(np.repeat(np.arange(2000, 2020), 1 + rng.negative_binomial(3, 0.3, 20)))
    claims = pd.Series(br.GPD(10, 5, 0.1).rvs(years.size, seed=1), years.rename("year"))
    fit = br.fit(br.peaks(claims, 10, years=20), method="mle", frequency="negative-binomial")
    scale, shape, rate, dispersion = (
        fit.params[name].value for name in ("scale", "shape", "rate", "dispersion")
    )
    size = dispersion**-2
    counts = rng.negative_binomial(3 * size, size / (size + rate), 30_000)
    simulated = totals_of(rng, counts, lambda _, p: stats.genpareto.isf(p, shape, 10, scale))
    assert_agrees(fit.aggregate(3), simulated)


def test_a_mean_that_does_not_exist_is_not_a_number():
    total = br.fit(PEAKS, draws=200, seed=1).aggregate()
    with pytest.warns(br.FlagWarning, match="no mean"):
        assert total.mean() == total.expected_shortfall(0.99) == np.inf
    assert (
        next(row for row in str(total).split("\n") if row.startswith("mean")).split()[1] == "none"
    )
    assert "no finite mean" in str(POSTERIOR.layer(50))
    bounded = br.fit(PEAKS, prior={"shape": stats.uniform(0, 0.8)}, draws=200, seed=1)
    assert bounded.aggregate().mean() == pytest.approx(bounded.layer(0).mean, rel=2e-3)
