"""The r largest values, ranges, rounding and caps, against likelihoods written with SciPy."""

import numpy as np
import pandas as pd
import pytest
from quadrature import gev_level, gev_posterior
from scipy import optimize, stats

import bayesrare as br
from bayesrare.plotting.return_levels import plotting_periods

YEARS = np.arange(1980, 2010)
RECORD = pd.Series(np.round(br.GEV(100, 20, 0.1).rvs(30, seed=4)), YEARS)


def gev(params):
    return stats.genextreme(-params["shape"], params["loc"], params["scale"])


def gev_log_likelihood(law, exact, ranges):
    return law.logpdf(exact).sum() + sum(np.log(law.cdf(b) - law.cdf(a)) for a, b in ranges)


CASES = {
    "history": (
        {"ranges": {1902: (190, 240), (1880, 1979): (None, 180)}},
        lambda law: gev_log_likelihood(law, RECORD, [(190, 240)] + [(-np.inf, 180)] * 99),
    ),
    "largest since": (
        {"largest_since": {RECORD.idxmax(): 1900}},
        lambda law: gev_log_likelihood(law, RECORD, [(-np.inf, RECORD.max())] * 79),
    ),
    "a doubtful year": (
        {"ranges": {1980: (50, None)}},
        lambda law: gev_log_likelihood(law, RECORD.iloc[1:], [(50, np.inf)]),
    ),
    "rounded": (
        {"rounding": 10},
        lambda law: gev_log_likelihood(law, [], [(x - 5, x + 5) for x in RECORD]),
    ),
    "capped": (
        {"cap": 130},
        lambda law: gev_log_likelihood(
            law, RECORD[RECORD < 130], [(130, np.inf)] * sum(RECORD >= 130)
        ),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_maximum_likelihood_is_the_maximum_of_the_likelihood(case):
    options, log_likelihood = CASES[case]
    fit = br.fit(br.maxima(RECORD, **options), method="mle", interval="delta")
    found = [fit.params[name].value for name in ("shape", "loc", "scale")]

    def loss(point):
        return -log_likelihood(stats.genextreme(-point[0], *point[1:]))

    assert fit.log_likelihood == pytest.approx(-loss(found), abs=1e-8)
    assert (
        optimize.minimize(loss, found, method="Nelder-Mead", options={"maxfev": 40}).fun
        > loss(found) - 1e-6
    )


def test_the_posterior_with_history_matches_quadrature():
    truth = gev_posterior(RECORD.to_numpy(), (-0.45, 0.6), (10, 40), (82, 122))
    law = gev(truth.params)
    truth.mass = truth.mass * (law.cdf(240) - law.cdf(190)) * law.cdf(180) ** 99
    truth.mass /= truth.mass.sum()
    fit = br.fit(br.maxima(RECORD, **CASES["history"][0]), draws=20_000, seed=1)
    truth.assert_matches(fit.return_level(100).draws, gev_level(truth.params, 100), 20_000)
    assert fit.idata["log_likelihood"]["maxima"].shape[-1] == 130


def test_a_lower_tail_mirrors_the_upper():
    upper = br.maxima(RECORD, ranges={(1900, 1979): (None, 180)}, cap=150, rounding=1)
    lower = br.maxima(
        -RECORD, ranges={(1900, 1979): (-180, None)}, cap=-150, rounding=1, tail="lower"
    )
    levels = [br.fit(data, seed=1).return_level(100).value for data in (upper, lower)]
    assert levels[0] == pytest.approx(-levels[1])


def test_capped_and_rounded_peaks():
    losses = np.round(br.GPD(0, 4, 0.3).rvs(300, seed=1))
    data = br.peaks(losses, 2, rounding=1, cap=20)
    fit = br.fit(data, method="mle")
    law = stats.genpareto(fit.params["shape"].value, 2.5, fit.params["scale"].value)
    kept = losses[losses > 2]
    chances = np.where(kept < 20, law.sf(kept - 0.5) - law.sf(kept + 0.5), law.sf(19.5))
    assert (data.threshold, fit.log_likelihood) == pytest.approx((2.5, np.log(chances).sum()))
    assert fit.params["shape"].lower < 0.3 < fit.params["shape"].upper


def test_wabash_with_its_flood_of_1913(shared_data):
    record = br.read(shared_data / "usgs_03335500_peaks.rdb")
    assert br.fit(record, method="mle").log_likelihood == pytest.approx(-1313.8003, abs=1e-4)
    for statement in (True, {1913: 1828}):
        fit = br.fit(br.maxima(record, largest_since=statement), method="mle", interval="delta")
        law = gev({name: estimate.value for name, estimate in fit.params.items()})
        expected = law.logpdf(record).sum() + (1913 - 1828 - 1 - 9) * law.logcdf(190_000)
        assert fit.log_likelihood == pytest.approx(expected)
    assert plotting_periods(fit.family)[0] == pytest.approx(2019 - 1828 + 1)


@pytest.mark.parametrize(
    ("r", "values", "errors", "nllh"),
    [
        (5, (118.569, 13.660, -0.0879), (1.566, 0.776, 0.0330), 731.9667),
        (10, (120.545, 12.784, -0.1130), (1.362, 0.549, 0.0199), 1139.0902),
    ],
)
def test_venice(shared_data, r, values, errors, nllh):
    data = br.maxima(br.read_table(shared_data / "venice.csv"), r=r)
    fit = br.fit(data, method="mle", interval="delta")
    assert [p.value for p in fit.params.values()] == pytest.approx(values, abs=6e-4)
    assert [p.standard_error for p in fit.params.values()] == pytest.approx(errors, abs=6e-4)
    assert fit.log_likelihood == pytest.approx(-nllh, abs=1e-4)
    for posterior, value, error in zip(
        br.fit(data, seed=1).params.values(), values, errors, strict=True
    ):
        assert posterior.value == pytest.approx(value, abs=0.4 * error)
        assert posterior.standard_error == pytest.approx(error, rel=0.12)


def test_an_opinion_is_met_beside_history():
    expert = br.Opinion.return_level(100, between=(200, 300), confidence=0.9, trust=1)
    fit = br.fit(br.maxima(RECORD, **CASES["history"][0]), prior=expert, seed=1)
    before = fit.prior.return_level(100, ci_prob=0.9)
    assert (before.lower, before.upper) == pytest.approx((200, 300), rel=0.01)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (
            lambda: br.maxima(RECORD, largest_since={RECORD.idxmin(): 1900}),
            "cannot be the most extreme",
        ),
        (lambda: br.maxima(RECORD, largest_since={1950: 1900}), "no value"),
        (lambda: br.maxima(RECORD.to_numpy(), largest_since={3: 1}), "labelled by year"),
        (lambda: br.maxima(RECORD, largest_since=True), "no statement"),
        (lambda: br.maxima(RECORD, ranges={1980: (500, 600)}), "outside the range"),
        (lambda: br.maxima(RECORD, ranges={1900: (5, 3)}), "rising"),
        (lambda: br.maxima(RECORD, ranges={(1950, 1900): (None, 3)}), "forwards"),
        (lambda: br.maxima(RECORD, cap=10), "short of the cap"),
        (lambda: br.fit(br.maxima(RECORD, cap=130), "average"), "plain sample"),
        (lambda: br.fit(br.maxima(RECORD, cap=130), method="pwm"), "plain sample"),
        (lambda: br.fit(br.maxima(RECORD, cap=130), method="empirical"), "exact values"),
    ],
)
def test_what_cannot_hold_is_refused(call, cause):
    with pytest.raises(br.InputError, match=cause):
        call()
