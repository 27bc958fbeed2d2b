"""Agencies' formats: made-up files in their layouts, and real ones where those are at hand."""

import json
import re
import shlex

import layouts
import numpy as np
import pandas as pd
import pytest

import bayesrare as br
from bayesrare.cli.app import main

NAN = np.nan


@pytest.mark.filterwarnings("error::bayesrare.FlagWarning")
@pytest.mark.parametrize(
    ("content", "column", "values", "last"),
    [
        (layouts.NDBC, "WVHT", [NAN, 2.15, 2.4], "2021-03-01 00:20"),
        (layouts.NDBC, "WDIR", [99, NAN, 180], "2021-03-01 00:20"),
        (layouts.NDBC, "WSPD", [4.1, NAN, NAN], "2021-03-01 00:20"),
        (layouts.OLD_NDBC, "WVHT", [1.5, NAN, 1.7], "1998-01-01"),
        (layouts.KNMI, "RH", [0, NAN, 37], "2020-01-14"),
        (layouts.KNMI, "TN", [-1, 5, 12], "2020-01-14"),
        (layouts.DWD, None, [11.5, NAN, 14], "2020-01-13 01:00"),
        (layouts.COOPS, "verified", [NAN, 2.118], "2024-09-01 01:00"),
        (layouts.EHYD.encode("cp1252"), None, [0.344, NAN, 1.12], "2020-01-14"),
        (layouts.CAMELS, None, [255, NAN, 7], "2020-01-14"),
        (layouts.USGS_VALUES, None, [12, NAN, 0, 15], "2020-11-01 02:30-05:00"),
    ],
)
def test_a_format_knows_its_codes(read, content, column, values, last):
    record = read(content, column)
    np.testing.assert_array_equal(record, values)
    assert record.index[-1] == pd.Timestamp(last) and record.index.is_unique


def test_a_format_is_known_after_a_spreadsheet_saved_it(read):
    rows = [["STN", "YYYYMMDD", "RH"], [260, 20200112, -1], [260, 20200113, 4]]
    assert read(layouts.xlsx(rain=rows), "RH").tolist() == [0, 4]


def test_buoy_files_of_two_years_are_joined(read):
    with pytest.warns(br.FlagWarning, match="2 sections"):
        record = read(layouts.OLD_NDBC + layouts.OLD_NDBC.replace("\n9", "\n8"), "WVHT")
    assert record.dropna().index.year.tolist() == [1997, 1998, 1987, 1988]


def test_several_stations_are_not_merged(read):
    both = layouts.KNMI + "  344,20200112,    3,    9\n"
    with pytest.raises(br.InputError, match=r"sites 260, 344.*select=\{'STN': '260'\}"):
        read(both, "RH")
    assert read(both, "RH", select={"STN": 344}).tolist() == [9]


def test_watstore_cards_carry_their_codes(read):
    record = read(layouts.WATSTORE)
    assert record.to_dict() == {1889: 9000, 1951: 3100, 1952: 2500, 1953: 1200, 1954: 4100}
    assert record.attrs["codes"] == {1889: ("7", "Bm"), 1951: ("Bd",), 1952: ("2", "C")}
    assert record.attrs["largest_since"] == {1889: 1850}
    assert 9000 not in br.maxima(record).values


def usgs_peaks(read, **codes):
    flows = {year: 200 + 17 * (year % 9) for year in range(1950, 1960)} | {1900: 900}
    rows = "".join(f"{y}-04-01\t{x}\t{codes.get(f'y{y}', '')}\n" for y, x in flows.items())
    return read("peak_dt\tpeak_va\tpeak_cd\n" + rows)


@pytest.mark.parametrize(("code", "ends"), [("7,8", [900, np.inf]), ("4,O", [-np.inf, 900])])
def test_a_historic_bound_counts_only_with_its_period(read, code, ends):
    record = usgs_peaks(read, y1900=code)
    alone = br.maxima(record)
    assert alone.ranges is None and "historic peak (900 in 1900)" in alone.flags[0]
    covered = br.maxima(record, ranges={(1890, 1949): (None, 800)})
    assert covered.ranges.loc[1900].tolist() == ends and len(covered.ranges) == 60


@pytest.mark.parametrize("code", ["4", "7", "8", "9", "O", "6"])
@pytest.mark.parametrize("extract", [br.maxima, br.sample, lambda x, **o: br.peaks(x, 250, **o)])
def test_no_code_is_dropped_in_silence(read, extract, code):
    record = usgs_peaks(read, y1900=code)
    assert any("1900" in flag for flag in extract(record).flags)
    assert not extract(record, codes=False).flags


def test_codes_that_a_reading_cannot_follow_are_flagged(written):
    path = written(layouts.WATSTORE)
    with pytest.warns(br.FlagWarning, match="codes in 'peak_cd' are not followed"):
        br.read_table(path)
    with pytest.warns(br.FlagWarning, match="codes in 'peak_cd' are not followed"):
        br.read(path, date_column="none")


def test_ghcn_leaves_out_what_failed_its_checks(read):
    with pytest.warns(br.FlagWarning, match="marks 3 values as failing a quality check"):
        record = read(layouts.ghcn((2001, 2002, 2003)), "prcp")
    assert (len(record), record.index[0]) == (3 * 365, pd.Timestamp("2001-01-01"))
    np.testing.assert_array_equal(record[:4], [7, 0, NAN, 10])
    found = br.maxima(record / 10)
    assert found.values.tolist() == [3.7, 3.1, 3.2] and "900 on 2001-02-01" in found.flags[-1]
    assert br.sample(record, codes=False).values.max() == 9000


def test_a_rejection_in_a_table_holds_for_its_own_column(written):
    table = br.read_table(
        written(
            "STATION,DATE,PRCP,PRCP_ATTRIBUTES,TMAX\n"
            + "".join(
                f'U1,2020-01-0{d},{d},",{"X" if d == 4 else ""},7",{d}\n' for d in range(1, 5)
            )
        )
    )
    assert (len(br.sample(table["PRCP"])), len(br.sample(table["TMAX"]))) == (3, 4)


def test_winfap_maxima_are_by_water_year_without_the_rejected(read):
    record = read(layouts.ANNUAL_MAXIMA)
    found = br.maxima(record)
    assert found.to_series().to_dict() == {1970: 14.843, 1971: 15.7, 1972: 11.895, 1974: 4.525}
    assert "rejected by the NRFA (92.642 on 1973-02-02)" in found.flags[0]
    assert len(br.maxima(record, codes=False)) == 5
    assert read(layouts.ANNUAL_MAXIMA, "stage").isna().sum() == 1


def test_winfap_peaks_know_the_time_observed(read):
    record = read(layouts.PEAKS_OVER)
    found = br.peaks(record, 8)
    assert found.years == pytest.approx(7, abs=0.01) and len(found) == 6
    assert "lists only peaks over 8" in br.peaks(record, 5).flags[-1]
    yearly = br.maxima(record)
    assert yearly.index.tolist() == [1971, 1972, 1974, 1975, 1977]
    assert yearly.ranges["upper"].to_dict() == {1973: 8, 1978: 8}


def test_what_a_list_of_peaks_said_lapses_once_it_is_cut_or_rescaled(read):
    record = read(layouts.PEAKS_OVER)
    assert "irregular" in br.peaks(record[:4], 8).flags[0]
    rescaled = br.maxima(record * 35.3)
    assert rescaled.ranges is None and "no value in 2 years (1973, 1978)" in rescaled.flags[0]


def test_a_mark_on_the_largest_value_is_flagged(read):
    with pytest.warns(br.FlagWarning, match=r"largest value \(15 at .*provisional"):
        read(layouts.USGS_VALUES.replace("15\tA", "15\tP"))
    with pytest.warns(br.FlagWarning, match="lost to a flood"):
        read(layouts.USGS_VALUES.replace("Ice", "Fld"))


@pytest.fixture(scope="module")
def downloads(shared_data):
    folder = shared_data.parent / "files"
    return [(folder / e["file"], e) for e in json.loads((folder / "expected.json").read_text())]


def test_real_downloads_read_from_their_column_alone(downloads):
    for path, right in downloads:
        record = br.read(path, right["column"], select=right.get("select"))
        assert (record.count(), record.isna().sum()) == (right["n"], right["n_missing"]), path.name
        assert record.max() == pytest.approx(right["max"], rel=1e-6), path.name
        assert str(record.index.min()).startswith(str(right["first"])), path.name
        assert str(record.index.max()).startswith(str(right["last"])), path.name


@pytest.mark.slow
def test_the_advice_on_a_real_download_helps(downloads, capsys):
    refused = 0
    for path, right in downloads:
        command = ["fit", str(path), "--column", right["column"], "--method", "pwm"]
        command += [f"--select={key}={value}" for key, value in right.get("select", {}).items()]
        if main(command) == 0:
            continue
        refused, error = refused + 1, capsys.readouterr().err
        record = br.read(path, right["column"], select=right.get("select"))
        for advice in re.findall(r"--(?!no-codes)[a-z-]+(?: \d+)?", error):
            level = [str(record.quantile(0.5))] if advice == "--threshold" else []
            assert main([*command, *shlex.split(advice), *level]) == 0, (path.name, advice)
    assert refused > 5


@pytest.mark.parametrize(
    "header", ["", "ID,DATE,ELEMENT,DATA_VALUE,M_FLAG,Q_FLAG,S_FLAG,OBS_TIME\n"]
)
def test_a_long_ghcn_file_needs_one_element_and_loses_its_failed_values(read, header):
    rows = [f"USC00000001,199101{day:02},PRCP,{day},,,7,0700" for day in range(1, 9)]
    rows += ["USC00000001,19910109,PRCP,9000,,X,7,0700", "USC00000001,19910110,TMAX,250,,,7,"]
    content = header + "\n".join(rows)
    with pytest.raises(br.InputError, match=r"quantities PRCP.*TMAX.*ELEMENT"):
        read(content)
    data = br.sample(read(content, select={"ELEMENT": "PRCP"}))
    assert data.values.tolist() == list(range(1, 9)) and "quality check" in data.flags[0]


def test_levels_and_flows_of_one_gauge_are_not_merged(read):
    content = " ID,PARAM,Date,Value,SYM\n01A,1,1991/01/01,50.5,\n01A,2,1981/01/01,2.5,\n"
    with pytest.raises(br.InputError, match="PARAM"):
        read(content, "Value")
    assert read(content, "Value", select={"PARAM": 1}).tolist() == [50.5]


def test_a_flood_on_the_first_of_october_can_close_the_year_before(read):
    days = ["12 Jan 1976", "01 Oct 1977", "09 Sep 1978", "03 Mar 1979", "01 Oct 1979"]
    rows = "".join(f"{day}, {flow}.5, 1.0\n" for flow, day in enumerate(days, 1))
    floods = br.maxima(read(f"[AM Details]\nYear Type,Water Year,Oct\n[END]\n[AM Values]\n{rows}"))
    assert floods.index.tolist() == [1976, 1977, 1978, 1979, 1980]
