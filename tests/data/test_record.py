from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesrare as br
from bayesrare.data.record import as_record

VALUES = [3.0, 9.0, 4.0, 7.0, 1.0, 8.0]
DAYS = pd.date_range("2000-01-01", periods=6)


@pytest.mark.parametrize(
    "wrap",
    [
        list,
        tuple,
        iter,
        np.array,
        np.float32,
        np.vstack,
        pd.Series,
        pd.DataFrame,
        xr.DataArray,
        lambda x: pd.Series(x, dtype="Int64"),
        lambda x: xr.Dataset({"flow": (("site", "time"), [x])}),
        lambda x: [Decimal(value) for value in x],
    ],
)
def test_every_container_gives_the_same_extremes(wrap):
    assert br.peaks(wrap(VALUES), 5).values.tolist() == [9, 7, 8]
    assert br.maxima(wrap(VALUES)).values.tolist() == VALUES


@pytest.mark.parametrize(
    "data",
    [
        [1, np.nan, 2, None],
        pd.Series([1, pd.NA, 2, pd.NA], dtype="Int64"),
        np.ma.masked_equal([1, -999, 2, -999], -999),
    ],
)
def test_missing_values_are_left_out_and_counted(data):
    record = as_record(data)
    assert record.values.tolist() == [1, 2]
    assert record.flags == ("Left out 2 missing values of the 4 given.",)


@pytest.mark.parametrize(
    "index",
    [DAYS, DAYS.to_period(), DAYS.date, DAYS.strftime("%Y-%m-%d"), DAYS.tz_localize("Asia/Tokyo")],
)
def test_dates_are_read_in_every_common_form(index):
    assert list(as_record(pd.Series(VALUES, index)).dates.tz_localize(None)) == list(DAYS)


def test_labels_keep_local_time_when_the_clocks_change():
    record = as_record(pd.Series([1, 2], ["2000-01-01T00:00+01:00", "2000-07-01T00:00+02:00"]))
    assert record.dates.strftime("%F %R%z").tolist() == [
        "2000-01-01 00:00+0100",
        "2000-07-01 00:00+0200",
    ]


@pytest.mark.parametrize("labels", [["a", "b"], ["1990-91", "1991-92"], ["1990", "1991"]])
def test_other_labels_are_not_dates(labels):
    assert as_record(pd.Series([1, 2], labels)).dates is None


def test_xarray_keeps_its_dates_and_name():
    record = as_record(xr.DataArray(VALUES, {"time": DAYS}, name="flow"))
    assert (list(record.dates), record.name) == (list(DAYS), "flow")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ([], "empty"),
        ([np.nan] * 3, "all 3 values are missing"),
        ([4] * 10, "all 10 values are identical"),
        ([1, np.inf, 2], "infinite value, the first at position 1"),
        ([1, "2", 3], "position 1 holds '2'"),
        ([True, False], "not a number"),
        ([1, 2j], "not a number"),
        (DAYS, "not a number"),
        ([[1, 2], [3]], "not a number"),
        ("flows.csv", "must be numbers"),
        (None, "must be numbers"),
        (np.eye(2), "one-dimensional"),
        (pd.DataFrame({"a": VALUES, "b": VALUES}), "2 columns"),
        (xr.DataArray(np.eye(2)), "Select one series"),
        (pd.Series([1, 2], pd.to_datetime(["2000-01-01", None])), "1 date missing"),
        (pd.Series([1, 2, 3], ["2000-01-01", "2000-01-02", "2000-02-30"]), "2000-02-30"),
        (pd.Series([1, 2, 3], ["2000-01-01", "2000-01-02", None]), "position 2"),
        (pd.Series([1, 2, 3], ["01/02/2000", "02/02/2000", "03/02/2000"]), "to_datetime"),
    ],
)
def test_unusable_data_are_refused_with_the_cause(data, words):
    with pytest.raises(br.InputError, match=words):
        as_record(data)
