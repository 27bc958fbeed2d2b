import numpy as np
import pymc as pm
import pytest
from scipy import stats

import bayesrare as br


def test_draws_answer_as_the_fit_that_they_came_from(rain_peaks):
    fit = br.fit(rain_peaks, seed=1)
    own = br.from_draws(fit.idata, rain_peaks)
    assert own.exceedance(120, years=50).draws == pytest.approx(fit.exceedance(120, years=50).draws)
    unnamed = br.from_draws(
        None, rain_peaks, **{n: fit.params[n].draws for n in ("scale", "shape")}
    )
    assert unnamed.params["rate"].standard_error == pytest.approx(
        fit.params["rate"].standard_error, rel=0.05
    )


def test_chains_that_disagree_are_flagged(port_pirie):
    loc = np.random.default_rng(1).normal([[3.8], [3.9]], 0.01, (2, 500))
    assert "R-hat" in br.from_draws(None, port_pirie, loc=loc, scale=0.2, shape=0).flags[0]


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


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"loc": np.ones(200), "scale": 1}, "no draws of 'shape'"),
        ({"loc": np.ones(200), "scale": -1, "shape": 0}, "scale must be finite and above 0"),
        ({"loc": np.ones(200), "scale": np.ones(300), "shape": 0}, "one number for each"),
        ({"location": "mu"}, "one of 'shape', 'scale', 'loc'"),
    ],
)
def test_bad_draws(port_pirie, options, cause):
    with pytest.raises(br.InputError, match=cause):
        br.from_draws(None, port_pirie, **options)
