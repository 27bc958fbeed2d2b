import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import bayesrare as br


@pytest.fixture
def grid():
    values = br.GEV(0, 2, 0.1).rvs((40, 2, 3), seed=1) + 100 * np.arange(6).reshape(2, 3)
    return xr.DataArray(values, {"year": range(1980, 2020), "lat": [10, 20], "lon": list("abc")})


def test_each_cell_has_its_own_answer_under_its_own_labels(grid):
    found = br.fit_along(grid, "year", method="mle", interval="delta", return_period=[10, 100])
    values = grid.sel(lat=20, lon="b").to_numpy()
    truth = stats.genextreme.fit(values, -0.1, loc=400, scale=2)
    cell = found.sel(lat=20, lon="b")
    np.testing.assert_allclose(cell["value"], stats.genextreme.isf([0.1, 0.01], *truth), atol=0.01)
    np.testing.assert_allclose([-cell["shape"], cell["loc"], cell["scale"]], truth, atol=2e-3)
    assert list(found["question"]) == ["10-year level", "100-year level"]
    assert (found["n"] == 40).all()


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_a_posterior_agrees_with_a_fit_of_that_cell_alone(grid, tail):
    found = br.fit_along(grid, "year", return_period=20, tail=tail, seed=1).sel(lat=10, lon="c")
    alone = br.fit(br.maxima(grid.sel(lat=10, lon="c").to_series(), tail=tail), seed=2)
    level = alone.return_level(20)
    for name in ("value", "lower", "upper"):
        assert found[name].item() == pytest.approx(
            getattr(level, name), abs=0.3 * level.standard_error
        )
    assert found["loc"].item() == pytest.approx(alone.params["loc"].value, abs=0.05)


def test_a_bad_cell_is_flagged_and_leaves_the_rest_as_they_were(grid):
    clean, spoilt = br.fit_along(grid, "year", seed=1), grid.copy()
    spoilt[:, 0, 0], spoilt[:, 0, 1], spoilt[3, 0, 2], spoilt[:4, 1, 0] = np.nan, 3, np.inf, np.nan
    with pytest.warns(br.FlagWarning, match="4 of 6 cells have flags, and 3 have no answer"):
        found = br.fit_along(spoilt, "year", seed=1)
    causes = ["missing", "constant", "infinite", "Left out 4"]
    assert all(
        cause in flag for cause, flag in zip(causes, found["flags"].values.flat, strict=False)
    )
    assert found["value"][0].isnull().all()
    xr.testing.assert_identical(found.isel(lat=1, lon=[1, 2]), clean.isel(lat=1, lon=[1, 2]))


def test_a_dask_array_stays_lazy_and_chunks_change_nothing(grid):
    def refuse(*arguments, **options):
        raise AssertionError("computed too soon")

    with dask.config.set(scheduler=refuse):
        lazy = br.fit_along(grid.chunk(year=10, lon=2), "year", seed=1)
    assert lazy["value"].chunks is not None
    xr.testing.assert_identical(lazy.compute(), br.fit_along(grid, "year", seed=1))
    xr.testing.assert_identical(lazy.compute(), br.fit_along(grid, "year", seed=1, processes=2))


def test_dated_series_take_a_threshold_each():
    days = pd.date_range("2000", periods=3653)
    values = np.random.default_rng(1).exponential([1, 10], (days.size, 2))
    daily = xr.DataArray(values, {"time": days, "station": ["dry", "wet"]})
    found = br.fit_along(
        daily, "time", threshold=daily.quantile(0.9, "time"), return_period=1, seed=1
    )
    np.testing.assert_allclose(found["value"][:, 0], np.log(365.25) * np.array([1, 10]), rtol=0.1)
    assert (br.fit_along(daily, "time", seed=1)["n"] == 10).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dim": "time"}, "no dimension 'time'"),
        ({"draw": 100}, "draws"),
        ({"array": xr.DataArray(np.empty((0, 30)), dims=("site", "year"))}, "empty"),
        ({"method": "mle", "prior": {"shape": stats.norm()}}, "prior does not apply"),
        ({"threshold": xr.DataArray([1, 2], {"lat": [10, 30]})}, "same labels"),
        ({"return_period": -1}, "period"),
    ],
)
def test_a_mistake_in_the_options_is_an_error_and_not_a_flag_on_every_cell(grid, options, message):
    with pytest.raises(br.InputError, match=message):
        br.fit_along(**{"array": grid, "dim": "year"} | options)
