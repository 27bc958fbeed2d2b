"""Everything that an expert can say is met by the prior, or refused by name."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from opinions import BOUND, COLES_TAWN, OPINIONS, SHAPE, cases, chance, largest_miss, level
from scipy import stats

import bayesrare as br
from bayesrare.bayes.engines.grid import integrate
from bayesrare.bayes.engines.rejection import Target

joint = br.Opinion.joint


@pytest.fixture(scope="module")
def fit_rain(rain_peaks):
    maxima = br.maxima(br.datasets.load("rain"))

    def fit(model, prior, **options):
        data = rain_peaks if model in ("gpd", "pp") else maxima
        return br.fit(data, model, prior=prior, seed=1, **options)

    return fit


def draws_of(fit):
    return {name: estimate.draws for name, estimate in fit.params.items()}


@pytest.mark.parametrize(("name", "model"), cases("gpd", "gev", "pp"))
def test_prior_draws_meet_every_statement(fit_rain, name, model):
    fit = fit_rain(model, OPINIONS[name])
    assert fit.engine == "direct"
    assert largest_miss(OPINIONS[name], draws_of(fit.prior), model) < 0.01


@pytest.mark.parametrize(("name", "model"), cases("gpd", "gev")[::3])
@pytest.mark.slow
def test_pymcs_prior_sampling_meets_the_statements(fit_rain, name, model):
    """It draws as the test above does, which takes every kind of statement."""
    names = ["shape", "scale", "rate" if model == "gpd" else "loc"]
    prior = pm.sample_prior_predictive(
        25_000,
        model=fit_rain(model, OPINIONS[name]).model,
        var_names=names,
        random_seed=1,
        return_inferencedata=False,
        compile_kwargs={"mode": "FAST_COMPILE"},
    )
    assert largest_miss(OPINIONS[name], prior, model) < 0.01


def test_pymcs_prior_sampling_repeats_for_a_seed(fit_rain):
    vector = fit_rain("gev", COLES_TAWN).model["departures"]
    first, other, again = (pm.draw(vector, 30, seed, mode="FAST_COMPILE") for seed in (1, 2, 1))
    assert np.array_equal(first, again)
    assert np.unique(np.vstack([first, other])[:, 0]).size == 60


@pytest.mark.parametrize(("name", "model"), cases("gpd", "gev"))
def test_the_density_and_the_draws_are_of_one_prior(fit_rain, name, model):
    """Prior draws weighted by the likelihood must give the integral of density times likelihood."""
    opinion = OPINIONS[name]
    if model == "gpd":
        data = br.peaks([33.0, 36, 41, 47, 66], threshold=30, years=2)
    else:
        data = br.maxima([38.0, 43, 47, 54, 66])
    fit = br.fit(data, model, prior=opinion, seed=1)
    params = draws_of(fit.prior)
    if model == "gpd":
        law = stats.genpareto(params["shape"], 30, params["scale"])
    else:
        law = stats.genextreme(-params["shape"], params["loc"], params["scale"])
    with np.errstate(all="ignore"):
        likelihood = np.nan_to_num(law.pdf(data.values[:, None])).prod(axis=0)
    target = Target.of(fit.family, fit._prior.components[1])
    rough = target.integrate(integrate)
    evidence = np.exp(integrate(target, rough.centre, rough.root, 3).log_integral)
    error = likelihood.std() / np.sqrt(likelihood.size)
    assert error < 0.05 * evidence
    assert evidence == pytest.approx(likelihood.mean(), abs=4 * error + 0.02 * evidence)


@pytest.mark.parametrize(("name", "model"), cases("gpd", "pp")[::3])
@pytest.mark.slow
def test_the_pymc_model_has_the_direct_engines_density(fit_rain, name, model):
    fit = fit_rain(model, OPINIONS[name], draws=100)
    family, prior = fit.family, fit._prior.mixture
    transform = family.transform(prior.shapes, with_rate=True)
    points = np.array(transform.coordinates({n: v[:4] for n, v in fit._draws.items()}))
    params, log_jacobian = transform.locate(points)
    expected = family.log_likelihood(params) + prior.logpdf(params) + log_jacobian
    logp = fit.model.compile_logp(mode="FAST_COMPILE")
    found = np.array([logp({"departures_chart__": point}) for point in points.T])
    assert found - found[0] == pytest.approx(expected - expected[0], abs=1e-6)


def test_the_rainfall_posterior_under_the_prior_of_coles_and_tawn(shared_data):
    record = pd.read_csv(shared_data / "rainfall_evdbayes.csv")["rain_mm"]
    peaks = br.peaks(record, threshold=40, years=54)
    fit = br.fit(peaks, "pp", prior=COLES_TAWN, draws=100_000, seed=1)
    levels = fit.return_level([10, 100, 1000])
    found = [fit.params[name].draws for name in ("loc", "scale", "shape")] + list(levels.draws.T)
    means = 43.273, 7.946, 0.3141, 69.19, 124.99, 239.38
    sds = 0.952, 1.050, 0.0346, 3.40, 8.06, 22.45
    slack = 0.002 + 4 / np.sqrt(100_000)  # in standard deviations
    for values, mean, sd in zip(found, means, sds, strict=True):
        assert (values.mean(), values.std()) == pytest.approx((mean, sd), abs=slack * sd)
    limits = np.array([[63.0, 110.1, 198.1], [76.3, 141.7, 286.0]])
    assert np.all(
        np.abs([levels.lower, levels.upper] - limits) < 0.05 + 3 * slack * np.array(sds[3:])
    )
    assert fit.predictive.maximum(1).isf(0.01) == pytest.approx(125.52, abs=slack * 8.06)
    assert not any("converged" in flag for flag in fit.flags)


@settings(derandomize=True, max_examples=6, deadline=None, phases=[Phase.generate])
@given(
    st.lists(st.sampled_from([5, 20, 50, 100, 500]), min_size=2, max_size=3, unique=True),
    st.floats(-0.2, 0.3),
    st.floats(0.05, 0.2),
    st.floats(0.05, 0.4),
)
def test_the_quantiles_of_any_coherent_belief_are_met(periods, shape, shape_sd, log_scale_sd):
    rng = np.random.default_rng(1)
    scales = 10 * rng.lognormal(0, log_scale_sd, 20_000)
    belief = stats.genextreme(
        -rng.normal(shape, shape_sd, 20_000), rng.normal(42, 1, 20_000), scales
    )
    shares = 0.05, 0.5, 0.95
    parts = [
        br.Opinion.return_level(
            t, dict(zip(shares, np.quantile(belief.isf(1 / t), shares), strict=True))
        )
        for t in periods
    ]
    opinion = joint(parts, trust=1)
    table = br.feedback(opinion, br.maxima(br.datasets.load("rain")), seed=1).to_frame()
    assert np.abs(table["achieved"] - table["stated"]).max() < 0.01


@pytest.mark.parametrize("model", ["gpd", "gev"])
def test_a_lower_tail_mirrors_an_upper_one(model):
    def answer(sign):
        def stated(*values):
            return dict(zip((0.05, 0.5, 0.95), sorted(sign * x for x in values), strict=True))

        record, tail = sign * br.datasets.load("rain"), "upper" if sign > 0 else "lower"
        data = (
            br.peaks(record, sign * 30, tail=tail)
            if model == "gpd"
            else br.maxima(record, tail=tail)
        )
        opinion = joint(
            [
                br.Opinion.return_level(50, stated(75, 95, 140)),
                br.Opinion.bound(quantiles=stated(150, 300, 700)),
            ]
        )
        return sign * br.fit(data, prior=opinion, draws=20_000, seed=1).return_level(1000).value

    assert answer(-1) == pytest.approx(answer(1), rel=0.01)


def test_every_posterior_draw_respects_a_certain_bound(fit_rain):
    params = draws_of(fit_rain("gpd", OPINIONS["uniform bound"]))
    ends = 30 - params["scale"] / params["shape"]
    assert 200 < ends.min() < ends.max() < 300


def test_statements_that_disagree_a_little_are_flagged(fit_rain):
    opinion = joint([level(100, 85, 160), chance(120, 1e-3, 1e-2)])
    assert "meets only to within" in fit_rain("gpd", opinion).flags[0]


def test_a_bound_that_the_data_partly_pass_is_flagged(fit_rain):
    assert "The data reach 86.6" in fit_rain("gev", br.Opinion.bound((80, 300))).flags[0]


@pytest.mark.parametrize(
    ("model", "opinion", "cause"),
    [
        ("gpd", br.Opinion.bound((50, 80)), "bound is between 50 and 80.*below the data"),
        ("gev", br.Opinion.bound((60, 100)), "data reach 86.6.*below the data"),
        ("gpd", br.Opinion.bound((10, 20)), "below the data"),
        ("gumbel", BOUND, "fixed shape"),
        ("gev", joint([level(10, 90, 120), level(100, 60, 80)]), "out of order: that the 10-year"),
        ("gev", joint([level(10, 50, 130), level(100, 90, 100)]), "out of order"),
        (
            "gpd",
            joint([chance(80, 1e-3, 1e-2), chance(120, 0.01, 0.1)]),
            "out of order.*passing 80",
        ),
        ("gev", joint([level(100, 300, 600), BOUND]), "out of order.*physical bound"),
        ("gpd", joint([level(100, 100, 200), chance(120, 1e-3, 1e-2)]), "out of order"),
        (
            "gpd",
            joint(
                [
                    br.Opinion.return_level(100, quantiles={0.25: 95, 0.75: 125}),
                    chance(120, 1e-3, 1e-2),
                ]
            ),
            "statements disagree",
        ),
        ("gpd", joint([BOUND, SHAPE]), "shape of a bounded tail"),
        ("gpd", COLES_TAWN, "too few parameters.*'pp'"),
        ("pp", level(10, 20, 80), "10-year level.*below the threshold 30"),
        ("pp", joint([level(10, 55, 80), chance(25, 0.5, 0.9)]), "passing 25.*below the threshold"),
        ("gpd", br.pool([SHAPE, level(10, 20, 80)]), "expert 2: .*below the threshold"),
    ],
)
def test_incoherent_statements_are_refused_by_name(fit_rain, model, opinion, cause):
    with pytest.raises(br.InputError, match=cause):
        fit_rain(model, opinion)
