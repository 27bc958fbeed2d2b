import json

import numpy as np
import pytest
from scipy import stats

import bayesrare as br

SIZE, REPEATS = 16, 400


def normal_sample(size, rng):
    return rng.normal(-1, 2, size), -1.0


def mean_within(reach, shift=0.0):
    def method(values, seed, ci_prob):
        value = values.mean() + shift
        words = {"method": "mean", "interval": "z", "question": "mean"}
        return br.Estimate(
            value=value, lower=value - reach, upper=value + reach, ci_prob=ci_prob, **words
        )

    return method


def scores(*arguments, **options):
    found = br.calibrate(*arguments, **{"seed": 1, "processes": 1} | options)
    return found.to_frame().set_index("method")


def test_scores_and_their_errors_match_the_closed_forms_of_a_normal_mean():
    methods = {"right": mean_within(0.5 * stats.norm.isf(0.05)), "low": mean_within(0.5, -0.5)}
    found = scores(normal_sample, SIZE, methods, repeats=REPEATS)
    exact = {
        "right": {
            "bias": 0,
            "error": 0.5,
            "median_error": 0.5 * 0.6745,
            "coverage": 0.9,
            "too_low": 0.05,
        },
        "low": {"bias": -0.5, "error": np.sqrt(0.5), "coverage": 0.4772, "too_low": 0.5},
    }
    for method, row in exact.items():
        for name, value in row.items():
            assert abs(found.loc[method, name] - value) < 3 * found.loc[method, f"{name}_se"]
    right = found.loc["right"]
    assert right["bias_se"] == pytest.approx(0.5 / np.sqrt(REPEATS), rel=0.2)
    assert right["coverage_se"] == pytest.approx(np.sqrt(0.09 / REPEATS), rel=0.25)
    assert (right["width"], right["scale"]) == (pytest.approx(1.645, abs=1e-3), "plain")


def test_a_failure_counts_as_a_miss_and_is_flagged_with_its_cause():
    def fussy(values, seed, ci_prob):
        if values[0] > -1:
            raise br.InputError("Too high a start.")
        return mean_within(100)(values, seed, ci_prob)

    with pytest.warns(br.FlagWarning, match="'fussy' gave no answer.*Too high a start"):
        row = scores(normal_sample, SIZE, [fussy], repeats=200).loc["fussy"]
    assert row["failures"] == pytest.approx(0.5, abs=0.11)
    assert row["coverage"] == pytest.approx(1 - row["failures"])


@pytest.mark.parametrize(
    ("asked", "truth"),
    [
        ({"return_period": 100}, stats.genextreme.isf(0.01, -0.1)),
        ({"quantile": 0.999}, stats.genextreme.isf(0.001, -0.1)),
        ({"exceed": 5, "years": 30}, 1 - stats.genextreme.cdf(5, -0.1) ** 30),
        ({"exceed": 5}, stats.genextreme.sf(5, -0.1)),
    ],
)
@pytest.mark.parametrize("peaks", [{}, {"k": 400}])
def test_a_law_gives_the_truth_that_large_samples_reach(asked, truth, peaks):
    law = br.simulate.law("gev", shape=0.1)
    found = br.calibrate(law, 4000, "bayes", repeats=10, seed=1, processes=1, **asked, **peaks)
    np.testing.assert_allclose(found.answers["truth"], truth, rtol=0.01)
    assert abs(found.to_frame()["bias"][0]) < 0.12


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_a_fit_is_imitated_at_any_size(tail):
    values = br.GEV(100, 5, 0.1).rvs(60, seed=1) * (1 if tail == "upper" else -1)
    fit = br.fit(br.maxima(values, tail=tail), seed=1)
    short, long = (scores(fit, size, "bayes", repeats=60).loc["bayes"] for size in (25, 400))
    assert long["width"] < short["width"] / 2.5
    assert min(short["coverage"], long["coverage"]) > 0.75


def test_records_like_a_fit_of_peaks_vary_in_count_and_are_covered():
    fit, counts = br.fit(br.peaks(br.datasets.load("rain"), 30), seed=1), []

    def own(peaks, seed, ci_prob):
        counts.append(len(peaks))
        return br.fit(peaks, seed=seed).exceedance(120, years=50, ci_prob=ci_prob)

    assert scores(fit, None, [own], exceed=120, years=50, repeats=60)["coverage"].item() > 0.75
    assert np.mean(counts) == pytest.approx(152, abs=8)
    assert np.std(counts) == pytest.approx(np.sqrt(2 * 152), rel=0.3)  # the rate's and the count's


def test_a_problem_is_scored_against_its_known_probability():
    problem = br.simulate.problem("rp22")
    found = br.calibrate(problem, 2000, ["form", "auto"], repeats=10, seed=1, processes=1)
    form, auto = found.to_frame()["bias"]
    assert form == pytest.approx(np.log(stats.norm.sf(2.5) / problem.probability), abs=1e-3)
    assert abs(auto) < 0.05
    assert "0.389 " in repr(found)
    assert json.loads(found.to_json())["rows"][0]["method"] == "form"
    assert {"form", "auto"} < {text.get_text() for text in found.plot().get_legend().texts}


def test_other_processes_give_the_same_answers():
    law = br.simulate.law("gumbel")
    one, two = (br.calibrate(law, 30, "bayes", repeats=10, seed=3, processes=n) for n in (1, 2))
    assert one.answers.equals(two.answers)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("gev", 30), {}, "source must be"),
        ((br.simulate.law("gumbel"), 30, ["baes"]), {}, "bayes"),
        ((br.simulate.law("gumbel"), 30), {"model": "gpd"}, "k or threshold"),
        ((br.simulate.law("gumbel"),), {}, "size"),
        ((lambda size, rng: rng.random(size), 30), {}, r"\(data, true answer\)"),
        ((normal_sample, 30, [lambda *given: 1.0]), {}, "must return an Estimate"),
        ((normal_sample, 30), {"repeats": 3}, "repeats"),
    ],
)
def test_mistakes_are_named(arguments, options, message):
    with pytest.raises(br.InputError, match=message):
        scores(*arguments, **options)
