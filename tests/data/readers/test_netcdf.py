"""netCDF as the CF conventions have it."""

import gzip

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from layouts import days_since, netcdf, ragged

import bayesrare as br

NAN = np.nan
DAYS = pd.date_range("2020-01-12", periods=4)


def flows(values, dtype, **attributes):
    flow = "time", np.array(values, dtype), attributes
    return xr.Dataset({"flow": flow}, {"time": days_since(len(values))})


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
@pytest.mark.parametrize(
    ("dataset", "flagged"),
    [
        (flows([1, -5, 300, 2], "f4", valid_range=[0.0, 100.0]), True),
        (flows([1, -5, 300, 2], "f8", valid_min=0.0, valid_max=2.0), True),
        (flows([10, -50, 3000, 20], "i2", scale_factor=0.1, valid_range=np.int16([0, 1000])), True),
        (flows([10, -50, 300, 20], "i2", scale_factor=0.1, valid_range=[0.0, 10.0]), True),
        (flows([0, -32767, -32767, 2], "i2", scale_factor=0.5, add_offset=1.0), False),
        (flows([1, 9.969209968386869e36, -1, 2], "f4", missing_value=-1.0), False),
        (flows([1, 1e20, -9.9, 2], "f4", missing_value=[1e20, -9.9]), False),
    ],
)
def test_fills_and_invalid_values_are_missing(read, dataset, flagged, engine):
    record = read(netcdf(dataset, engine))
    np.testing.assert_allclose(record, [1, NAN, NAN, 2])
    assert record.index.equals(DAYS) and bool(record.attrs) == flagged


def test_unsigned_bytes(read):
    dataset = flows([1, -56, -1], "i1", _Unsigned="true", _FillValue=np.int8(-1))
    np.testing.assert_array_equal(read(netcdf(dataset, "scipy")), [1, 200, NAN])


def test_time_as_an_auxiliary_coordinate(read):
    dataset = xr.Dataset({"flow": ("obs", [1.0, 2, 3, 4]), "when": days_since(4, "obs")})
    assert read(netcdf(dataset)).index.equals(DAYS)
    assert read(gzip.compress(netcdf(dataset.set_coords("when")))).index.equals(DAYS)


@pytest.mark.parametrize(
    ("units", "numbers", "calendar", "dates"),
    [
        ("months since 1960-01-01", [0, 13], "standard", ["1960-01-01", "1961-02-01"]),
        ("months since 1960-01-01", [0.5, 1.5], "360", ["1960-01-15", "1960-02-15"]),
        ("years since 1850-7-1", [0, 400], "standard", ["1850-07-01", "2250-07-01"]),
        ("days since 0850-01-01", [0, 365], "noleap", ["0850-01-01", "0851-01-01"]),
        ("days since 2299-12-31", [0, 1], "proleptic_gregorian", ["2299-12-31", "2300-01-01"]),
        ("days since 1900-02-28", [1, 2], "julian", ["1900-02-29", "1900-03-01"]),
        ("days since 2001-02-28", [1, 2], "all_leap", ["2001-02-29", "2001-03-01"]),
        ("days since 2001-02-28", [2, 3], "360_day", ["2001-02-30", "2001-03-01"]),
        ("day as %Y%m%d.%f", [20010228.5, 20010301.5], "standard", ["2001-02-28", "2001-03-01"]),
    ],
)
def test_every_calendar_and_century(read, units, numbers, calendar, dates):
    time = "time", numbers, {"units": units, "calendar": calendar}
    record = read(netcdf(xr.Dataset({"flow": ("time", [1.0, 2])}, {"time": time})))
    assert [f"{t.year:04}-{t.month:02}-{t.day:02}" for t in record.index] == dates


def test_groups_take_their_times_from_above(read):
    root = xr.Dataset(coords={"time": days_since(4)})
    weir, bridge = (xr.Dataset({"flow": ("time", [at, 2.0, 3, 4])}) for at in (0, 1))
    content = netcdf({None: root, "weir": weir, "river/bridge": bridge.assign(stage=bridge.flow)})
    assert read(content, "stage").index.equals(DAYS)
    assert read(content, "river/bridge/flow").iloc[0] == 1
    with pytest.raises(br.InputError, match=r"groups.*select=\{'group': "):
        read(content, "flow")
    assert read(content, "flow", select={"group": "weir"}).iloc[0] == 0


@pytest.mark.parametrize("kind", ["contiguous", "indexed", "padded"])
def test_ragged_stations(written, kind):
    path = written(netcdf(ragged(kind)))
    with pytest.raises(br.InputError, match=r"select=\{'station': 'A'\}"):
        br.read(path)
    for key in ("station", "name"):
        assert br.read(path, select={key: "B"}).to_dict() == {DAYS[0]: 7, DAYS[1]: 8}
    np.testing.assert_array_equal(br.read_table(path)[["A", "B"]], [[1, 7], [2, 8], [3, NAN]])


def test_a_station_is_chosen_by_its_identifier(read):
    identifiers = "station", [1, 3050], {"cf_role": "timeseries_id"}
    flow = ("time", "station"), [[1.0, 5], [2, 6]]
    content = netcdf(xr.Dataset({"id": identifiers, "flow": flow}, {"time": days_since(2)}))
    assert read(content, select={"station": "03050"}).tolist() == [5, 6]
    assert read(content, select={"station": 1}).tolist() == [1, 2]
    with pytest.raises(br.InputError, match="no station '3051'"):
        read(content, select={"station": 3051})


@pytest.mark.parametrize("curvilinear", [False, True])
def test_the_nearest_grid_point_is_taken_and_named(read, curvilinear):
    values = np.arange(4)[:, None, None] + 10.0 * np.arange(6).reshape(2, 3)
    places = {"lat": ("lat", [44.0, 45]), "lon": ("lon", [284.0, 285, 286])}
    if curvilinear:
        north, east = np.meshgrid(places["lat"][1], places["lon"][1], indexing="ij")
        places = {"lat": (("y", "x"), north), "lon": (("y", "x"), east)}
    dimensions = ("time", "y", "x") if curvilinear else ("time", "lat", "lon")
    content = netcdf(xr.Dataset({"pr": (dimensions, values)}, places | {"time": days_since(4)}))
    record = read(content, select={"latitude": 44.8, "lon": -74.1})
    assert (record.iloc[0], record.name) == (50, "pr at lat 45, lon 286")
    assert "lat 45, lon 286" in br.sample(record).flags[0]
    assert read(content, select={"lat": 45, "lon": 286}).name == "pr"
    with pytest.raises(br.InputError, match="outside the grid"):
        read(content, select={"lat": 60, "lon": 286})


def test_a_value_stamped_at_the_end_of_its_year_belongs_to_that_year(read):
    time = "time", [366, 731], {"units": "days since 2020-01-01", "bounds": "span"}
    variables = {"flow": ("time", [1.0, 2]), "span": (("time", "end"), [[0, 366], [366, 731]])}
    assert read(netcdf(xr.Dataset(variables, {"time": time}))).index.year.tolist() == [2020, 2021]


def test_the_zone_of_the_origin_is_kept(read):
    dataset = flows([1, 2, 3, 4], "f4")
    dataset["time"].attrs["units"] += " 00:00:00 +10"
    assert br.sample(read(netcdf(dataset))).index.equals(DAYS.tz_localize("+10:00"))


def test_values_that_an_ancillary_variable_calls_bad_are_rejected(read):
    dataset = flows([1, 500, 3, 4], "f4", ancillary_variables="qc")
    meanings = {"flag_values": [1, 3, 4], "flag_meanings": "good suspect bad_data"}
    found = br.sample(read(netcdf(dataset.assign(qc=("time", [1, 4, 3, 1], meanings))), "flow"))
    assert found.values.tolist() == [1, 3, 4] and "'suspect' in 'qc' (3 at" in found.flags[0]


def test_damage_on_which_hdf5_would_never_return_is_refused(tmp_path):
    path = tmp_path / "stations.nc"
    xr.Dataset({"flow": ("name", [1.0, 2.0])}, {"name": ["a", "b"]}).to_netcdf(
        path, engine="h5netcdf"
    )
    content = bytearray(path.read_bytes())
    first = content.index(b"GCOL") + 16
    content[first : first + 16] = bytes(16)  # free space of no length
    path.write_bytes(content)
    with pytest.raises(br.InputError, match="corrupt"):
        br.read(path, "flow")
