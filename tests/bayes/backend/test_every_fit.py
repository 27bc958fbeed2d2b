"""What a user of PyMC and ArviZ expects of the model and the draws of each kind of fit."""

import pickle
from functools import cache

import arviz as az
import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytest
from pytensor.compile import Mode
from samples import grid, logistic_pairs
from scipy import stats

import bayesrare as br
from bayesrare.bayes.backend.nuts import density_of
from bayesrare.bayes.posterior import bound_prior_of, draws_of

UNCOMPILED = Mode(linker="py", optimizer="merge")
FLOODS = pd.Series(br.GEV(100, 30, -0.1).rvs(40, seed=1), pd.RangeIndex(1981, 2021, name="year"))
DAILY = pd.Series(br.GPD(0, 10, 0.1).rvs(1200, seed=1), pd.Index(np.repeat(FLOODS.index, 30)))
PEAKS = br.peaks(DAILY, 30, years=40)
EXPERT = br.Opinion.return_level(100, between=(190, 260), source="An illustrative expert")
HISTORY = {(1950, 1980): (None, 170), 1940: (150, 200), 1930: (160, None)}
RANKED = pd.DataFrame(-np.sort(-DAILY.to_numpy().reshape(40, 30))[:, :3], FLOODS.index)
THREE = {name: br.GEV(100, 30, 0.1).rvs(15, seed=i) for i, name in enumerate("ABC")}
LIMITS, FLOORS = np.resize([55, np.inf], 1200), np.resize([20, 20, 35], 1200)
CASES = {
    "gev with an expert": (FLOODS, {"prior": EXPERT}),
    "lower tail": (br.maxima(-FLOODS, tail="lower"), {}),
    "gumbel": (FLOODS, {"model": "gumbel"}),
    "genlogistic": (FLOODS, {"model": "genlogistic"}),
    "log-pearson3 with history and an expert": (
        br.maxima(FLOODS, ranges=HISTORY, censor_below=80),
        {"model": "log-pearson3", "prior": EXPERT},
    ),
    "scaling": (FLOODS, {"model": "pearson3", "scaling": "year"}),
    "gpd": (PEAKS, {}),
    "nothing but peaks": (br.peaks(PEAKS.values, 30, years=40), {}),
    "gamma mixture": (PEAKS, {"prior": br.GammaMixture.empirical(PEAKS)}),
    "pp": (PEAKS, {"model": "pp"}),
    "linear-hazard": (PEAKS, {"model": "linear-hazard"}),
    "lognormal": (br.sample(FLOODS), {"model": "lognormal"}),
    "history": (br.maxima(FLOODS.round(), ranges=HISTORY, rounding=1, cap=165), {}),
    "history with a trend": (br.maxima(FLOODS, ranges=HISTORY), {"loc": "year"}),
    "three largest": (br.maxima(RANKED, r=3), {}),
    "peaks with a trend": (PEAKS, {"loc": "year"}),
    "lives": (
        br.sample(
            FLOODS.clip(upper=130), censored=FLOODS > 130, entry=[0, 40] * 20, counts=[2, 1] * 20
        ),
        {"model": "weibull", "prior": br.Opinion.quantile(0.1, between=(60, 90))},
    ),
    "claims": (
        br.peaks(
            DAILY.clip(upper=LIMITS)[DAILY > FLOORS],
            30,
            cap=LIMITS[DAILY > FLOORS],
            reported_above=FLOORS[DAILY > FLOORS],
            years=40,
        ),
        {},
    ),
    "counts by year": (PEAKS, {"rate": "year", "frequency": "negative-binomial"}),
    "pairs": (br.pairs(np.log(logistic_pairs(0.6, 200, 1)), k=30), {}),
    "sites": (br.sites(THREE), {"prior": {"B": EXPERT}}),
    "sites with a growth curve and history": (
        br.sites(THREE | {"D": br.maxima(FLOODS, ranges=HISTORY)}),
        {"model": "genlogistic", "pooling": "growth-curve", "prior": {"B": EXPERT}},
    ),
    "sites of peaks": (
        br.sites(
            {"A": br.peaks(DAILY[::2], 30, years=20), "B": br.peaks(DAILY[1::2], 25, years=20)}
        ),
        {},
    ),
}


@cache
def fitted(case):
    data, options = CASES[case]
    return br.fit(data, **options, draws=400, seed=1)


@pytest.fixture(autouse=True)
def uncompiled():
    with pytensor.config.change_flags(mode=UNCOMPILED):
        yield


@pytest.fixture(params=CASES)
def fit(request):
    return fitted(request.param)


def some(fit, draws=3):
    return fit.idata["posterior"].isel(chain=[0], draw=range(draws))


def evaluated(model, outputs, posterior):
    """At each of the draws, as they are, and not in the sampler's coordinates."""
    (free,) = model.free_RVs
    function = pytensor.function([free], outputs, on_unused_input="ignore")
    rows = [function(point) for point in posterior[free.name].to_numpy()[0]]
    return [np.array(column) for column in zip(*rows, strict=True)]


def test_the_draws_and_their_densities_are_those_of_the_model(fit):
    model, idata, posterior = fit.model, fit.idata, some(fit)
    record, names = model.observed_RVs[0], [one.name for one in model.deterministics]
    assert set(posterior.data_vars) == {*names, model.free_RVs[0].name} and not model.potentials
    for observed in model.observed_RVs:
        values = model.rvs_to_values[observed].eval()
        np.testing.assert_array_equal(idata["observed_data"][observed.name], values)
    densities = [pm.logp(record, model.rvs_to_values[record], warn_rvs=False)]
    densities.append(pm.logp(model.free_RVs[0], model.free_RVs[0], warn_rvs=False))
    likelihood, prior, *named = evaluated(model, [*densities, *model.deterministics], posterior)
    for name, values in zip(names, named, strict=True):
        assert values == pytest.approx(posterior[name].to_numpy()[0])
    assert likelihood == pytest.approx(idata["log_likelihood"][record.name].to_numpy()[0, :3])
    assert prior == pytest.approx(idata["log_prior"]["departures"].to_numpy()[0, :3])


def test_predictive_records_resemble_the_observed_one(fit):
    model, options = fit.model, {"random_seed": 1, "compile_kwargs": {"mode": UNCOMPILED}}
    drawn = pm.sample_posterior_predictive(some(fit, 60), model=model, progressbar=False, **options)
    for observed in model.observed_RVs:
        seen = fit.idata["observed_data"][observed.name].to_numpy()
        new = drawn["posterior_predictive"][observed.name].to_numpy()[0]
        if observed.name == "count":
            assert new.mean(axis=0).sum() == pytest.approx(seen.sum(), rel=0.15)
        else:
            assert stats.ks_2samp(new.ravel(), seen.ravel()).pvalue > 0.01
    before = pm.sample_prior_predictive(20, model=model, **options)
    assert set(before["prior_predictive"].data_vars) == {one.name for one in model.observed_RVs}


def test_each_named_parameter_is_the_one_that_the_likelihood_uses(fit):
    posterior = some(fit, 1)

    def log_likelihood(model):
        terms = [
            pm.logp(one, model.rvs_to_values[one], warn_rvs=False).sum()
            for one in model.observed_RVs
        ]
        return evaluated(model, [sum(terms)], posterior)[0]

    before = log_likelihood(fit.model)
    for name in (one.name for one in fit.model.deterministics):
        changed = pm.do(fit.model, {name: 0.99 * posterior[name].to_numpy()[0, 0]})
        assert log_likelihood(changed) != before


def test_arviz_reads_the_draws_and_the_fit_still_pickles(fit):
    assert "Prior[" in fit.model.str_repr() and fit.fresh_model() is not fit.model
    rows, densities = az.summary(fit.idata, kind="stats"), fit.idata["log_likelihood"]
    assert not any(row.startswith("parameters") for row in rows.index)
    (terms,) = densities.data_vars.values()
    loo = az.loo(fit.idata)
    within = np.log(np.exp(terms).mean(("chain", "draw"))).sum()
    assert 0 < within - (loo.elpd if hasattr(loo, "elpd") else loo.elpd_loo) < 12
    assert repr(pickle.loads(pickle.dumps(fit))) == repr(fit)


@pytest.mark.skipif(not hasattr(az, "psense"), reason="This ArviZ has no psense.")
def test_the_sensitivity_to_the_prior_can_be_measured(fit):
    sensitivity = az.psense(fit.idata, group="prior")
    assert all((one >= 0).all() and one.max() < 5 for one in sensitivity.data_vars.values())


@pytest.mark.parametrize("case", [case for case in CASES if "sites" not in case])
@np.errstate(all="ignore")
def test_the_model_and_both_engines_have_one_posterior(case):
    fit = fitted(case)
    family, prior = fit.family, bound_prior_of(fit).mixture
    density, params = (
        density_of(family, prior),
        {k: v[:3] for k, v in draws_of(fit).items() if np.ndim(v)},
    )
    points = np.transpose(density.transform.coordinates(params))
    located, log_jacobian = density.transform.locate(points.T)
    direct = family.log_likelihood(located) + prior.logpdf(located) + log_jacobian
    logp = fit.model.compile_logp()
    for found in (
        np.array([logp({"departures_chart__": point}) for point in points]),
        np.array([density.at(point, np) for point in points]),
    ):
        assert found - found[0] == pytest.approx(direct - direct[0], abs=2e-3)


def test_the_expert_is_shown_and_the_count_is_no_part_of_the_prior():
    assert "An illustrative expert" in fitted("gev with an expert").model.str_repr()
    model = fitted("gpd").model
    assert "count ~ Binomial" in model.str_repr()
    shares = pm.draw(model["rate"], 2000, random_seed=1) / 30
    assert stats.kstest(shares, stats.beta(0.5, 0.5).cdf).pvalue > 0.01


def test_pymc_computes_the_same_log_likelihood():
    fit = fitted("history")
    idata = br.fit(CASES["history"][0], draws=100, seed=1).idata
    expected = idata["log_likelihood"]["maxima"].to_numpy()
    del idata["log_likelihood"]
    found = pm.compute_log_likelihood(idata, model=fit.model, progressbar=False)
    np.testing.assert_allclose(found["log_likelihood"]["maxima"], expected)


def test_an_intervention_leaves_the_other_parameters_at_their_posterior():
    fit = fitted("gumbel")
    moved = pm.do(fit.model, {"loc": 1000.0})
    drawn = pm.sample_posterior_predictive(
        some(fit, 100), model=moved, random_seed=1, progressbar=False
    )
    law = stats.gumbel_r(1000, fit.params["scale"].value)
    assert (
        stats.kstest(drawn["posterior_predictive"]["maxima"].to_numpy().ravel(), law.cdf).statistic
        < 0.05
    )


def test_a_changed_model_is_not_confined_to_the_old_datas_support():
    """Its coordinates reach a tail that ends inside the old record."""
    fit, low = br.fit(FLOODS, draws=100, seed=1), grid(br.GEV(100, 10, -0.3), 40)
    shape, scale, loc = -0.3, 10.0, 100.0
    assert loc - scale / shape < FLOODS.max()
    for model, reaches in ((fit.model, False), (pm.observe(fit.model, {"maxima": low}), True)):
        (free,) = model.free_RVs
        at_start = pytensor.function([free], [model[name] for name in ("shape", "scale", "loc")])
        start = np.array(at_start(np.zeros(3)))
        steps = at_start(np.ones(3)) - start
        wanted = pytensor.tensor.constant((np.array([shape, scale, loc]) - start) / steps)
        point = model.rvs_to_transforms[free].forward(wanted, *free.owner.inputs).eval()
        assert np.isfinite(point).all() == reaches
    likelihood = model.compile_logp(model.observed_RVs)({"departures_chart__": point})
    assert likelihood == pytest.approx(stats.genextreme(-shape, loc, scale).logpdf(low).sum())


def test_simulated_pairs_have_the_models_dependence():
    fit = fitted("pairs")
    drawn = pm.sample_posterior_predictive(
        some(fit, 100), model=fit.model, random_seed=1, progressbar=False
    )
    passing = (drawn["posterior_predictive"]["pairs"].to_numpy() > [2.5, 3]).all(axis=-1)
    assert passing.mean() == pytest.approx(fit.both([2.5, 3]).draws[:100].mean(), rel=0.12)


def test_averages_have_draws_and_their_members_have_models():
    models = br.fit(PEAKS, "average", draws=400, seed=1)
    for fit in (models, br.fit(PEAKS, thresholds=[30, 35], draws=400, seed=1)):
        posterior, first = fit.idata["posterior"], fit.members[0]
        assert posterior["shape_0"].to_numpy().ravel() == pytest.approx(first.draws["shape"])
        assert float((posterior["member"] == 0).mean()) == pytest.approx(
            fit.weights.iloc[0], abs=0.08
        )
        assert "shape" in first.model.named_vars
    assert models.idata["log_likelihood"]["peaks"].shape == (4, 100, len(PEAKS))


def test_a_regions_draws_are_jointly_those_of_its_model():
    """Records this short hardly tell sites apart, so the offsets keep their standard normal."""
    offsets = br.fit(br.sites(THREE), seed=1).idata["posterior"]["offset"].to_numpy()
    assert offsets.std() == pytest.approx(1, abs=0.1) and np.abs(offsets).max() < 5.5


@pytest.mark.parametrize(
    ("case", "name", "last"), [("gpd", "parameters", "rate"), ("sites", "site_parameters", "loc")]
)
def test_the_parameters_are_in_reach_as_one_array(case, name, last):
    model = fitted(case).model
    together, own = pm.draw([model[name], model[last]], random_seed=1)
    assert together[-1] == pytest.approx(own)
