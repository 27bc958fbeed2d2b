"""A fit's PyMC model and ArviZ draws, as users take them."""

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytest
from pytensor.compile import Mode
from samples import logistic_pairs
from scipy import stats

import bayesrare as br

UNCOMPILED = Mode(linker="py", optimizer="merge")


def test_pymc_prior_sampling_includes_the_expert(port_pirie):
    stated = {0.05: 100, 0.5: 200, 0.95: 400}
    fit = br.fit(
        port_pirie.values * 40, prior=br.Opinion.return_level(100, stated, trust=1), seed=1
    )
    prior = pm.sample_prior_predictive(5000, model=fit.model, random_seed=1)["prior"]
    levels = stats.genextreme.isf(0.01, -prior["shape"], prior["loc"], prior["scale"])
    assert [np.mean(levels < x) for x in stated.values()] == pytest.approx(list(stated), abs=0.02)


def test_the_model_holds_a_discounted_opinion_as_the_direct_engine_does(port_pirie):
    fit = br.fit(port_pirie, prior=br.Opinion.exceedance(5, (1e-3, 1e-2)).discounted(), seed=1)
    family, prior, model = fit.family, fit._prior.mixture, fit.model
    transform = family.transform(prior.shapes)
    logp = model.compile_logp(mode=UNCOMPILED)
    for point in np.transpose(transform.coordinates(fit._draws))[:5]:
        params, log_jacobian = transform.locate(point)
        expected = family.total(params) + prior.logpdf(params) + log_jacobian
        assert logp({model.value_vars[0].name: point}) == pytest.approx(expected)


@pytest.mark.slow
def test_the_model_can_be_extended_and_sampled_by_pymc(rain_peaks):
    fit = br.fit(rain_peaks, seed=1)
    with fit.model as model:
        pm.Normal("survey", model["shape"], 0.01, observed=0.4)
        trace = pm.sample(300, tune=300, chains=2, cores=1, random_seed=1, progressbar=False)
    assert float(trace["posterior"]["shape"].mean()) == pytest.approx(0.398, abs=0.005)


def test_the_draws_feed_pymcs_posterior_predictive(rain_peaks):
    fit = br.fit(rain_peaks, draws=400, seed=1)
    new = pm.sample_posterior_predictive(
        fit.idata, model=fit.model, random_seed=1, progressbar=False
    )
    share = float((new["posterior_predictive"]["peaks"] > 50).mean())
    assert share == pytest.approx(fit.exceedance(50, per_peak=True).mean, abs=0.005)


def test_arviz_reads_the_draws_and_the_pointwise_likelihood(port_pirie):
    idata = br.fit(port_pirie, seed=1).idata
    loc, scale, shape = (float(idata["posterior"][n][2, 7]) for n in ("loc", "scale", "shape"))
    expected = stats.genextreme.logpdf(port_pirie.values, -shape, loc, scale)
    assert idata["log_likelihood"]["maxima"][2, 7].to_numpy() == pytest.approx(expected)
    assert float(az.ess(idata)["shape"]) > 3000
    loo = az.loo(idata)
    assert (loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo) == pytest.approx(4.34 - 3, abs=0.7)


def detailed_fits():
    years = np.arange(1980, 2010)
    record = pd.Series(br.GEV(10, 2, -0.2).rvs(30, seed=1), years)
    daily = pd.Series(br.GPD(0, 1, 0.1).rvs(3000, seed=1), np.repeat(years, 100))
    ranked = pd.DataFrame(-np.sort(-daily.to_numpy().reshape(30, 100))[:, :3], years)
    trends = {"loc": "year", "scale": "year", "at": {"year": 2020}}
    expert = br.Opinion.return_level(100, between=(14, 20))
    return {
        "history": (
            br.maxima(record, ranges={(1900, 1979): (None, 16), 1890: (15, None)}, rounding=0.1),
            {},
        ),
        "r largest with trends": (br.maxima(ranked, r=3), trends),
        "capped peaks with trends": (
            br.peaks(daily, 4, years=30, cap=8),
            trends | {"prior": expert},
        ),
        "pairs": (br.pairs(np.log(logistic_pairs(0.6, 300, 1)), k=30), {"model": "gaussian"}),
    }


@pytest.mark.parametrize("case", detailed_fits())
def test_the_pymc_model_has_the_direct_engines_density_and_gradient(case):
    data, options = detailed_fits()[case]
    fit = br.fit(data, **options, draws=100, seed=1)
    family, prior = fit.family, fit._prior.mixture
    transform = family.closed_transform(prior.shapes, with_rate=True)

    @np.errstate(all="ignore")
    def density(points):
        params, log_jacobian = transform.locate(points)
        return family.log_likelihood(params) + prior.logpdf(params) + log_jacobian

    point = np.array(transform.coordinates(fit._typical()))
    at, steps = {"departures_chart__": point}, 1e-6 * np.eye(point.size)
    logp, near = fit.model.compile_logp(mode=UNCOMPILED), point + 0.1
    rise = logp({"departures_chart__": near}) - logp(at)
    assert rise == pytest.approx(density(near) - density(point))
    slopes = (density(point[:, None] + steps) - density(point[:, None] - steps)) / 2e-6
    assert fit.model.compile_dlogp(mode=UNCOMPILED)(at) == pytest.approx(slopes, abs=1e-4)
    moved = [transform.locate(point[:, None] + side * steps) for side in (1, -1)]
    jacobian = [(moved[0][0][name] - moved[1][0][name]) / 2e-6 for name in transform.names]
    assert transform.locate(point)[1] == pytest.approx(np.linalg.slogdet(jacobian)[1], abs=1e-6)
    far = np.random.default_rng(1).normal(size=(point.size, 200))
    assert np.isfinite(family.log_likelihood(transform.locate(point[:, None] + far / 2)[0])).all()


def test_an_average_of_unlike_families_has_each_members_likelihood(port_pirie):
    idata = br.fit(port_pirie, ["gev", "lognormal"], draws=400, seed=1).idata
    chain, draw = np.argwhere(idata["posterior"]["member"].to_numpy() == 1)[0]
    shape, scale = (float(idata["posterior"][f"{n}_1"][chain, draw]) for n in ("shape", "scale"))
    expected = stats.lognorm.logpdf(port_pirie.values, shape, scale=scale)
    assert idata["log_likelihood"]["maxima"][chain, draw].to_numpy() == pytest.approx(expected)


def test_values_beyond_a_cap_are_observed_at_it_as_predictive_draws_are(port_pirie):
    fit = br.fit(br.maxima(port_pirie.values, cap=4.3), draws=400, seed=1)
    observed = fit.idata["observed_data"]["maxima"].to_numpy()
    assert observed == pytest.approx(np.minimum(port_pirie.values, 4.3))
