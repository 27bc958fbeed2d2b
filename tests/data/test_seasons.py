"""Seasons and ensembles."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesrare as br
from bayesrare.cli.app import main

DAYS = pd.date_range("1980-07-01", "2000-06-30", name="time")
WINTER = [11, 12, 1, 2, 3]
RUNS = xr.DataArray(
    np.random.default_rng(0).exponential(size=(3, len(DAYS))),
    {"member": ["a", "b", "c"], "time": DAYS},
    name="flow",
)
DAILY = RUNS[0].to_series()
WINTERS = DAILY[DAYS.month.isin(WINTER)]


@pytest.mark.parametrize("record", [DAILY, WINTERS])
@pytest.mark.parametrize("months", [WINTER, {1, 2, 3, 11, 12}])
def test_a_season_spans_new_year(record, months):
    yearly, found = br.maxima(record, months=months), br.peaks(record, 4, months=months)
    assert (
        yearly.to_series().to_dict()
        == WINTERS.resample("YE-JUN").max().rename(lambda t: t.year).to_dict()
    )
    assert found.values.tolist() == WINTERS[WINTERS > 4].tolist()
    assert found.years == pytest.approx(20, rel=1e-3)
    assert not yearly.flags + found.flags and "November to March" in yearly.describe()


def test_a_record_of_winters_is_told_of_months():
    with pytest.raises(br.InputError, match=r"months=\[11, 12, 1, 2, 3\]"):
        br.maxima(WINTERS)
    assert "months=[11, 12, 1, 2, 3]" in br.peaks(WINTERS, 4).flags[0]


def test_coverage_is_a_share_of_the_season():
    gapped = DAILY.drop(pd.date_range("1985-01-01", "1985-02-15"))
    assert 1985 in br.maxima(gapped, year_start=7).index
    assert "1 incomplete year" in br.maxima(gapped, months=WINTER).flags[0]


def test_covariates_are_averaged_over_the_season():
    month = pd.Series(DAYS.month, DAYS, name="month")
    assert set(br.maxima(DAILY, months=[12], covariates=month).conditions.table["month"]) == {12}


@pytest.mark.parametrize("months", [[], [0], [1.5], "winter"])
def test_bad_months_are_refused(months):
    with pytest.raises(br.InputError, match="month"):
        br.maxima(DAILY, months=months)


@pytest.mark.parametrize(
    ("ensemble", "members"),
    [
        (RUNS, "member"),
        (RUNS.T, "member"),
        (RUNS.to_dataset(), "member"),
        (RUNS.to_series(), "member"),
        (RUNS.to_dataframe().reset_index(), "member"),
        (RUNS.T.to_pandas(), "columns"),
    ],
)
def test_members_pool_their_years(ensemble, members):
    alone = [run.to_series() for run in RUNS]
    options = {"year_start": 7, "r": 2, "run": "3D"}
    yearly = br.maxima(ensemble, members=members, **options)
    assert yearly.lesser.tolist() == [
        x for one in alone for x in br.maxima(one, **options).lesser.tolist()
    ]
    assert (yearly.years, yearly.flags) == (60, ())
    for run in ("2D", 2):
        found = br.peaks(ensemble, 3, run=run, members=members)
        assert found.values.tolist() == [
            x for one in alone for x in br.peaks(one, 3, run=run).values
        ]
        assert found.years == pytest.approx(60, rel=1e-3) and not found.flags


def test_no_cluster_runs_from_one_member_into_the_next():
    runs = xr.DataArray([[0, 0, 0, 7], [8, 0, 0, 9], [6, 0, 0, 0]], dims=("member", "step"))
    assert len(br.peaks(runs, 1, run=2, members="member")) == 4


def test_each_member_has_its_own_covariates():
    driver = (RUNS * 0 + xr.DataArray([1, 2, 3], dims="member")).rename("c")
    table = br.maxima(RUNS, members="member", year_start=7, covariates=driver).conditions.table
    assert table["c"].tolist() == [1] * 20 + [2] * 20 + [3] * 20


def test_members_joined_end_to_end_are_flagged():
    joined = pd.concat(run.to_series() for run in RUNS)
    assert "members=" in br.peaks(joined, 5).flags[0]


def test_a_season_and_an_ensemble_everywhere(tmp_path, capsys):
    own = br.fit(br.maxima(RUNS, months=WINTER, members="member"), method="pwm", seed=1)
    level = own.return_level(100).value
    own.save(tmp_path / "fit.nc")
    assert br.load(tmp_path / "fit.nc").data.describe() == own.data.describe()
    grid = RUNS.expand_dims(site=[1])
    along = br.fit_along(grid, "time", method="pwm", months=WINTER, members="member")
    assert along["value"].item() == pytest.approx(level)
    RUNS.to_netcdf(tmp_path / "runs.nc", engine="h5netcdf")
    RUNS.to_series().to_csv(tmp_path / "long.csv")
    RUNS.T.to_pandas().to_csv(tmp_path / "wide.csv")
    for name, members in (("runs.nc", "member"), ("long.csv", "member"), ("wide.csv", "columns")):
        options = ["--months", "11-3", "--members", members, "--method", "pwm", "--json"]
        assert main(["fit", str(tmp_path / name), *options]) == 0
        assert json.loads(capsys.readouterr().out)["rows"][0]["value"] == pytest.approx(level)
    (tmp_path / "study.toml").write_text(
        'format = "bayesrare-study"\nversion = 1\nseed = 1\n[data]\nfile = "runs.nc"\n'
        f'[maxima]\nmonths = {WINTER}\nmembers = "member"\n[model]\nmethods = ["pwm"]\n'
    )
    assert br.run_study(tmp_path / "study.toml").records()[0]["value"] == pytest.approx(level)


@pytest.mark.parametrize("months", [[2], [1], [12, 1, 2]])
def test_a_monthly_record_has_whole_seasons(months):
    assert br.peaks(DAILY.resample("MS").max(), 3, months=months).years == pytest.approx(20)


def test_the_years_that_are_given_are_those_of_each_member():
    assert br.peaks(RUNS, 5, members="member", years=19).years == 57


def test_members_that_share_a_history_are_flagged():
    branched = RUNS.where(RUNS.time > np.datetime64("1992"), RUNS[0].drop_vars("member"))
    assert "not independent" in br.maxima(branched, members="member", year_start=7).flags[0]


def test_options_that_contradict_a_season_are_refused():
    with pytest.raises(br.InputError, match="would split the season"):
        br.maxima(DAILY, months=[9, 10, 11], year_start=10)
    with pytest.raises(br.InputError, match="a year or of a season"):
        br.peaks(DAILY, 4, months=WINTER, per_year=365)
