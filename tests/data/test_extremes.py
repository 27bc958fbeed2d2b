import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesrare as br

VALUES = br.Gumbel().rvs(3653, seed=1)
DAILY = pd.Series(VALUES, pd.date_range("2000-01-01", periods=3653))


@pytest.mark.parametrize("form", [list, tuple, pd.Series, pd.DataFrame, xr.DataArray, np.ma.array])
def test_every_container_gives_the_same_values(form):
    assert np.array_equal(br.peaks(form(VALUES), 3).values, VALUES[VALUES > 3])
    assert np.array_equal(br.maxima(form(VALUES[:40])).values, VALUES[:40])


def test_k_sets_the_threshold_at_the_next_value():
    peaks = br.peaks(VALUES, k=50, tail="lower")
    assert peaks.threshold == np.sort(VALUES)[50]
    assert np.array_equal(np.sort(peaks.values), np.sort(VALUES)[:50])


def test_ties_at_the_threshold_are_kept_and_flagged():
    peaks = br.peaks([1, 2, 2, 2, 3, 4, 5], k=4)
    assert sorted(peaks.values) == [2, 3, 4, 5]
    assert "1 of the 4 peaks equal the threshold" in peaks.flags[0]


@pytest.mark.parametrize(
    "dated", [DAILY, DAILY.to_xarray(), DAILY.tz_localize("Asia/Tokyo"), DAILY.to_period()]
)
def test_calendar_years(dated):
    assert np.array_equal(br.maxima(dated).values, DAILY.resample("YE").max())
    assert br.peaks(dated, 3).years == pytest.approx(10, abs=0.002)


def test_water_years_leave_out_partial_ones_and_say_so():
    with pytest.warns(br.FlagWarning, match=r"2 incomplete years.*\(2000, 2010\)"):
        minima = br.maxima(DAILY, year_start=10, tail="lower")
    assert np.array_equal(minima.values, DAILY.resample("YE-SEP").min()[1:-1])
    assert len(br.maxima(DAILY, year_start=10, min_coverage=0)) == 11


def test_a_gap_is_not_observed_time():
    gap = DAILY.index.year.isin([2003, 2004, 2005, 2006])
    for record in (DAILY[~gap], DAILY.mask(gap)):
        peaks = br.peaks(record, 3)
        assert peaks.years == pytest.approx(6, abs=0.005)
        assert "covers 6" in peaks.flags[-1]
    assert br.peaks(DAILY.mask(gap), 3).n_missing == 1461
    assert br.peaks(DAILY[~gap], 3, years=10).years == 10


def test_a_gap_between_dated_events_is_not_observed_time():
    days = np.sort(np.random.default_rng(1).uniform(0, 3652, 30))
    dates = pd.Timestamp("2000") + pd.to_timedelta(days + 3652 * (days > 1826), "D")
    peaks = br.peaks(pd.Series(10 + np.arange(1, 31), dates), 10)
    assert peaks.years == pytest.approx(10, abs=1)
    assert "1 gap" in peaks.flags[0]


@pytest.mark.parametrize(
    ("step", "per_year"), [("B", 260.9), ("MS", 12), ("h", 8766), ("W", 52.18)]
)
def test_the_sampling_step_is_read_from_the_dates(step, per_year):
    series = pd.Series(VALUES, pd.date_range("1900", periods=VALUES.size, freq=step))
    assert br.peaks(series, 3).per_year == pytest.approx(per_year, rel=1e-3)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: br.maxima([]), "empty"),
        (lambda: br.maxima([np.nan] * 4), "all 4 values are missing"),
        (lambda: br.maxima([5.0] * 10), "constant"),
        (lambda: br.maxima([1, 2, "three", 4]), "position 2 holds 'three'"),
        (lambda: br.maxima([1, 2, np.inf, 4]), "infinite"),
        (lambda: br.maxima(np.ones((5, 5))), "one-dimensional"),
        (lambda: br.maxima(3.0), "must be numbers"),
        (lambda: br.maxima(VALUES, year_start=10), "needs dates"),
        (lambda: br.peaks(range(1, 11), 20), "threshold 20 leaves 0 of 10.*largest of which is 10"),
        (lambda: br.peaks(VALUES), "exactly one"),
        (lambda: br.peaks(VALUES, k=5000), "from 3 to 3652"),
        (lambda: br.peaks(VALUES, 3, years=1, per_year=2), "not both"),
        (lambda: br.datasets.load("rainn"), "Did you mean 'rain'"),
    ],
)
def test_bad_data_are_refused_with_the_cause(call, cause):
    with pytest.raises(br.InputError, match=cause):
        call()


@pytest.mark.parametrize("name", ["rain", "portpirie", "nidd", "danish"])
def test_bundled_records_match_the_reference_copies(name, shared_data):
    record = br.datasets.load(name)
    reference = pd.read_csv(shared_data / f"{name}.csv")[record.name]
    assert record.to_numpy() == pytest.approx(reference.to_numpy(), rel=1e-6)


def test_positions_refer_to_the_data_as_given():
    data = [np.nan, 1, 7, np.nan, 8, 9]
    assert br.peaks(data, 5).index.tolist() == [2, 4, 5]
    assert br.maxima(data).index.tolist() == [1, 2, 4, 5]


def test_repeated_dates_do_not_complete_a_year():
    record = DAILY[:"2009-09-01"]
    assert br.maxima(pd.concat([record, record.iloc[-100:]])).index[-1] == 2008


@pytest.mark.parametrize("step", ["h", "D", "B", "W", "MS", "YS"])
def test_complete_years_have_full_coverage(step):
    dates = pd.date_range("2000-01-01", "2007-12-31 23:00", freq=step)
    assert len(br.maxima(pd.Series(range(len(dates)), dates), min_coverage=1)) == 8


def test_dated_annual_peaks_under_the_wrong_year_start_are_flagged():
    dates = pd.to_datetime(["2001-03-01", "2001-11-20", "2003-08-01", "2004-01-05", "2005-06-01"])
    record = pd.Series([5, 9, 4, 7, 6], dates)
    assert not br.maxima(record, year_start=10).flags
    assert "year_start" in br.maxima(record).flags[0]
