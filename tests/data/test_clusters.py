import numpy as np
import pandas as pd
import pytest
import xarray as xr
from samples import moving_maxima

import bayesrare as br

SERIES = [0, 5, 7, 0, 6, 0, 0, 9, np.nan, np.nan, 4, 0, 0, 0, 8, 8.5]


@pytest.mark.parametrize(("run", "expected"), [(1, [7, 6, 9, 4, 8.5]), (2, [7, 9, 4, 8.5])])
def test_a_run_by_count_or_by_time(run, expected):
    dated = pd.Series(SERIES, pd.date_range("2000-01-01", periods=len(SERIES)))
    for record, given in ((SERIES, run), (dated, f"{run}d"), (dated.dropna()[::-1], run)):
        assert br.peaks(record, 1, run=given).values.tolist() == expected
    assert (-br.peaks(-dated, -1, run=run, tail="lower").values).tolist() == expected


def test_irregular_events_are_declustered_by_time():
    times = pd.to_datetime(
        [
            "2000-01-01 00:00",
            "2000-01-01 11:00",
            "2000-01-02 00:00",
            "2000-03-01 00:00",
            "2001-01-01 00:00",
        ]
    )
    assert br.peaks(pd.Series([2, 3, 5, 4, 6], times), 1, run="12h").values.tolist() == [3, 5, 4, 6]


def test_k_counts_clusters():
    assert len(br.peaks(moving_maxima(3, 5000, 1), k=80, run=3)) == 80


@pytest.mark.parametrize(
    ("file", "column", "threshold", "expected"),
    [
        ("wooster", "tmin_f", 10, (0.1305, 0.3882, 0.3412, 0.2235)),
        ("rain", "rain_mm", 30, (0.9419, 0.9539, 0.9408, 0.8947)),
        ("wavesurge", "surge_m", 0.322, (0.2507, 0.4653, 0.3958, 0.3056)),
        ("ngaruroro", "flow_m3s", 80, (0.5828, 0.6316, 0.6105, 0.5947)),
    ],
)
def test_the_reference_extremal_indices(shared_data, file, column, threshold, expected):
    record, tail = (
        br.read(shared_data / f"{file}.csv", column),
        "lower" if file == "wooster" else "upper",
    )
    found = [
        br.extremal_index(record, threshold, run=run, tail=tail, replicates=20)
        for run in (None, 1, 2, 4)
    ]
    assert [estimate.value for estimate in found] == pytest.approx(expected, abs=5e-5)
    flags = br.fit(br.peaks(record, threshold, tail=tail), method="mle").flags
    assert any("clusters" in flag for flag in flags) == (file != "rain")


def test_the_ngaruroro_cluster_maxima(shared_data):
    fit = br.fit(br.peaks(br.read(shared_data / "ngaruroro.csv"), 80, run=4), method="mle")
    scale, shape = fit.params["scale"], fit.params["shape"]
    assert (len(fit.data), fit.log_likelihood) == pytest.approx((113, -557.3336), abs=1e-4)
    assert [scale.value, scale.standard_error] == pytest.approx([51.779, 7.978], rel=2e-4)
    assert [shape.value, shape.standard_error] == pytest.approx([-0.0148, 0.1220], abs=1e-4)
    assert "counts events per observation" in fit.exceedance(300).flags[-1]


def test_the_interval_of_the_extremal_index_covers():
    covered = 0
    for seed in range(40):
        series = moving_maxima(2, 10_000, seed)
        found = br.extremal_index(
            series, np.quantile(series, 0.98), ci_prob=0.9, replicates=200, seed=1
        )
        covered += found.lower <= 0.5 <= found.upper
    assert covered >= 32


@pytest.mark.parametrize(("width", "least", "most"), [(1, 0, 1), (2, 98, 100)])
def test_only_clustered_peaks_are_flagged(width, least, most):
    found = (br.peaks(moving_maxima(width, 2000, seed), k=60) for seed in range(100))
    flagged = sum("clusters" in " ".join(peaks.flags) for peaks in found)
    assert least <= flagged <= most


def test_the_r_largest_of_a_series_are_kept_apart():
    days = pd.date_range("2001-01-01", "2020-12-31")
    series = pd.Series(
        np.convolve(np.random.default_rng(1).pareto(2, days.size), [0.9, 1, 0.8], "same"), days
    )
    assert "consecutive" in br.maxima(series, r=3).flags[0]
    data, left, expected = br.maxima(series, r=3, run="2D"), series["2001"], []
    for _ in range(3):
        expected.append(left.max())
        left = left[abs(left.index - left.idxmax()) > pd.Timedelta(days=2)]
    assert ([data.values[0], *data.lesser[0]], data.flags) == (expected, ())


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: br.peaks(SERIES, 1, run="3D"), "needs dates"),
        (lambda: br.peaks(SERIES, 1, run="soon"), "a time such as"),
        (lambda: br.peaks(SERIES, 1, run=0), "at least 1"),
        (lambda: br.peaks(SERIES, "automatic"), "Did you mean 'auto'"),
        (lambda: br.maxima(SERIES, r=2), "from a dated series"),
        (lambda: br.maxima([[1, 2], [3, 1], [4, 2]], r=2), "row 0 must run"),
        (lambda: br.maxima(pd.DataFrame({"year": [1990, 1991], "a": [3, 2]}), r=2), "set_index"),
        (lambda: br.extremal_index(SERIES, 20), "Too few exceedances"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(br.InputError, match=cause):
        call()


@pytest.mark.parametrize("run", [1, "1D"])
@pytest.mark.parametrize("calendar", ["360_day", "noleap", "summer time", "read at about nine"])
def test_consecutive_days_are_one_cluster_on_any_calendar(calendar, run):
    rng, days = np.random.default_rng(0), pd.date_range("1990", periods=3600)
    if calendar == "summer time":
        days = days.tz_localize("Europe/Paris")
    elif calendar == "read at about nine":
        days = days + pd.to_timedelta(rng.integers(520, 560, 3600), "min")
    else:
        days = xr.date_range("1990", periods=3600, calendar=calendar, use_cftime=True)
    values = rng.random(3600)
    found = br.peaks(pd.Series(values, days), 0.5, run=run)
    assert found.values.tolist() == br.peaks(values, 0.5, run=1).values.tolist()


def test_a_run_of_months_is_not_taken_for_minutes():
    with pytest.raises(br.InputError, match="run must be"):
        br.peaks(pd.Series(SERIES, pd.date_range("2000", periods=len(SERIES))), 1, run="1M")
