import numpy as np
import pandas as pd
import pytest
import quadrature
from scipy import stats

import bayesrare as br
from bayesrare.bayes.engines.compiled import single

FLOWS = pd.Series(br.GEV(100, 30, 0.1).rvs(50, seed=2), range(1971, 2021))
pytestmark = pytest.mark.xdist_group("kernels")


def test_a_gpd_matches_quadrature(rain_peaks):
    fit = br.fit(rain_peaks, engine="compiled", draws=20_000, seed=1)
    truth = quadrature.gpd_posterior(rain_peaks, (-0.2, 0.8), (4, 13))
    assert fit.engine == "compiled"
    truth.assert_matches(fit.return_level(100).draws, quadrature.gpd_level(truth.params, 100), 2e4)


@pytest.mark.parametrize("trust", [0.0, 0.9])
def test_a_gev_matches_quadrature_with_and_without_an_expert(port_pirie, trust):
    belief = stats.norm(4.9, 0.15)
    opinion = br.Opinion.return_level(100, distribution=belief, trust=trust) if trust else None
    fit = br.fit(port_pirie, prior=opinion, engine="compiled", draws=10_000, seed=1)
    truth = quadrature.gev_posterior(
        port_pirie.values,
        *((-0.45, 0.5), (0.13, 0.32), (3.74, 4.0)),
        lambda params: quadrature.gev_level(params, 100),
        belief.pdf,
        trust,
    )
    assert fit.engine == "compiled"
    truth.assert_matches(fit.return_level(100).draws, quadrature.gev_level(truth.params, 100), 1e4)


@pytest.mark.parametrize(
    "options",
    [
        {"model": "gumbel"},
        {"model": "genlogistic", "prior": {"shape": stats.norm(0.2, 0.05)}},
        {"model": "log-pearson3", "regional_skew": (0.1, 0.1)},
        {"loc": "year", "scale": "year", "at": {"year": 2020}},
    ],
    ids=lambda options: options.get("model", "trends"),
)
def test_it_agrees_with_the_direct_engine(options):
    compiled, direct = (br.fit(FLOWS, engine=e, seed=1, **options) for e in ("compiled", "direct"))
    assert compiled.engine == "compiled"
    assert (
        stats.ks_2samp(*(fit.return_level(100).draws for fit in (compiled, direct))).pvalue > 1e-3
    )


def test_a_posterior_that_it_cannot_vouch_for_goes_to_the_direct_engine(monkeypatch):
    history = br.maxima(FLOWS, ranges={(1900, 1970): (None, 400)})
    assert br.fit(history, engine="compiled", seed=1).engine == "direct"
    monkeypatch.setattr(single, "CEILINGS", (0.5, 0.5, 0.5))  # an envelope that is too low
    assert br.fit(FLOWS, engine="compiled", seed=1).engine == "direct"


def test_another_model_is_refused():
    with pytest.raises(br.InputError, match="engine='compiled' samples the models gev"):
        br.fit(np.asarray(FLOWS), "weibull", engine="compiled")
