import numpy as np
import pandas as pd
import pymc as pm
import pytest

import bayesrare as br


@pytest.mark.parametrize(
    ("file", "threshold", "years", "estimates", "errors", "loss"),
    [
        ("rain", 30, 17531 / 365, (39.5507, 9.2024, 0.1845), (1.2022, 0.9261, 0.1012), 461.9818),
        (
            "rainfall_evdbayes",
            40,
            54,
            (43.8041, 8.4689, 0.1530),
            (1.0626, 1.1198, 0.1175),
            322.7427,
        ),
    ],
)
def test_the_reference_fits(shared_data, file, threshold, years, estimates, errors, loss):
    peaks = br.peaks(pd.read_csv(shared_data / f"{file}.csv")["rain_mm"], threshold, years=years)
    fit = br.fit(peaks, "pp", method="mle", interval="delta")
    found = [fit.params[name] for name in ("loc", "scale", "shape")]
    assert [p.value for p in found] == pytest.approx(estimates, abs=2e-4)
    assert [p.standard_error for p in found] == pytest.approx(errors, rel=2e-3)
    assert -fit.log_likelihood == pytest.approx(loss, abs=1e-4)


@pytest.mark.parametrize(("method", "tolerance"), [("pwm", 1e-9), ("hill", 1e-9), ("bayes", 0.06)])
def test_it_answers_as_the_gpd_does(rain_peaks, method, tolerance):
    def answers(model):
        fit = br.fit(rain_peaks, model, method=method, draws=40_000, seed=1)
        asked = fit.exceedance(70, years=5), fit.exceedance(70), fit.exceedance(70, per_peak=True)
        return np.array([(a.lower, a.value, a.upper) for a in asked])

    assert answers("pp") == pytest.approx(answers("gpd"), rel=tolerance)


def test_its_return_level_is_a_quantile_of_the_annual_maximum(rain_peaks):
    fit = br.fit(rain_peaks, "pp", method="mle")
    law = br.GEV(*(fit.params[name].value for name in ("loc", "scale", "shape")))
    assert fit.return_level(2).value == pytest.approx(law.ppf(0.5))


def test_pymc_replicates_the_count_and_the_peaks(rain_peaks):
    fit = br.fit(rain_peaks, "pp", draws=400, seed=1)
    options = {"model": fit.model, "random_seed": 1, "compile_kwargs": {"mode": "FAST_COMPILE"}}
    new = pm.sample_posterior_predictive(fit.idata, progressbar=False, **options)
    assert float(new["posterior_predictive"]["count"].mean()) == pytest.approx(152, abs=3)
    assert (
        float(pm.sample_prior_predictive(200, **options)["prior_predictive"]["peaks"].min()) >= 30
    )


def test_it_needs_the_time_observed(rain_peaks):
    with pytest.raises(br.InputError, match="undated"):
        br.fit(br.peaks(rain_peaks.values, 30), "pp")
