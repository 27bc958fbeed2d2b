import numpy as np
import pytest

import bayesrare as br
from bayesrare.data.files import read_column

CLEAN = "date,flow\n2001-01-12,1.5\n2001-01-13,\n2001-01-14,1200.25\n"


@pytest.fixture
def read(tmp_path):
    def read(text, *column, encoding="utf-8", **options):
        (tmp_path / "record.csv").write_text(text, encoding, newline="")
        return read_column(tmp_path / "record.csv", *column, **options)

    return read


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n\r\n"),
        CLEAN.replace(",", "\t").upper(),
        "Débit at the weir\n# a comment\n" + CLEAN,
        "date;flow\n12.01.2001;1,5\n13.01.2001;NA\n14.01.2001;1.200,25\n",
        'date,flow\n1/12/2001,1.5\n1/13/2001,\n1/14/2001,"1,200.25"\n',
        "date   flow\n2001-01-12  1.5\n2001-01-13  NA\n2001-01-14  1200.25\n",
    ],
)
def test_files_as_people_save_them(read, text, encoding):
    series = read(text, "flow", encoding=encoding)
    assert np.array_equal(series, [1.5, np.nan, 1200.25], equal_nan=True)
    assert list(series.index.strftime("%F")) == ["2001-01-12", "2001-01-13", "2001-01-14"]


@pytest.mark.parametrize(
    "text", ["1.5\n2.25\n", "peak flow\n1,5\n2,25\n", "year,x\n1990,1.5\n1991,2.25\n"]
)
def test_the_only_column_of_values_needs_no_name(read, text):
    assert list(read(text)) == [1.5, 2.25]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("x\n1\nlost\n3\n", "Line 3 holds 'lost'"),
        ("a,b\n1,2\n3,4\n", "--column"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "Line 3 has 3 cells"),
        ("date,x\n01/02/2001,1\n02/02/2001,2\n", "--date-format"),
        ("date,x\n2001-01-01,1\n2001-02-30,2\n", "Line 3 has the date"),
        ("year;x\n1990;1.234\n1991;2.500\n", "--decimal"),
        ("1,5\n2,5\n", "--decimal"),
    ],
)
def test_a_faulty_or_ambiguous_file_is_refused(read, text, cause):
    with pytest.raises(br.InputError, match=cause):
        read(text)
