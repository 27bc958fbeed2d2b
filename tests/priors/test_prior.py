import sys

import numpy as np
import pytest
from scipy import stats

import bayesrare as br
from bayesrare.distributions.adapters import scipy_like


@pytest.fixture(params=["gpd", "gev", "gumbel"])
def fit_rain(request, rain_peaks):
    data = rain_peaks if request.param == "gpd" else br.maxima(br.datasets.load("rain"))
    return lambda prior: br.fit(data, request.param, prior=prior, seed=1)


def test_prior_draws_show_the_stated_return_level(fit_rain):
    stated = {0.05: 100, 0.5: 200, 0.95: 400}
    draws = fit_rain(br.Opinion.return_level(100, stated, trust=1)).prior.return_level(100).draws
    assert [np.mean(draws < x) for x in stated.values()] == pytest.approx(list(stated), abs=0.005)


@pytest.mark.parametrize(
    ("years", "between"), [(1, (1e-3, 1e-2)), (50, (0.1, 0.6)), (None, (1e-6, 1e-4))]
)
def test_prior_draws_show_the_stated_probability(fit_rain, years, between):
    opinion = br.Opinion.exceedance(120, between, years=years, confidence=0.9, trust=1)
    draws = fit_rain(opinion).prior.exceedance(120, years=years).draws
    assert [np.mean(draws < p) for p in between] == pytest.approx([0.05, 0.95], abs=0.005)


def test_an_interval_for_a_level_is_a_lognormal_with_equal_tails(fit_rain):
    opinion = br.Opinion.return_level(100, between=(100, 400), confidence=0.9, trust=1)
    logs = np.log(fit_rain(opinion).prior.return_level(100).draws)
    assert np.exp(np.median(logs)) == pytest.approx(200, rel=0.01)
    assert logs.std() == pytest.approx(0.4214, rel=0.02)


def test_trust_is_the_weight_of_the_opinion(fit_rain):
    def share_inside(prior):
        draws = fit_rain(prior).prior.return_level(100).draws
        return np.mean((draws > 100) & (draws < 120))

    opinion = br.Opinion.return_level(100, between=(100, 120), trust=0.6)
    assert share_inside(opinion) == pytest.approx(0.6 * 0.95 + 0.4 * share_inside(None), abs=0.01)


def test_data_overrule_a_wrong_expert_unless_trust_is_total(rain_peaks):
    def level(trust):
        wrong = br.Opinion.return_level(100, between=(45, 55), trust=trust)
        return br.fit(rain_peaks, prior=wrong, seed=1).return_level(100).value

    assert level(0.9) == pytest.approx(level(0), rel=0.02)
    assert level(1) < 0.8 * level(0)


@pytest.mark.parametrize(("trust", "outcome"), [(0.9, "falls from 90% to 0%"), (1, "regardless")])
def test_an_expert_whom_the_data_refute_is_flagged(rain_peaks, trust, outcome):
    wrong = br.Opinion.return_level(100, between=(45, 55), trust=trust)
    with pytest.warns(br.FlagWarning, match=f"the expert disagree.*{outcome}"):
        br.fit(rain_peaks, prior=wrong, seed=1)


def test_the_flood_prior_has_a_positive_mean_shape(port_pirie):
    shape = br.fit(port_pirie, prior=br.Prior.martins_stedinger(), seed=1).prior.params["shape"]
    assert (shape.mean, shape.draws.std()) == pytest.approx((0.1, 0.122), abs=0.002)
    assert np.abs(shape.draws).max() < 0.5


def test_preliz_and_scipy_priors_agree(port_pirie):
    if sys.version_info < (3, 12):
        pytest.skip("PreliZ for Python 3.11 cannot be imported beside current Matplotlib")
    import preliz

    def shape(prior):
        return br.fit(port_pirie, prior=prior, draws=20_000, seed=1).params["shape"].mean

    expected = shape({"shape": stats.norm(0.2, 0.05), "scale": stats.gamma(4, scale=0.05)})
    given = {"shape": preliz.Normal(0.2, 0.05), "scale": preliz.Gamma(4, 20)}
    assert shape(given) == pytest.approx(expected, abs=0.002)
    given["shape"] = stats.Normal(mu=0.2, sigma=0.05)
    assert shape(given) == pytest.approx(expected, abs=0.002)


def test_the_default_prior_is_printed(rain_peaks):
    assert "Prior on shape (default)" in repr(br.fit(rain_peaks, seed=1))


@pytest.mark.parametrize(
    ("opinion", "cause"),
    [
        (br.Opinion.exceedance(20, (1e-3, 1e-2)), "below the threshold 30"),
        (br.Opinion.exceedance(120, (0.01, 0.1)), "impossible"),
        (br.Opinion.return_level(100, between=(25, 100)), "below the threshold 30"),
        (br.Opinion.return_level(0.2, between=(35, 40)), "return period must be over"),
    ],
)
def test_an_opinion_that_the_model_cannot_hold_is_refused(rain_peaks, opinion, cause):
    with pytest.raises(br.InputError, match=cause):
        br.fit(rain_peaks, prior=opinion)


def test_a_preliz_distribution_keeps_its_far_tail():
    if sys.version_info < (3, 12):
        pytest.skip("PreliZ for Python 3.11 cannot be imported beside current Matplotlib")
    import preliz

    law = scipy_like(preliz.Normal(0, 1), "shape")
    assert law.sf(9.0) == pytest.approx(stats.norm.sf(9), rel=1e-6, abs=0)
