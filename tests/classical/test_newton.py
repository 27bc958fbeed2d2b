import numpy as np
import pytest

import bayesrare as br
from bayesrare.classical import region
from bayesrare.classical.newton import greatest_gains


def test_the_limit_on_a_curved_edge_is_its_closed_form():
    """Where (x - y^2 / 8)^2 + y^2 is 4, x is greatest at y = 0, and y at y = 2."""

    def evaluate(rows, points):
        x, y = np.moveaxis(points, -1, 0)
        return ((x - y**2 / 8) ** 2 + y**2) / 2, np.where(rows[:, None] == 0, x, np.exp(y))

    best, _ = greatest_gains(evaluate, np.array([[1.0, 0.3], [0.0, 1.0]]), 2.0)
    np.testing.assert_allclose(best, [2, np.exp(2)], rtol=1e-4)


@pytest.mark.parametrize("shape", [-0.25, 0.0, 0.4])
@pytest.mark.parametrize("model", ["gev", "genlogistic", "gpd"])
def test_newton_finds_the_limits_that_rays_find(model, shape, monkeypatch):
    values = (br.GPD(0, 2, shape) if model == "gpd" else br.GEV(10, 2, shape)).rvs(80, seed=5)
    data = br.peaks(values, 0, years=40) if model == "gpd" else values
    with monkeypatch.context() as patch:
        patch.delattr(region.Region, "_edge")
        quick = br.fit(data, model, method="mle").return_level([10, 1000])
    monkeypatch.setattr(region, "is_one_hill", lambda family: False)
    slow = br.fit(data, model, method="mle").return_level([10, 1000])
    np.testing.assert_allclose([quick.lower, quick.upper], [slow.lower, slow.upper], rtol=1e-4)
