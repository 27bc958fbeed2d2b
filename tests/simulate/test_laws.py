import numpy as np
import pytest
from scipy import stats

import bayesrare as br

# parameters, and the same law from SciPy's own catalogue
CASES = {
    "normal": ({"loc": 1, "scale": 2}, stats.norm(1, 2)),
    "lognormal": ({"mu": 1, "sigma": 0.5}, stats.lognorm(0.5, scale=np.e)),
    "exponential": ({"rate": 2}, stats.gamma(1, scale=0.5)),
    "gamma": ({"shape": 3, "rate": 0.5}, stats.chi2(6)),
    "weibull": ({"shape": 2, "scale": 2**0.5}, stats.rayleigh()),
    "double_exponential": ({"theta": 2}, stats.loggamma(1, np.log(2))),
    "gumbel": ({}, stats.gumbel_r()),
    "gev": ({"shape": -0.2}, stats.genextreme(0.2)),
    "gpd": ({"shape": 0.2}, stats.genpareto(0.2)),
    "uniform": ({}, stats.beta(1, 1)),
    "beta": ({"a": 3, "b": 1}, stats.powerlaw(3)),
    "beta_prime": ({"a": 2, "b": 3}, stats.betaprime(2, 3)),
    "pareto": ({"index": 4}, stats.lomax(4, 1)),
    "frechet": ({"shape": 0.5}, stats.invweibull(2)),
    "burr": ({"beta": 4, "tau": 2, "lam": 3}, stats.burr12(2, 3, scale=2)),
    "student": ({"df": 1}, stats.cauchy()),
    "abs_student": ({"df": 1}, stats.halfcauchy()),
    "cauchy": ({}, stats.t(1)),
    "log_gamma": ({"shape": 1}, stats.pareto(1)),
}


@pytest.mark.parametrize("name", br.simulate.LAWS)
def test_samples_truth_and_tail_shape(name):
    parameters, truth = CASES[name]
    law = br.simulate.law(name, **parameters)
    assert stats.kstest(law.sample(2000, seed=1), truth.cdf).pvalue > 0.001
    assert law.exceedance(truth.isf([0.9, 1e-6])) == pytest.approx([0.9, 1e-6], rel=1e-6)
    assert law.quantile(0.99) == pytest.approx(truth.ppf(0.99))
    low, middle, high = law.quantile(exceedance=[4e-12, 2e-12, 1e-12])
    assert np.log2((high - middle) / (middle - low)) == pytest.approx(law.tail_shape, abs=0.06)


@pytest.mark.parametrize(
    ("name", "parameters", "level"),
    [
        ("frechet", {"shape": 1}, 4999.5),
        ("burr", {"beta": 1, "tau": 0.5, "lam": 2}, 4859.6),
        ("abs_student", {"df": 2}, 70.7001),
        ("abs_student", {"df": 4}, 13.0337),
        ("abs_student", {"df": 8}, 6.442),
        ("log_gamma", {"shape": 2}, 60011),
    ],
)
def test_garridos_true_quantiles(name, parameters, level):
    found = br.simulate.law(name, **parameters).quantile(exceedance=1 / 5000)
    assert found == pytest.approx(level, rel=2e-5)


def test_bad_parameters_are_named():
    with pytest.raises(br.InputError, match="takes"):
        br.simulate.law("student", nu=3)
    with pytest.raises(br.InputError, match="df must be"):
        br.simulate.law("student", df=-3)
