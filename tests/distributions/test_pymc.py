import pickle

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from samples import grid
from scipy import stats

import bayesrare as br
from bayesrare.distributions.pymc import GEV, GPD, Gumbel


def evaluate(graph):
    return pytensor.function([], graph, mode="FAST_COMPILE")()


@pytest.mark.parametrize(
    ("ours", "scipys", "sign"), [(GPD, stats.genpareto, 1), (GEV, stats.genextreme, -1)]
)
def test_functions_match_scipy_on_both_sides_of_the_endpoints(ours, scipys, sign):
    shape = np.array([-0.5, -1e-5, 0, 1e-9, 0.5])[:, None]
    x, q = np.array([-4, 0.5, 1.5, 4, 6, 60]), np.array([0.001, 0.5, 0.999])
    law, truth = ours.dist(1, 2, shape), scipys(sign * shape, 1, 2)
    with np.errstate(all="ignore"):
        found = evaluate([pm.logp(law, x), pm.logcdf(law, x), pm.logccdf(law, x), pm.icdf(law, q)])
        expected = [truth.logpdf(x), truth.logcdf(x), truth.logsf(x), truth.ppf(q)]
    for value, reference in zip(found, expected, strict=True):
        assert value == pytest.approx(reference, rel=1e-8, abs=1e-12)


@pytest.mark.parametrize(("law", "x", "slope"), [(GEV, -2.0, -10.7781), (GPD, 3.0, 1.5)])
def test_the_gradient_passes_through_zero_shape(law, x, slope):
    shape = pt.dscalar()
    gradient = pytensor.function([shape], pt.grad(pm.logp(law.dist(0, 1, shape), x), shape))
    assert [gradient(value) for value in (-1e-8, 0, 1e-8)] == pytest.approx([slope] * 3, abs=1e-4)


@pytest.mark.parametrize(
    ("law", "limit", "expected"),
    [
        (GPD.dist(0, 1, 0), 800.0, -800),
        (Gumbel.dist(0, 1), 800.0, -800),
        (pm.Normal.dist(), 40.0, -804.6084),
    ],
)
def test_censoring_far_out(law, limit, expected):
    censored = pm.Censored.dist(law, lower=None, upper=np.float64(limit))
    assert pm.logp(censored, np.float64(limit)).eval() == pytest.approx(expected, abs=1e-4)


def test_draws_follow_the_law_after_pickling():
    draws = pm.draw(pickle.loads(pickle.dumps(GEV.dist(1, 2, 0.3, size=3000))), random_seed=1)
    assert stats.kstest(draws, stats.genextreme(-0.3, 1, 2).cdf).pvalue > 0.001


@pytest.mark.slow
def test_a_chain_started_at_zero_shape_moves():
    with pm.Model():
        shape = pm.Normal("shape", 0, 0.5, initval=0.0)
        GPD("excess", 0, 1, shape, observed=grid(br.GPD(0, 1, 0.4), 200))
        trace = pm.sample(200, tune=200, chains=1, step=pm.NUTS(), random_seed=1, progressbar=False)
    assert float(trace["posterior"]["shape"].mean()) == pytest.approx(0.4, abs=0.05)


@pytest.mark.parametrize(
    ("ours", "scipys", "sign"), [(GPD, stats.genpareto, 1), (GEV, stats.genextreme, -1)]
)
def test_a_lower_tail_is_the_mirror_image(ours, scipys, sign):
    law, mirror = ours.dist(5, 2, -0.2, tail="lower"), scipys(sign * -0.2, -5, 2)
    x, q = np.array([-6, 0.5, 4, 6]), np.array([0.001, 0.5, 0.999])
    with np.errstate(all="ignore"):
        found = evaluate([pm.logp(law, x), pm.logcdf(law, x), pm.icdf(law, q)])
        expected = [mirror.logpdf(-x), mirror.logsf(-x), -mirror.isf(q)]
    for value, reference in zip(found, expected, strict=True):
        assert value == pytest.approx(reference)
    drawn = pm.draw(ours.dist(5, 2, -0.2, tail="lower", size=2000), 1, 1, mode="FAST_COMPILE")
    assert stats.kstest(-drawn, mirror.cdf).pvalue > 0.01
