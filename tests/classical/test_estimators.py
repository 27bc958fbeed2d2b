import numpy as np
import pytest
from samples import grid
from scipy import stats

import bayesrare as br

ANY_MODEL = ["mle", "pwm", "lmoments", "moments"]


def point(data, model, method):
    fit = br.fit(data, model, method=method, replicates=20, seed=1)
    return [fit.params[name].value for name in ("loc", "scale", "shape")]


@pytest.mark.parametrize("method", ANY_MODEL)
@pytest.mark.parametrize(
    ("model", "shape"), [("gev", -0.3), ("gev", 0.05), ("gumbel", 0), ("gpd", -0.3)]
)
def test_estimators_recover_the_law(model, shape, method):
    values = grid((br.GPD if model == "gpd" else br.GEV)(10, 2, shape), 5000)
    data = br.peaks(values, threshold=10) if model == "gpd" else values
    assert point(data, model, method) == pytest.approx([10, 2, shape], abs=0.012)


@pytest.mark.parametrize("method", ["hill", "pickands", "dekkers", "zipf"])
def test_tail_estimators_recover_a_pareto_law(method):
    peaks = br.peaks(grid(stats.pareto(2, scale=3), 20_001), threshold=3)
    assert point(peaks, "gpd", method) == pytest.approx([3, 1.5, 0.5], abs=0.01)


def test_l_moments_match_scipys(port_pirie):
    loc, scale, shape = point(port_pirie, "gev", "lmoments")
    fitted = grid(br.GEV(loc, scale, shape), 200_000)
    expected = stats.lmoment(port_pirie.values, [1, 2, 3])
    assert stats.lmoment(fitted, [1, 2, 3]) == pytest.approx(expected, abs=1e-4)


def test_river_nidd_by_hill_and_dekkers():
    peaks = br.peaks(br.datasets.load("nidd"), k=82)
    found = [br.fit(peaks, method=m).quantile(exceedance=9e-4).value for m in ("hill", "dekkers")]
    assert found == pytest.approx([633, 599], abs=1)


@pytest.mark.parametrize("method", [*ANY_MODEL, "pickands", "et", "empirical"])
@pytest.mark.parametrize(("a", "b"), [(1e-6, 0), (1e6, 3e9), (-2, 5)])
def test_a_change_of_units_changes_only_the_units(method, a, b):
    values = br.GEV(0, 1, 0.1).rvs(300, seed=2)

    def answers(a, b):
        tail = "upper" if a > 0 else "lower"
        records = [br.peaks(a * values + b, k=60, years=30, tail=tail)]
        if method in ANY_MODEL:
            records.append(br.maxima(a * values[:50] + b, tail=tail))
        for data in records:
            fit = br.fit(data, method=method, seed=1)
            level, chance = fit.return_level(5), fit.exceedance(a * 3 + b, years=2)
            yield from sorted((x - b) / a for x in (level.value, level.lower, level.upper))
            yield from (chance.value, chance.lower, chance.upper)

    assert list(answers(a, b)) == pytest.approx(list(answers(1, 0)), rel=1e-4)


@pytest.mark.parametrize("model", ["gpd", "gev"])
def test_the_bootstrap_agrees_with_the_observed_information(model):
    values = grid((br.GPD if model == "gpd" else br.GEV)(0, 1, 0.1), 300)
    data = br.peaks(values, threshold=0) if model == "gpd" else values
    delta, boot = (
        br.fit(data, method="mle", interval=kind, replicates=400, seed=1).params["shape"]
        for kind in ("delta", "bootstrap")
    )
    assert boot.upper - boot.lower == pytest.approx(delta.upper - delta.lower, rel=0.15)


def test_the_bootstrap_counts_its_failed_refits():
    fit = br.fit(grid(br.GEV(0, 1, 0.9), 7), method="mle", interval="bootstrap", seed=1)
    assert fit.failed_refits > 0
    assert f"{fit.failed_refits} of 1000 bootstrap refits failed" in " ".join(
        fit.return_level(10).flags
    )


def test_an_estimate_outside_its_bootstrap_interval_is_flagged():
    fit = br.fit([1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 900], method="moments", seed=1)
    assert "biased here" in fit.params["shape"].flags[-1]


def test_an_endpoint_inside_the_data_is_flagged():
    values = np.append(np.linspace(5, 6, 40), 9)
    assert "values beyond" in br.fit(br.peaks(values, 0), method="pwm").flags[0]


def test_no_failures_and_nothing_but_failures():
    fit = br.fit(br.peaks(np.arange(1.0, 1001), k=100), method="empirical")
    chance = fit.exceedance([2000, 0, 950])
    assert chance.value == pytest.approx([0, 1, 0.05])
    exact = stats.binomtest(50, 1000).proportion_ci()
    assert chance.lower == pytest.approx([0, 0.99632, exact.low], abs=5e-6)
    assert chance.upper == pytest.approx([0.00368, 1, exact.high], abs=5e-6)


def test_a_record_of_peaks_alone_has_poisson_limits():
    fit = br.fit(br.peaks(np.arange(66.0, 76), threshold=65, years=20), method="empirical")
    chance = fit.exceedance(65, years=1)
    expected = -np.expm1(-np.array([4.7954, 18.3904]) / 20)  # tabulated limits for a count of 10
    assert [chance.lower, chance.upper] == pytest.approx(expected, rel=1e-4)
    assert fit.return_level(2.5).lower == -np.inf
    with pytest.raises(br.InputError, match="below the threshold"):
        fit.exceedance(60)


def test_a_shaky_bootstrap_is_flagged_beyond_the_record():
    fit = br.fit(br.peaks(grid(br.GPD(0, 1, 0.4), 40), threshold=0), method="pwm", seed=1)
    assert not fit.quantile(0.9).flags
    assert "too short" in fit.quantile(0.999).flags[0]


def test_an_interval_of_zero_is_no_proof_of_safety():
    fit = br.fit(br.peaks(grid(br.GPD(0, 1, -0.4), 200), threshold=0), method="mle")
    assert fit.exceedance(10).upper == 0
    assert "no proof of safety" in fit.exceedance(10).flags[0]


def test_order_statistics_bracket_a_quantile():
    values = np.arange(1.0, 201)
    level = br.fit(values, method="empirical").quantile(0.9)
    exact = stats.quantile_test(values, p=0.9).confidence_interval()
    assert (level.lower, level.upper) == (exact.low, exact.high)


@pytest.mark.parametrize(
    ("data", "arguments", "cause"),
    [
        (np.arange(30.0), {"method": "hill"}, "not to maxima"),
        (br.peaks(np.arange(30.0) - 20, -5), {"method": "hill"}, "must be positive"),
        (br.peaks([1] * 8 + [2] * 8, 0), {"method": "pickands"}, "no estimate"),
        (np.arange(30.0), {"method": "pwm", "interval": "profile"}, "needs a likelihood"),
    ],
)
def test_a_method_that_does_not_apply_says_why(data, arguments, cause):
    with pytest.raises(br.InputError, match=cause):
        br.fit(data, **arguments)
