"""Our prior, and an expert's statement, in a user's own PyMC model."""

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.compile import Mode
from pytensor.graph.replace import vectorize_graph
from scipy import stats

import bayesrare as br
from bayesrare.distributions.pymc import GEV

UNCOMPILED = Mode(linker="py", optimizer="merge")
STATED = {0.05: 15.0, 0.5: 25.0, 0.95: 45.0}
FOUR = br.sites({name: br.GEV(100, 30, -0.2).rvs(15, seed=i) for i, name in enumerate("ABCD")})


@pytest.fixture(autouse=True)
def uncompiled():
    with pytensor.config.change_flags(mode=UNCOMPILED):
        yield


@pytest.mark.parametrize("within_support", [True, False])
def test_the_prior_in_a_model_of_ones_own_holds_the_opinion(port_pirie, within_support):
    lows = br.maxima(port_pirie.values, tail="lower")
    expert = br.Opinion.return_level(100, {0.05: 3.0, 0.5: 3.3, 0.95: 3.5}, trust=1)
    with pm.Model():
        own = br.pymc_prior(lows, prior=expert, within_support=within_support)
    loc, scale, shape = pm.draw(
        [own[n] for n in ("loc", "scale", "shape")], 2000, random_seed=1, mode="FAST_COMPILE"
    )
    levels = -stats.genextreme.isf(0.01, -shape, -loc, scale)
    assert [np.mean(levels < x) for x in (3.0, 3.3, 3.5)] == pytest.approx(
        [0.05, 0.5, 0.95], abs=0.03
    )


def test_one_model_holds_several_priors_by_name(port_pirie, rain_peaks):
    with pm.Model() as model:
        sea, rain = br.pymc_prior(port_pirie, name="sea"), br.pymc_prior(rain_peaks, name="rain")
        with pytest.raises(br.InputError, match="its own name="):
            br.pymc_prior(port_pirie, name="sea")
    assert sea["loc"] is model["sea_loc"] and rain["rate"] is model["rain_rate"]


def test_a_lower_tail_with_a_trend_has_the_likelihood_and_the_answers_of_the_fit():
    years = pd.RangeIndex(1981, 2021, name="year")
    values = 50 + 0.2 * np.arange(40) - br.GEV(0, 3, -0.2).rvs(40, seed=1)
    lows = br.maxima(pd.Series(values, years), tail="lower")
    fit = br.fit(lows, loc="year", at={"year": 2030}, draws=400, seed=1)
    with pm.Model() as model:
        own = br.pymc_prior(lows, loc="year", at={"year": 2030})
    law = GEV.dist(own["local_loc"], own["local_scale"], own["shape"], tail="lower")
    free = fit.idata["posterior"]["departures"].to_numpy()[0, 0]
    found = pytensor.function(model.free_RVs, pm.logp(law, values, warn_rvs=False))(free)
    assert found == pytest.approx(fit.idata["log_likelihood"]["maxima"].to_numpy()[0, 0])
    again = br.from_draws(fit.idata, lows, at={"year": 2030})
    assert again.return_level(50).draws == pytest.approx(fit.return_level(50).draws)


def test_the_parameters_of_sites_cannot_leave_the_support():
    values = np.transpose([site.values for site in FOUR.values()])
    with pm.Model() as model:
        own = br.pymc_prior(FOUR)
        GEV("floods", own["loc"], own["scale"], own["shape"], observed=values)
    logp, points = model.compile_logp(), np.random.default_rng(1).normal(0, 0.7, (50, 14))
    points[:, 1] -= 2  # the log of the spread
    assert np.isfinite([logp({"departures_chart__": point}) for point in points]).all()


def weighted_shares(model, tensor, levels):
    """Forward draws, weighted by the Potentials that they do not see."""
    values = pm.draw(tensor, 10_000, random_seed=2)
    given = pt.dvector()
    logs = vectorize_graph(sum(model.potentials), {tensor: given}).eval({given: values})
    return [np.average(values < level, weights=np.exp(logs)) for level in levels]


@pytest.mark.parametrize("trust", [1, 0.6])
def test_an_opinion_on_a_tensor_is_met_with_its_trust(trust):
    with pm.Model() as model:
        level = pm.math.exp(pm.Normal("a", 2, 0.6) + pm.Normal("b", 1, 0.8))
        br.pymc_opinion(br.Opinion.return_level(100, STATED, trust=trust), level)
    induced = stats.lognorm(1, scale=np.exp(3)).cdf(list(STATED.values()))
    expected = trust * np.array(list(STATED)) + (1 - trust) * induced
    assert weighted_shares(model, level, STATED.values()) == pytest.approx(expected, abs=0.02)


def test_a_second_opinion_that_undoes_the_first_is_flagged():
    with pm.Model():
        level = pm.LogNormal("level", 3, 0.7)
        br.pymc_opinion(br.Opinion.return_level(100, STATED), level)
        with pytest.warns(br.FlagWarning, match="no longer met"):
            br.pymc_opinion(br.Opinion.return_level(200, STATED), 1.5 * level)


@pytest.mark.parametrize(
    ("tensor", "cause"),
    [
        (lambda: pm.Normal("x", 25, 10, shape=2), "one scalar"),
        (lambda: pm.Flat("x"), "proper priors"),
        (lambda: pm.Poisson("x", 25), "continuous"),
        (lambda: pm.Normal("y", pm.Normal("x", 25, 10), observed=20.0), "observed variable"),
        (lambda: pm.Normal("x", 25, 0.5), "too seldom where the expert does"),
    ],
)
def test_an_opinion_that_cannot_be_met_is_refused(tensor, cause):
    with pm.Model(), pytest.raises(br.InputError, match=cause):
        br.pymc_opinion(br.Opinion.return_level(100, STATED), tensor())


def test_an_opinion_is_met_within_the_order_that_a_transform_imposes():
    with pm.Model() as model:
        levels = pm.Normal("levels", [25, 25], 12, transform=pm.distributions.transforms.ordered)
        upper = levels[1]
        br.pymc_opinion(br.Opinion.return_level(100, STATED, trust=1), upper)
    values, given = np.random.default_rng(1).normal(25, 12, (2, 20_000)).max(axis=0), pt.dvector()
    weights = np.exp(vectorize_graph(model["opinion"], {upper: given}).eval({given: values}))
    shares = [np.average(values < level, weights=weights) for level in STATED.values()]
    assert shares == pytest.approx(list(STATED), abs=0.02)
