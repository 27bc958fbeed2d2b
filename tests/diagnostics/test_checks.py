import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from rivers import river
from samples import grid, logistic_pairs
from scipy import stats

import bayesrare as br
from bayesrare.bayes.engines import select
from bayesrare.bayes.engines.grid import IntegrationError
from bayesrare.diagnostics.predictive import Agreement


def shuffled(values):
    return np.random.default_rng(0).permutation(values)


FLOODS = shuffled(grid(br.GEV(100, 30, 0.1), 50))
CLAIMS = shuffled(grid(br.GPD(100, 30, 0.1), 120))
SEA = br.datasets.load("portpirie")


def codes(result):
    return [flag.code for flag in result.flags]


def changed(values, *new):
    return np.append(new, values[len(new) :])


def claims(values, threshold=100, **options):
    return br.peaks(values, threshold, **{"years": 40} | options)


def quoted(flag):
    """The estimate and its limits, before and after."""
    numbers = re.search(r"from (\S+) \((\S+) to (\S+)\) to (\S+) \((\S+) to (\S+)\)", flag).groups()
    return np.array(numbers, dtype=float).reshape(2, 3)


MIXED = np.append(grid(br.GPD(100, 3, 0), 60), grid(stats.uniform(115, 40), 60))
# A record, the code of its flag, the words that it must hold, and the record as that advises.
FAULTS = {
    "a dropped digit": (
        lambda **how: br.maxima(changed(FLOODS, 1.2), **how),
        "low-outliers",
        ["(1.2)", "censor_below='median'"],
        {"censor_below": "median"},
    ),
    "droughts": (
        lambda **how: br.maxima(changed(FLOODS, *np.linspace(5, 30, 8)), **how),
        "low-outliers",
        ["(5, 8.57143"],
        {"censor_below": "median"},
    ),
    "wet years among minima": (
        lambda **how: br.maxima(300 - changed(FLOODS, 1.2), tail="lower", **how),
        "low-outliers",
        ["High values", "298.8"],
        {"censor_below": "median"},
    ),
    "dry years": (
        lambda **how: br.maxima(changed(FLOODS, 0, 0, 0, 0), **how),
        "ties-at-least",
        ["4 of the 50", "mildest, 0"],
        {"censor_below": "median"},
    ),
    "a cap": (
        lambda **how: claims(np.minimum(CLAIMS, 190), **how),
        "ties-at-largest",
        ["9 of the 120", "cap=190.0"],
        {"cap": 190},
    ),
    "a deductible": (
        lambda **how: claims(CLAIMS, **{"threshold": 80} | how),
        "gap-above-threshold",
        ["between the threshold 80 and 100.1", "threshold=100.0"],
        {"threshold": 100},
    ),
    "rounding": (
        lambda **how: claims(np.round(CLAIMS, -1), **how),
        "rounded-values",
        ["begin at 105", "rounding=10.0"],
        {"rounding": 10},
    ),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_named_with_the_move_that_its_remedy_makes(name):
    record, code, words, remedy = FAULTS[name]
    before, after = (br.fit(data, seed=1) for data in (record(), record(**remedy)))
    flag = before.flags[0]
    assert flag.code == code and all(part in flag for part in words), flag
    assert codes(after) == []
    for numbers, fit in zip(quoted(flag), (before, after), strict=True):
        level = fit.return_level(100, ci_prob=0.9)
        slack = 0.15 * (level.upper - level.lower)
        assert numbers == pytest.approx([level.value, level.lower, level.upper], abs=slack)


@pytest.mark.parametrize("name", FAULTS)
@pytest.mark.parametrize("method", ["mle", "pwm", "moments"])
def test_both_schools_get_the_same_flag(name, method):
    data = FAULTS[name][0]()
    assert br.fit(data, seed=2, draws=500).flags[0] in br.fit(data, method=method).flags


@pytest.mark.parametrize(
    ("data", "model", "options"),
    [
        (br.maxima(changed(FLOODS, 1870)), "gev", {}),
        (br.maxima(changed(FLOODS, 1870)), "genlogistic", {}),
        (br.maxima(changed(FLOODS, 1870, 1500)), "gev", {}),
        (br.maxima(changed(FLOODS, 1870), ranges={(1, 99): (None, 280)}), "gev", {}),
        (br.maxima(-changed(FLOODS, 1870), tail="lower"), "gumbel", {}),
        (br.maxima(changed(FLOODS, 1870), covariates={"c": np.arange(50)}), "gev", {"loc": "c"}),
        (br.sample(changed(FLOODS, 1870)), "lognormal", {}),
        (claims(changed(CLAIMS, 1870)), "pp", {}),
        (claims(changed(CLAIMS, 1870)), "gpd", {"method": "hill"}),
        (claims(changed(CLAIMS, 1870)), "average", {}),
        (claims(changed(CLAIMS, 1870)), "gpd", {"thresholds": "auto"}),
    ],
)
def test_a_value_ten_times_too_large_is_named_and_kept(data, model, options):
    fit = br.fit(data, model, seed=1, draws=400, **options)
    (flag,) = (flag for flag in fit.flags if flag.code == "implausible-largest")
    assert "1870" in flag and "low-outliers" not in codes(fit)
    assert np.abs(fit.data.values).max() == 1870


def test_one_zero_is_blamed_and_not_the_largest_value():
    fit = br.fit(SEA.mask(SEA.index == 1933, 0.0), seed=1)
    assert codes(fit) == ["low-outliers"] and "0 in 1933" in fit.flags[0]


def test_sites_pairs_and_grids_are_checked_too():
    typo = changed(FLOODS, 1870)
    for method in ("bayes", "mle", "separate"):
        region = br.fit(br.sites({"a": FLOODS[::-1], "b": typo}), method=method, draws=400, seed=1)
        assert "implausible-largest" in set(codes(region["b"])) - set(codes(region["a"]))
        assert any(flag.startswith("b: The rest") for flag in region.return_level(100).flags)
    table = pd.DataFrame(np.log(logistic_pairs(0.6, 600, 2)), columns=["x", "y"])
    pairs = br.pairs(table.clip(upper=pd.Series({"x": 4, "y": 99}), axis=1), threshold=2)
    assert any(f.startswith("x: ") and "cap=4" in f for f in br.fit(pairs, method="mle").flags)
    cells = br.fit_along(xr.DataArray([FLOODS, typo], dims=("site", "t")), "t", seed=1)["flags"]
    assert cells[0] == "" and "1870" in cells[1].item()


def test_a_heavy_tail_is_flagged_until_the_prior_allows_it():
    losses = br.peaks(grid(br.GPD(1, 1, 1.19), 42), 1, years=5)
    held = br.fit(losses, seed=1)
    assert codes(held) == ["prior-holds-back"] and "br.Prior.heavy_tailed()" in held.flags[0]
    free = br.fit(losses, prior=br.Prior.heavy_tailed(), seed=1)
    assert codes(free) == codes(br.fit(losses, method="mle")) == []
    assert free.return_level(1000).value > 2 * held.return_level(1000).value
    logs = np.log1p(free.prior.draws["shape"])
    assert (logs.mean(), logs.std()) == pytest.approx((0.1, 0.45), abs=0.005)


def test_a_mixture_is_a_misfit():
    fit = br.fit(claims(shuffled(MIXED)), seed=1)
    assert codes(fit) == ["misfit"] and "thresholds='auto'" in fit.flags[0]


def test_rare_great_storms_under_a_rule_are_flagged():
    ordinary = shuffled(grid(stats.expon(0, 8), 14_610))
    storms = changed(ordinary, *grid(stats.expon(50, 40), 8))
    assert codes(br.fit(br.peaks(ordinary, "auto", years=40), seed=1)) == []
    peaks = br.peaks(storms, "auto", years=40)
    assert codes(br.fit(peaks, seed=1)) == ["threshold-drift"]
    assert codes(br.fit(peaks, thresholds="auto", seed=1, draws=400)) == []


@pytest.mark.parametrize("dated", [False, True])
def test_a_growing_count_of_claims_is_flagged_with_its_latest_rate(dated):
    counts = np.round(5 * np.exp(0.1 * (np.arange(20) + 0.5))).astype(int)
    labels = pd.Index(np.repeat(np.arange(2000, 2020), counts), name="year")
    if dated:
        days = pd.to_timedelta(np.random.default_rng(0).integers(365, size=labels.size), "D")
        labels = (pd.to_datetime(labels.astype(str)) + days).sort_values()
    record = pd.Series(shuffled(grid(br.GPD(100, 30, 0.1), labels.size)), labels)
    (flag,) = (f for f in br.fit(claims(record, years=20), seed=1).flags if f.code == "trend")
    assert float(re.search(r"ends at about ([\d.]+\d)", flag)[1]) == pytest.approx(
        5 * np.exp(2), 0.06
    )
    fit = br.fit(claims(record, years=None if dated else 20), rate="year", seed=1)
    assert "rate='year'" in flag and not {"trend", "overdispersed-counts"} & {*codes(fit)}
    assert fit.at(year=2019).params["rate"].value == pytest.approx(5 * np.exp(1.95), rel=0.04)


def test_claims_sorted_within_years_are_not_clustered_but_recessions_are():
    rng = np.random.default_rng(0)
    assert codes(br.peaks(np.sort(rng.pareto(2, (20, 40))).ravel(), 1)) == []
    flows = [1.0]
    for storm in rng.exponential(size=4000) * (rng.random(4000) < 0.05):
        flows.append(0.9 * flows[-1] + storm)
    assert codes(br.peaks(flows, 1.5)) == ["clusters"]


def test_a_level_of_the_other_sign_is_flagged():
    flows = br.maxima(grid(stats.weibull_min(1.5, scale=2), 30), tail="lower")
    fit = br.fit(flows, "gumbel", seed=1)
    assert "other-sign" in set(codes(fit.return_level(100))) - set(codes(fit.return_level(2)))
    frost = br.maxima(flows.values - 1, tail="lower")
    assert "other-sign" not in codes(br.fit(frost, "gumbel", seed=1).return_level(100))


def test_sound_records_get_no_flag(rain_peaks, port_pirie):
    rng = np.random.default_rng(0)
    for data in (rain_peaks, port_pirie, br.peaks(br.datasets.load("rain"), "auto")):
        assert codes(br.fit(data, seed=1)) == codes(br.fit(data, method="mle")) == []
    records = [br.maxima(br.GEV(100, 30, 0.1).rvs(50, seed=rng)) for _ in range(100)]
    records += [claims(br.GPD(100, 30, 0.1).rvs(100, seed=rng)) for _ in range(100)]
    assert np.mean([bool(br.fit(one, seed=1, draws=500).flags) for one in records]) <= 0.08


def test_moose_river_gets_no_flag(shared_data):
    assert codes(br.fit(river(shared_data, "moose"), seed=1)) == []


def test_ties_that_unbound_the_likelihood_are_found_before_any_engine(monkeypatch):
    floods = np.append(np.zeros(15), grid(stats.lognorm(0.8, scale=100), 35))
    assert "ties-at-least" in codes(br.fit(floods, method="lmoments"))
    assert "ties-at-least" in codes(br.fit(floods, prior=br.Prior.martins_stedinger(), seed=1))
    monkeypatch.setattr(select, "integrate", None)
    with pytest.raises(br.InputError, match=r"15 of the 50 values are tied at 0.*censor_below"):
        br.fit(floods)


def test_a_fall_back_to_nuts_is_announced_before_it_compiles(monkeypatch, recwarn):
    def direct(*arguments):
        raise IntegrationError("its grid did not settle")

    def nuts(*arguments):
        raise TimeoutError(" ".join(str(warning.message) for warning in recwarn))

    monkeypatch.setattr(select, "_direct", direct)
    monkeypatch.setattr(select, "_nuts", nuts)
    with pytest.raises(TimeoutError, match="may take some minutes"):
        br.compare(FLOODS, methods="bayes")


def test_predictive_checks_are_two_sided():
    assert "more extreme than any seen" in Agreement(0.5, 0.99).flag()
    assert "seldom produce" in Agreement(0.5, 0.01).flag()
    assert Agreement(0.5, 0.9).flag() is None


def test_the_report_lists_every_check_with_its_result(tmp_path):
    table = br.compare(changed(FLOODS, 1.2), methods=["bayes", "pwm"], seed=1)
    page = table.report(tmp_path / "report.html").read_text()
    section = page.partition("Checks of the record")[2].partition("</section>")[0]
    results = dict(re.findall(r"<tr><td>(.*?)</td><td>(.*?)</td></tr>", section))
    assert results["Mild years that steer the tail"] == "flagged"
    assert results["Rounding"] == "passed" and "a gap beyond the threshold" in section
    assert page.count("Low values steer") == 1 and "raised a doubt" not in page


def test_a_cap_is_found_under_values_that_escape_it():
    limits = np.resize([150, 200, np.inf], CLAIMS.size)
    flag = br.fit(claims(np.minimum(CLAIMS, limits)), seed=1).flags[0]
    assert flag.code == "ties-at-largest" and "cap=150.0" in flag


def test_a_gap_is_found_around_a_few_strays():
    fit = br.fit(claims(np.append(CLAIMS, [82, 88, 95]), threshold=80), seed=1)
    assert codes(fit) == ["gap-above-threshold"] and "only 3 peaks" in fit.flags[0]


def test_many_ties_on_no_one_grid_are_no_gap():
    values = br.GPD(0, 1, 0).rvs(5000, seed=1)
    coarse = np.where(values < 2, np.ceil(values * 100) / 100, values)
    assert "gap-above-threshold" not in codes(br.fit(br.peaks(coarse, 0), method="pwm"))


def test_a_trend_is_found_in_a_censored_record_and_in_the_spread():
    years, growth = pd.RangeIndex(1971, 2021, name="year"), np.linspace(0.1, 2, 50)
    rising = br.maxima(pd.Series(FLOODS + 50 * growth, years), censor_below="median")
    assert any("rise with time" in flag for flag in br.fit(rising, seed=1).flags)
    widening = pd.Series(300 + (FLOODS - np.median(FLOODS)) * growth, years)
    assert any("scale='year'" in flag for flag in br.fit(widening, seed=1).flags)


def test_a_slip_is_named_in_a_short_record_and_among_minima():
    short = np.append(grid(br.GEV(300, 100, 0.1), 7), 3500)
    minima = br.maxima(np.append(-grid(br.GEV(-20, 4, -0.3), 49), 0), tail="lower")
    for data in (short, minima):
        assert codes(br.fit(data, seed=1))[-1] == "implausible-largest"
