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
