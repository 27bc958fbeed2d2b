"""The direct engine, NUTS and brute-force quadrature give one posterior.

Tests that share a compiled model share a worker, through xdist_group.
"""

import arviz as az
import numpy as np
import pytest
from quadrature import gev_level, gev_posterior, gpd_level, gpd_posterior
from samples import grid
from scipy import special, stats

import bayesrare as br
from bayesrare.bayes.engines import grid as grid_module
from bayesrare.bayes.engines import pmc

# Draws asked for, and how many of them are counted on to be effective.
ENGINES = pytest.mark.parametrize(
    ("engine", "draws", "effective"), [("direct", 40_000, 40_000), ("nuts", 8000, 3000)]
)


def logit_normal(low, high, ceiling=1.0):
    """The documented law of a probability that lies in (low, high) with 95% confidence."""
    ends = special.logit(np.array([low, high]) / ceiling)
    normal = stats.norm(ends.mean(), np.ptp(ends) / 2 / stats.norm.ppf(0.975))
    return lambda p: normal.pdf(special.logit(p / ceiling)) * ceiling / (p * (ceiling - p))


def yearly_chance_of_120(params):
    per_peak = stats.genpareto.sf(120, params["shape"], params["loc"], params["scale"])
    return -np.expm1(-params["rate"] * per_peak)


@ENGINES
@pytest.mark.parametrize("expert", ["none", pytest.param("exceedance", marks=pytest.mark.slow)])
@pytest.mark.xdist_group("gpd")
def test_gpd_posterior_matches_quadrature(rain_peaks, engine, draws, effective, expert):
    prior, opinion = None, {}
    if expert == "exceedance":
        prior = br.Opinion.exceedance(120, between=(1e-3, 1e-2), years=1, trust=0.5)
        ceiling = -np.expm1(-len(rain_peaks) / rain_peaks.years)
        density = logit_normal(1e-3, 1e-2, ceiling)
        opinion = {"quantity": yearly_chance_of_120, "density": density, "trust": 0.5}
    with np.errstate(all="ignore"):
        truth = gpd_posterior(rain_peaks, (-0.2, 0.8), (4, 13), **opinion)
    fit = br.fit(rain_peaks, "gpd", prior=prior, engine=engine, draws=draws, seed=1)
    assert fit.engine == engine
    assert not fit.flags
    truth.assert_matches(fit.return_level(100).draws, gpd_level(truth.params, 100), effective)
    truth.assert_matches(fit.return_level(1).draws, gpd_level(truth.params, 1), effective)


@ENGINES
@pytest.mark.parametrize("trust", [0.0, pytest.param(0.9, marks=pytest.mark.slow)])
@pytest.mark.xdist_group("gev")
def test_gev_posterior_matches_quadrature(port_pirie, engine, draws, effective, trust):
    law = stats.norm(4.9, 0.15)
    prior = br.Opinion.return_level(100, distribution=law, trust=trust)
    box = (-0.45, 0.55), (0.13, 0.33), (3.74, 4.01)
    truth = gev_posterior(port_pirie.values, *box, lambda p: gev_level(p, 100), law.pdf, trust)
    fit = br.fit(port_pirie, "gev", prior=prior, engine=engine, draws=draws, seed=1)
    for period in (2, 100):
        level = gev_level(truth.params, period)
        truth.assert_matches(fit.return_level(period).draws, level, effective)


def test_return_level_opinion_on_the_gpd_matches_quadrature(rain_peaks):
    law = stats.gamma(20, loc=30, scale=6)
    truth = gpd_posterior(rain_peaks, (-0.2, 0.8), (4, 13), lambda p: gpd_level(p, 100), law.pdf, 1)
    prior = br.Opinion.return_level(100, distribution=law, trust=1)
    fit = br.fit(rain_peaks, "gpd", prior=prior, draws=40_000, seed=2)
    truth.assert_matches(fit.return_level(1000).draws, gpd_level(truth.params, 1000), 40_000)


@ENGINES
@pytest.mark.slow
def test_the_moving_support_does_not_alter_the_prior(engine, draws, effective):
    peaks = br.peaks(grid(br.GPD(0, 1, -0.3), 20), threshold=0)
    prior = {"scale": stats.lognorm(1), "shape": stats.uniform(-1, 2)}
    fit = br.fit(peaks, "gpd", prior=prior, engine=engine, draws=draws, seed=1)
    tolerance = 0.0005 + 3 * 0.35 / np.sqrt(effective)
    assert fit.params["shape"].mean == pytest.approx(-0.192, abs=tolerance)
    assert fit.params["shape"].draws.std() == pytest.approx(0.295, abs=tolerance)
    assert fit.params["scale"].mean == pytest.approx(1.015, abs=tolerance)


@pytest.mark.parametrize(
    "model", [pytest.param(m, marks=pytest.mark.xdist_group(m)) for m in ("gpd", "gev")]
)
@pytest.mark.parametrize("size", [30, 200])
@pytest.mark.parametrize("shape", [-0.7, -0.4, 0.0, 0.8])
def test_nuts_converges_with_default_settings(model, size, shape):
    if model == "gpd":
        values = br.GPD(0, 3, shape).rvs(size, seed=size)
        data = br.peaks(np.append(values, -np.ones(10 * size)), threshold=0, years=10)
    else:
        data = br.maxima(br.GEV(10, 3, shape).rvs(size, seed=size))
    idata = br.fit(data, model, engine="nuts", seed=1).idata
    assert int(idata["sample_stats"]["diverging"].sum()) == 0
    assert float(az.rhat(idata)["departures"].max()) < 1.01


@pytest.mark.parametrize("engine", ["direct", "nuts"])
@pytest.mark.xdist_group("gev")
def test_every_endpoint_lies_above_the_data(engine):
    values = grid(br.GEV(10, 3, -0.4), 50)
    fit = br.fit(values, "gev", engine=engine, seed=1)
    loc, scale, shape = (fit.params[name].draws for name in ("loc", "scale", "shape"))
    assert not fit.flags
    assert np.all((loc - scale / shape)[shape < 0] > values.max())


@pytest.mark.xdist_group("gev")
def test_short_chains_are_flagged(port_pirie):
    with pytest.warns(br.FlagWarning, match="may not have converged"):
        fit = br.fit(port_pirie, "gev", engine="nuts", draws=100, seed=1)
    assert "converged" in fit.return_level(100).flags[0]


@pytest.mark.xdist_group("gev")
def test_a_failed_integration_falls_back_to_nuts(port_pirie, monkeypatch):
    monkeypatch.setattr(grid_module, "MOST_NODES", 10)
    assert br.fit(port_pirie, "gev", seed=1).return_level(100).value == pytest.approx(
        4.72, abs=0.02
    )
    monkeypatch.setattr(pmc, "MOST_PASSES", 1)
    fit = br.fit(port_pirie, "gev", seed=1)
    assert fit.engine == "nuts"
    assert "gave way to NUTS" in fit.flags[0]


@pytest.mark.xdist_group("gev")
def test_nuts_repeats_for_a_seed(port_pirie):
    first, second = (br.fit(port_pirie, engine="nuts", draws=400, seed=3) for _ in range(2))
    assert np.array_equal(first.params["shape"].draws, second.params["shape"].draws)


@pytest.mark.xdist_group("gev")
def test_a_compiled_density_is_read_back_from_disk(port_pirie, monkeypatch):
    from bayesrare.bayes.backend import compiling

    first = br.fit(port_pirie, engine="nuts", draws=400, seed=3)
    monkeypatch.setattr(compiling, "_compiled", {})
    monkeypatch.delattr(compiling, "_built")
    second = br.fit(port_pirie, engine="nuts", draws=400, seed=3)
    assert second.params["shape"].draws == pytest.approx(first.params["shape"].draws)
