"""Regional L-moments, against Hosking's own output and SciPy's L-moments."""

import numpy as np
import pandas as pd
import pytest
from rivers import river
from scipy import stats

import bayesrare as br
from bayesrare.classical.index_flood import statistics

RECORDS = {f"s{i}": (i + 1) * br.GEV(100, 30, 0.1).rvs(25 + 5 * i, seed=i) for i in range(8)}
TABLE = pd.DataFrame(
    [(name, len(x), *stats.lmoment(x)) for name, x in RECORDS.items()],
    columns=["site", "n", "mean", "L-CV", "t_3", "t_4"],
)
TABLE["L-CV"] /= TABLE["mean"]


def fitted(data, model=None, method="index-flood"):
    return br.fit(data, model, method=method, replicates=300, seed=1)


def test_the_north_cascades(shared_data):
    table = pd.read_csv(shared_data / "practice" / "cascades.csv", comment="#")
    fit = br.fit(table, method="index-flood", seed=1)
    average = np.average(fit.l_moments[["t", "t3", "t4"]], 0, fit.l_moments["n"])
    assert average == pytest.approx([0.1103, 0.0279, 0.1366], abs=1e-4)
    assert fit.discordancy.iloc[[0, 5, 6]].tolist() == pytest.approx([0.60, 2.63, 2.12], abs=0.01)
    assert statistics.fitted_kappa(average) == pytest.approx(
        (0.9542, 0.1533, 0.1236, -0.2955), abs=2e-4
    )
    region = statistics.Homogeneous.like(
        table[["t", "t_3", "t_4"]].to_numpy(), table["n"], 20, np.random.default_rng(0)
    )
    assert region.deviation[0] == pytest.approx(0.0104, abs=1e-4)
    assert fit.heterogeneity == pytest.approx(0.62, abs=0.2)
    assert fit.goodness_of_fit.tolist() == pytest.approx(
        [3.46, -2.94, -1.51, -1.60, -14.75], rel=0.1
    )
    assert fit.growth([10, 100, 1000]).value == pytest.approx([1.254, 1.480, 1.653], abs=0.001)
    assert fit[350304].family.name == "pearson3" and not fit.flags
    assert "rejects the model 'gev'" in fitted(table, "gev").flags[0]


def test_the_handbooks_curve_for_the_moose_river(shared_data):
    fit = br.fit(river(shared_data, "moose"), method="feh")
    level, median = fit.return_level(100).value, fit.params["loc"].value
    found = fit.params["scale"].value / median, level / median, level
    assert found == pytest.approx((0.18509, 2.4554, 5242), rel=0.001)


@pytest.mark.parametrize("model", ["gev", "genlogistic", "pearson3"])
def test_the_growth_curve_has_the_regions_l_moments_from_records_or_a_table(model):
    fit, chances = fitted(br.sites(RECORDS), model), (np.arange(100_000) + 0.5) / 100_000
    mean, spread, skewness = stats.lmoment(
        fit["s0"].predictive.ppf(chances[::50] + 2.45e-4), [1, 2, 3]
    )
    cv, t3 = np.average(TABLE[["L-CV", "t_3"]], 0, TABLE["n"])
    assert (mean, spread / mean, skewness) == pytest.approx((TABLE["mean"][0], cv, t3), rel=0.01)
    levels = fit.return_level(100)
    assert levels.value == pytest.approx(TABLE["mean"] * fit.growth(100).value)
    assert fitted(TABLE, model).return_level(100).upper == pytest.approx(levels.upper)


def test_the_handbooks_pooled_curve_passes_through_each_median():
    fit = fitted(br.sites(RECORDS), method="feh")
    assert fit.return_level(2).value == pytest.approx([*map(np.median, RECORDS.values())])


def test_an_unlike_site_is_flagged_and_widens_every_interval():
    odd = br.sites(RECORDS | {"odd": br.GEV(1000, 15, -0.3).rvs(60, seed=1)})
    fit, sound = fitted(odd, "gev"), fitted(br.sites(RECORDS), "gev")
    assert {"discordant-sites", "heterogeneous-region"} <= {flag.code for flag in fit.flags}
    assert fit.discordancy.idxmax() == "odd" and fit.discordancy.mean() == pytest.approx(1)
    wide, narrow = (one["s7"].return_level(100) for one in (fit, sound))
    assert wide.upper / wide.lower > 1.3 * narrow.upper / narrow.lower


def test_it_is_saved_and_reported(tmp_path):
    fit = fitted(TABLE)
    fit.save(tmp_path / "region.nc")
    again = br.load(tmp_path / "region.nc")
    assert repr(again) == repr(fit) and again.growth(50).upper == fit.growth(50).upper
    assert "discordancy" in again.report(tmp_path / "region.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (TABLE[:1], {}, "at least two sites, and this has 1"),
        (RECORDS["s0"], {}, "at least two sites"),
        (TABLE.drop(columns="t_4"), {}, "has no t4"),
        (TABLE.assign(t_3=TABLE["t_3"].mask(TABLE["site"] == "s2")), {}, "t3 and t4.*s2"),
        (TABLE, {"method": "bayes"}, "index-flood' only"),
        (TABLE, {"method": "feh"}, "median"),
        (TABLE, {"model": "log-pearson3"}, "genlogistic"),
        (br.sites(RECORDS | {"cold": RECORDS["s0"] - 100}), {}, "cold.*negative"),
        (br.sites(RECORDS | {"c": br.maxima(RECORDS["s0"], censor_below=90)}), {}, "plain record"),
    ],
)
def test_what_it_cannot_take_is_refused(data, options, words):
    with pytest.raises(br.InputError, match=words):
        br.fit(data, **{"method": "index-flood"} | options)
