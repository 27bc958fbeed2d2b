"""The same readings give the same extremes and time, whatever holds them."""

import numpy as np
import pandas as pd
import pint
import pyarrow as pa
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import bayesrare as br

DAYS = pd.date_range("1990", "2019-12-31")
UNITS = pint.UnitRegistry()


def noise(index, seed=0):
    return pd.Series(np.random.default_rng(seed).exponential(size=len(index)), index)


def fraction_of_year(dates):
    elapsed = dates.day_of_year - 1 + dates.hour / 24
    return dates.year + elapsed / (365 + dates.is_leap_year)


def as_cftime(dates):
    import cftime

    return [cftime.DatetimeProlepticGregorian(*t.timetuple()[:6]) for t in dates]


CONTAINERS = {
    "seconds": lambda x: x.set_axis(x.index.as_unit("s")),
    "nanoseconds": lambda x: x.set_axis(x.index.as_unit("ns")),
    "arrow": lambda x: x.set_axis(x.index.astype(pd.ArrowDtype(pa.timestamp("us")))),
    "arrow table": lambda x: pa.table({"when": x.index.to_numpy(), "flow": x.to_numpy()}),
    "text": lambda x: x.set_axis(x.index.strftime("%Y-%m-%d %H:%M")),
    "periods": lambda x: x.to_period("h"),
    "objects": lambda x: x.set_axis(pd.Index(list(x.index.to_pydatetime()), dtype=object)),
    "decimal years": lambda x: x.set_axis(fraction_of_year(x.index)),
    "cftime": lambda x: xr.DataArray(x.to_numpy(), {"time": as_cftime(x.index)}),
    "station level": lambda x: pd.concat({"A": x}),
    "levels of parts": lambda x: x.set_axis(
        pd.MultiIndex.from_arrays([x.index.year, x.index.month, x.index.day, x.index.hour])
    ),
    "auxiliary": lambda x: xr.DataArray(x.to_numpy(), {"time": ("obs", x.index)}, "obs"),
    "frame": lambda x: x.rename("flow").rename_axis("when").reset_index(),
    "fixed zone": lambda x: x.tz_localize("Etc/GMT+9"),
    "summer time": lambda x: x.tz_localize("America/New_York"),
    "arrow zone": lambda x: x.tz_localize("CET").pipe(
        lambda z: z.set_axis(z.index.astype(pd.ArrowDtype(pa.timestamp("s", "CET"))))
    ),
    "xarray zone": lambda x: xr.DataArray(x.tz_localize("CET").rename_axis("time")),
}


@pytest.mark.parametrize("container", CONTAINERS)
@settings(max_examples=6, derandomize=True, deadline=None, database=None)
@given(
    seed=st.integers(0, 999),
    first=st.integers(1950, 2020),
    hours=st.sampled_from([12, 24, 168]),
    dtype=st.sampled_from(["float64", "float32", "Float32", "double[pyarrow]"]),
    factor=st.sampled_from([1, 25.4, 1 / 86_400]),
    lost=st.sampled_from([0, 0.1]),
    shuffled=st.booleans(),
)
def test_container_order_zone_and_dtype_change_nothing(
    container, seed, first, hours, dtype, factor, lost, shuffled
):
    rng = np.random.default_rng(seed)
    dates = pd.date_range(str(first), str(first + 5), freq=f"{hours}h", inclusive="left")
    tenths = np.round(10 * noise(dates, seed)).mask(rng.random(len(dates)) < lost)
    record = (tenths / 10).astype(dtype) * factor
    record = CONTAINERS[container](record.sample(frac=1, random_state=seed) if shuffled else record)
    found, yearly = br.peaks(record, 2.2 * factor), br.maxima(record)
    assert np.sort(found.values) / factor == pytest.approx(np.sort(tenths[tenths > 22]) / 10)
    assert found.years == pytest.approx(tenths.count() * hours / 8766, rel=1e-3)
    assert yearly.values / factor == pytest.approx(tenths.groupby(dates.year).max() / 10)


@pytest.mark.parametrize("decimals", [3, 4, 8])
@pytest.mark.parametrize("hour", [0, 12])
def test_rounded_decimal_years_are_still_daily(decimals, hour):
    labels = np.round(fraction_of_year(DAYS + pd.Timedelta(hours=hour)), decimals)
    found = br.peaks(noise(DAYS).set_axis(labels), 5)
    assert found.index.equals(br.peaks(noise(DAYS), 5).index) and not found.flags


@pytest.mark.parametrize("calendar", ["360_day", "noleap", "all_leap", "julian"])
@pytest.mark.parametrize("first", [850, 1890, 2280])
def test_a_model_calendar_of_any_century(calendar, first):
    ends = f"{first:04}-01-01", f"{first + 20:04}-01-01"
    time = xr.date_range(*ends, calendar=calendar, use_cftime=True, inclusive="left")
    daily = xr.DataArray(noise(range(len(time))).to_numpy(), {"time": time})
    found, winters = br.peaks(daily, 5), br.maxima(daily, months=[2])
    assert found.years == pytest.approx(20, rel=2.5e-3) and not found.flags
    assert br.maxima(daily).values.tolist() == daily.groupby("time.year").max().values.tolist()
    february = daily[daily.time.dt.month == 2].groupby("time.year").max()
    assert winters.values.tolist() == february.values.tolist()


def test_nanoseconds_span_over_292_years():
    record = noise(pd.date_range("1850", "2200-12-31", unit="ns"))
    assert (len(br.maxima(record)), br.peaks(record, 8, run="2D").years) == pytest.approx(
        (351, 351), abs=0.01
    )


def test_several_series_under_one_index_are_refused_with_the_way_out():
    both = pd.concat({"A": noise(DAYS), "B": noise(DAYS, 1)}, names=["gauge"])
    with pytest.raises(br.InputError, match=r"\.xs\('A', level='gauge'\).*members='gauge'"):
        br.maxima(both)


def test_a_zone_is_kept_and_saved(tmp_path):
    hours = pd.date_range("2000", "2006", freq="h", tz="Europe/London", inclusive="left")
    found = br.peaks(noise(hours), 7)
    assert not found.flags and noise(hours)[found.index].tolist() == found.values.tolist()
    br.fit(found, method="pwm").save(tmp_path / "fit.nc")
    again = br.load(tmp_path / "fit.nc").data.index
    assert again.equals(found.index) and str(again.tz) == "Europe/London"


@pytest.mark.parametrize("wrap", [lambda c: c, lambda c: xr.DataArray(c.rename_axis("time"))])
def test_a_covariate_in_another_zone_is_matched_by_the_instant(wrap):
    hours = pd.date_range("1999", "2006", freq="3h", tz="UTC")
    driver, record = noise(hours, 1).rename("c"), noise(hours)["2000":"2004"]
    elsewhere = wrap(driver.tz_convert("America/Chicago"))
    table = br.peaks(record, 5, covariates=elsewhere).conditions.table
    assert table["c"].tolist() == driver["2000":"2004"].tolist()
    means = br.maxima(record, covariates=elsewhere).conditions.table["c"]
    assert means.tolist() == pytest.approx(driver["2000":"2004"].resample("YS").mean().tolist())


def test_daily_covariates_are_matched_by_the_day():
    driver = noise(DAYS, 1).rename("c")
    found = br.peaks(noise(DAYS)[5:].tz_localize("CET"), 5, covariates=driver.tz_localize("UTC"))
    assert found.conditions.table["c"].tolist() == driver[5:].tolist()


def test_hundreds_of_undated_maxima_are_flagged(tmp_path):
    assert "undated values" in br.fit(noise(DAYS).to_numpy(), method="pwm").flags[0]
    assert not br.maxima(noise(pd.RangeIndex(900, name="year"))).flags
    noise(DAYS).rename_axis("when").rename("x").to_csv(tmp_path / "x.csv")
    assert (
        "date_column='when'" in br.maxima(br.read(tmp_path / "x.csv", date_column="none")).flags[0]
    )
    with pytest.raises(br.InputError, match=r"set_index\('when'\)"):
        br.maxima(pd.DataFrame({"when": DAYS, "a": 1, "b": 2}))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_level_in_kelvin_and_single_precision(sign):
    tenths = np.round(60 * np.random.default_rng(0).normal(size=5000))
    celsius = (np.float32(tenths / 10 + 273.15) - np.float32(273.15)).astype(float)
    tail = "upper" if sign > 0 else "lower"
    for level in sign * np.arange(0, 120, 7):
        found = br.peaks(celsius, level / 10, tail=tail, cap=(level + sign * 21) / 10, rounding=0.1)
        assert len(found) == np.sum(sign * tenths > sign * level)
        assert found.threshold == pytest.approx((level + sign / 2) / 10, abs=1e-4)
        assert f"{np.sum(sign * tenths >= sign * level + 21)} known only" in found.describe()


def test_counting_takes_a_tie_as_a_tie():
    values = np.float32([1.1, 3.2, 3.2, 4.0, 5.5])
    assert br.fit(values, method="empirical").exceedance(3.2).value == pytest.approx(0.4)


def test_small_real_excesses_are_kept():
    values = 1e9 + np.random.default_rng(0).exponential(size=5000)
    assert len(br.peaks(values, 1e9 + 3)) == np.sum(values > 1e9 + 3)


METRES = UNITS.Quantity(noise(range(50)).to_numpy(), "m")


@pytest.mark.parametrize(
    "call",
    [
        lambda: br.maxima(METRES),
        lambda: br.maxima(list(METRES)),
        lambda: br.sample(xr.DataArray(METRES)),
        lambda: br.maxima(xr.Dataset({"level": ("year", METRES)})),
        lambda: br.pairs({"a": METRES, "b": METRES}, k=9),
        lambda: br.fit_along(xr.DataArray(METRES[None]), "dim_1"),
        lambda: br.peaks(METRES.magnitude, 900 * UNITS.mm),
        lambda: br.peaks(METRES.magnitude, 1, years=3 * UNITS.month),
        lambda: br.maxima(METRES.magnitude, covariates={"c": METRES}),
        lambda: br.fit(METRES.magnitude, method="pwm").exceedance([9 * UNITS.m]),
        lambda: br.compare(METRES.magnitude, exceed=9 * UNITS.m, methods=["pwm"]),
        lambda: br.Opinion.return_level(100, between=(3 * UNITS.m, 9 * UNITS.m)),
        lambda: br.GEV(0, 1, 0).sf(METRES),
    ],
)
def test_units_are_never_stripped(call):
    with pytest.raises(br.InputError, match="came with units"):
        call()


@pytest.mark.parametrize("names", [None, ["year", "rank"]])
def test_values_numbered_within_each_year_are_not_monthly(names):
    index = pd.MultiIndex.from_product([range(2001, 2011), range(1, 6)], names=names)
    found = br.peaks(pd.Series(np.arange(50.0), index), 24.5)
    assert (len(found), found.years) == (25, None)
