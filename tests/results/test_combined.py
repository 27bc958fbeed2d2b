"""Combined causes, against the product of their distributions."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrare as br

RNG = np.random.default_rng(1)
STORMS = br.maxima(br.GEV(100, 20, 0).rvs(50, seed=1))
HURRICANES = br.peaks(120 + RNG.exponential(60, 30), 120, years=150)
EVENTS = 100 + RNG.exponential(15, 120)


@pytest.fixture(scope="module")
def posteriors():
    return {"storm": br.fit(STORMS, seed=1), "hurricane": br.fit(HURRICANES, seed=1)}


def chance(level, storm, hurricane):
    count = hurricane["rate"] * stats.genpareto.sf(
        level, hurricane["shape"], 120, hurricane["scale"]
    )
    return 1 - np.exp(-count) * stats.genextreme.cdf(
        level, -storm["shape"], storm["loc"], storm["scale"]
    )


def test_classical_fits_multiply_their_distributions():
    fits = [br.fit(data, method="mle", replicates=200) for data in (STORMS, HURRICANES)]
    both, params = br.combine(fits), [{k: v.value for k, v in fit.params.items()} for fit in fits]
    assert both.exceedance([110, 200]).value == pytest.approx(chance(np.array([110, 200]), *params))
    assert chance(both.return_level([2, 1000]).value, *params) == pytest.approx([0.5, 0.001])
    assert both.predictive.sf(200) == pytest.approx(chance(200, *params))
    assert "lesser events are not counted" in both.exceedance(110).flags[-1]
    assert both.return_level(1000).flags[-1].code == "bootstrap-beyond-record"


def test_posteriors_are_paired_independently_even_with_one_seed(posteriors):
    both, (storm, hurricane) = br.combine(posteriors), (fit.draws for fit in posteriors.values())
    truth = chance(170, storm, {name: draws[::-1] for name, draws in hurricane.items()})
    found = both.exceedance(170)
    assert stats.ks_2samp(found.draws, truth).pvalue > 0.01
    assert both.predictive.sf(170) == pytest.approx(found.mean)
    assert np.mean(both.predictive.rvs(20_000, seed=1) > 170) == pytest.approx(found.mean, rel=0.08)


def test_it_is_an_input_of_a_limit_state_and_is_saved_and_reported(posteriors, tmp_path):
    both = br.combine(
        [br.fit(STORMS, ["gev", "gumbel"], draws=400, seed=1), posteriors["hurricane"]]
    )
    answer = br.failure_probability(br.Problem({"load": both}, lambda x: 300 - x[:, 0]), seed=1)
    assert answer.mean == pytest.approx(both.exceedance(300).mean, rel=0.08)
    both.save(tmp_path / "both.nc")
    again = br.load(tmp_path / "both.nc")
    assert again.return_level(100).upper == both.return_level(100).upper
    assert "Each alone" in again.report(tmp_path / "both.html").read_text("utf-8")


def test_an_expert_on_one_cause_is_noted_and_guarded(posteriors):
    hopeful = br.Opinion.return_level(100, between=(260, 290))
    both = br.combine([posteriors["storm"], br.fit(HURRICANES, prior=hopeful, seed=1)])
    found = both.return_level(100)
    assert found.upper < found.without_expert.upper == both.guarded().return_level(100).upper


@pytest.mark.parametrize("count", [0, 2])
def test_a_rare_cause_has_its_rate_and_rests_on_the_prior(count):
    values = np.append(EVENTS, [260, 340][:count])
    labels = pd.Categorical(np.where(values > 250, "hurricane", "storm"), ["storm", "hurricane"])
    fit = br.fit(br.causes(br.peaks(values, 100, years=40), labels), seed=1)
    rates = fit.fits["hurricane"].params["rate"].draws
    assert stats.kstest(rates, stats.gamma(count + 0.5, scale=1 / 40).cdf).pvalue > 0.01
    assert fit.flags[0].startswith(f"hurricane: This cause has {count} peaks")
    assert fit.return_level(1000).upper > 1.5 * fit.fits["storm"].return_level(1000).upper


def test_labelled_maxima_censor_each_other_and_labels_follow_their_years():
    years = pd.RangeIndex(1941, 2021, name="year")
    snow, rain = (pd.Series(br.GEV(100, scale, 0).rvs(80, seed=scale), years) for scale in (10, 30))
    labels = pd.Series(np.where(snow > rain, "snow", "rain"), years)
    parted = br.causes(br.maxima(np.maximum(snow, rain)), labels[::-1])
    own = parted.records["snow"]
    assert np.array_equal(own.values, snow[snow > rain])
    assert np.array_equal(own.ranges["upper"], rain[rain > snow])
    table = br.compare(parted, "gumbel", methods="bayes", seed=1).records()[0]
    assert table["lower"] < br.GEV(100, 30, 0).isf(0.01) < table["upper"]


def test_what_cannot_be_combined_is_refused(posteriors):
    storm, rain = posteriors["storm"], br.datasets.load("rain")
    seasons = [br.fit(br.maxima(rain, months=months)) for months in ([1, 2, 3], [3, 4, 5])]
    half = br.combine([seasons[0], br.fit(br.maxima(rain, months=range(4, 11)))])
    assert "leave out November, December" in half.return_level(10).notes[1]
    cases = {
        "at least two": [storm],
        "same values": [storm, br.fit(STORMS, "gumbel")],
        "some of each": [storm, br.fit(HURRICANES, method="mle", replicates=20)],
        "upper tail": [storm, br.fit(br.maxima(EVENTS, tail="lower"))],
        "time observed": [storm, br.fit(br.peaks(EVENTS, 100))],
        "overlap": seasons,
        "list or a dict of fits": [STORMS, HURRICANES],
    }
    for words, fits in cases.items():
        with pytest.raises(br.InputError, match=words):
            br.combine(fits)
    events = br.peaks(EVENTS, 100, years=40)
    for words, labels in {
        "match neither": ["a", "b"],
        "No cause": ["a", None] * 60,
        "Spell": ["a", "A"] * 60,
    }.items():
        with pytest.raises(br.InputError, match=words):
            br.causes(events, labels)
