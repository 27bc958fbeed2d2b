import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesrare as br
from bayesrare.cli import grid
from bayesrare.cli.app import main

VALUES = br.GEV(50, 10, 0.1).rvs((40, 2, 3), seed=1).round(2)
VALUES[:, 0, 0] = np.nan
RAIN = xr.DataArray(
    VALUES,
    {"t": pd.date_range("1981-07", periods=40, freq="12MS"), "lat": [50, 51], "lon": [1, 2, 3]},
    name="rain",
    attrs={"units": "mm"},
)
PACKED = {"rain": {"dtype": "i2", "scale_factor": 0.01, "_FillValue": -9999}}


@pytest.fixture(autouse=True)
def rain_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    RAIN.to_netcdf("rain.nc", engine="h5netcdf", encoding=PACKED)


@pytest.mark.parametrize("on_a_cluster", [False, True])
def test_a_file_of_answers_and_a_map(on_a_cluster, monkeypatch, capsys):
    if on_a_cluster:
        monkeypatch.setattr(grid, "WORTH_A_CLUSTER", 0)
        monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    assert (
        main(["grid", "rain.nc", "out.nc", "--seed", "1", "--processes", "1", "--plot", "map.svg"])
        == 0
    )
    assert "and 1 have no answer" in " ".join(capsys.readouterr().out.split())
    found, wanted = xr.load_dataset("out.nc"), br.fit_along(RAIN, "t", seed=1)
    xr.testing.assert_allclose(found["value"], wanted["value"], rtol=1e-3)
    assert "all 40 values are missing" in found["flag_text"][found["flags"][0, 0]].item()
    ax = br.plot.grid(found)
    assert ax.get_title() == "100-year level" and ax.figure.axes[1].get_ylabel().endswith("(mm)")
    assert ax.collections[0].get_array()[1, 2] == found["value"][1, 2, 0]


def test_stations_are_mapped_at_their_places():
    found = br.fit_along(RAIN.stack(at=("lat", "lon")).reset_index("at"), "t", exceed=70, seed=1)
    dots = br.plot.grid(found).collections[0].get_offsets()
    np.testing.assert_array_equal(dots[1:], np.column_stack([found["lon"], found["lat"]])[1:])
    with pytest.raises(br.InputError, match="A map needs two dimensions"):
        br.plot.grid(found.drop_vars("lat"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("rain.nc rain.nc", "is the file that is read"),
        ("rain.nc no/out.nc", "there is no folder"),
        ("rain.nc out.nc --column snow", "'snow'"),
        ("rain.nc out.nc --select lat=51 --select lon=2", "a single series"),
        ("rain.nc out.nc --loc year", "--at"),
        ("rain.nc out.nc --threshold 900 --per-year 1", "No fit"),
    ],
)
def test_bad_input_is_named(arguments, cause, capsys):
    assert main(["grid", *arguments.split()]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("longitudes", [[355, 0, 5], [0, 5, 355], [175, 180, -175]])
def test_a_map_is_not_torn_at_the_seam_of_the_longitudes(longitudes):
    found = br.fit_along(RAIN.assign_coords(lon=longitudes), "t", method="mle")
    ax = br.plot.grid(found)
    assert np.ptp(ax.get_xlim()) == pytest.approx(15)
    western = found["value"].sel(lat=51, lon=355 if 355 in longitudes else 175)
    assert ax.collections[0].get_array()[1, 0] == western.item()


def test_what_is_assumed_of_the_file_is_said():
    marks = xr.zeros_like(RAIN, int).assign_attrs(flag_values=[0, 1], flag_meanings="good bad")
    marked = xr.Dataset({"rain": RAIN.assign_attrs(ancillary_variables="qc"), "qc": marks})
    marked.drop_vars("t").to_netcdf("marked.nc", engine="h5netcdf")
    assert main(["grid", "marked.nc", "out.nc", "--column=rain", "--date-column=t"]) == 0
    said = xr.load_dataset("out.nc").attrs["flags"]
    assert "were not followed" in said and "each of its 40 steps was taken as a year" in said


def test_months_written_as_numbers_are_dates():
    months = pd.date_range("1961", periods=240, freq="MS")
    series = pd.Series(br.Gumbel().rvs(240, seed=1), months.year * 100 + months.month)
    np.testing.assert_array_equal(
        br.maxima(series).values, series.to_numpy().reshape(20, 12).max(1)
    )
