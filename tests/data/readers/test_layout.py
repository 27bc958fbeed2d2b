"""Where a text's table lies, and how its dates are written."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

import bayesrare as br
from bayesrare.cli.app import main
from bayesrare.data.readers import splitting

TIMES = pd.date_range("1999-12-30 22:00", periods=60, freq="7h")
DAYS = pd.date_range("1999-12-01", periods=60)
VALUES = np.round(np.random.default_rng(0).gamma(2, 1, 60), 2)


def rows(form, dates=DAYS):
    return "".join(f"{t.strftime(form).format(x)}\n" for t, x in zip(dates, VALUES, strict=True))


def assert_is_the_record(record, dates=DAYS):
    assert record.tolist() == VALUES.tolist()
    assert record.index.tolist() == dates.tolist()


@pytest.mark.filterwarnings("error::bayesrare.FlagWarning")
@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize(
    ("header", "form", "dates"),
    [
        ("MESS,x", "%Y%m%d,{}", DAYS),
        ("when,x", "%Y%m%d.0,{}", DAYS),
        ("t;x", "%Y%m%d%H;{}", TIMES),
        ("t;x", "%Y%m%d%H%M;{}", TIMES),
        ("t,x", "%Y%m%dT%H%M%S,{}", TIMES),
        ("day,hhmm,x", "%Y%m%d,%H%M,{}", TIMES),
        ("YYYYMMDD,HH,x", "%Y%m%d,%H,{}", TIMES),
        ("Yr Mnth Dy Hr x", "%Y %m %d %H {}", TIMES),
        ("Yr Mnth Dy Hr x", "%Y %m %d 12\t{}", DAYS),
        ("Tag;Monat;Jahr;x", "%d;%m;%Y;{}", DAYS),
        ("year,month,day,x", "%Y,%b,%d,{}", DAYS),
        ("YEAR,DOY,x", "%Y,%j,{}", DAYS),
        ("a,b,c,x", "%Y,%m,%d,{}", DAYS),
        ("a,b,c,x", "%d,%m,%Y,{}", DAYS),
        ("a b c d e x", "%Y %m %d %H %M {}", TIMES),
        ("when x", "%Y-%m-%d %H:%M {}", TIMES),
        ("when,x", "%d-%b-%Y %I:%M %p,{}", TIMES),
        ("when,x", '"%A, %B %d, %Y",{}', DAYS),
        ("start,end,x", "%Y%m%d,%Y%m28,{}", DAYS),
        ("# date,x", "%Y-%m-%d,{}", DAYS),
        ("# made up\n#\n# year month day x\n# - - - mm", "%Y %m %d {}", DAYS),
        ("% year month day x", "%Y %m %d {}", DAYS),
        ("station,id,7\nlatitude,44.5\ndate,x", "%Y-%m-%d,{}", DAYS),
        ("Units:,mm\ndate,x,note", '%Y-%m-%d,{},"wet,\nthen dry"', DAYS),
    ],
)
def test_dates_are_found_however_they_are_written(read, header, form, dates, named):
    assert_is_the_record(read(f"{header}\n{rows(form, dates)}", "x" if named else None), dates)


@pytest.mark.parametrize("form", ["%Y %m %d {}", "%Y,%j,{}", "%Y%m%d\t{}", "%Y-%m-%d,{}"])
def test_dates_need_no_header(read, form):
    assert_is_the_record(read(rows(form)))


def test_seconds_since_1970_and_decimal_years(read):
    seconds = "".join(f"{t.timestamp():.0f},{x}\n" for t, x in zip(TIMES, VALUES, strict=True))
    assert_is_the_record(read(f"time,x\n{seconds}"), TIMES)
    monthly = "".join(f"{1990 + at / 12:.3f},{x}\n" for at, x in enumerate(VALUES))
    assert_is_the_record(read(f"year,x\n{monthly}"), pd.date_range("1990", periods=60, freq="MS"))


def test_amounts_of_eight_digits_are_not_dates(read):
    record = read("claim,paid\n19800410,1\n25000000,2\n20011399,3\n", "paid")
    assert record.index.tolist() == [0, 1, 2]


def test_a_column_of_millimetres_is_not_one_of_months(read):
    assert read("year,mm\n1990,7\n1991,12\n1992,3\n").to_dict() == {1990: 7, 1991: 12, 1992: 3}


def test_the_columns_of_a_date_can_be_named(read):
    text = "p,q,r,x\n3,1990,2,7\n1,1985,6,8\n"
    assert read(text, "x", date_column="q,r,p").index[0] == pd.Timestamp("1990-02-03")


def test_unknown_months_and_days(read):
    with pytest.warns(br.FlagWarning, match=r"2 dates with an unknown month or day \(line 2, 3\)"):
        record = read("date,x\n1901-00-00,1\n1902-05-00,2\n1902-06-07,3\n")
    assert record.index.strftime("%F").tolist() == ["1901-01-01", "1902-05-01", "1902-06-07"]


def test_peaks_that_are_one_a_water_year_are_all_kept(read):
    dates = [f"{year - year % 2}-{'11' if year % 2 else '03'}-05" for year in range(1950, 1962)]
    text = "".join(f"{date},{at + 1}\n" for at, date in enumerate(dates))
    with pytest.warns(br.FlagWarning, match="year_start=10"):
        assert br.maxima(read(text)).index.tolist() == list(range(1950, 1962))
        assert read(text + "1901-00-00,5\n").index.tolist() == [*range(1950, 1962), 1901]


def test_split_years_are_named_for_their_end(read):
    assert read(
        "season,x\n1998/99,1\n1999/00,2\n2000/01,3", date_column="season"
    ).index.tolist() == [
        1999,
        2000,
        2001,
    ]


@pytest.mark.parametrize("year", ["0850", "1500", "2400"])
def test_dates_of_any_century(read, year):
    assert str(read(f"date,x\n{year}-03-01,1\n{year}-03-02,2\n").index[1].year) == year.lstrip("0")


def test_a_text_on_a_calendar_of_360_days(read):
    days = [
        f"{y}-{m:02}-{d:02}" for y in range(1981, 1985) for m in range(1, 13) for d in range(1, 31)
    ]
    record = read("".join(f"{day},{at % 97}.5\n" for at, day in enumerate(days)))
    assert str(record.index[59]).startswith("1981-02-30")
    assert br.peaks(record, 90).years == pytest.approx(4, abs=1e-3)


@pytest.mark.filterwarnings("error::bayesrare.FlagWarning")
@pytest.mark.parametrize("zone", ["UTC", "Europe/Paris", "America/St_Johns"])
def test_a_zone_survives_the_file(written, zone):
    hours = pd.date_range("2019", "2021", freq="h", tz=zone, inclusive="left")
    series = pd.Series(np.random.default_rng(1).exponential(size=len(hours)), hours)
    found = br.peaks(br.read(written(series.to_csv())), 7)
    assert found.index.tolist() == series.index[series > 7].tolist()
    assert found.years == pytest.approx(731 / 365.25)


@pytest.mark.parametrize("index", [DAYS, pd.RangeIndex(60), pd.RangeIndex(1950, 2010)])
def test_the_csv_that_pandas_writes_of_an_unnamed_series(read, index):
    record = read(pd.Series(VALUES, index).to_csv())
    assert record.tolist() == VALUES.tolist() and record.index.tolist() == index.tolist()
    with pytest.warns(br.FlagWarning, match="name that pandas gives"):
        assert read(pd.Series(VALUES).to_csv(index=False)).tolist() == VALUES.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "year,x\n1990,1\n1991,2\nTotal,3\n",
        "year,x\nTOTAL:,3\n1990,1\n1991,2\n",
        "year x\n1990 1\n1991 2\nMean 1.5\nMax 2\n",
        "date,name,x\n2020-01-01,a,1\n,Subtotal,1\n2020-02-01,b,2\n,Grand Total,3\n",
        "year,month,x\n1990,1,1\n1990,2,2\n1990,Total,3\n",
        "name,x\nTotal Energies,1\nMax Ltd,2\nTotal,3\n",
        "name;x\nA;1\nA Total;1\nB;2\nC;\nD;\n",
    ],
)
def test_a_summary_row_is_never_data(read, text):
    with pytest.warns(br.FlagWarning, match="summary row"):
        assert read(text, "x").dropna().tolist() == [1, 2]


def test_a_total_without_a_label_is_flagged(read):
    with pytest.warns(br.FlagWarning, match="'15' is the sum of other values"):
        read("x\n1\n2\n3\n4\n5\n15\n")


@pytest.mark.filterwarnings("error::bayesrare.FlagWarning")
@pytest.mark.parametrize(
    "footer", ['DISCLAIMER\n"As is, with no warranty"\n', "[END]\n", "\n1) provisional\n"]
)
def test_a_footer_is_passed(read, footer):
    assert_is_the_record(read("date,x\n" + rows("%Y-%m-%d,{}") + footer))


@pytest.mark.parametrize(("header", "mark"), [("", ","), ("date,x\n", ","), ("date x flag\n", " ")])
def test_a_flag_cell_may_be_on_some_rows_only(read, header, mark):
    lines = rows(f"%Y-%m-%d{mark}{{}}").splitlines()
    lines[7::9] = [f"{line}{mark}E" for line in lines[7::9]]
    assert_is_the_record(read(header + "\n".join(lines)))


def test_a_split_number_is_not_taken_for_a_flag(read):
    with pytest.raises(br.InputError, match="Line 3 has 4 cells"):
        read("date,x,flag\n2020-01-01,900,A\n2020-01-02,1,200,A\n2020-01-03,800,A\n", "x")


def test_sections_are_joined_or_chosen(read):
    first, second = "date,x\n2020-01-01,1\n2020-01-02,2\n", "2021-01-01,3\n2021-01-02,4\n"
    with pytest.warns(br.FlagWarning, match=r"2 sections.*select=\{'section': 1\}"):
        assert read(f"{first}\nStation,7\ndate,x\n{second}").tolist() == [1, 2, 3, 4]
    other = f"{first}date,y\n{second}"
    with pytest.raises(br.InputError, match="2 tables with different columns"):
        read(other)
    assert read(other, select={"section": 2}).tolist() == [3, 4]
    with pytest.warns(br.FlagWarning, match="the 1 with the column 'y'"):
        assert read(other, "y").tolist() == [3, 4]


@pytest.mark.parametrize("at", [1, 30, 60])
@pytest.mark.parametrize("spoilt", ["2O00-01-05,7", ",7", "2000-13-05,7", "2000-01-05,7..1"])
def test_a_spoilt_row_is_named_wherever_it_stands(read, spoilt, at):
    lines = ["date,x", *rows("%Y-%m-%d,{}").splitlines()]
    lines[at] = spoilt
    with pytest.raises(br.InputError, match=f"Line {at + 1},"):
        read("\n".join(lines))


def test_data_behind_a_comment_mark_are_flagged(read):
    with pytest.warns(br.FlagWarning, match="look like data: line 3"):
        assert len(read("date,x\n2020-01-01,1\n#2020-01-02,90\n2020-01-03,2\n")) == 2


def test_a_long_table_names_the_column_that_parts_its_series(read):
    text = "date,gauge,x\n" + rows("%Y-%m-%d,A,{}") + rows("%Y-%m-%d,B,{}1")
    record = read(text)
    assert "select={'gauge': 'A'}" in br.peaks(record, 3).flags[0]
    assert_is_the_record(read(text, select={"gauge": "A"}))


def test_a_file_reads_alike_in_pieces(read, monkeypatch):
    text = "date;x;note\n" + rows("%d.%m.%Y %H:%M;{}", TIMES).replace("5\n", '5;"a;b"\n')
    monkeypatch.setattr(splitting, "PIECE", 50)
    assert_is_the_record(read(text, decimal="."), TIMES)


def test_a_table_keeps_the_columns_that_gave_its_dates(written):
    table = br.read_table(written("MESS,x\n" + rows("%Y%m%d,{}")))
    assert list(table) == ["MESS", "x"] and table.index.equals(DAYS)
    assert br.sample(table).values.tolist() == VALUES.tolist()


LONG = pd.date_range("1971-01-01", "1990-12-31", freq="5D")


@pytest.mark.parametrize(
    ("header", "form", "flaw"),
    [
        ("date,x", "%d/%m/%y,{}", ""),
        ("date,x", "%d%m%Y,{}", ""),
        ("date,x", "%Y-%m-%d,{}", "1991-01-01,trace\n"),
        ("loss date,report date,x", "%Y-%m-%d,%Y-12-%d,{}", ""),
        ("site_no,date,x", "01,%Y-%m-%d,{}", "02,1991-01-01,5\n"),
        ("date,x", "%Y-%m-%d,{}", "date,y\n1991-01-01,5\n"),
    ],
)
def test_the_option_that_a_refusal_advises_helps(written, capsys, header, form, flaw):
    values = np.round(np.random.default_rng(0).gumbel(size=len(LONG)), 2)
    lines = [day.strftime(form).format(x) for day, x in zip(LONG, values, strict=True)]
    command = ["fit", str(written("\n".join([header, *lines, flaw]))), "--method", "pwm"]
    assert main(command) == 2
    advice = re.findall(r"--[a-z-]+ (?:'[^']*'|\S+?(?=\.?\s))", capsys.readouterr().err)
    assert advice
    for words in advice:
        assert main([*command, *shlex.split(words)]) == 0, words
        assert "20 annual maxima" in capsys.readouterr().out


@pytest.mark.parametrize(("name", "count"), [("Station", 12), ("Week", 52), ("Quarter", 4)])
def test_small_numbers_after_the_years_are_not_a_calendar(read, name, count):
    lines = (f"{1990 + at // count},{at % count + 1},{at}.5\n" for at in range(5 * count))
    with pytest.warns(br.FlagWarning) as warned:
        record = read(f"Year,{name},x\n" + "".join(lines), "x")
    assert record.index.unique().tolist() == [1990, 1991, 1992, 1993, 1994]
    assert f"a row for each {name!r}" in str(warned[0].message)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Year,Day,HHMM,x", "%Y,%j,%H%M,{}"),
        ("Date,Hour (PST),x", "%Y-%m-%d,%H%M,{}"),
        ("Date(NZST),x", "%Y%m%d:%H%M,{}"),
        ("Claim,Date,x", "#%j%H,%Y-%m-%d %H:%M,${}"),
    ],
)
def test_more_ways_to_write_a_time(read, header, form):
    assert_is_the_record(read(f"{header}\n{rows(form, TIMES)}", "x"), TIMES)


def test_a_water_year_with_its_months(read):
    lines = (
        f"{t.year + (t.month > 9)},{t.month},{t.day},{x}\n"
        for t, x in zip(DAYS, VALUES, strict=True)
    )
    with pytest.warns(br.FlagWarning, match="begin in October"):
        assert_is_the_record(read("water_year,month,day,x\n" + "".join(lines)))


def test_blocks_side_by_side_keep_their_own_years(read):
    assert read("Year,q,Year,q\n1961,1,1986,3\n1962,2,1987,4\n", 4).to_dict() == {1986: 3, 1987: 4}


@pytest.mark.parametrize(
    ("label", "doubt"), [("Total 1991", "3 summary rows"), ("", "is the sum of other values")]
)
def test_subtotals(read, label, doubt):
    groups = np.reshape(VALUES, (3, 20))
    text = "".join(
        "".join(f"a,{x}\n" for x in own) + f"{label},{own.sum():.2f}\n" for own in groups
    )
    with pytest.warns(br.FlagWarning, match=doubt):
        read("claim,x\n" + text)


def test_thousands_that_fall_into_a_spare_column_are_flagged(read):
    with pytest.warns(br.FlagWarning, match="Line 3.*split at its comma"):
        read("Year,Peak,Note\n1961,869\n1962,1,069\n1963,700,ice\n", "Peak")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Year,Peak\n2009,300\n2010,200\n2011*,450*\n", "Line 4"),
        ("Year,Peak\n2009,1,300\n2010,8,200\n", "Line 2 has 3 cells.*quotes"),
        ("Year,Deductible,Paid\n2009,250,12 k\n2010,500,90 k\n", "'Deductible', 'Paid'"),
        ("Year,Paid\n2009,$12\n2010,€90\n", "mixes"),
        ('Year,TMP\n2009,"+0427,5"\n2010,"+0116,1"\n', "a value and a code"),
        ("date,x\n2020-02-01,1\n13/01/2020,2\n14/01/2020,2\n", "not in the form of the others"),
    ],
)
def test_what_would_be_misread_is_refused(read, text, cause):
    with pytest.raises(br.InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("chainage_m", 1900 + np.arange(40) / 2),
        ("time_s", 1900 + np.arange(40) / 4),
        ("claim_no", [100 * year + n for year in range(2001, 2009) for n in range(1, 6)]),
    ],
)
def test_numbers_that_only_resemble_dates_stay_numbers(read, name, labels):
    content = f"{name},depth\n" + "".join(f"{x},{at}.25\n" for at, x in enumerate(labels))
    assert isinstance(read(content, "depth").index, pd.RangeIndex)
    assert len(br.maxima(pd.Series(np.arange(40.0), pd.Index(labels, name=name)))) == 40


@pytest.mark.parametrize(("name", "others"), [("DD", [20, 350, 180, 90]), ("mm", [3, 12, 7, 1])])
def test_a_loosely_named_column_beside_annual_values_is_no_date(read, name, others):
    content = f"year,{name},v\n" + "".join(f"{1961 + i},{x},{i}.5\n" for i, x in enumerate(others))
    assert read(content, "v").index.tolist() == [1961, 1962, 1963, 1964]


def test_total_losses_are_data_and_subtotals_are_not(read):
    losses = np.random.default_rng(0).lognormal(5, 1, (12, 2)).round(1)
    rows = "".join(f"Partial,{a}\nPartial,{b}\nTotal,{{}}\n" for a, b in losses)
    assert len(read("type,loss\n" + rows.format(*np.arange(12) + 900.5))) == 36
    assert len(read("type,loss\n" + rows.format(*losses.sum(axis=1).round(1)))) == 24


def test_the_hour_of_a_daily_extreme_keeps_it_in_its_day(read):
    record = read("date,hour,rain\n2001-01-01,24,1.5\n2001-01-02,3,2.5\n2001-01-03,9,0.5\n", "rain")
    assert record.index.day.tolist() == [1, 2, 3]
