"""Covariates go with the right values, or say that they may not."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import bayesrare as br

DAYS = pd.date_range("1991", "2000-12-31")
FLOW = pd.Series(np.random.default_rng(0).gumbel(size=len(DAYS)), DAYS)
TABLE = pd.DataFrame({"date": DAYS, "flow": FLOW.to_numpy(), "c": 2 * FLOW.to_numpy()})
SORTED = TABLE.sort_values("flow")


def at_peaks(data, covariates, **options):
    found = br.peaks(data, 4, covariates=covariates, **options)
    return found, found.conditions.table["c"].to_numpy()[found.conditions.rows]


@pytest.mark.parametrize(
    ("data", "covariates"),
    [
        (SORTED[["date", "flow"]], SORTED[["c"]]),
        (SORTED[["date", "flow"]], TABLE[["c"]]),
        (TABLE[["date", "flow"]], SORTED[["c"]]),
        (TABLE[["date", "flow"]][100:], TABLE[["c"]]),
        (SORTED["flow"], TABLE["c"]),
        (SORTED["flow"], {"c": SORTED["c"].to_numpy()}),
        (SORTED["flow"].to_numpy(), SORTED[["c"]]),
        (FLOW[::-1], pd.concat([2 * FLOW, 2 * FLOW[:99]]).rename("c")),
    ],
)
def test_sorted_filtered_or_repeated_rows_stay_matched(data, covariates):
    found, own = at_peaks(data, covariates)
    assert own.tolist() == (2 * found.values).tolist()


@pytest.mark.parametrize(("step", "unit"), [("YE", "Y"), ("MS", "M"), ("ME", "M"), ("24h", "D")])
def test_a_coarser_covariate_holds_for_its_whole_period(step, unit):
    dates = pd.date_range("1991-01-01 12:00", "2001", freq=step)
    covariate = pd.Series(dates.to_period(unit).asi8, dates, name="c")
    found, own = at_peaks(FLOW, covariate)
    assert own.tolist() == found.index.to_period(unit).asi8.tolist()


def test_members_are_matched_by_name():
    runs = xr.DataArray([FLOW, FLOW[::-1]], {"member": ["a", "b"], "time": DAYS})
    found, own = at_peaks(runs, (2 * runs[::-1]).T.rename("c"), members="member")
    assert own.tolist() == (2 * found.values).tolist()


@pytest.mark.parametrize(
    ("covariate", "doubt"),
    [
        (FLOW[:"2000-01"], "covers only part of 2000"),
        (FLOW.mask(DAYS == "1995-05-05", -999), "In the covariate 'c', -999"),
        (FLOW.resample("YE").mean(), "dated 31 December"),
    ],
)
def test_a_doubtful_mean_is_flagged(covariate, doubt):
    year_start = 10 if "December" in doubt else 1
    assert doubt in br.maxima(FLOW, year_start=year_start, covariates={"c": covariate}).flags[-1]


def test_pairs_count_overlapping_downloads_once():
    both = pd.DataFrame({"a": FLOW, "b": FLOW + FLOW.to_numpy()[::-1]})
    whole, found = br.pairs(both, 3), br.pairs(pd.concat([both[:"1995"], both["1995-12":]]), 3)
    assert np.array_equal(found.values, whole.values) and np.array_equal(
        found.passing, whole.passing
    )
    assert "31 rows" in found.flags[0]


def test_a_column_of_years_is_not_a_site():
    table = pd.DataFrame(
        {"year": range(1990, 2000), "a": FLOW[:10].tolist(), "b": FLOW[10:20].tolist()}
    )
    assert list(br.sites(table)) == ["a", "b"]
