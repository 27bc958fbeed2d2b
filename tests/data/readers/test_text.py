import numpy as np
import pandas as pd
import pytest

import bayesrare as br
from bayesrare.errors import silently
from bayesrare.options import on_command_line

pytestmark = pytest.mark.filterwarnings("error::bayesrare.FlagWarning")

CLEAN = "date,flow\n2020-01-12,1.5\n2020-01-13,\n2020-01-14,-1200.25\n"


@pytest.fixture
def read(written):
    def read(content, *args, **options):
        with on_command_line():
            return br.read(written(content), *args, **options)

    return read


@pytest.mark.parametrize("column", [None, "FLOW", "2"])
@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        ("Débit à Sète\n\n" + CLEAN).encode("cp1252"),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", "\n,\n", ",\n")),
        *(CLEAN.replace(",", mark) for mark in (";", "\t", "|", " , ")),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        "# gauge 12\nRiver flow,\n" + CLEAN.upper(),
        "date;flow\n12.01.2020;1,5\n13.01.2020;#N/A\n14.01.2020;\u22121.200,25\n",
        'date,flow\n1/12/2020,1.5\n1/13/2020,NA\n1/14/2020,"-1,200.25"\n',
        'date,flow\n"Jan 12, 2020",1.5\n"Jan 13, 2020"\n"Jan 14, 2020",-1.20025E3',
        "date  flow\n2020-01-12  1,5\n2020-01-13  NaN\n2020-01-14  -1200,25\n",
        "date,flow\n20200112,1.5\n20200113,\n20200114,-1200.25\n",
        CLEAN.replace("2,", "2T00:00:00+02:00,"),
        CLEAN.removeprefix("date,flow\n").join(["when,flow\n", "\n\n"]),
    ],
)
def test_spellings_of_one_table_read_alike(read, content, column):
    record = read(content, column)
    np.testing.assert_array_equal(record, [1.5, np.nan, -1200.25])
    assert list(record.index) == list(pd.date_range("2020-01-12", periods=3))


@pytest.mark.parametrize(
    "content", ["4.5\n\n3\n6.25\n", "x\n4,5\n\n3\n6,25\n\n", "x\n4.5\n#N/A\n3\n6.25"]
)
def test_a_gap_in_a_single_column_is_a_missing_value(read, content):
    np.testing.assert_array_equal(read(content), [4.5, np.nan, 3, 6.25])


@pytest.mark.parametrize(
    ("content", "named", "options", "first"),
    [
        ("d,x\n01/02/2020,1\n02/02/2020,2", "--date-format", {"date_format": "%d/%m/%Y"}, 1),
        ("date,x\n43831,1\n43832,2", "excel", {"date_format": "excel"}, 1),
        ("a;x\nu;1.234\nv;2.345", "--decimal", {"decimal": ","}, 1234),
        ("x\n1,234\n1,045", "--decimal", {"decimal": ","}, 1.234),
        ("4,5\n3,25", "--decimal", {"decimal": ","}, 4.5),
        ("Peaks\n1923,40\n1924,38\n1925,41", "--column", {"column": "2"}, 40),
        ("a,b\n1,2\n3,4", "--column", {"column": "b"}, 2),
        ("x\n1\ntrace\n3", "Line 3.*trace.*--missing", {"missing": ["Trace"]}, 1),
        ("x\n1\n#DIV/0!\n3", "Line 3.*--missing", {"missing": ["#DIV/0!"]}, 1),
    ],
)
@pytest.mark.filterwarnings("ignore::bayesrare.FlagWarning")
def test_an_unclear_file_names_the_option_that_settles_it(read, content, named, options, first):
    with pytest.raises(br.InputError, match=named):
        read(content)
    assert read(content, **options).iloc[0] == first


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no numbers"),
        ("x\nabout 7\n1\n2\n", "Line 2.*about 7"),
        ("x\ninf\n1\n2\n", "Line 2.*inf"),
        ("year\n1990\n1991\n", "only dates"),
        ("date,x\n", "no numbers"),
        (b"PK\x03\x04abc", "not a readable xlsx"),
        (b"\x1f\x8b\x08", "compressed"),
        (b"CDF\x01abc", "not a readable netCDF"),
        (CLEAN + "2020-02-30,1\n", "Line 5.*not a date"),
        (CLEAN + ",1\n", "Line 5.*not a date"),
        (CLEAN + "2020-01-15,1,5\n", "Line 5 has 3 cells"),
        (CLEAN + '2020-01-15,"1\n2020-01-16,2\n', "Line 5.*quotes"),
        (CLEAN + "2020-01-15,inf\n", "Line 5.*finite"),
        ("year x y\n1990 1 2\n1991 3\n1992 4 5\n", "Line 3 has 2 cells"),
    ],
)
def test_a_broken_file_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(br.InputError, match=cause):
        read(content)


@pytest.mark.parametrize(
    ("content", "doubt", "values"),
    [
        ("date,x\n,mm\n2020-01-01,1\n2020-01-02,2", "line 2", [1, 2]),
        ("x\ntrace\n1\n2", "header is line 2", [1, 2]),
        ("year,1594440\n1990,1\n1991,2", "Line 1 holds a number", [1, 2]),
        ("x\n1\n-9999\n2", "--missing=-9999", [1, -9999, 2]),
    ],
)
def test_a_doubtful_reading_is_flagged(read, content, doubt, values):
    with pytest.warns(br.FlagWarning, match=doubt):
        assert read(content).tolist() == values


@pytest.mark.parametrize(
    "text", ["1.5\n2.25\n", "peak flow\n1,5\n2,25\n", "year,x\n1990,1.5\n1991,2.25\n"]
)
def test_the_only_column_of_values_needs_no_name(read, text):
    assert list(read(text)) == [1.5, 2.25]


def test_a_missing_code_matches_by_value(read):
    assert read("x\n1\n-9999.0\n2", missing=["-9999"]).isna().tolist() == [False, True, False]


def test_dates_are_assembled_from_several_columns(read):
    assert read("Year,Month,Day,x\n1990,2,3,7").index[0] == pd.Timestamp("1990-02-03")
    assert read("date,time,x\n1990-02-03,1:30 PM,7").index[0] == pd.Timestamp("1990-02-03 13:30")
    assert read("year,x\n1990,7\n1992,8").to_dict() == {1990: 7, 1992: 8}


def test_the_reference_records_read_as_pandas_reads_them(shared_data):
    for path in shared_data.glob("*.csv"):
        frame = pd.read_csv(path)
        with silently():  # some repeat their dates
            record = br.read(path, frame.columns[-1])
        np.testing.assert_allclose(record, frame.iloc[:, -1], rtol=1e-12, err_msg=path.name)
        if "date" in frame:
            assert (record.index == pd.to_datetime(frame["date"])).all()
