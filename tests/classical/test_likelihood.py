import numpy as np
import pytest
from samples import grid
from scipy import optimize, stats

import bayesrare as br


def estimates(fit):
    return [fit.params[name].value for name in ("loc", "scale", "shape")]


@pytest.mark.parametrize("factor", [1e-6, 1, 1e6])
def test_the_optimum_is_found_in_any_units(factor):
    fit = br.fit(factor * grid(br.GEV(800, 250, 0.25), 40), "gev", method="mle")
    assert estimates(fit) == pytest.approx([799.73 * factor, 245.41 * factor, 0.2508], rel=2e-4)
    assert fit.return_level(100).value == pytest.approx(2923.3 * factor, rel=3e-5)


def test_a_fit_on_the_boundary_says_so():
    with pytest.warns(br.FlagWarning, match="boundary"):
        fit = br.fit(br.peaks(np.arange(1, 11), threshold=0), method="mle")
    assert estimates(fit) == pytest.approx([0, 10, -1])
    assert fit.params["shape"].upper > -0.9


def test_a_likelihood_without_a_maximum_is_refused():
    with pytest.raises(br.InputError, match="no maximum"):
        br.fit([0, 0, 0, 0, 1, 30, 900], "gev", method="mle")


def test_standard_errors_are_public_and_labelled():
    fit = br.fit(br.peaks(grid(br.GPD(0, 1, 0.2), 200), threshold=0), method="mle")
    scale, shape = fit.params["scale"], fit.params["shape"]
    found = scale.value, scale.standard_error, shape.value, shape.standard_error
    assert found == pytest.approx((1.007, 0.111, 0.191, 0.086), abs=6e-4)
    assert (shape.method, shape.interval) == ("mle", "profile-likelihood interval")


def test_heavy_tails_and_missing_values():
    heavy = br.fit(br.peaks(grid(br.GPD(0, 1, 0.8), 200), threshold=0), method="mle")
    assert heavy.params["shape"].value == pytest.approx(0.793, abs=6e-4)
    holed = br.fit(np.append(grid(br.GEV(100, 20, 0.1), 30), [np.nan] * 2), method="mle")
    assert holed.params["shape"].value == pytest.approx(0.094, abs=6e-4)
    assert holed.n_missing == 2


@pytest.mark.parametrize("size", [12, 40])
@pytest.mark.parametrize("shape", [-0.6, -0.2, 0.3, 1.0])
@pytest.mark.parametrize("model", ["gpd", "gev"])
def test_profile_limits_lie_where_an_independent_profile_drops(model, shape, size):
    values = (br.GPD if model == "gpd" else br.GEV)(0, 1, shape).rvs(size, seed=size + 1)
    data = br.peaks(values, threshold=0) if model == "gpd" else br.maxima(values)
    fit = br.fit(data, method="mle")
    level = fit.quantile(exceedance=0.01)
    law, sign = (stats.genpareto, 1) if model == "gpd" else (stats.genextreme, -1)

    def profile(target):
        def loss(xi, loc):
            scale = (target - loc) / law.isf(0.01, sign * xi)
            with np.errstate(all="ignore"):
                total = law.logpdf(values, sign * xi[..., None], loc[..., None], scale[..., None])
            return np.nan_to_num(-total.sum(axis=-1), nan=1e9, posinf=1e9)

        locs = np.linspace(-1.5, 1.5, 61) if model == "gev" else [0.0]
        xi, loc = np.meshgrid(np.linspace(-0.999, 4, 300), locs)
        best = np.argmin(loss(xi, loc))
        return -optimize.minimize(
            lambda p: loss(np.array(max(p[0], -1)), np.array(p[1] * (model == "gev"))),
            [xi.flat[best], loc.flat[best]],
            method="Nelder-Mead",
        ).fun

    for limit in (level.lower, level.upper):
        assert fit.log_likelihood - profile(limit) == pytest.approx(1.9207, abs=0.01)


def test_the_profile_of_a_probability_is_that_of_its_level(port_pirie):
    fit = br.fit(port_pirie, method="mle")
    level = fit.return_level(100)
    assert fit.exceedance(level.upper).upper == pytest.approx(0.01, rel=1e-3)
    assert fit.exceedance(level.lower).lower == pytest.approx(0.01, rel=1e-3)


def test_near_the_threshold_the_rate_sets_the_interval(rain_peaks):
    chance = br.fit(rain_peaks, method="mle").exceedance(30)
    counts = stats.binom.logpmf(152, 17531, [chance.value, chance.lower, chance.upper])
    assert counts[0] - counts[1:] == pytest.approx([1.9207] * 2, abs=2e-3)


def test_per_peak_per_year_and_per_design_life():
    # Excesses whose weighted moments give GPD(2, 0.1) exactly, 30 of them in 10 observed years.
    def fitted(shape, scale):
        values = 10 + scale * grid(br.GPD(0, 1, shape), 30)
        return br.fit(br.peaks(values, threshold=10, years=10), method="pwm", replicates=100)

    def gap(p):
        return np.subtract(estimates(fitted(*p))[1:], [2, 0.1])

    fit = fitted(*optimize.fsolve(gap, [0.1, 2]))
    chances = [
        fit.exceedance(20, **kw).value for kw in ({"per_peak": True}, {"years": 1}, {"years": 50})
    ]
    assert chances == pytest.approx([0.017342, 0.050694, 0.92582], rel=5e-5)
    assert fit.return_level(100).value == pytest.approx(25.379, abs=1e-3)
