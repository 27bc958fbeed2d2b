import numpy as np
import pytest
from scipy import integrate, stats

import bayesrare as br


@pytest.fixture(scope="module", params=["gpd", "gev", "gpd lower", "gev lower"])
def case(request):
    """A fit, the sign of its tail, and the same law read as an upper tail."""
    sign, tail = (-1, "lower") if "lower" in request.param else (1, "upper")
    rain = sign * br.datasets.load("rain")
    data = (
        br.peaks(rain, sign * 30, tail=tail)
        if "gpd" in request.param
        else br.maxima(rain, tail=tail)
    )
    return br.fit(data, draws=1000, seed=1), sign


def rare_side(law, sign):
    return (law.sf, law.isf) if sign > 0 else (law.cdf, law.ppf)


def test_the_law_averages_distribution_functions(case):
    fit, sign = case
    for law, years in [(fit.predictive, None), (fit.predictive.maximum(years=50), 50)]:
        expected = fit.exceedance(sign * 120, years=years).draws.mean()
        assert rare_side(law, sign)[0](sign * 120) == pytest.approx(expected)
        assert law.sf(sign * 70) + law.cdf(sign * 70) == pytest.approx(1)


def test_quantiles_invert_the_law_far_out(case):
    fit, sign = case
    for law in (fit.predictive, fit.predictive.maximum(50)):
        chance, level = rare_side(law, sign)
        wanted = np.array([1e-3, 1e-6, 1e-15])
        assert chance(level(wanted)) == pytest.approx(wanted, rel=1e-8, abs=0)


def test_the_density_integrates_to_the_law(case):
    fit, sign = case
    for law in (fit.predictive, fit.predictive.maximum(20)):
        low, high = sorted(sign * np.array([50, 140]))
        assert integrate.quad(law.pdf, low, high)[0] == pytest.approx(law.cdf(high) - law.cdf(low))


def test_draws_follow_the_law(case):
    fit, sign = case
    law = fit.predictive.maximum(10)
    assert stats.kstest(law.rvs(3000, seed=1), law.cdf).pvalue > 0.001
    values, chance = sign * fit.predictive.rvs(200_000, seed=1), rare_side(fit.predictive, sign)[0]
    for level in (10.05, 45):
        expected = chance(sign * level)
        assert np.mean(values > level) == pytest.approx(expected, abs=4 * np.sqrt(expected / 2e5))


def test_short_of_the_threshold_the_law_is_the_records(rain_peaks):
    rain, law = br.datasets.load("rain"), br.fit(rain_peaks, seed=1).predictive
    assert law.sf([-1, 10]) == pytest.approx([1, np.mean(rain > 10)], rel=1e-3)
    assert law.ppf(0.9) == pytest.approx(rain.quantile(0.9))
    with pytest.raises(br.InputError, match="no density"):
        law.pdf(10)
