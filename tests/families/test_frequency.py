"""Claims with limits, reporting thresholds and exposure, and the models of their count."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import bayesrare as br

DANISH = br.datasets.load("danish").to_numpy()
YEARS = np.arange(2001, 2021)


def book(means, seed=1):
    """Claims above 10, labelled by year, with Poisson counts of these means."""
    rng = np.random.default_rng(seed)
    years = pd.Index(np.repeat(YEARS, rng.poisson(means)), name="year")
    return pd.Series(br.GPD(10, 5, 0.3).rvs(years.size, seed=rng), years)


def estimates(fit, *names):
    return [fit.params[name].value for name in names]


def codes(fit):
    return {flag.code for flag in fit.flags}


def test_each_claim_has_its_own_limit():
    limits = np.resize([25, 50, 100, np.nan], DANISH.size)
    fit = br.fit(br.peaks(np.fmin(DANISH, limits), 10, cap=limits, years=11), method="mle")
    found = [*estimates(fit, "scale", "shape"), fit.return_level(200).value]
    assert found == pytest.approx([7.1948, 0.44805, 475.8], rel=0.005)


@pytest.mark.parametrize("digits", [2, 0, -2])
def test_a_claim_that_was_rounded_to_just_short_of_its_limit_is_at_it(digits):
    limits = np.random.default_rng(0).uniform(25e3, 60e3, 400)
    paid = np.fmin(br.GPD(1e4, 7e3, 0.4).rvs(400, seed=5), limits)
    peaks = br.peaks(paid.round(digits), 9e3, years=10, cap=limits)
    assert f"{np.sum(paid == limits)} known only" in peaks.describe()


def test_each_claim_has_its_own_reporting_threshold():
    floors = np.resize([10, 20], DANISH.size)
    seen, halves = floors < DANISH, pd.DataFrame({10: 1, 20: 1}, range(1980, 1991))
    fit = br.fit(
        br.peaks(DANISH[seen], 10, reported_above=floors[seen], exposure=halves), method="mle"
    )
    found = estimates(fit, "scale", "shape", "rate")
    assert found == pytest.approx([4.8569, 0.60994, 10.22], rel=0.005)


def test_without_the_shares_each_claim_stands_for_those_that_went_unreported():
    claims = br.GPD(10, 5, 0.3).rvs(6000, seed=1)
    floors = np.resize([10, 12, 16], claims.size)
    peaks = br.peaks(claims[claims > floors], 10, reported_above=floors[claims > floors], years=10)
    assert br.fit(peaks, method="mle").params["rate"].value == pytest.approx(600, rel=0.03)


def test_answers_are_for_the_last_exposure():
    exposure = pd.Series(np.linspace(100, 400, YEARS.size), YEARS)
    claims = book(exposure / 20)
    fit = br.fit(br.peaks(claims, 10, exposure=exposure), method="mle")
    assert fit.params["rate"].value == pytest.approx(400 * claims.size / exposure.sum())
    assert not fit.flags and "exposure of 2020" in fit.return_level(50).notes[0]
    with pytest.warns(br.FlagWarning, match="rate='year'"):
        br.fit(br.peaks(claims, 10, years=20), method="mle")


@pytest.mark.parametrize("frequency", ["poisson", "negative-binomial"])
@pytest.mark.filterwarnings("ignore::bayesrare.FlagWarning")
def test_the_counts_are_a_regression_on_the_year(frequency):
    exposure = pd.Series(np.linspace(1, 2, YEARS.size), YEARS)
    factors = np.random.default_rng(3).gamma(4, 1 / 4, YEARS.size)
    claims = book(10 * exposure * np.exp(0.05 * (YEARS - 2020)) * factors)
    counts = claims.groupby("year").size().reindex(YEARS, fill_value=0)

    def loss(x):
        means, size = exposure / 2 * np.exp(x[0] + x[1] * (YEARS - 2020)), np.exp(-2 * x[2])
        poisson = frequency == "poisson"
        law = stats.poisson(means) if poisson else stats.nbinom(size, size / (size + means))
        return -law.logpmf(counts).sum()

    best = optimize.minimize(loss, [3, 0.05, -0.7], method="Nelder-Mead", tol=1e-7).x
    peaks = br.peaks(claims, 10, exposure=exposure)
    fit = br.fit(peaks, method="mle", rate="year", frequency=frequency).at(year=2020)
    assert estimates(fit, "rate", "log_rate_year") == pytest.approx(
        [np.exp(best[0]), best[1]], 1e-3
    )
    assert ("overdispersed-counts" in codes(fit)) == (frequency == "poisson")
    if frequency != "poisson":
        assert fit.params["dispersion"].value == pytest.approx(np.exp(best[2]), rel=1e-3)


def test_the_norwegian_fires_grow_more_frequent(shared_data):
    claims = br.read(shared_data / "practice" / "norwegian_fire_over_5000.csv")
    with pytest.warns(br.FlagWarning, match="vary 3.8 times"):
        fit = br.fit(br.peaks(claims, 5000, years=21), method="mle", rate="year").at(year=1992)
    found = estimates(fit, "log_rate_year", "rate", "scale", "shape")
    found.append(fit.exceedance(100_000, years=1).value)
    assert found == pytest.approx([0.07593, 56.06, 3997, 0.6515, 0.532], rel=0.005)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reported_above": [10, 20, 10, 10, 10]}, "below its own reported_above= in row 1"),
        ({"cap": [100, 100]}, "cap= has 2 rows"),
        ({"cap": [100, 0, 100, 100, 100]}, "cap= is not positive in row 1"),
        ({"exposure": {2001: 1, 2002: 1}}, "no entry for 2003"),
        ({"exposure": {2001: 1, 2002: -1, 2003: 1}}, "positive, and is not in 2002"),
    ],
)
@pytest.mark.filterwarnings("ignore::bayesrare.FlagWarning")
def test_bad_details_of_claims_are_named(options, message):
    claims = pd.Series([11, 12, 30, 40, 50], pd.Index([2001, 2001, 2002, 2003, 2003], name="year"))
    with pytest.raises(br.InputError, match=message):
        br.peaks(claims, 10, **options)
