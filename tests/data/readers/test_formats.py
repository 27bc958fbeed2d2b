"""Workbooks, netCDF and USGS files read as their plain copies do."""

import datetime
import zipfile

import layouts
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesrare as br
from bayesrare.data.readers import netcdf, unpacking, workbook

DAYS = pd.date_range("2020-01-12", periods=3)
FLOWS = [1.234, np.nan, 1200.0]
ROWS = [
    ["Date", "Flow"],
    *([day, None if np.isnan(x) else x] for day, x in zip(DAYS, FLOWS, strict=True)),
]
PEAK_FILE = """# made up, in the layout of the USGS
agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd\tyear_last_pk
5s\t15s\t10d\t8s\t33s\t4s
USGS\t0100\t1884-00-00\t900\t7,Bm\t1850
USGS\t0100\t1950-11-00\t310\t\t
USGS\t0100\t1952-03-02\t20\t4\t
USGS\t0100\t1953-03-02\t\t\t
USGS\t0100\t1954-03-02\t500\t2,8\t
""" + "".join(
    f"USGS\t0100\t{1955 + i}-04-01\t{200 + 17 * i}\t{'6' * (i > 5)}\t\n" for i in range(8)
)


@pytest.fixture
def book(written):
    return lambda **sheets: written(layouts.xlsx(**sheets))


def assert_is_the_record(record):
    np.testing.assert_allclose(record, FLOWS, rtol=1e-7)
    assert list(record.index) == list(DAYS)


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [["Flows at the weir"], [], *ROWS[:2], [], *ROWS[2:]],
        [[None, *row] for row in ROWS],
        [ROWS[0], ["12.01.2020", "1,2340"], ["13.01.2020", "#N/A"], ["14.01.2020", " 1200 "]],
        [ROWS[0], *([datetime.date(2020, 1, day.day), x] for day, x in ROWS[1:])],
    ],
)
def test_a_workbook(book, rows):
    assert_is_the_record(br.read(book(notes=[["Read me"]], flows=rows)))


def test_a_workbook_with_two_tables_asks_for_the_sheet(book):
    path = book(old=[["x"], [1], [2]], new=ROWS)
    with pytest.raises(br.InputError, match=r"'old', 'new'.*sheet="):
        br.read(path)
    assert_is_the_record(br.read(path, sheet="NEW"))
    assert_is_the_record(br.read(path, sheet=3))


def test_a_formula_without_a_result_is_not_a_missing_value(book):
    with pytest.raises(br.InputError, match="Line 3, column 1 holds a formula"):
        br.read(book(flows=[["x"], [1], ["=A2*2"], [3]]))


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
def test_netcdf(tmp_path, engine):
    flows = xr.DataArray(
        [FLOWS, [5, 6, -999.9]], {"station": ["A", "B"], "time": DAYS}, name="flow"
    )
    path = tmp_path / "flows.dat"
    flows.to_netcdf(path, engine=engine, encoding={"flow": {"_FillValue": -1.0, "dtype": "f4"}})
    assert_is_the_record(br.read(path, select={"Station": "a"}))
    with pytest.raises(br.InputError, match=r"select=\{'station': 'A'\}"):
        br.read(path)
    with pytest.warns(br.FlagWarning, match=r"-999\.9 was taken as a value"):
        br.read_table(path)
    assert br.read_table(path, missing=-999.9).isna().sum().to_dict() == {"A": 1, "B": 1}


def test_a_long_table_by_site(tmp_path):
    path = tmp_path / "long.csv"
    path.write_text("gauge,year,flow\n007,1990,1\n007,1991,2\n012,1990,5\n012,1991,7\n")
    assert br.read(path, select={"gauge": 12}).to_dict() == {1990: 5, 1991: 7}
    assert br.read_table(path)["gauge"].tolist() == ["007", "007", "012", "012"]
    with pytest.warns(br.FlagWarning, match="2 values repeat an earlier year"):
        br.read(path, "flow")


@pytest.mark.parametrize(
    ("name", "size", "years", "largest"),
    [("03335500", 116, (1901, 2019), 190_000), ("01594440", 20, (2000, 2019), 16_800)],
)
def test_the_usgs_files_as_downloaded(shared_data, name, size, years, largest):
    record = br.read(shared_data / f"usgs_{name}_peaks.rdb")
    assert (len(record), record.max(), record.index.is_unique) == (size, largest, True)
    assert tuple(record.index[[0, -1]]) == years


def test_usgs_codes_are_followed(tmp_path):
    path = tmp_path / "peaks.txt"
    path.write_text(PEAK_FILE)
    record = br.read(path)
    assert list(record.index[:3]) == [1884, 1951, 1952]
    data = br.maxima(record)
    assert data.ranges.to_dict("index") == {
        1952: {"lower": -np.inf, "upper": 20},
        1954: {"lower": 500, "upper": np.inf},
    }
    said = " ".join(data.flags)
    for part in (
        "1 missing value",
        "historic peak (900 in 1884)",
        "code 6",
        "largest peak since 1850",
    ):
        assert part in said
    with_history = br.maxima(record, largest_since=True)
    assert (900 in with_history.values, len(with_history.ranges)) == (True, 2 + 33)
    assert len(br.maxima(record, codes=False)) == 12


def test_a_peak_file_with_two_sites_is_not_merged(tmp_path):
    path = tmp_path / "peaks.txt"
    path.write_text(PEAK_FILE + "USGS\t0200\t1990-03-02\t7\t\t\n")
    with pytest.raises(br.InputError, match="sites 0100, 0200"):
        br.read(path)
    assert br.read(path, select={"site_no": "0200"}).tolist() == [7]


def test_input_past_a_limit_is_refused_unread(tmp_path, book, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as stream:
        stream.truncate(unpacking.LARGEST_FILE + 1)
    with pytest.raises(br.InputError, match="limit of 250,000,000 bytes"):
        br.read(tmp_path / "huge.csv")
    path = book(flows=ROWS)
    unpacked = sum(member.file_size for member in zipfile.ZipFile(path).infolist())
    monkeypatch.setattr(workbook, "LARGEST_UNPACKED", unpacked - 1)
    with pytest.raises(br.InputError, match="unpacks to over"):
        br.read(path)
    xr.DataArray(FLOWS, {"time": DAYS}, name="flow").to_netcdf(tmp_path / "f.nc", engine="h5netcdf")
    monkeypatch.setattr(netcdf, "MOST_VALUES", 2)
    with pytest.raises(br.InputError, match="3 values, over the limit"):
        br.read(tmp_path / "f.nc")


def test_the_library_names_options_as_python_does(tmp_path):
    (tmp_path / "x.csv").write_text("x\n1,234\n1,045")
    with pytest.raises(br.InputError, match="decimal=','"):
        br.read(tmp_path / "x.csv")
    with pytest.raises(br.InputError, match="Did you mean 'decimal'"):
        br.read(tmp_path / "x.csv", decimals=",")


@pytest.mark.parametrize(
    ("values", "flagged"),
    [
        ([3, 4, 5, -9999], True),
        ([9999] * 3 + [2e4, 3e3, 5e3], True),
        ([9990, 9999, 9950, 9800], False),
    ],
)
def test_a_likely_missing_code_is_flagged_wherever_the_values_come_from(values, flagged):
    assert any("was taken as a value" in flag for flag in br.maxima(values).flags) == flagged
