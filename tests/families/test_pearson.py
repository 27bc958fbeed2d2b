"""Pearson III posteriors and estimates, against quadrature and published flood studies."""

import numpy as np
import pandas as pd
import pytest
from quadrature import Quadrature
from rivers import river
from scipy import stats

import bayesrare as br

LOGS = stats.pearson3(0.3, 3, 0.25)
FLOODS = pd.Series(10 ** LOGS.rvs(40, random_state=1), pd.RangeIndex(1981, 2021, name="year"))


def level(params, chance):
    return 10 ** stats.pearson3.isf(chance, params["shape"], params["loc"], params["scale"])


def codes(result):
    return [flag.code for flag in result.flags]


def test_the_posterior_with_history_and_a_regional_skew_matches_quadrature():
    data = br.maxima(FLOODS, ranges={(1900, 1980): (None, 4000), 1950: (4500, 6000)})
    fit = br.fit(data, "log-pearson3", regional_skew=(0.1, 0.16), draws=20_000, seed=1)
    logs = np.log10(FLOODS)
    skew, sd, mean = np.ix_(
        np.linspace(-1.2, 1.7, 60), np.linspace(0.14, 0.42, 60), np.linspace(2.8, 3.2, 60)
    )
    law = stats.pearson3(skew, mean, sd)
    mass = np.exp(sum(law.logpdf(y) for y in logs)) * law.cdf(np.log10(4000)) ** 80
    mass *= law.cdf(np.log10(6000)) - law.cdf(np.log10(4500))
    mass *= stats.norm.pdf(skew, 0.1, 0.4) * stats.lognorm.pdf(sd, 1.5, scale=logs.std())
    mass *= stats.norm.pdf(mean, logs.mean(), 4 * logs.std())
    truth = Quadrature({"shape": skew, "scale": sd, "loc": mean}, mass)
    truth.assert_matches(fit.return_level(100).draws, level(truth.params, 0.01), 20_000)


@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize("model", ["pearson3", "log-pearson3"])
def test_moments_are_those_of_the_record_in_either_tail(model, tail):
    values = np.log10(FLOODS) if model == "log-pearson3" else FLOODS
    moments = stats.skew(values, bias=False), values.mean(), values.std()
    truth = stats.pearson3.ppf(0.99 if tail == "upper" else 0.01, *moments)
    for method in ("moments", "ema"):
        fit = br.fit(br.maxima(FLOODS, tail=tail), model, method=method)
        assert [fit.params[name].value for name in ("shape", "loc", "scale")] == pytest.approx(
            moments
        )
        found = fit.return_level(100)
        assert found.value == pytest.approx(10**truth if model == "log-pearson3" else truth)
        assert found.lower < found.value < found.upper


@pytest.mark.parametrize("skew", [-1.0, 0.0, 0.002, 2.5])
def test_l_moments_find_the_parameters_of_an_even_sample(skew):
    values = stats.pearson3.ppf((np.arange(20_000) + 0.5) / 20_000, skew, 10, 2)
    fit = br.fit(values, "pearson3", method="lmoments", replicates=20)
    found = [fit.params[name].value for name in ("shape", "loc", "scale")]
    assert found == pytest.approx([skew, 10, 2], abs=1e-3)


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_the_prior_meets_an_opinion_and_its_density_is_that_of_its_draws(tail):
    one, other = ((2500, 5000), (5500, 9000)) if tail == "upper" else ((300, 450), (150, 280))
    said = [
        br.Opinion.return_level(100, between=one, trust=1),
        br.Opinion.exceedance(other[0], between=(1e-4, 1e-2), trust=1),
    ]
    data = br.maxima(FLOODS[:6], tail=tail)
    near = {"scale": stats.lognorm(0.3, scale=0.25), "shape": stats.norm(0, 0.4)}
    for opinion in said:
        fit = br.fit(data, "log-pearson3", prior=br.Prior(**near, opinion=opinion), seed=1)
        before = dict(fit.prior.draws)
        law = stats.pearson3(before["shape"], before["loc"], before["scale"])
        if opinion is said[0]:
            values, ends = 10 ** law.isf(0.01 if tail == "upper" else 0.99), one
        else:
            values, ends = (
                (law.sf if tail == "upper" else law.cdf)(np.log10(other[0])),
                (1e-4, 1e-2),
            )
        assert np.mean((ends[0] < values) & (values < ends[1])) == pytest.approx(0.95, abs=0.005)
        likelihood = np.prod(law.pdf(np.log10(data.values)[:, None]), axis=0) / np.prod(
            data.values * np.log(10)
        )
        assert fit.log_evidence == pytest.approx(np.log(likelihood.mean()), abs=0.03)


def test_a_skew_that_the_region_or_the_model_contradicts_is_flagged():
    records = {i: 10 ** stats.pearson3(0.8, 3, 0.25).rvs(100, random_state=i) for i in (1, 2, 3)}
    for data in (records[1], br.sites(records)):
        for skew, unlike in (((-0.5, 0.05), True), ((0.5, 0.1), False)):
            fit = br.fit(data, "log-pearson3", regional_skew=skew, draws=400, seed=1)
            assert ("unlike-regional-skew" in codes(fit)) == unlike
    steep = stats.pearson3(2.5, 100, 50).rvs(80, random_state=9)
    assert "prior-bound" in codes(br.fit(steep, "pearson3", seed=1))


def test_limits_follow_a_change_of_units_and_a_shortfall_may_have_no_mean():
    fits = [
        br.fit(br.maxima(FLOODS * u, tail="lower"), "pearson3", method="ema") for u in (1, 1e-3)
    ]
    assert fits[0].return_level(100).upper == pytest.approx(1e3 * fits[1].return_level(100).upper)
    assert br.fit(FLOODS, "log-pearson3", draws=400).expected_shortfall(0.99).mean == np.inf


def test_zeros_are_censored_and_said_to_be():
    dry = FLOODS.mask(FLOODS.rank() <= 4, 0)
    fit = br.fit(dry, "log-pearson3", seed=1)
    alike = br.fit(br.maxima(FLOODS, censor_below=dry[dry > 0].min()), "log-pearson3", seed=1)
    assert codes(fit)[0] == "zeros-censored" and "4 zeros" in fit.flags[0]
    assert fit.return_level(100).value == alike.return_level(100).value


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (FLOODS.mask(FLOODS.index == 1990, -999), {}, "1 negative value.*missing=-999"),
        (br.maxima(FLOODS.mask(FLOODS.index == 1990, 0), tail="lower"), {}, "1 zero"),
        (FLOODS, {"prior": br.Opinion.shape(between=(0, 0.3))}, "is a skew"),
        (FLOODS, {"regional_skew": 0.3}, "two numbers"),
        (FLOODS, {"regional_skew": (0.3, 0)}, "mean square error"),
        (FLOODS, {"regional_skew": (0.3, 0.1), "method": "mle"}, "'bayes' and 'ema'"),
        (FLOODS, {"regional_skew": (0.3, 0.1), "prior": {"shape": stats.norm(0, 0.3)}}, "no other"),
        (FLOODS, {"regional_skew": (0.3, 0.1), "model": "gev"}, "applies to 'log-pearson3'"),
        (FLOODS, {"regional_skew": (0, 0.1), "model": ["pearson3", "log-pearson3"]}, "just one"),
        (FLOODS, {"scaling": "year"}, "loc='year'"),
    ],
)
def test_what_it_cannot_take_is_refused(data, options, words):
    with pytest.raises(br.InputError, match=words):
        br.fit(data, **{"model": "log-pearson3"} | options)


@pytest.mark.parametrize(
    ("ranges", "skew", "published"),
    [
        (None, None, (19_572, 7_188, 107_122)),
        ({(1820, 1936): (None, 12_525), 1937: (12_525, None)}, None, (13_511, 7_785, 27_687)),
        (None, (0, 0.09), (15_413, 7_093, 45_087)),
    ],
)
def test_the_hunter_river_as_flike_has_it(shared_data, ranges, skew, published):
    floods = pd.Series(river(shared_data, "hunter").values, pd.RangeIndex(1938, 1969, name="year"))
    data = br.maxima(floods, ranges=ranges)
    fit = br.fit(data, "log-pearson3", regional_skew=skew, draws=40_000, seed=1)
    means = {name: draws.mean() for name, draws in fit.draws.items()}
    means["scale"] = stats.gmean(fit.draws["scale"])  # its parameter is the logarithm
    found = fit.return_level(100, ci_prob=0.9)
    assert level(means, 0.01) == pytest.approx(published[0], rel=0.03)
    assert (found.lower, found.upper) == pytest.approx(published[1:], rel=0.06)


def test_an_average_weighs_families_by_the_evidence_of_the_same_data():
    dry, models = FLOODS.mask(FLOODS.rank() <= 2, 0), ["gev", "genlogistic", "log-pearson3"]
    average = br.fit(dry, models, seed=1)
    alone = [br.fit(average.data, model, seed=2) for model in models]
    evidence = np.exp([fit.log_evidence - alone[0].log_evidence for fit in alone])
    assert len(average.data) == 38 and list(average.weights.index) == models
    assert average.weights.to_numpy() == pytest.approx(evidence / evidence.sum())
    chance = average.weights @ [fit.exceedance(4000).mean for fit in alone]
    assert average.exceedance(4000).mean == pytest.approx(chance, rel=0.05)
    assert (
        len({len(fit.data) for fit in br.compare_models(dry, models, draws=400).fits.values()}) == 1
    )
    with pytest.raises(br.InputError, match="list them"):
        br.fit(br.maxima(FLOODS), "average")


KAMP = {  # to 2001 and to 2005: alone, with history, with the expert, and with both
    2001: [(130, 288), (176, 291), (193, 307), (206, 299)],
    2005: [(184, 542), (197, 331), (217, 317), (220, 308)],
}


@pytest.mark.parametrize("last", KAMP)
def test_the_kamp_with_history_and_an_expert(shared_data, last):
    whole = river(shared_data, "kamp")
    floods = pd.Series(whole.values, whole.conditions.table.index[: len(whole)]).loc[:last]
    history = {
        year: [None if np.isinf(x) else x for x in ends]
        for year, *ends in whole.ranges.itertuples()
    }
    flat = {
        "loc": stats.uniform(0, 200),
        "scale": stats.uniform(0, 200),
        "shape": stats.uniform(-1, 3),
    }
    expert = br.Opinion.return_level(500, distribution=stats.norm(480, 80), trust=1)
    cases = [(None, None), (history, None), (None, expert), (history, expert)]
    for (ranges, opinion), published in zip(cases, KAMP[last], strict=True):
        prior = br.Prior(**flat, opinion=opinion)
        fit = br.fit(br.maxima(floods, ranges=ranges), prior=prior, draws=40_000, seed=1)
        found = fit.return_level(100, ci_prob=0.9)
        assert (found.lower, found.upper) == pytest.approx(published, rel=0.03)


def test_the_kamp_under_the_prior_of_evdbayes(shared_data):
    floods = river(shared_data, "kamp").values[:51]
    steps = [(25, 4), (11.25, 13.33), (12.02, 20.8)]
    opinion = br.Opinion.level_differences([10, 100, 1000], gammas=steps, trust=1)
    shape = br.fit(floods, prior=opinion, draws=40_000, seed=1).params["shape"]
    assert (shape.value, shape.lower, shape.upper) == pytest.approx(
        (0.271, 0.170, 0.361), abs=0.004
    )
