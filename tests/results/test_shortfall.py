import numpy as np
import pytest
from scipy import integrate, stats

import bayesrare as br

DANISH = br.peaks(br.datasets.load("danish"), 10, years=11)


def test_the_shortfall_of_a_gpd_has_its_closed_form_at_every_draw():
    fit = br.fit(br.peaks(br.GPD(0, 1, 1.0).rvs(300, seed=1), k=30), seed=1)
    shape, scale = (fit.params[name].draws for name in ("shape", "scale"))
    level = fit.quantile(0.99).draws
    expected = np.where(
        shape < 1, level + (scale + shape * (level - fit.data.threshold)) / (1 - shape), np.inf
    )
    found = fit.expected_shortfall(0.99)
    assert found.draws == pytest.approx(expected, rel=1e-9)
    assert (found.upper, "too heavy" in found.flags[-1]) == (np.inf, True)


@pytest.mark.parametrize("model", ["gev", "gumbel", "lognormal", "loglogistic", "normal"])
@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_the_shortfall_is_the_mean_of_the_quantiles_beyond(model, tail):
    values = stats.lognorm(0.5).rvs(80, random_state=1)
    data = (
        br.maxima(values, tail=tail) if model in ("gev", "gumbel") else br.sample(values, tail=tail)
    )
    fit = br.fit(data, model, method="mle", interval="delta")
    beyond = fit.predictive.isf if tail == "upper" else fit.predictive.ppf
    expected = integrate.quad(lambda t: beyond(0.02 * np.exp(-t)) * np.exp(-t), 0, 40)[0]
    assert fit.expected_shortfall(exceedance=0.02).value == pytest.approx(expected, rel=1e-5)


def test_a_mean_that_does_not_exist_is_never_a_number():
    fit = br.fit(DANISH, seed=1)
    found = fit.expected_shortfall(0.99)
    assert 50 < found.value < 65 and np.isinf(found.mean)
    assert "no finite mean" in repr(found) and '"mean": null' in found.to_json()
    assert "inf" not in found.to_csv()
    bounded = br.fit(DANISH, prior=br.Prior.martins_stedinger(), seed=1).expected_shortfall(0.99)
    assert bounded.mean == pytest.approx(bounded.draws.mean())


def test_counting_gives_no_shortfall():
    rows = br.compare(DANISH, shortfall=0.99, methods=["mle", "empirical"]).records()
    assert rows[0]["value"] == pytest.approx(58.2, abs=0.05)
    assert np.isnan(rows[1]["value"])
