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
