"""A fit's PyMC model and ArviZ draws, as users take them."""

import arviz as az
import numpy as np
import pymc as pm
import pytest
from scipy import stats

import bayesrare as br


def test_pymc_prior_sampling_includes_the_expert(port_pirie):
    stated = {0.05: 100, 0.5: 200, 0.95: 400}
    fit = br.fit(
        port_pirie.values * 40, prior=br.Opinion.return_level(100, stated, trust=1), seed=1
    )
    prior = pm.sample_prior_predictive(5000, model=fit.model, random_seed=1)["prior"]
    levels = stats.genextreme.isf(0.01, -prior["shape"], prior["loc"], prior["scale"])
    assert [np.mean(levels < x) for x in stated.values()] == pytest.approx(list(stated), abs=0.02)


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
