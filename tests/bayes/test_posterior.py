import numpy as np
import pytest
from samples import grid
from scipy import stats

import bayesrare as br


def test_port_pirie_under_a_near_flat_prior(port_pirie):
    prior = {"loc": stats.norm(0, 100), "scale": stats.lognorm(100), "shape": stats.norm(0, 10)}
    fit = br.fit(port_pirie, "gev", prior=prior, draws=100_000, seed=1)
    levels = fit.return_level([10, 100])
    found = [fit.params[name].draws for name in ("loc", "scale", "shape")] + list(levels.draws.T)
    expected = [(3.8731, 0.0286), (0.2045, 0.0216), (-0.03, 0.0998), (4.32, 0.065), (4.778, 0.223)]
    for draws, (mean, sd) in zip(found, expected, strict=True):
        assert draws.mean() == pytest.approx(mean, abs=0.02 * sd)
        assert draws.std() == pytest.approx(sd, rel=0.03)
    assert [levels.lower[1], levels.value[1], levels.upper[1]] == pytest.approx(
        [4.513, 4.726, 5.345], rel=0.003
    )
    assert fit.predictive.isf(0.01) == pytest.approx(4.792, abs=0.003)


def test_draws_are_distinct_and_uncorrelated(rain_peaks):
    shape = br.fit(rain_peaks, seed=1).params["shape"].draws
    assert np.unique(shape).size == shape.size == 4000
    assert abs(np.corrcoef(shape[1:], shape[:-1])[0, 1]) < 0.06


@pytest.mark.parametrize(("factor", "shift"), [(1e-6, 0), (1e6, 0), (1, 1e4), (-3, -7)])
@pytest.mark.parametrize("model", ["gpd", "gev", "gumbel"])
@pytest.mark.parametrize("expert", ["none", "exceedance", "return_level"])
def test_a_change_of_units_changes_only_the_units(factor, shift, model, expert):
    rain = br.datasets.load("rain")

    def answers(a, b):
        tail = "upper" if a > 0 else "lower"
        record = a * rain + b
        data = (
            br.peaks(record, a * 30.05 + b, tail=tail)
            if model == "gpd"
            else br.maxima(record, tail=tail)
        )
        stated = sorted(a * x + b for x in (85, 110, 160))
        prior = {
            "none": None,
            "exceedance": br.Opinion.exceedance(a * 120 + b, (1e-3, 1e-2), years=1),
            "return_level": br.Opinion.return_level(
                100, dict(zip((0.05, 0.5, 0.95), stated, strict=True))
            ),
        }[expert]
        fit = br.fit(data, model, prior=prior, seed=1)
        return (fit.return_level(100).draws - b) / a, fit.exceedance(a * 80 + b, years=5).draws

    for changed, plain in zip(answers(factor, shift), answers(1, 0), strict=True):
        assert changed == pytest.approx(plain, rel=1e-5, abs=1e-9)


def test_the_rate_has_the_posterior_of_its_count(rain_peaks):
    at_threshold = br.fit(rain_peaks, seed=1).exceedance(30).draws
    assert stats.kstest(at_threshold, stats.beta(152.5, 17531 - 152 + 0.5).cdf).pvalue > 0.001


def test_a_record_of_peaks_alone_has_a_poisson_rate():
    fit = br.fit(br.peaks(br.datasets.load("nidd"), threshold=65, years=35), seed=1)
    assert (
        stats.kstest(fit.params["rate"].draws, stats.gamma(154.5, scale=1 / 35).cdf).pvalue > 1e-3
    )
    assert fit.exceedance(65).value == pytest.approx(1)


def test_probabilities_say_what_they_refer_to(rain_peaks):
    fit = br.fit(rain_peaks, seed=1)
    scale, shape, rate = (fit.params[name].draws for name in ("scale", "shape", "rate"))
    per_peak = stats.genpareto.sf(80, shape, 30, scale)
    for arguments, words, expected in [
        ({"per_peak": True}, "per peak", per_peak),
        ({}, "per observation", per_peak * rate / 365.25),
        ({"years": 50}, "in 50 years", -np.expm1(-50 * rate * per_peak)),
    ]:
        estimate = fit.exceedance(80, **arguments)
        assert estimate.question.endswith(words)
        assert estimate.draws == pytest.approx(expected)
        assert estimate.value == pytest.approx(np.median(expected))
        assert fit.quantile(exceedance=estimate.value, **arguments).value == pytest.approx(80, 1e-4)


def test_a_heavy_tail_meets_no_hidden_bound():
    fit = br.fit(br.peaks(grid(br.GPD(0, 1, 0.8), 200), threshold=0), seed=1)
    assert fit.params["shape"].upper > 1
    assert not fit.flags


def test_a_posterior_against_a_bound_is_flagged():
    peaks = br.peaks(grid(br.GPD(0, 1, 0.8), 200), threshold=0)
    with pytest.warns(br.FlagWarning, match="pressed against the prior's bound at 0.5"):
        fit = br.fit(peaks, prior={"shape": stats.uniform(-0.5, 1)}, seed=1)
    assert fit.quantile(0.999).flags == fit.flags


def test_data_far_out_in_the_default_prior_are_flagged():
    fit = br.fit(br.peaks(grid(br.GPD(0, 1, 2.5), 200), threshold=0), seed=1)
    assert "far out in its prior" in fit.flags[0]


def test_a_narrow_prior_far_from_the_data_is_found(port_pirie):
    fit = br.fit(port_pirie, prior={"scale": stats.uniform(3, 0.2)}, seed=1)
    assert fit.engine == "direct"
    assert 3 < fit.params["scale"].lower < fit.params["scale"].upper < 3.2


def test_missing_values_are_counted():
    values = grid(br.GEV(100, 20, 0.1), 30)
    fit = br.fit(np.append(values, [np.nan] * 2), "gev", seed=1)
    assert fit.n_missing == 2
    assert "2 missing values" in fit.return_level(10).flags[0]
    assert fit.params["shape"].value == br.fit(list(values), "gev", seed=1).params["shape"].value


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda p: br.fit([1.0, 2, 3, 4, 5, 6], "gpd"), "fitted to peaks"),
        (lambda p: br.fit(p, "gev"), "fitted to maxima"),
        (lambda p: br.fit(p, "gdp"), "Did you mean 'gpd'"),
        (lambda p: br.fit([1.0, 2, 3, 5], "gev"), "Too few maxima"),
        (lambda p: br.fit(p, prior={"loc": stats.norm()}), "estimates only"),
        (lambda p: br.fit(p, prior={"shape": 0.1}), "SciPy or PreliZ"),
        (lambda p: br.fit(p, prior={"shape": stats.poisson(1)}), "continuous"),
        (lambda p: br.fit(p, prior={"scale": stats.norm()}), "out of range"),
        (lambda p: br.fit(p, method="mle", prior={}), "apply to method='bayes'"),
        (lambda p: br.fit(p, seed=-1), "seed"),
        (lambda p: br.fit(p).exceedance(10), "below the threshold 30"),
        (lambda p: br.fit(p).return_level(0.1), "below the threshold 30"),
        (lambda p: br.fit(p).return_level(100, ci_prob=95), "ci_prob"),
        (lambda p: br.fit(p).quantile(), "exactly one"),
        (lambda p: br.fit(br.peaks(p.values, 30)).return_level(10), "undated"),
    ],
)
def test_bad_input_is_refused_with_its_cause(rain_peaks, call, cause):
    with pytest.raises(br.InputError, match=cause):
        call(rain_peaks)
