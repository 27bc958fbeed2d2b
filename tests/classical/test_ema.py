"""Expected moments, against the examples of Bulletin 17C and against simulation."""

import numpy as np
import pandas as pd
import pytest
from rivers import river
from scipy import stats

import bayesrare as br
from bayesrare.classical.ema import moments as ema

LAW = stats.pearson3(-0.3, 3, 0.25)
FLOODS = pd.Series(10 ** LAW.rvs(50, random_state=2), pd.RangeIndex(1971, 2021, name="year"))


def moments_of(fit):
    return [fit.params[name].value for name in ("loc", "scale", "shape")]


@pytest.mark.parametrize(
    ("name", "below", "skew", "moments", "levels"),
    [
        ("moose", None, None, (3.3286, 0.1403, 0.3966), (3_261, 4_957, 6_313)),
        ("orestimba", "grubbs-beck", None, (3.0227, 0.6821, -0.9291), (6_328, 13_820, 18_150)),
        ("back_creek", "grubbs-beck", None, (3.7598, 0.2434, 0.1444), (11_893, 22_480, 31_855)),
        ("arkansas", None, None, (3.8858, 0.2459, 0.8178), (16_389, 39_800, 68_831)),
        ("big_sandy", None, (-0.5, 0.3025, 0.0944), (3.7175, 0.2910, -0.1563), (12_170, 22_959)),
    ],
)
def test_the_published_examples(shared_data, name, below, skew, moments, levels):
    fit = br.fit(river(shared_data, name, censor_below=below), method="ema", regional_skew=skew)
    assert moments_of(fit) == pytest.approx(moments, abs=0.0005) and not fit.flags
    assert fit.return_level([10, 100, 500][: len(levels)]).value == pytest.approx(levels, rel=0.002)


def test_the_published_weighted_skew_and_limits(shared_data):
    moose = br.fit(river(shared_data, "moose"), method="ema", regional_skew=(0.44, 0.078))
    assert moose.params["shape"].value == pytest.approx(0.421, abs=0.0005)
    assert "mean square error of 0.101" in " ".join(repr(moose).split())
    sandy = br.fit(river(shared_data, "big_sandy"), method="ema", regional_skew=(-0.5, 0.3025))
    found = sandy.return_level(100, ci_prob=0.9)
    assert found.value == pytest.approx(22_959, rel=0.002)
    assert (found.lower, found.upper) == pytest.approx((17_903, 32_591), rel=0.025)


def test_the_estimate_solves_the_bulletins_equations():
    data = br.maxima(
        FLOODS, censor_below=600, ranges={(1900, 1970): (None, 4000), 1930: (4200, 5000)}
    )
    mean, sd, skew = moments_of(br.fit(data, method="ema"))
    law, exact, size = stats.pearson3(skew, mean, sd), np.log10(data.values) - mean, len(data)
    spans = data.ranges.clip(lower=1e-9).map(np.log10).value_counts()

    def mean_power(k, correction):
        expected = (
            count
            * law.expect(lambda y: (y - mean) ** k, lb=max(lower, -2), ub=upper, conditional=True)
            for (lower, upper), count in spans.items()
        )
        return (correction * np.sum(exact**k) + sum(expected)) / data.years

    found = (
        mean_power(1, 1),
        mean_power(2, size / (size - 1)),
        mean_power(3, size**2 / (size - 1) / (size - 2)),
    )
    assert found == pytest.approx((0, sd**2, skew * sd**3), abs=1e-7)


def test_the_covariance_is_that_of_simulated_estimates(monkeypatch):
    monkeypatch.setattr(ema, "SETTLED", 1e-4)
    thresholds, rng, found = np.repeat([-0.8, 1.5], 500), np.random.default_rng(5), []
    perceptible = ema.Spans.of(np.column_stack([thresholds, thresholds + np.inf]))
    for _ in range(150):
        z = stats.pearson3.rvs(0.3, size=thresholds.size, random_state=rng)
        unseen = thresholds[z < thresholds]
        ranges = ema.Spans.of(np.column_stack([unseen - np.inf, unseen]))
        found.append(ema.expected_moments(ema.FloodRecord(z[z >= thresholds], ranges, perceptible)))
    deviations = np.sqrt(ema.covariance(perceptible, np.array([0, 1, 0.3])).diagonal())
    assert np.std(found, axis=0) == pytest.approx(deviations, rel=0.17)


def test_the_limits_of_a_probability_are_those_of_the_levels():
    fit = br.fit(FLOODS, method="ema")
    level = fit.return_level(50)
    assert fit.exceedance(level.upper).upper == pytest.approx(0.02, rel=0.01)
    assert fit.exceedance(level.lower, years=10).lower == pytest.approx(1 - 0.98**10, rel=0.01)


def test_what_the_bulletin_would_not_accept_is_flagged():
    low = br.fit(FLOODS.mask(FLOODS.rank() <= 2, FLOODS / 30), method="ema")
    assert "low-floods-not-censored" in [flag.code for flag in low.flags]
    far = br.fit(FLOODS, method="ema", regional_skew=(1.5, 0.05))
    assert "unlike-regional-skew" in [flag.code for flag in far.flags]


def test_an_iteration_that_does_not_settle_says_so():
    data = br.maxima(FLOODS[:6], ranges={(-30_000, 1970): (None, 2500)})
    with pytest.raises(br.InputError, match="did not settle"):
        br.fit(data, method="ema")
    with pytest.raises(br.InputError, match="fits 'log-pearson3' and 'pearson3'"):
        br.fit(FLOODS, "gev", method="ema")
