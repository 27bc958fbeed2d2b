import numpy as np
import pytest
from scipy import stats

import bayesrare as br

CLAIMS = br.peaks(br.datasets.load("danish"), 10, years=11)


def test_a_profile_along_a_ridge_has_the_limits_of_a_grid():
    """The likelihood stays high as the lognormal tends to a Pareto distribution."""
    sigma = np.geomspace(0.8, 25, 300)[:, None]
    # The log of the threshold is this many variances above the mean of the logs.
    mu = np.log(10) - np.linspace(0.2, 2.4, 300) * sigma**2

    def log_passing(x):
        return stats.norm.logsf(np.log(x), mu, sigma) - stats.norm.logsf(np.log(10), mu, sigma)

    total = sum(stats.norm.logpdf(np.log(x), mu, sigma) for x in CLAIMS.values)
    total -= len(CLAIMS) * stats.norm.logsf(np.log(10), mu, sigma)
    inside = np.exp(log_passing(200))[total > total.max() - stats.chi2.ppf(0.95, 1) / 2]
    found = br.fit(CLAIMS, "lognormal", method="mle").exceedance(200, per_peak=True)
    assert [found.lower, found.upper] == pytest.approx([inside.min(), inside.max()], rel=0.1)
    assert [flag.code for flag in found.flags] == ["unbounded-parameters"]


def test_a_search_that_runs_along_the_ridge_gives_no_estimate():
    law = stats.lognorm(1)
    peaks = br.peaks(law.rvs(5000, random_state=3), law.isf(0.02))
    with pytest.raises(br.InputError, match=r"peaks alone.*'bayes'"):
        br.fit(peaks, "lognormal", method="mle")


def test_a_misfit_is_flagged_even_where_the_likelihood_has_no_maximum():
    assert "misfit" in [flag.code for flag in br.fit(CLAIMS, "gamma", draws=200, seed=1).flags]


def test_the_default_prior_is_wider_than_that_of_a_whole_sample():
    assert "95% from 2.03e-05 to 1.7e+07" in str(br.fit(CLAIMS, "lognormal", draws=200, seed=1))
