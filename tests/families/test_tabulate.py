import numpy as np
import pytest

from bayesrare.families.tabulate import tabulated


@pytest.mark.parametrize("corner", [1e25, np.inf, np.nan])
def test_a_wild_corner_leaves_the_other_points_right(corner):
    def function(x, y):
        return np.where(x + y > 1.9, corner, np.sin(x) * np.exp(y))

    x, y = np.random.default_rng(1).random((2, 20_000))
    with np.errstate(all="ignore"):
        found = tabulated(function, 100, 1e-6, x, y)
    np.testing.assert_allclose(found, function(x, y), rtol=1e-9, atol=1e-6)


def test_a_steep_function_is_right_where_it_is_small():
    x = np.linspace(0, 1, 50_000)
    found = tabulated(lambda at: 1e30 * at**12, 100, 1e-6, x)
    np.testing.assert_allclose(found, 1e30 * x**12, rtol=1e-9, atol=1e-6)
