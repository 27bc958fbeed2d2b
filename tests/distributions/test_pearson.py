"""The Pearson III against mpmath's gamma distribution, through a skew of zero."""

import mpmath
import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest
from pytensor.compile import Mode
from scipy import integrate, stats

from bayesrare.distributions.pearson import PearsonIII, partial_moments

SKEWS = [-1.9, -0.5, -0.2, -0.199, -0.01, 0.05, 0.199, 0.21, 1.0]


@pytest.fixture(autouse=True)
def as_within_a_fit():
    with np.errstate(all="ignore"):
        yield


@pytest.mark.parametrize("skew", SKEWS)
@mpmath.workdps(60)
def test_the_density_and_both_tails(skew):
    shape = 4 / mpmath.mpf(skew) ** 2
    for z in (z for z in (-6, -0.9, 0.001, 0.9, 6) if skew * z > -2):
        x = shape * (1 + mpmath.mpf(skew) * z / 2)
        above = mpmath.gammainc(shape, x, mpmath.inf, regularized=True)
        tails = [float(mpmath.log(1 - above)), float(mpmath.log(above))][:: int(np.sign(skew))]
        density = (shape - 1) * mpmath.log(x) - x - mpmath.loggamma(shape) + mpmath.log(shape) / 2
        assert PearsonIII.log_tails(z, {"shape": skew}) == pytest.approx(tails, abs=1e-6)
        assert PearsonIII.logpdf(z, {"shape": skew}) == pytest.approx(float(density), abs=1e-9)


@pytest.mark.parametrize("skew", [0.0, 1e-300, -1e-12, 1e-7, -1e-5])
def test_a_tiny_skew_follows_the_edgeworth_series(skew):
    z, params = np.linspace(-5, 5, 11), {"shape": skew}
    density = stats.norm.pdf(z) * (1 + skew * (z**3 - 3 * z) / 6)
    above = stats.norm.sf(z) + stats.norm.pdf(z) * skew * (z**2 - 1) / 6
    assert np.exp(PearsonIII.logpdf(z, params)) == pytest.approx(density, rel=1e-7)
    assert np.exp(PearsonIII.log_tails(z, params)[1]) == pytest.approx(above, rel=1e-7)


@pytest.mark.parametrize("skew", [0.0, 1e-9, *SKEWS[1:]])
def test_the_quantile_inverts_the_tails(skew):
    chances = np.array([1e-12, 1e-4, 0.5, 0.99])
    tails = np.log1p(-chances), np.log(chances)
    z = PearsonIII.quantile(tails, {"shape": skew})
    assert PearsonIII.log_tails(z, {"shape": skew})[1] == pytest.approx(tails[1], abs=1e-7)


def test_pytensor_has_the_same_numbers_and_finite_slopes():
    skew, tails = pt.dscalar(), (np.log1p(-0.01), np.log(0.01))

    def numbers(params, xp):
        far = PearsonIII.quantile(
            tuple(map(xp.as_tensor_variable if xp is pt else float, tails)), params, xp
        )
        z = xp.sqrt(np.float64(1.21))
        return [PearsonIII.logpdf(z, params, xp), PearsonIII.log_tails(z, params, xp)[1], far]

    outputs = numbers({"shape": skew}, pt)
    mode = Mode(linker="py", optimizer="merge")
    function = pytensor.function(
        [skew], [*outputs, pytensor.grad(sum(outputs[:2]), skew)], mode=mode
    )
    for value in (-0.6, 0.0, 0.1):
        *found, slope = function(value)
        assert np.array(found) == pytest.approx(np.array(numbers({"shape": value}, np)), rel=1e-6)
        ahead, behind = (sum(numbers({"shape": value + h}, np)[:2]) for h in (1e-5, -1e-5))
        assert slope == pytest.approx((ahead - behind) / 2e-5, abs=1e-5)


@pytest.mark.parametrize("skew", [-1.2, 0.0, 0.1, 0.7])
def test_partial_moments_match_quadrature(skew):
    found = partial_moments(np.array([-np.inf, 0.3]), np.array([-0.4, 1.5]), skew, 6)
    for column, ends in enumerate([(max(-40, stats.pearson3.ppf(1e-300, skew)), -0.4), (0.3, 1.5)]):
        for k in range(7):
            truth = integrate.quad(lambda z, k=k: z**k * stats.pearson3.pdf(z, skew), *ends)[0]
            assert found[k, column] == pytest.approx(truth, rel=1e-5)
