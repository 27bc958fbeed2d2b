import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bayesrare as br


def test_a_positive_shape_is_a_heavy_tail():
    assert br.GEV(0, 1, 0.2).ppf(0.99) == pytest.approx(7.5468, abs=1e-4)
    assert br.GEV(0, 1, 1.2).logpdf(2) == pytest.approx(-2.6043, abs=1e-4)


def test_beyond_an_endpoint():
    assert br.GEV(0, 1, -0.5).logcdf([1, 2, 3]) == pytest.approx([-0.25, 0, 0])
    heavy = br.GEV(0, 1, 0.5)
    assert (heavy.logcdf(-3), heavy.logsf(-3), heavy.logpdf(-3)) == (-np.inf, 0, -np.inf)
    assert list(br.GPD(0, 1, -0.5).sf([-np.inf, -1, 2, 3, np.inf])) == [1, 1, 0, 0, 0]
    assert (heavy.support(), br.Gumbel().support()) == ((-2, np.inf), (-np.inf, np.inf))


def test_far_in_the_tail():
    assert br.GPD(0, 1, 0.01).logsf(1e10) == pytest.approx(-1842.068075, abs=1e-6)
    assert br.Gumbel().sf(50) == pytest.approx(1.92875e-22, rel=1e-5, abs=0)
    assert br.Gumbel().isf(1e-20) == pytest.approx(46.0517, abs=1e-4)
    assert br.Gumbel().logsf(2000) == -2000
    assert br.GEV(0, 1, 0).logpdf(-2) == pytest.approx(-5.389056, abs=1e-6)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.sampled_from([1e-300, -1e-12, 1e-7, -1e-3, -0.03, 0.3, 2]), st.floats(1e-6, 30))
def test_against_high_precision(shape, x):
    with mpmath.workdps(60):
        variate = mpmath.log1p(mpmath.mpf(shape) * x) / shape
        gev_sf = -mpmath.expm1(-mpmath.exp(-variate))
        expected = [-variate, -(1 + mpmath.mpf(shape)) * variate, mpmath.log(gev_sf)]
    gpd, gev = br.GPD(0, 1, shape), br.GEV(0, 1, shape)
    found = [gpd.logsf(x), gpd.logpdf(x), gev.logsf(x)]
    assert found == pytest.approx([float(value) for value in expected], rel=1e-12)
    assert gev.isf(float(gev_sf)) == pytest.approx(x, rel=1e-9)


def test_draws_follow_scipys_laws():
    assert (
        stats.kstest(br.GPD(1, 2, 0.3).rvs(4000, seed=1), stats.genpareto(0.3, 1, 2).cdf).pvalue
        > 0.01
    )
    assert (
        stats.kstest(br.GEV(1, 2, 0.3).rvs(4000, seed=1), stats.genextreme(-0.3, 1, 2).cdf).pvalue
        > 0.01
    )


def test_bad_parameters_are_refused():
    with pytest.raises(br.InputError, match="scale"):
        br.GEV(0, -1, 0)
    with pytest.raises(br.InputError, match="from 0 to 1"):
        br.GPD().isf(2)
    with pytest.raises(br.InputError, match="broadcast"):
        br.GEV([0, 1], [1, 2, 3])


@pytest.mark.parametrize("level", ["high", None])
def test_a_level_that_is_no_number_is_refused(level):
    with pytest.raises(br.InputError, match="must be a number"):
        br.GEV().sf(level)


@pytest.mark.parametrize("shape", [-2, -0.3, -0.09, -1e-8, 1e-8, 0.04, 0.11, 0.49])
def test_the_mean_and_the_variance_keep_their_digits_near_zero_shape(shape):
    with mpmath.workdps(50):
        xi = mpmath.mpf(shape)
        first, second = mpmath.gamma(1 - xi), mpmath.gamma(1 - 2 * xi)
        expected = [3 + 2 * (first - 1) / xi, 4 * (second - first**2) / xi**2]
    gev, gpd = br.GEV(3, 2, shape), br.GPD(3, 2, shape)
    assert [gev.mean(), gev.var()] == pytest.approx([float(x) for x in expected], rel=1e-12)
    assert (gpd.mean(), gpd.var()) == pytest.approx(stats.genpareto(shape, 3, 2).stats(), rel=1e-12)


def test_moments_at_zero_shape_and_where_there_are_none():
    assert (br.Gumbel(3, 2).mean(), br.Gumbel(3, 2).var()) == pytest.approx(
        stats.gumbel_r(3, 2).stats()
    )
    for law in (br.GPD(0, 1, [0.7, 1.5]), br.GEV(0, 1, [0.7, 1.5])):
        assert np.isinf(law.var()).all() and np.isinf(law.mean()).tolist() == [False, True]
