"""The central models through `fit` and `compare`, against SciPy and closed forms."""

import mpmath
import numpy as np
import pandas as pd
import pymc as pm
import pytensor.tensor as pt
import pytest
from central import CLASSICAL, SCIPY, draws_of, law_of, values_of
from samples import grid
from scipy import optimize, special, stats

import bayesrare as br
from bayesrare.distributions.central import Gamma


@pytest.mark.parametrize("model", CLASSICAL)
@pytest.mark.parametrize("spread", [0.02, 0.5, 2.5])
def test_maximum_likelihood_is_at_least_as_good_as_scipys(model, spread):
    values = stats.lognorm(spread, scale=40).rvs(60, random_state=1)
    fit = br.fit(values, model, method="mle")
    theirs = SCIPY[model](*SCIPY[model].fit(values, **{"floc": 0} if model != "normal" else {}))
    ours = law_of(model, values_of(fit))
    assert fit.log_likelihood == pytest.approx(ours.logpdf(values).sum())
    assert -1e-8 < fit.log_likelihood - theirs.logpdf(values).sum() < 1e-3


@pytest.mark.parametrize("model", CLASSICAL)
def test_the_moment_estimates_recover_a_law(model):
    truth = {"scale": 3.0} | {"normal": {"loc": 1.0}, "exponential": {}}.get(model, {"shape": 1.5})
    fit = br.fit(grid(law_of(model, truth), 5000), model, method="moments", replicates=100)
    assert values_of(fit) == pytest.approx(truth, rel=3e-3)


@pytest.mark.parametrize("model", SCIPY)
@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_every_question_is_scipys_at_each_draw(weld, model, tail):
    fit = br.fit(br.sample(weld, per_year=4, tail=tail), model, draws=200, seed=1)
    law, level = law_of(model, draws_of(fit)), 2.55 if tail == "upper" else 0.9
    passing = law.sf if tail == "upper" else law.cdf
    assert fit.exceedance(level).draws == pytest.approx(passing(level), rel=1e-6)
    assert fit.exceedance(level, years=3).draws == pytest.approx(1 - (1 - passing(level)) ** 12)
    assert passing(fit.return_level(20).draws) == pytest.approx(1 - 0.95**0.25)
    assert law.cdf(fit.quantile(0.3).draws) == pytest.approx(0.3)
    predictive = fit.predictive
    slope = (predictive.cdf(level + 1e-5) - predictive.cdf(level - 1e-5)) / 2e-5
    assert predictive.pdf(level) == pytest.approx(slope, rel=1e-4)
    assert predictive.cdf(predictive.ppf([1e-6, 0.4])) == pytest.approx([1e-6, 0.4], rel=1e-6)
    assert stats.kstest(predictive.rvs(2000, seed=1), predictive.cdf).pvalue > 1e-3


@pytest.mark.parametrize(("model", "level"), [("normal", 14), ("lognormal", 900), ("gamma", 60)])
def test_a_far_tail_is_not_lost_to_rounding(weld, model, level):
    fit = br.fit(weld, model, method="mle", interval="delta")
    p = values_of(fit)
    if model == "gamma":
        exact = mpmath.gammainc(p["shape"], level / p["scale"], regularized=True)
    elif model == "normal":
        exact = mpmath.ncdf((p["loc"] - level) / p["scale"])
    else:
        exact = mpmath.ncdf(np.log(p["scale"] / level) / p["shape"])
    assert 0 < exact < 1e-100
    assert fit.exceedance(level).value / float(exact) == pytest.approx(1)
    assert fit.quantile(exceedance=float(exact)).value == pytest.approx(level)


def test_the_gamma_quantile_in_pytensor_is_scipys():
    shapes, chances = np.meshgrid([0.05, 0.3, 1, 5, 1e3, 1e6], [0.6, 0.1, 1e-3, 1e-8])
    tails = pt.constant(np.log1p(-chances)), pt.constant(np.log(chances))
    found = Gamma.quantile(tails, {"shape": pt.constant(shapes)}, pt).eval(mode="FAST_COMPILE")
    assert found == pytest.approx(stats.gamma.isf(chances, shapes), rel=1e-7)


@pytest.mark.parametrize("model", ["normal", "weibull", "gamma"])
def test_profile_limits_lie_half_a_chi_square_down(weld, model):
    fit = br.fit(weld, model, method="mle")
    level, free = fit.quantile(0.99), "scale" if model == "normal" else "shape"

    def loss(log_free, target):
        standard = {"scale": 1, free: np.exp(log_free)}
        standard_level = law_of(model, standard).ppf(0.99)
        solved = (
            {"loc": target - standard_level}
            if model == "normal"
            else {"scale": target / standard_level}
        )
        return -law_of(model, standard | solved).logpdf(weld).sum()

    for limit in (level.lower, level.upper):
        least = optimize.minimize_scalar(loss, bounds=(-3, 5), args=(limit,)).fun
        assert fit.log_likelihood + least == pytest.approx(stats.chi2.ppf(0.95, 1) / 2, abs=2e-3)


def test_a_flat_prior_gives_students_predictive(weld):
    flat = {"loc": stats.norm(0, 1e3), "scale": stats.lognorm(100)}
    fit = br.fit(weld, "normal", prior=flat, draws=200_000, seed=1)
    exact = stats.t(10, weld.mean(), weld.std(ddof=1) * np.sqrt(1 + 1 / 11))
    assert fit.predictive.sf([2.5, 3.2]) == pytest.approx(exact.sf([2.5, 3.2]), rel=0.01)


def test_a_conjugate_prior_gives_the_lomax_predictive_and_its_evidence(weld):
    fit = br.fit(weld, "exponential", prior={"scale": stats.invgamma(3, scale=5)}, seed=1)
    a, b = 3 + weld.size, 5 + weld.sum()
    assert fit.exceedance([5, 60]).mean == pytest.approx(stats.lomax.sf([5, 60], a, 0, b), rel=2e-3)
    exact = 3 * np.log(5) - a * np.log(b) + special.gammaln(a) - special.gammaln(3)
    assert fit.log_evidence == pytest.approx(exact, abs=0.01)


@pytest.mark.parametrize("model", SCIPY)
@pytest.mark.parametrize("factor", [1e-6, 1e6])
def test_a_change_of_units_changes_only_the_units(weld, model, factor):
    def answer(a):
        opinion = br.Opinion.exceedance(3.2 * a, (1e-3, 1e-2))
        fit = br.fit(a * weld, model, prior=opinion, draws=400, seed=1)
        return [fit.quantile(0.999).value / a, fit.log_evidence + weld.size * np.log(a)]

    assert answer(factor) == pytest.approx(answer(1), rel=1e-4)


@pytest.mark.parametrize("model", SCIPY)
def test_a_large_or_tight_sample_is_fitted_directly(model):
    values = 1000 + 0.01 * stats.norm.rvs(size=2000, random_state=1)
    fit = br.fit(values, model, draws=400, seed=1)
    assert fit.engine == "direct"
    assert fit.quantile(0.5).value == pytest.approx(693 if model == "exponential" else 1000, abs=9)


@pytest.mark.parametrize("model", SCIPY)
def test_pymc_draws_new_values_from_the_model(weld, model):
    fit = br.fit(weld, model, draws=400, seed=1)
    new = pm.sample_posterior_predictive(
        fit.idata,
        fit.model,
        random_seed=1,
        progressbar=False,
        compile_kwargs={"mode": "FAST_COMPILE"},
    )
    share = float((new["posterior_predictive"]["sample"] > 2.4).mean())
    assert share == pytest.approx(fit.exceedance(2.4).mean, abs=0.03)


def test_a_law_that_does_not_fit_is_flagged(weld):
    assert "fits these values poorly" in br.fit(weld, "exponential", method="mle").flags[0]
    assert not br.fit(weld, "weibull", seed=1).flags


def test_time_comes_from_dates_and_is_flagged_where_assumed(weld):
    monthly = pd.Series(weld, pd.date_range("2001-01-01", periods=11, freq="MS"))
    dated, undated = (br.fit(x, "normal", method="mle") for x in (monthly, weld))
    chance = undated.exceedance(3).value
    assert dated.exceedance(3, years=1).value == pytest.approx(1 - (1 - chance) ** 12, rel=0.01)
    assert "undated" in undated.return_level(50).flags[0]
    assert not br.fit(br.maxima(weld), "normal", method="mle").return_level(50).flags


def test_compare_shows_both_schools(weld):
    table = br.compare(weld, "lognormal", exceed=2.55, seed=1).to_frame().set_index("method")
    logs = np.log(weld)
    assert list(table.index) == ["bayes", "mle", "moments", "empirical"]
    assert table["value"]["mle"] == pytest.approx(
        stats.norm.sf(np.log(2.55), logs.mean(), logs.std())
    )
    assert table["value"]["empirical"] == pytest.approx(1 / 11)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda x: br.fit(x - 1.5, "gamma"), "positive values, and 2 of the 11 are not"),
        (lambda x: br.fit(br.sample(x)), "Name a model"),
        (lambda x: br.fit(br.sample(x), "gev"), "fitted to maxima"),
        (lambda x: br.fit(x, "normal", method="hill"), "applies to tail models"),
        (lambda x: br.fit(x, "kumaraswamy", method="mle"), "no regular classical fit"),
        (lambda x: br.fit(x, "gamma", prior={"loc": stats.norm()}), "estimates only"),
    ],
)
def test_bad_input_is_refused_with_its_cause(weld, call, cause):
    with pytest.raises(br.InputError, match=cause):
        call(weld)
