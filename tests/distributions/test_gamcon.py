import mpmath
import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import special, stats

import bayesrare as br
from bayesrare.distributions.gamcon import laplace
from bayesrare.distributions.pymc import GamconII


def test_the_mode_and_the_laplace_deviation():
    found = laplace(np.log(2), np.log(20), 20, special.gammaln)
    assert found == pytest.approx((0.88135, 0.23824), abs=5e-6)


@pytest.mark.parametrize("c", [1.001, 2, 1e6])
def test_with_d_of_one_it_is_a_gamma_law(c):
    law, gamma = br.GamconII(c, 1), stats.gamma(2, scale=1 / np.log(c))
    shares = np.array([1e-8, 0.1, 0.5, 0.9])
    for x in (gamma.ppf(shares), gamma.isf(shares)):
        assert law.logpdf(x) == pytest.approx(gamma.logpdf(x), abs=1e-8)
        assert law.cdf(x) == pytest.approx(gamma.cdf(x), rel=1e-3)
        assert law.sf(x) == pytest.approx(gamma.sf(x), rel=1e-3)
    assert law.isf(shares) == pytest.approx(gamma.isf(shares), rel=1e-4)
    assert (law.pdf(-1), law.cdf(-1), law.ppf(0), law.ppf(1)) == (0, 0, 0, np.inf)


@pytest.mark.parametrize(("c", "d"), [(2, 20), (1.05, 0.2), (30, 0.05), (1.87, 318)])
def test_the_law_matches_mpmath(c, d):
    def kernel(t):
        return mpmath.gamma(d * t + 1) / mpmath.gamma(t) ** d / mpmath.mpf(c * d) ** (d * t)

    law = br.GamconII(c, d)
    cuts = [0, *law.ppf([1e-4, 0.3, 0.7, 1 - 1e-4]), law.isf(1e-14)]
    pieces = [mpmath.quad(lambda t: kernel(t) / kernel(cuts[2]), cuts[i : i + 2]) for i in range(5)]
    assert float(sum(pieces[:2]) / sum(pieces)) == pytest.approx(0.3, abs=1e-5)
    assert law.pdf(cuts[2]) == pytest.approx(float(1 / sum(pieces)), rel=1e-6)
    assert stats.kstest(law.rvs(5000, seed=1), law.cdf).pvalue > 0.01


def test_pymc_has_the_density_its_gradient_and_draws():
    c, d = pt.dscalars("c", "d")
    logp = pm.logp(GamconII.dist(c, d), 0.7)
    evaluate = pytensor.function([c, d], [logp, *pt.grad(logp, [c, d])], mode="FAST_COMPILE")

    def exact(c, d):
        return br.GamconII(c, d).logpdf(0.7)

    slopes = [(exact(2 + h, 20 + k) - exact(2 - h, 20 - k)) / 2e-5 for h, k in np.eye(2) * 1e-5]
    assert evaluate(2, 20) == pytest.approx([exact(2, 20), *slopes], rel=1e-5)
    for given, size in [(2, 4000), ([2, 2], (150, 2))]:
        draws = pm.draw(GamconII.dist(given, 20, size=size), random_seed=1, mode="FAST_COMPILE")
        assert stats.kstest(draws.ravel(), br.GamconII(2, 20).cdf).pvalue > 0.01


def test_parameters_out_of_range_are_refused():
    with pytest.raises(br.InputError, match="c must be"):
        br.GamconII(1, 2)
