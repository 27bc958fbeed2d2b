import json

import numpy as np
import pandas as pd
import pytest
from rivers import river
from samples import grid
from scipy import optimize, stats

import bayesrare as br
from bayesrare.cli.app import main
from bayesrare.data.grubbs_beck import p_values

FLOODS = np.random.default_rng(0).permutation(grid(br.GEV(100, 30, 0.1), 40))
DRY = np.where(np.arange(40) % 8 == 0, 0.0, FLOODS)
YEARS = pd.RangeIndex(1981, 2021, name="year")


def codes(result):
    return [flag.code for flag in result.flags]


@pytest.mark.parametrize(
    ("name", "count", "level"),
    [("orestimba", 30, 782), ("moose", 0, None), ("wimmera", 27, 54.4), ("back_creek", 2, 2000)],
)
def test_grubbs_beck_censors_the_published_floods(shared_data, name, count, level):
    floods = river(shared_data, name, censor_below="grubbs-beck")
    assert len(river(shared_data, name)) - len(floods) == count
    assert floods.censored_at == level


def test_grubbs_beck_has_the_published_p_value(shared_data):
    flows = np.maximum(np.sort(river(shared_data, "orestimba").values), 1e-8)
    assert p_values(np.log10(flows))[29] == pytest.approx(0.00066, abs=5e-6)


@pytest.mark.parametrize(
    ("name", "expected"), [("orestimba", (12600, 9560, 22300)), ("wimmera", (475, 348, 936))]
)
def test_a_flagged_river_is_mended_by_censoring(shared_data, name, expected):
    assert "low-outliers" in codes(br.fit(river(shared_data, name), seed=1))
    fit = br.fit(river(shared_data, name, censor_below="grubbs-beck"), seed=1, draws=20_000)
    level = fit.return_level(100, ci_prob=0.9)
    assert (level.value, level.lower, level.upper) == pytest.approx(expected, rel=0.04)
    assert not level.flags


@pytest.mark.parametrize("rank", [1, 4, 12])
def test_a_p_value_is_the_share_of_normal_samples_with_so_low_a_value(rank):
    def studentised(rows):
        return (rows[..., rank - 1] - rows[..., rank:].mean(-1)) / rows[..., rank:].std(-1, ddof=1)

    sample = grid(stats.norm(), 30)
    sample[:rank] -= 0.6
    null = studentised(np.sort(np.random.default_rng(1).normal(size=(200_000, 30))))
    assert p_values(sample)[rank - 1] == pytest.approx(
        np.mean(null < studentised(sample)), rel=0.15
    )


def test_the_estimate_maximises_the_censored_likelihood():
    def loss(point):
        law = stats.genextreme(-point[2], point[0], point[1])
        return -law.logpdf(DRY[DRY >= 90]).sum() - np.sum(DRY < 90) * law.logcdf(90)

    best = optimize.minimize(loss, [100, 30, 0.1], method="Nelder-Mead", tol=1e-9).x
    fit = br.fit(br.maxima(DRY, censor_below=90), method="mle", interval="delta")
    assert [fit.params[n].value for n in ("loc", "scale", "shape")] == pytest.approx(best, rel=1e-3)


@pytest.mark.parametrize("rule", [90, "median", "grubbs-beck"])
def test_dated_undated_and_mirrored_records_are_censored_alike(rule):
    upper, dated = (br.maxima(x, censor_below=rule) for x in (DRY, pd.Series(DRY, YEARS)))
    lower = br.maxima(-DRY, tail="lower", censor_below=rule if isinstance(rule, str) else -rule)
    assert upper.years == dated.years == lower.years == len(upper) + len(upper.ranges) == 40
    assert list(upper.values) == list(dated.values) == list(-lower.values)
    assert set(dated.ranges.index) == set(YEARS[upper.censored_at > DRY])
    assert f"censored above {lower.censored_at:g}" in lower.describe()
    levels = [br.fit(one, method="mle").return_level(100).value for one in (upper, lower)]
    assert levels[0] == pytest.approx(-levels[1], rel=1e-5)


def test_low_flows_are_tested_in_mirrored_logarithms():
    flows = np.append(grid(stats.lognorm(0.2, scale=5), 30), [90.0, 150.0])
    level = br.maxima(flows, tail="lower", censor_below="grubbs-beck").censored_at
    assert level == pytest.approx(1 / br.maxima(1 / flows, censor_below="grubbs-beck").censored_at)
    assert 6 < level < 90


@pytest.mark.parametrize("rule", ["median", "grubbs-beck"])
def test_dry_years_are_censored_even_if_they_are_most(rule):
    floods = br.maxima(np.append(np.zeros(45), FLOODS), censor_below=rule)
    assert len(floods) == 40


def test_censored_years_keep_their_covariates():
    warmth = np.linspace(0, 1, 40)
    record = pd.Series(FLOODS + 80 * warmth, YEARS)
    given = {"covariates": pd.DataFrame({"warmth": warmth}, YEARS)}
    ranges = dict.fromkeys(YEARS[record < 130], (None, 130))
    slopes = [
        br.fit(br.maxima(record, **given, **how), method="mle", loc="warmth", interval="delta")
        .params["loc_warmth"]
        .value
        for how in ({"censor_below": 130}, {"ranges": ranges})
    ]
    assert slopes[0] == pytest.approx(slopes[1], rel=1e-4)


def test_a_rounded_record_is_censored_at_the_edge_of_a_cell():
    assert br.maxima(np.round(FLOODS, -1), rounding=10, censor_below=100).censored_at == 95


def test_an_answer_among_the_censored_values_is_flagged():
    fit = br.fit(br.maxima(DRY, censor_below="median"), seed=1, draws=1000)
    assert codes(fit.return_level(1.2)) == codes(fit.exceedance(50)) == ["among-censored"]
    assert codes(fit.return_level(10)) == []


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        (FLOODS, {"censor_below": 1e4}, "leaves 0 of 40"),
        (FLOODS, {"censor_below": "mean"}, "median"),
        (FLOODS - 100, {"censor_below": "grubbs-beck"}, "one sign"),
        (FLOODS[:8], {"censor_below": "grubbs-beck"}, "needs 10 years"),
        (np.sort(FLOODS.reshape(20, 2))[:, ::-1], {"censor_below": 90, "r": 2}, "one value a year"),
    ],
)
def test_what_cannot_be_censored_is_refused(values, options, words):
    with pytest.raises(br.InputError, match=words):
        br.maxima(values, **options)


def test_ranges_on_undated_values_replace_them_or_say_that_they_do_not():
    low = np.flatnonzero(FLOODS < 90)
    replaced = br.maxima(FLOODS, ranges={int(at): (None, 90) for at in low})
    assert (replaced.years, len(replaced), codes(replaced)) == (40, 40 - low.size, [])
    for keys in (low + 1, 1900 + low, [(0, low.size - 1)]):
        added = br.maxima(FLOODS, ranges=dict.fromkeys(keys, (None, 90)))
        assert (added.years, codes(added)) == (40 + low.size, ["ranges-add-years"])
    assert codes(br.maxima(FLOODS, ranges={(1, 100): (None, 300)})) == []


def test_the_command_a_study_and_a_saved_fit_hold_the_remedies(tmp_path, capsys):
    prior = br.Prior.heavy_tailed()
    fit = br.fit(br.maxima(DRY, censor_below="median"), prior=prior, seed=1)
    fit.save(tmp_path / "fit.nc")
    assert br.load(tmp_path / "fit.nc").data.describe() == fit.data.describe()
    pd.Series(DRY, YEARS, name="flow").to_csv(tmp_path / "flow.csv")
    options = ["--censor-below", "median", "--heavy-tailed", "--method", "bayes", "--seed", "1"]
    assert main(["fit", str(tmp_path / "flow.csv"), *options, "--json"]) == 0
    (tmp_path / "study.toml").write_text(
        'format = "bayesrare-study"\nversion = 1\nseed = 1\n[data]\nfile = "flow.csv"\n'
        '[maxima]\ncensor_below = "median"\n[model]\nmethods = ["bayes"]\n'
        "[prior]\nheavy_tailed = true\n"
    )
    rows = (
        json.loads(capsys.readouterr().out)["rows"],
        br.run_study(tmp_path / "study.toml").records(),
    )
    assert [row[0]["upper"] for row in rows] == pytest.approx([fit.return_level(100).upper] * 2)
