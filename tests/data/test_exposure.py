import re

import numpy as np
import pandas as pd
import pytest

import bayesrare as br


def peaks_on(dates):
    return br.peaks(pd.Series(np.random.default_rng(1).random(len(dates)), dates), k=5)


def decade(step="D", start=2000):
    return pd.date_range(f"{start}-01-01", f"{start + 10}-01-01", freq=step, inclusive="left")


def events(start):
    days = np.random.default_rng(start).uniform(0, 3652, 100)
    return pd.Timestamp(start, 1, 1) + pd.to_timedelta(days, "D")


@pytest.mark.parametrize("step", ["h", "D", "B", "W", "MS", "ME", "QS", "YS"])
def test_a_complete_decade_is_ten_years_at_any_step(step):
    found = peaks_on(decade(step))
    assert found.years == pytest.approx(10, rel=2e-3)
    assert not found.flags


def test_the_order_of_the_dates_does_not_matter():
    assert peaks_on(decade()[::-1]).years == peaks_on(decade()).years


def test_a_stray_weekend_reading_leaves_business_days_complete():
    dates = decade("B").union(pd.to_datetime(["2003-03-01", "2004-02-01"]))
    assert peaks_on(dates).years == pytest.approx(10, rel=2e-3)


@pytest.mark.parametrize("marked", [True, False])
def test_a_gap_is_not_observed_time(marked):
    dates = decade().union(decade(start=2020))
    record = pd.Series(np.arange(len(dates)), dates)
    found = br.peaks(record.asfreq("D") if marked else record, k=60)
    assert found.years == pytest.approx(20, rel=1e-3)
    assert "gaps are not counted" in found.flags[-1]
    level = br.GPD(10, 2, 0.1).isf(found.years / len(found) / 100)
    assert level == pytest.approx(25.379, abs=5e-3)


def test_a_spell_of_faster_readings_adds_no_time():
    found = peaks_on(decade().union(pd.date_range("2005-01-01", periods=1500, freq="h")))
    assert found.years == pytest.approx(10, rel=2e-3)
    assert "closer together" in found.flags[0]


def test_repeated_dates_add_no_time():
    found = peaks_on(decade().append(decade()[:100]))
    assert found.years == pytest.approx(10, rel=1e-3)
    assert "100 values repeat" in found.flags[0]


def test_event_dates_cover_their_span_less_any_long_gap():
    whole, broken = peaks_on(events(2000)), peaks_on(events(2000).append(events(2030)))
    assert whole.years == pytest.approx(10, rel=0.05)
    assert broken.years == pytest.approx(20, rel=0.05)
    assert "irregular" in whole.flags[0]
    assert "leaving out 1 gap" in broken.flags[0]


def test_dates_that_span_no_time_are_refused():
    with pytest.raises(br.InputError, match="span no time"):
        peaks_on(pd.to_datetime(["2000-01-01"] * 10))


def noise(dates, seed=0):
    return pd.Series(np.random.default_rng(seed).exponential(size=len(dates)), dates)


@pytest.mark.parametrize(
    "steps", [("D", "h"), ("h", "D"), ("MS", "D"), ("B", "h"), ("D", "6h", "D"), ("h", "15min")]
)
def test_a_step_that_changes_loses_no_time(steps):
    dates = pd.DatetimeIndex(
        np.concatenate([decade(s, 2000 + 10 * at) for at, s in enumerate(steps)])
    )
    found, yearly = peaks_on(dates), br.maxima(noise(dates))
    assert (found.years, len(yearly)) == pytest.approx((10 * len(steps),) * 2, rel=3e-3)
    assert "step between readings changes" in found.flags[0]


@pytest.mark.parametrize("minutes", [[10], [10, 20], [0, 30]])
def test_values_that_are_sparse_among_finer_rows(minutes):
    rows = pd.date_range("2000", "2004", freq="10min", inclusive="left")
    record = noise(rows).where(rows.minute.isin(minutes))
    assert br.peaks(record, 6).years == pytest.approx(4, rel=1e-3) and len(br.maxima(record)) == 4


@pytest.mark.parametrize("lost", [0.3, 0.5, 0.9])
def test_values_lost_at_random_are_gaps(lost):
    record = noise(decade()).mask(noise(decade(), 1) < -np.log1p(-lost))
    assert br.peaks(record, 2).years == pytest.approx(record.count() / 365.25)


def test_the_time_of_the_days_extreme_leaves_a_series_daily():
    dates = decade() + pd.to_timedelta(np.random.default_rng(0).integers(24, size=3653), "h")
    assert peaks_on(dates).years == pytest.approx(10, rel=1e-3) and not peaks_on(dates).flags


def test_overlapping_downloads_count_once():
    record = noise(decade())[:"2009-01-20"]
    joined = pd.concat([record[:"2006"], record["2002":]])
    for extract in (br.maxima, lambda x: br.peaks(x, 4)):
        whole, found = extract(record), extract(joined)
        assert (found.values.tolist(), found.years) == (whole.values.tolist(), whole.years)
        assert "Counted once 1,826 readings" in found.flags[0]


def test_equal_claims_on_one_day_are_both_kept():
    days = np.random.default_rng(0).integers(3652, size=6000)
    claims = pd.Series(
        np.ceil(noise(days).to_numpy()), pd.Timestamp("2000") + pd.to_timedelta(days, "D")
    )
    found = br.peaks(claims, 0.5)
    assert len(found) == 6000 and found.years == pytest.approx(10, rel=0.01)


def stormy_winters(*lost_months):
    """Twenty years, whole and without these months in three years of four."""
    dates = decade().append(decade(start=2010))
    record = noise(dates) * np.where(dates.month < 3, 3, 1)
    return record, record[~(dates.month.isin(lost_months) & (dates.year % 4 > 0))]


@pytest.mark.parametrize("lost_months", [[1, 2], [6, 7, 8, 9]])
def test_gaps_that_favour_a_season_are_flagged_with_the_right_time(lost_months):
    record, gapped = stormy_winters(*lost_months)
    years = float(re.search(r"years=([\d.]+\d)", " ".join(br.peaks(gapped, 8).flags))[1])
    assert np.sum(gapped > 8) / years == pytest.approx(np.sum(record > 8) / 20, rel=0.15)


def test_years_that_lack_the_season_of_the_maxima_are_flagged():
    assert not br.maxima(stormy_winters(7, 8)[1]).flags
    gapped = stormy_winters(1, 2)[1]
    stricter = float(re.search(r"min_coverage=([\d.]+\d)", br.maxima(gapped).flags[0])[1])
    assert br.maxima(gapped, min_coverage=stricter).index.tolist() == [*range(2000, 2020, 4)]


def test_gaps_in_a_record_with_no_season_raise_no_such_flag():
    dates, flagged = decade().append(decade(start=2010)), 0
    for seed in range(50):
        gapped = noise(dates, seed)[~((dates.month < 3) & (dates.year % 2 > 0))]
        flagged += "season" in " ".join(br.peaks(gapped, 4).flags + br.maxima(gapped).flags)
    assert flagged <= 2


def test_a_record_shorter_than_a_year_is_flagged():
    assert "only 2 months" in peaks_on(pd.date_range("2020-08-20", periods=900, freq="h")).flags[0]


@pytest.mark.parametrize(
    "labels", [pd.date_range("1800", periods=30, freq="5YS"), pd.RangeIndex(1800, 1950, 5)]
)
def test_blocks_longer_than_a_year_are_flagged(labels):
    assert "5 years apart" in br.maxima(noise(labels)).flags[0]


def test_years_with_no_event_are_flagged():
    dates = events(2000)
    assert "no value in 1 year (2004)" in br.maxima(noise(dates[dates.year != 2004])).flags[0]


def test_a_partial_year_of_irregular_readings_is_flagged():
    days = np.random.default_rng(0).uniform(0, 3700, 5000)
    assert (
        "2010 had values in far fewer"
        in br.maxima(noise(pd.Timestamp("2000") + pd.to_timedelta(days, "D"))).flags[0]
    )
