"""Many fits as arrays give what the same fits give one by one."""

import numpy as np
import pandas as pd
import pytest
import quadrature
import xarray as xr
from scipy import stats

import bayesrare as br
from bayesrare.analysis.fitting import in_blocks, recipe

pytestmark = pytest.mark.xdist_group("kernels")
YEARS = np.arange(1971, 2021)
TREND = {"loc": "year", "at": {"year": 2020}}


def stations(count, shape=0.1, seed=1):
    values = br.GEV(50, 10, shape).rvs((count, YEARS.size), seed=seed)
    return xr.DataArray(values, {"year": YEARS}, ("station", "year"))


@pytest.fixture
def both_ways(monkeypatch):
    """The answers in blocks, those one by one, and how many cells the blocks left."""

    def fit(array, dim="year", **options):
        alone, cell = [], recipe.Recipe.cell
        singly = br.fit_along(array, dim, seed=1, **options)
        with monkeypatch.context() as patch:
            patch.setattr(in_blocks, "LARGE_JOB", 1)
            patch.setattr(recipe.Recipe, "cell", lambda *given: alone.append(1) or cell(*given))
            return br.fit_along(array, dim, seed=1, **options), singly, len(alone)

    return fit


def assert_close(found, singly, tolerance, unsafe="upper"):
    """As a share of the width of the interval; the unsafe limit is five times as noisy."""
    width = singly["upper"] - singly["lower"]
    for name, times in {"value": 1, "lower": 1, "upper": 1, unsafe: 5}.items():
        xr.testing.assert_equal(found[name].isnull(), singly[name].isnull())
        assert (abs(found[name] - singly[name]) / width).max() < times * tolerance
    np.testing.assert_allclose(found["shape"], singly["shape"], atol=tolerance)
    xr.testing.assert_equal(found["n"], singly["n"])


def test_limits_are_as_close_to_quadrature_as_those_of_4000_draws():
    array = stations(3)
    found = br.fit_along(array, "year", engine="compiled", seed=1)
    for values, (_, cell) in zip(array.values, found.groupby("station"), strict=True):
        truth = quadrature.gev_posterior(values, (-0.5, 0.9), (5, 18), (42, 58))
        levels = quadrature.gev_level(truth.params, 100)
        for name, share in {"lower": 0.025, "value": 0.5, "upper": 0.975}.items():
            error = truth.below(levels, cell[name].item()) - share
            assert abs(error) < 3 * np.sqrt(share * (1 - share) / 4000)


@pytest.mark.parametrize(
    ("options", "tolerance"),
    [
        ({"tail": "lower", "return_period": [5, 50]}, 0.05),
        ({"model": "gumbel", "exceed": 80, "years": 10}, 0.04),
        ({"model": "genlogistic", "prior": {"shape": stats.norm(0.2, 0.1)}}, 0.03),
        ({"model": "log-pearson3"}, 0.04),
        (TREND, 0.03),
        ({"method": "mle", "exceed": 70, "return_period": 100}, 1e-3),
        ({"method": "mle", "interval": "delta", **TREND}, 1e-3),
        ({"method": "lmoments"}, 0.04),
    ],
)
def test_blocks_agree_with_single_fits(both_ways, options, tolerance):
    found, singly, alone = both_ways(stations(5, shape=-0.05), **options)
    assert alone <= 1
    assert_close(found, singly, tolerance, options.get("tail", "upper"))
    assert (abs(found["loc"] - singly["loc"]) / singly["scale"]).max() < 0.05


def test_each_fault_is_flagged_as_it_is_alone(both_ways):
    array = stations(14, seed=4)
    values = array.values
    values[0, ::10] = 3, 5, 7, 9, 11
    values[1] = np.where(np.arange(50) == 7, 140, br.GEV(50, 7, -0.2).rvs(50, seed=1))
    values[2] += 0.8 * np.arange(50)
    values[3] = np.minimum(values[3], 62)
    values[4, :6] = 0
    values[5, 3] = -999
    values[6, [3, 9]] = np.nan
    values[7], values[8], values[9, 0], values[10, 3:] = np.nan, 4.0, np.inf, np.nan
    values[11] = 10 * np.round(br.GEV(50, 10, -0.2).rvs(50, seed=3) / 10)
    values[12, 5] *= 10
    expected = [
        *("Low values steer", "implausible: 140", "rise with time", "suggests a cap"),
        *("tied at the mildest", "-999 was taken", "2 missing values", "all 50 values are missing"),
        *("constant", "infinite value", "Too few", "rounded to 10", "implausible"),
    ]
    found, singly, _ = both_ways(array)
    for words, *flags in zip(expected, found["flags"].values, singly["flags"].values, strict=False):
        assert words in flags[0] and words in flags[1]
    assert found["flags"][13] == singly["flags"][13] == ""
    assert_close(found, singly, 0.04)


def test_the_flags_of_an_answer_belong_to_its_own_cell(both_ways):
    array = stations(3, shape=-0.3, seed=2) + np.array([[0], [60], [-200]])
    found, singly, _ = both_ways(array, exceed=120)
    for one in (found, singly):
        assert ["beyond the" in words for words in one["flags"].values] == [True, False, True]
    flows = stations(1).max() + 1 - stations(1)
    low = both_ways(flows, tail="lower", return_period=2000)[0]
    assert "The level is negative" in low["flags"].item()


@pytest.mark.parametrize("options", [{}, {"months": [6, 7, 8]}, {"year_start": 10}], ids=str)
def test_daily_values_are_reduced_as_they_are_alone(both_ways, options):
    days = pd.date_range("1991", "2020-12-31")
    values = np.random.default_rng(1).gamma(0.5, 6, (3, days.size))
    values[2, 400:700] = np.nan
    array = xr.DataArray(values, {"time": days}, ("station", "time"))
    found, singly, alone = both_ways(array, "time", method="mle", model="gumbel", **options)
    assert not alone
    assert_close(found, singly, 1e-3)
    assert [bool(x) for x in found["flags"].values] == [bool(x) for x in singly["flags"].values]


@pytest.mark.parametrize("options", [{}, TREND, {"method": "mle"}], ids=str)
def test_a_seed_gives_the_same_numbers_however_the_cells_are_split(options, monkeypatch):
    monkeypatch.setattr(in_blocks, "LARGE_JOB", 1)
    array = stations(150)
    array[::40, 3] = np.nan
    whole = br.fit_along(array, "year", seed=1, **options)
    chunked = br.fit_along(array.chunk(station=67), "year", seed=1, **options).compute()
    xr.testing.assert_identical(whole, chunked)


def test_the_size_of_the_job_chooses_the_engine():
    array = stations(in_blocks.LARGE_JOB)
    for count, engine in ((3, "direct"), (in_blocks.LARGE_JOB, "compiled")):
        found = (br.fit_along(array[:count], "year", engine=e, seed=1) for e in ("auto", engine))
        xr.testing.assert_identical(*found)


def test_calibrate_in_blocks_scores_the_same_records():
    methods = {name: {"engine": name} for name in ("compiled", "direct")}
    source = br.simulate.law("gev", shape=0.1)
    found = br.calibrate(source, 40, methods, return_period=20, repeats=12, seed=1, processes=1)
    compiled, direct = (part.reset_index() for _, part in found.answers.groupby("method"))
    assert not np.any(compiled["value"] == direct["value"])
    np.testing.assert_allclose(compiled["value"], direct["value"], rtol=0.02)
    assert compiled["flagged"].equals(direct["flagged"])


@pytest.mark.parametrize("model", ["genlogistic", "pearson3"])
def test_no_one_point_moves_a_limit_where_the_posterior_is_pressed_on_the_support(model):
    array = stations(40, shape=0.15)[:, :25]
    uppers = np.array(
        [br.fit_along(array, "year", model, engine="compiled", seed=s)["upper"] for s in (1, 8, 9)]
    )
    assert np.abs(np.log(uppers / np.median(uppers, axis=0))).max() < 0.2
