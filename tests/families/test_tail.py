import numpy as np
import pytest
from scipy import stats

import bayesrare as br
from bayesrare.families.extreme_value import GEVFamily, GPDFamily


@pytest.fixture(
    params=[(m, x, n) for m in ("gpd", "gev") for x in (-0.8, 0, 1.5) for n in (8, 900)]
)
def family(request):
    model, shape, size = request.param
    if model == "gpd":
        return GPDFamily(br.peaks(br.GPD(5, 2, shape).rvs(size, seed=1), threshold=5))
    return GEVFamily(br.maxima(br.GEV(5, 2, shape).rvs(size, seed=1)))


def scattered(family, count):
    centre = np.array(family.transform().coordinates(family.start()))
    return centre[:, None] + 0.2 * np.random.default_rng(1).normal(size=(centre.size, count))


def test_the_tabulated_likelihood_is_scipys(family):
    params = family.transform().locate(scattered(family, 3000))[0]
    law, sign = (stats.genpareto, 1) if family.name == "gpd" else (stats.genextreme, -1)
    exact = law.logpdf(
        family.values[:, None], sign * params["shape"], params["loc"], params["scale"]
    )
    assert family.log_likelihood(params) == pytest.approx(exact.sum(axis=0), abs=3e-3, rel=1e-5)


def test_the_transform_inverts_and_has_the_right_jacobian(family):
    transform, point = family.transform(), scattered(family, 1)[:, 0]
    params, log_jacobian = transform.locate(point)
    assert transform.coordinates(params) == pytest.approx(point, abs=1e-5)
    steps = 1e-5 * np.eye(point.size)
    above, below = (
        transform.locate(point[:, None] + steps)[0],
        transform.locate(point[:, None] - steps)[0],
    )
    slopes = [(above[name] - below[name]) / 2e-5 for name in transform.names]
    assert np.linalg.slogdet(slopes)[1] == pytest.approx(log_jacobian, abs=1e-3)
