import numpy as np
import pandas as pd
import pytest
from quadrature import Quadrature
from scipy import integrate, stats

import bayesrare as br

YEARS = np.arange(1960, 2020)
RISING = pd.Series(br.GEV(10, 2, 0.1).rvs(60, seed=3) + 0.05 * (YEARS - 1960), YEARS)


@pytest.fixture(scope="module")
def trend():
    return br.fit(RISING, loc="year", scale="year", seed=1)


@pytest.fixture(scope="module")
def seasons():
    """Daily values whose location follows the season; their tail is exponential with scale 1."""
    days = pd.date_range("1990-01-01", "2009-12-31")
    wave = pd.Series(np.cos(2 * np.pi * days.day_of_year / 365.25), days, name="wave")
    return br.peaks(
        wave + np.random.default_rng(1).standard_exponential(days.size), 4, covariates=wave
    )


def law_in(fit, year):
    draws = {name: estimate.draws for name, estimate in fit.params.items()}
    ahead = year - YEARS.mean()
    scale = draws["scale"] * np.exp(draws["log_scale_year"] * ahead)
    return stats.genextreme(-draws["shape"], draws["loc"] + draws["loc_year"] * ahead, scale)


@pytest.mark.parametrize(
    ("loc", "values", "errors", "nllh"),
    [
        (
            ["year"],
            (1.38019, 0.12433, -0.1253, 0.002032),
            (0.03049, 0.01045, 0.0697, 0.000518),
            -49.9128,
        ),
        (
            ["soi"],
            (1.48985, 0.13961, -0.2685, 0.06190),
            (0.01655, 0.01151, 0.0640, 0.02316),
            -47.2111,
        ),
        (
            ["year", "soi"],
            (1.38221, 0.12073, -0.1500, 0.002114, 0.05452),
            (0.03047, 0.01013, 0.0667, 0.000519, 0.01963),
            -53.8987,
        ),
    ],
)
def test_fremantle(fremantle, loc, values, errors, nllh):
    origin = {name: {"year": 1896, "soi": 0}[name] for name in loc}
    fit = br.fit(fremantle, method="mle", interval="delta", loc=loc, at=origin)
    assert [p.value for p in fit.params.values()] == pytest.approx(values, rel=5e-4)
    assert [p.standard_error for p in fit.params.values()] == pytest.approx(errors, rel=2e-3)
    assert fit.log_likelihood == pytest.approx(-nllh, abs=1e-4)


def test_models_are_compared_by_loo_and_by_likelihood_ratio(fremantle):
    table = br.compare_models(
        fremantle, {"none": {}, "t": {"loc": "year"}, "both": {"loc": ["year", "soi"]}}, seed=1
    ).to_frame()
    expected = stats.chi2.sf(2 * np.diff([43.5666, 49.9128, 53.8987]), 1)
    assert table["p_value"].iloc[1:].tolist() == pytest.approx(expected, rel=1e-3)
    assert table["against"].iloc[1:].tolist() == ["none", "t"]
    # Akaike's estimate of the same quantity.
    assert table["elpd_loo"].tolist() == pytest.approx(table["log_likelihood"] - [3, 4, 5], abs=0.8)


@pytest.mark.parametrize("trust", [0, 0.8])
def test_the_posterior_matches_quadrature(trust):
    """A Gumbel with a trend in its scale, and an opinion on the 100-year level of 2040."""
    loc, scale, slope = np.ix_(
        np.linspace(9.5, 13.5, 60), np.linspace(1.1, 4, 60), np.linspace(-0.05, 0.04, 90)
    )
    unit, standard_level = (
        stats.iqr(RISING) / np.diff(stats.gumbel_r.ppf([0.25, 0.75]))[0],
        stats.gumbel_r.isf(0.01),
    )
    level, law = (
        loc + scale * np.exp(slope * (2040 - YEARS.mean())) * standard_level,
        stats.norm(26, 2),
    )
    log_likelihood = sum(
        stats.gumbel_r.logpdf(x, loc, scale * np.exp(slope * (year - YEARS.mean())))
        for year, x in RISING.items()
    )
    prior = (1 - trust) * stats.norm(np.quantile(RISING, np.exp(-1)), 4 * unit).pdf(
        loc
    ) + trust * law.pdf(level)
    prior = (
        prior
        * stats.lognorm(1.5, scale=unit).pdf(scale)
        * stats.norm(0, 1 / YEARS.std(ddof=1)).pdf(slope)
    )
    truth = Quadrature({"level": level}, np.exp(log_likelihood) * prior)
    expert = br.Opinion.return_level(100, distribution=law, trust=trust)
    fit = br.fit(
        RISING, "gumbel", scale="year", at={"year": 2040}, prior=expert, draws=20_000, seed=1
    )
    assert fit.engine == "direct"
    truth.assert_matches(fit.return_level(100).draws, level, 12_000)


def test_questions_at_given_conditions(trend):
    law = law_in(trend, 2015)
    assert trend.at(year=2015).return_level(50).draws == pytest.approx(law.isf(0.02))
    assert trend.at({"Year": 2015}).exceedance(25).draws == pytest.approx(law.sf(25))
    assert trend.at(year=2015).predictive.pdf(18) == pytest.approx(law.pdf(18).mean())
    assert not trend.at(year=2015).return_level(50).flags
    assert "outside the record" in trend.at(year=2100).return_level(50).flags[0]


def test_questions_over_a_design_life(trend):
    life, laws = (
        trend.over(year=range(2020, 2030)),
        [law_in(trend, year) for year in range(2020, 2030)],
    )
    chance = life.exceedance(30)
    assert chance.draws == pytest.approx(
        1 - np.prod([law.cdf(30) for law in laws], axis=0), abs=1e-12
    )
    assert chance.question == "P(X > 30) in 10 years over year 2020 to 2029"
    levels = life.quantile(exceedance=0.05).draws
    assert np.prod([law.cdf(levels) for law in laws], axis=0) == pytest.approx(0.95)
    area = integrate.simpson(life.predictive.pdf(np.linspace(20, 30, 41)), dx=0.25)
    assert area == pytest.approx(life.predictive.sf(20) - life.predictive.sf(30), rel=1e-4)


def test_a_location_that_moves_the_rate_of_peaks(seasons):
    for method in ("bayes", "mle"):
        fit = br.fit(seasons, method=method, loc="wave", seed=1)
        assert fit.params["loc_wave"].lower < 1 < fit.params["loc_wave"].upper
        for wave in (-1, 1):
            chance = fit.at(wave=wave).exceedance(6)
            assert chance.lower < np.exp(wave - 6) < chance.upper
    # At the maximum, the expected count of peaks is the count.
    assert fit.over().exceedance(4).value == pytest.approx(
        len(seasons) / seasons.n_observations, rel=1e-5
    )


def test_a_trend_in_the_scale_of_peaks_is_the_classical_model(rain_peaks):
    fit = br.fit(rain_peaks, method="mle", interval="delta", scale="year", at={"year": 1913.5})
    elapsed = (rain_peaks.index - pd.Timestamp("1914-01-01")).days.to_numpy() / 365.25
    scale = fit.params["scale"].value * np.exp(fit.params["log_scale_year"].value * elapsed)
    expected = stats.genpareto.logpdf(
        rain_peaks.excesses, fit.params["shape"].value, scale=scale
    ).sum()
    assert fit.log_likelihood == pytest.approx(expected, abs=1e-3)
    assert fit.log_likelihood == pytest.approx(-484.6, abs=0.05)  # Coles (2001), section 6.3.5


@pytest.mark.parametrize("kind", ["maxima", "peaks"])
def test_an_opinion_holds_under_the_conditions_that_it_is_about(seasons, kind):
    data, name, value, ends = (
        (RISING, "year", 2050, (25, 40)) if kind == "maxima" else (seasons, "wave", 1, (10, 14))
    )
    expert = br.Opinion.return_level(100, between=ends, confidence=0.9, trust=1)
    fit = br.fit(data, loc=name, scale=name, at={name: value}, prior=expert, draws=400, seed=1)
    before = fit.prior.return_level(100).draws
    assert [np.mean(before < end) for end in ends] == pytest.approx([0.05, 0.95], abs=0.01)


def test_units_and_the_tail_do_not_matter(trend):
    table = pd.DataFrame({"Months since 1900": 12.0 * (YEARS - 1900)}, YEARS)
    data = br.maxima(5 - 100 * RISING, tail="lower", covariates=table)
    other = br.fit(data, loc="months since 1900", scale="months since 1900", seed=1)
    level = other.at({"Months since 1900": 1440}).return_level(100).value
    assert level == pytest.approx(5 - 100 * trend.at(year=2020).return_level(100).value, rel=1e-6)
    assert other.params["loc_months_since_1900"].value == pytest.approx(
        -100 / 12 * trend.params["loc_year"].value, rel=1e-6
    )


def test_a_prior_on_a_slope():
    fit = br.fit(RISING, loc="year", prior={"loc_year": stats.norm(0.03, 1e-4)}, seed=1)
    assert fit.params["loc_year"].value == pytest.approx(0.03, abs=2e-5)


def test_covariates_are_matched_by_label_not_by_order():
    days = pd.date_range("2000-01-01", "2009-12-31")
    flow = pd.Series(np.random.default_rng(1).random(days.size), days)
    yearly = pd.Series(np.arange(12.0), np.arange(1999, 2011), name="index")[::-1]
    peaks, maxima = br.peaks(flow, 0.99, covariates=yearly), br.maxima(flow, covariates=yearly)
    assert peaks.conditions.column("index")[peaks.conditions.rows] == pytest.approx(
        peaks.index.year - 1999
    )
    assert maxima.conditions.column("index") == pytest.approx(np.arange(1, 11))


def test_compare_and_its_plot():
    table = br.compare(RISING, loc="year", over={"year": range(2020, 2025)}, exceed=25, seed=1)
    bayes, mle = table.records()
    assert bayes["lower"] < mle["value"] < bayes["upper"]
    shown = br.compare(RISING, loc="year", at={"year": 2019}, seed=1).plot().lines[0].get_ydata()
    assert shown.mean() == pytest.approx(RISING.mean() + 0.05 * 29.5, abs=0.6)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: br.fit(RISING, loc="year").return_level(100), "depends on year"),
        (
            lambda: br.fit(
                RISING, loc="year", prior=br.Opinion.return_level(100, between=(20, 30))
            ),
            "at=",
        ),
        (lambda: br.fit(RISING, loc="soi"), "no covariate 'soi'; the data have 'year'"),
        (lambda: br.fit(RISING.to_numpy(), loc="year"), "the data have none"),
        (lambda: br.fit(RISING, loc=3.0), "names the covariates"),
        (lambda: br.fit(RISING, "lognormal", loc="year"), "no location.*scale=.year"),
        (lambda: br.fit(RISING, loc="year", method="pwm"), "plain sample"),
        (lambda: br.fit(RISING).at(year=2000), "no covariates"),
        (lambda: br.fit(RISING, loc="year", at={"yaer": 2000}), "Did you mean 'year'"),
        (lambda: br.fit(RISING, loc="year").at(year=[2000, 2001]), "over takes a design life"),
        (
            lambda: br.fit(br.maxima(RISING, covariates={"t": YEARS}), loc=["t", "year"]),
            "collinear",
        ),
        (
            lambda: br.fit(br.maxima(RISING, covariates=RISING[5:].rename("c")), loc="c"),
            "missing for 5",
        ),
        (lambda: br.maxima(RISING, covariates={"c": [1, 2]}), "cannot be matched"),
        (lambda: br.fit(br.peaks(RISING, 0), loc="year"), "nothing but peaks"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(br.InputError, match=cause):
        call()


@pytest.mark.parametrize("model", ["normal", "gev"])
def test_under_the_records_conditions_a_year_has_the_mean_of_their_probabilities(model):
    years = np.arange(1960, 2020)
    values = 10 + 0.1 * (years - 1990) + np.random.default_rng(0).normal(size=years.size)
    fit = br.fit(
        br.maxima(pd.Series(values, years)), model, loc="year", method="mle", interval="delta"
    )
    levels, mixed = np.array([8.0, 10, 14]), fit.over().predictive
    each = [fit.at(year=year).predictive for year in years]
    chances = np.mean([one.sf(levels) for one in each], axis=0)
    assert fit.over().exceedance(levels).value == pytest.approx(chances, rel=1e-9)
    assert mixed.pdf(levels) == pytest.approx(np.mean([one.pdf(levels) for one in each], axis=0))
    assert fit.over().quantile(exceedance=chances).value == pytest.approx(levels)


@pytest.mark.parametrize("model", ["gpd", "exponential"])
def test_a_rate_that_follows_a_covariate_of_the_scale_is_flagged(model):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(5000, 2)), columns=["moves", "idle"])
    peaks = br.peaks(rng.exponential(size=5000) * np.exp(0.3 * table["moves"]), 4, covariates=table)
    codes = [[f.code for f in br.fit(peaks, model, scale=n, method="mle").flags] for n in table]
    assert ["rate-varies" in own for own in codes] == [True, False]


def test_a_span_of_years_at_one_year_of_a_trend_is_flagged(port_pirie):
    held = br.fit(port_pirie, loc="year", seed=1).at(year=1987)
    assert [flag.code for flag in held.exceedance(4.8, years=50).flags] == ["trend-held"]
    assert not held.exceedance(4.8, years=1).flags + held.return_level(100).flags
    with pytest.warns(br.FlagWarning, match="For a design life"):
        held.predictive.maximum(years=50)


def test_a_predictive_level_is_warned_of_as_an_answer_would_be(port_pirie):
    life = br.fit(port_pirie, loc="year", seed=1).over(year=range(2030, 2080))
    with pytest.warns(br.FlagWarning, match="outside the record"):
        life.predictive.isf(0.1)
    flows = br.maxima(np.random.default_rng(6).lognormal(0, 0.4, 25), tail="lower")
    with pytest.warns(br.FlagWarning, match="The level is negative"):
        br.fit(flows, seed=1).predictive.maximum(years=50).ppf(0.1)
